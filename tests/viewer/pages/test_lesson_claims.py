"""Every step of every lesson is run, and what its text says is checked."""

from functools import cache
from itertools import islice

import numpy as np
import pytest
from scipy.signal import argrelmax, peak_widths

from solver.forward import convergence_study, monostatic_rcs
from solver.inverse import rms_distance, sensitivity
from solver.io import reconstruct_scenario, simulate_scenario, sweep_scenario
from solver.sphere import fibonacci_directions, tangent_frame, unit_vectors
from viewer.pages.learn.lesson import built_in_lessons
from viewer.pages.reconstruct.run import STEPS_PAST_STOP
from viewer.pages.scatter.slicing import facing_normal
from viewer.scene import meshes

STEPS = {step.title: step for lesson in built_in_lessons() for step in lesson.steps}
CLAIMS = {}
CENTRE = [(0, 0, 0)]
BALL = np.concatenate([radius * fibonacci_directions(150) for radius in (0.3, 0.5, 0.6, 0.7, 0.85)])


def claim(title):
    def register(check):
        CLAIMS[title] = check
        return check

    return register


def scenario_of(title):
    return STEPS[title].scenario


@cache
def solved(scenario):
    return scenario.scatterer().solve(scenario.plane_wave())


def scattering(scenario):
    return solved(scenario).cross_sections().scattering


def power(scenario, *directions):
    return np.linalg.norm(solved(scenario).far_field(directions), axis=1) ** 2


def strongest(scenario, points=BALL, field="E"):
    return np.linalg.norm(solved(scenario).near_field(points, field=field), axis=1).max()


def spectrum(scenario):
    points = sorted(sweep_scenario(scenario), key=lambda point: point.value)
    return np.array([(point.value, point.extinction / point.geometric) for point in points]).T


@cache
def errors_at_degrees_5_10_15(scenario):
    problem = scenario.shape(), scenario.relative_material(), scenario.wavenumber, scenario.plane_wave()
    return [row.point_source_error for row in convergence_study(*problem, degrees=(5, 10, 15))]


@cache
def run(scenario):
    data = simulate_scenario(scenario)
    return data, list(reconstruct_scenario(scenario, data))


def error(scenario, step=None):
    truth = scenario.shape()
    return rms_distance((step or run(scenario)[1][-1]).shape, truth) / truth.equivalent_radius


def fits_to_the_noise(scenario):
    return run(scenario)[1][-1].stop.reason == "discrepancy"


@cache
def _factored(scenario):
    return scenario.scatterer()


def echoes(step):
    """The computed RCS in dBsm at the measured azimuths, and its mean distance from the measurement."""
    scenario, phi = step.scenario, np.radians(step.measured_rcs.phi_deg)
    vertical, horizontal = tangent_frame(np.pi / 2, phi)
    antennas = {0: vertical, 90: horizontal}[scenario.wave.angle_deg]
    scatterer = _factored(scenario.changed({"title": "", "wave.angle_deg": 0}))
    dbsm = 10 * np.log10(monostatic_rcs(scatterer, unit_vectors(np.pi / 2, phi), antennas) * 0.0254**2)
    return dbsm, np.abs(dbsm - step.measured_rcs.rcs_dbsm).mean()


@claim("A small sphere is a dipole")
def _(scenario):
    assert scenario.wavelength / 2 == pytest.approx(30, rel=0.05)
    forward, backward, along_field, oblique = power(scenario, (0, 0, 1), (0, 0, -1), (1, 0, 0), (1, 1, 0))
    assert backward == pytest.approx(forward, rel=0.02)
    assert oblique == pytest.approx(forward / 2, rel=0.02)
    assert along_field < 1e-5 * forward


@claim("The fourth power")
def _(scenario):
    before = scenario_of("A small sphere is a dipole")
    assert scattering(scenario) / scattering(before) == pytest.approx(16, rel=0.01)
    assert scattering(scenario) == pytest.approx(8 * np.pi / 3 * 0.2**4 * (1.25 / 4.25) ** 2, rel=0.01)
    assert scattering(scenario.changed({"obstacle.size": 2})) / scattering(scenario) == pytest.approx(
        64, rel=0.02
    )


@claim("As large as the wavelength")
def _(scenario):
    forward, backward = power(scenario, (0, 0, 1), (0, 0, -1))
    assert forward > 50 * backward
    assert strongest(scenario, [(0, 0, 0.9)]) > 2 * strongest(scenario, [(0, 0, -0.9)])


@claim("The whole curve")
def _(scenario):
    size, efficiency = spectrum(scenario)
    assert size[efficiency.argmax()] == pytest.approx(4.3, abs=0.15)
    assert 4 < efficiency.max() < 4.5
    crests = [efficiency[abs(size - middle) < 1.5].max() for middle in (4.3, 10.6, 16.7)]
    troughs = [efficiency[abs(size - middle) < 1.5].min() for middle in (7.5, 13.8)]
    assert crests[0] > crests[1] > crests[2] > 2.3 > 2 > max(troughs)
    assert efficiency[size > 6].mean() == pytest.approx(2.35, abs=0.15)


@claim("Peaks in the spectrum")
def _(scenario):
    size, efficiency = spectrum(scenario)
    (peaks,) = argrelmax(efficiency)
    assert size[peaks] == pytest.approx([0.86, 1.13, 1.24], abs=0.011)
    assert peak_widths(efficiency, peaks)[0].argmin() == 2


@claim("The magnetic dipole")
def _(scenario):
    assert strongest(scenario, CENTRE, "H") > 10 * np.linalg.norm(
        solved(scenario).near_field(CENTRE, part="incident", field="H")
    )
    assert strongest(scenario) > 2 * strongest(scenario, CENTRE)
    assert scattering(scenario) > 9 * np.pi
    denser = [scenario.changed({"material.index": 4, "wave.wavenumber": k}) for k in (0.74, 0.76, 0.78)]
    assert np.argmax([scattering(each) for each in denser]) == 1


@claim("A sharper resonance holds more")
def _(scenario):
    assert strongest(scenario) > max(5, strongest(scenario_of("The magnetic dipole")))
    # In the slice that the page shows.
    turn = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    ring = 0.6 * np.column_stack([np.cos(turn), np.sin(turn)]) @ meshes.plane_axes(facing_normal(scenario))
    along_ring = np.linalg.norm(solved(scenario).near_field(ring), axis=1)
    assert len(argrelmax(along_ring, mode="wrap")[0]) == 4


@claim("A little loss spoils it")
def _(scenario):
    assert strongest(scenario) < strongest(scenario_of("A sharper resonance holds more")) / 2
    sections = solved(scenario).cross_sections()
    assert sections.absorption > 0.25 * sections.extinction


@claim("The field along a rod")
def _(scenario):
    assert strongest(scenario, CENTRE) == pytest.approx(1 / (1 + 0.11 * 3), rel=0.1)


@claim("The field across it")
def _(scenario):
    assert strongest(scenario, CENTRE) < 0.5
    assert scattering(scenario) < scattering(scenario_of("The field along a rod")) / 3


@claim("A twisted body in left-handed light")
def _(scenario):
    right = scenario.changed({"wave.polarization": "right"})
    assert 1.03 < scattering(scenario) / scattering(right) < 1.1
    mirrored = right.changed({"obstacle.formula": scenario.obstacle.formula.replace("+ 3*", "- 3*")})
    assert scattering(mirrored) == pytest.approx(scattering(scenario), rel=1e-3)


@claim("Each degree buys a fixed number of digits")
def _(scenario):
    gains = -np.diff(np.log10(errors_at_degrees_5_10_15(scenario)))
    assert gains == pytest.approx([2.3, 2.3], abs=0.7)


@claim("The tetrahedron is slower")
def _(scenario):
    bean = errors_at_degrees_5_10_15(scenario_of("Each degree buys a fixed number of digits"))
    assert errors_at_degrees_5_10_15(scenario)[-1] > 200 * bean[-1]


@claim("Ask for an error, not for a degree")
def _(scenario):
    assert solved(scenario).error_estimate <= 1e-2
    assert solved(scenario).degree > solved(scenario.changed({"obstacle.kind": "bean"})).degree


@claim("What the data can see")
def _(scenario):
    data, steps = run(scenario)
    values = sensitivity(steps[-1], data).singular_values
    assert fits_to_the_noise(scenario)
    assert values[-1] < 1e-4 * values[0]


@claim("Stopping too early")
def _(scenario):
    assert fits_to_the_noise(scenario)
    assert len(run(scenario)[1]) > 1
    assert error(scenario) > 2 * error(scenario_of("What the data can see"))


@claim("Stopping too late")
def _(scenario):
    data, steps = run(scenario)
    least = error(scenario)
    for step in islice(reconstruct_scenario(scenario, data, resume=steps, past_stop=True), STEPS_PAST_STOP):
        least = min(least, now := error(scenario, step))
        if now > 2 * least:
            break
    assert now > 2 * least
    assert step.residual == pytest.approx(steps[-1].residual, rel=0.1)


@claim("Seen from every side")
def _(scenario):
    assert fits_to_the_noise(scenario)
    assert error(scenario) < 0.035


@claim("One wave")
def _(scenario):
    assert 1.5 * error(scenario_of("Seen from every side")) < error(scenario) < 0.1


@claim("A narrow window")
def _(scenario):
    assert fits_to_the_noise(scenario)
    assert error(scenario) > 3 * error(scenario_of("Seen from every side"))
    assert run(scenario)[1][-1].shape.volume == pytest.approx(scenario.shape().volume, rel=0.15)


def arms(shape):
    """The amplitude of cos 5φ around the equator, which is 0.2 in the starfish."""
    shape = shape.rotated((0, 1, 0), -np.pi / 2)  # The lesson turns it to face the camera.
    phi = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    return 2 * np.mean(shape.radius(unit_vectors(np.pi / 2, phi)) * np.cos(5 * phi))


@claim("A long wave sees a ball")
def _(scenario):
    assert fits_to_the_noise(scenario)
    assert abs(arms(run(scenario)[1][-1].shape)) < 0.01


@claim("A short wave sees the arms")
def _(scenario):
    assert arms(run(scenario)[1][-1].shape) == pytest.approx(0.2, rel=0.1)
    assert error(scenario) < error(scenario_of("A long wave sees a ball")) / 5


@claim("From low to high")
def _(scenario):
    steps = run(scenario)[1]
    joined = next(number for number, step in enumerate(steps) if step.wavenumber == 3)
    assert joined > 0
    assert steps[joined].residual > steps[joined - 1].residual
    assert abs(arms(steps[joined - 1].shape)) < 0.01
    assert arms(steps[-1].shape) == pytest.approx(0.2, rel=0.1)


@claim("Vertical polarisation")
def _(scenario):
    dbsm, miss = echoes(STEPS[scenario.title])
    assert miss < 1
    assert STEPS[scenario.title].measured_rcs.phi_deg[dbsm.argmax()] == 90


@claim("Horizontal polarisation")
def _(scenario):
    dbsm, miss = echoes(STEPS[scenario.title])
    assert miss < 1
    assert np.mean(dbsm - echoes(STEPS["Vertical polarisation"])[0]) == pytest.approx(10, abs=1.5)


@claim("The wrong resin")
def _(scenario):
    assert echoes(STEPS[scenario.title])[1] > 2


@pytest.fixture(scope="module", autouse=True)
def _free_the_solutions():
    yield
    for cached in (solved, run, _factored):
        cached.cache_clear()


def test_every_step_has_its_own_claim():
    assert [step.title for lesson in built_in_lessons() for step in lesson.steps] == list(CLAIMS)


@pytest.mark.parametrize("title", STEPS)
def test_the_claim_of(title):
    CLAIMS[title](scenario_of(title))


def test_the_quoted_measurements_are_the_published_ones(shared):
    for title, letter in (("Vertical polarisation", "V"), ("Horizontal polarisation", "H")):
        _, _, phi, dbsm = np.loadtxt(shared / "samples" / "almond" / f"meas_rcs.III.B.s1.fx1.{letter}.txt").T
        quoted = STEPS[title].measured_rcs
        assert quoted.rcs_dbsm == pytest.approx(np.interp(quoted.phi_deg, phi, dbsm), abs=0.005)
