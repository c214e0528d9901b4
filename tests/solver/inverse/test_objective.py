"""Images through an objective."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.integrate import quad_vec
from scipy.special import jv

from solver import (
    Body,
    GaussianBeam,
    Hologram,
    Material,
    Measurements,
    PlaneWave,
    Scatterer,
    shapes,
)
from solver.forward.fields._objective import Imaging
from solver.inverse import (
    Camera,
    Operator,
    estimate_noise,
    fit,
    fitted_data,
    hologram_image,
    reconstruct,
    simulate,
    simulate_like,
    topological_derivative,
)
from solver.inverse.measurements import SphereModel, scattered_amplitudes
from solver.io import (
    Result,
    Scenario,
    ScenarioError,
    fit_scenario,
    in_scenario_terms,
    python_script,
    read_result,
    read_scenario_data,
    simulate_scenario,
    write_hologram,
    write_result,
)
from solver.sphere import angles, tangent_frame

WAVENUMBER, APERTURE, PLASTIC = 2 * np.pi * 1.33 / 0.66, 1.2 / 1.33, Material(1.59 / 1.33)
MOVIE = Path(__file__).parents[4] / "shared/samples/lab/beads_through_lens.tif"
EGG = shapes.ellipsoid(0.2, 0.26, 0.17).rotated((1, 2, 0), 0.7)


def blank(pixels=40, spacing=0.11, aperture=APERTURE, **settings):
    corner = -spacing * (pixels - 1) / 2
    settings = {"aperture": aperture, "origin": (corner, corner, 0)} | settings
    return Hologram(np.ones((pixels, pixels)), spacing, WAVENUMBER, **settings)


def bead(radius, x, y, z, index=PLASTIC.index.real):
    return Body(shapes.sphere(radius).translated((x, y, z)), Material(index))


def by_mie(data, *beads, noise=0.0):
    fields = sum(SphereModel(data, at, 16).amplitudes(radius, PLASTIC) for radius, *at in beads)
    values = data.observation.values(fields)
    return data.with_values(values + noise * np.random.default_rng(0).normal(size=values.shape))


def test_it_is_the_plain_sum_over_the_aperture():
    bodies = [Body(EGG.translated((0.3, -0.2, 0.5)), PLASTIC), bead(0.15, -0.6, 0.4, -0.7)]
    data = blank(6, 0.5, polarization=(1, 0.5j), origin=(-1, -1.5, 0.2))
    scatterer = Scatterer.of(bodies, WAVENUMBER, degree=7)
    nodes, weights = np.polynomial.legendre.leggauss(50)
    edge = np.arcsin(APERTURE)
    theta, phi = (each.ravel() for each in np.meshgrid(edge * (nodes + 1) / 2, np.arange(90) * np.pi / 45))
    weights = np.tile(weights, 90) * edge / 2 * np.pi / 45 * np.sin(theta) * np.sqrt(np.cos(theta))
    e_theta, e_phi = tangent_frame(theta, phi)
    directions = np.cross(e_theta, e_phi)
    far = scatterer.solve(data.waves[0].wave).far_field(directions)
    outward = np.column_stack([np.cos(phi), np.sin(phi), 0 * phi])
    bent = np.sum(far * e_theta, 1)[:, None] * outward + np.sum(far * e_phi, 1)[:, None] * e_phi
    expected = np.exp(1j * WAVENUMBER * data.points @ directions.T) * weights @ bent[:, :2]
    found = scattered_amplitudes(scatterer, data)
    assert found == pytest.approx(1j * WAVENUMBER / (2 * np.pi) * expected, abs=1e-7)


@pytest.mark.parametrize("aperture", [0.05, 0.9, 1.0])
@pytest.mark.parametrize(("across", "depth"), [(0, 0), (3, -2), (900, 5), (40, -1500), (700, 800)])
def test_the_quadrature_holds_for_any_field_of_view_and_defocus(aperture, across, depth):
    imaging, order = Imaging(1.0, aperture, np.array([[0.6 * across, 0.8 * across, depth]]), 8), 5
    theta, phi = angles(imaging.directions)
    found = imaging(np.column_stack([np.cos(3 * theta), np.sin(theta) ** order * np.exp(-1j * order * phi)]))

    def integrand(t):
        orders = np.cos(3 * t) * jv(0, across * np.sin(t)), np.sin(t) ** order * jv(order, across * np.sin(t))
        return 1j * np.sqrt(np.cos(t)) * np.sin(t) * np.exp(1j * depth * np.cos(t)) * np.array(orders)

    expected = quad_vec(integrand, 0, np.arcsin(aperture), epsabs=1e-10)[0] * [
        1,
        (1j * (0.6 - 0.8j)) ** order,
    ]
    assert found[0] == pytest.approx(expected, abs=2e-8)


def test_far_from_the_focus_it_tends_to_the_hologram_without_a_lens():
    def gap(depth):
        lens, bare = (by_mie(blank(24, 0.3, each), (0.5, 0, 0, -depth)).values for each in (1.0, None))
        return abs(lens - bare).max() / abs(bare - 1).max()

    gaps = [gap(depth) for depth in (6, 25, 100)]
    assert gaps[0] > 2 * gaps[1] > 4 * gaps[2]
    assert gaps[1] < 0.01


@pytest.mark.parametrize("z", [-2, 0, 1.5])
def test_the_solver_and_mies_series_give_one_image(z):
    data = blank(16, polarization=(0.6, 0.8j), origin=(-1, -0.5, 0.3))
    solved = simulate_like(data, bead(0.3, 0.1, 0.2, z), degree=12)
    assert solved.values == pytest.approx(by_mie(data, (0.3, 0.1, 0.2, z)).values, abs=1e-6)


@pytest.mark.parametrize("pixels", [3, 14], ids=["by reciprocity", "by unknowns"])
def test_taylor_and_adjoint(pixels):
    data = simulate_like(blank(pixels, 0.2), EGG.translated((0, 0.1, 0.2)), PLASTIC, degree=8)
    operator = Operator(data, PLASTIC, EGG.translated((0.03, 0.1, 0.25)), 9, shape_degree=4, fit_index=True)
    rng = np.random.default_rng(0)
    value, derivative = operator.linearize(np.zeros(operator.size))
    update, vector = rng.normal(size=operator.size), rng.normal(size=len(value))
    change = derivative @ update
    assert vector @ change == pytest.approx(derivative.T @ vector @ update, rel=1e-6)
    assert derivative @ np.eye(operator.size) @ update == pytest.approx(change, abs=1e-6 * abs(change).max())
    long, short = (np.linalg.norm(operator(step * update) - value - step * change) for step in (4e-3, 2e-3))
    assert long / short == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("z", [-2.5, 0.0, 3.0])
def test_a_bead_is_fitted_before_in_and_beyond_the_focus(z):
    data = by_mie(blank(), (0.4, 0.1, -0.2, z), noise=0.01)
    assert estimate_noise(data) == pytest.approx(0.01 / data.values.std(), rel=0.15)
    answer = fit(bead, data, {"radius": 0.37, "x": 0.05, "y": -0.15, "z": z + 0.2, "index": 1.17})
    assert answer.success
    for name, truth in {"radius": 0.4, "x": 0.1, "y": -0.2, "z": z, "index": 1.59 / 1.33}.items():
        assert abs(answer.values[name] - truth) < 3.5 * answer.uncertainties[name] < 0.04


def test_a_wrong_model_is_a_misfit():
    data = by_mie(blank(), (0.25, 0.3, 0, 0.5), (0.25, -0.3, 0, 0.5), noise=0.01)
    assert fit(bead, data, {"radius": 0.3, "x": 0, "y": 0, "z": 0.5}, starts=1).stop.reason == "misfit"


@pytest.mark.parametrize("z", [-1.5, -0.5, 1.2])
def test_the_topological_derivative_knows_the_side_of_the_focus(z):
    image = topological_derivative(by_mie(blank(48), (0.1, 0.3, -0.4, z)), PLASTIC)
    assert image.peaks[0] == pytest.approx((0.3, -0.4, z), abs=0.08)


def test_the_topological_derivative_is_the_misfits_fall_for_a_small_ball():
    data = by_mie(blank(48), (0.1, 0.3, -0.4, 1.0))
    image = topological_derivative(data, PLASTIC)
    best, observation = np.argmax(image.values), data.observation

    def misfit(values):
        model = observation.weighted(values)
        return np.sum((model * (model @ observation.observed) / (model @ model) - observation.observed) ** 2)

    fall = misfit(np.ones_like(data.values)) - misfit(by_mie(data, (0.005, *image.points[best])).values)
    assert image.values[best] == pytest.approx(fall / (4 / 3 * np.pi * 0.005**3), rel=0.05)


def test_a_free_shape_is_found_beyond_the_focus():
    truth = shapes.ellipsoid(0.3, 0.22, 0.25).translated((0.1, 0, 0.8))
    data = simulate(truth, PLASTIC, WAVENUMBER, kind="hologram", receivers=Camera(28, aperture=APERTURE))
    *_, last = reconstruct(data, PLASTIC, noise=0.01)
    assert last.stop.success
    assert abs(truth.closest(last.shape.points(np.vstack([np.eye(3), -np.eye(3)])))[1]).max() < 0.02


def test_two_bodies_are_found_on_both_sides_of_the_focus():
    truths = [(0.2, -0.6, 0.2, -1.0), (0.16, 0.6, -0.3, 0.8)]
    data = simulate_like(blank(20, 0.14), [bead(*each) for each in truths], noise=0.02, degree=8)
    *_, last = reconstruct(data, PLASTIC, noise=0.02, bodies="auto")
    found = [(body.shape.equivalent_radius, *body.shape.centroid) for body in last.bodies]
    assert np.array(sorted(found, reverse=True)) == pytest.approx(np.array(truths), abs=0.01)


def test_a_large_images_pixels_are_read_and_sent_back_alike():
    operator = Operator(by_mie(blank(100), (0.2, 1, 4, 0.5)), PLASTIC, EGG, 5, shape_degree=1)
    value, derivative = operator.linearize(np.zeros(operator.size))
    update, vector = np.arange(1.0, operator.size + 1), np.random.default_rng(0).normal(size=len(value))
    assert vector @ (derivative @ update) == pytest.approx(derivative.T @ vector @ update, rel=1e-5)


def test_a_result_of_version_4_opens():
    stored = read_result(Path(__file__).parents[2] / "data/result_v4.h5")
    assert stored.data.aperture == pytest.approx(APERTURE)
    again = simulate_like(stored.data, stored.scenario.bodies())
    assert again.values == pytest.approx(stored.data.values, abs=1e-4)


def test_images_at_two_foci_are_fitted_together():
    parts = [by_mie(blank(16, origin=(-0.8, -0.8, z)), (0.2, 0, 0, 0.3), noise=0.002) for z in (-0.5, 1.0)]
    answer = fit(bead, Measurements.join(parts), {"radius": 0.22, "x": 0.03, "y": 0, "z": 0.2})
    assert answer.success
    assert answer.values == pytest.approx({"radius": 0.2, "x": 0, "y": 0, "z": 0.3}, abs=0.005)
    with pytest.raises(ValueError, match="one aperture"):
        Measurements.join([parts[0], blank(aperture=None)])


def test_bright_and_dark_field_for_a_wave_from_any_side():
    scatterer = Scatterer(shapes.sphere(0.3).translated((1, 2, 3)), PLASTIC, WAVENUMBER, degree=12)
    solution = scatterer.solve(PlaneWave((1, 0, 0), (0, 0, -2)))
    camera = blank(10, 0.2)
    field = SphereModel(camera, (0, 0, 0.7), 12).amplitudes(0.3, PLASTIC)
    for dark, expected in ((False, field + np.array([1, 0])), (True, field)):
        image = hologram_image(solution, -0.7, 2, 10, centre=(1, 2, 3), aperture=APERTURE, dark_field=dark)
        assert image.ravel() == pytest.approx(np.sum(abs(expected) ** 2, axis=1), abs=1e-6)
    with pytest.raises(ValueError, match="Give an aperture"):
        hologram_image(solution, 1, 2, dark_field=True)
    with pytest.raises(ValueError, match="needs a plane wave"):
        hologram_image(scatterer.solve(GaussianBeam(waist=1.0)), 1, 2, aperture=0.5)


def test_what_cannot_be_imaged_is_refused():
    with pytest.raises(ValueError, match=r"over the medium's index, so at most 1, got 1\.2"):
        blank(aperture=1.2)
    with pytest.raises(ValueError, match="aperture"):
        Camera(aperture=0)
    with pytest.raises(ValueError, match=r"wavelengths from the body.*one unit"):
        simulate_like(blank(4), bead(0.2, 0, 0, 5000), degree=5)
    with pytest.raises(ValueError, match="through an objective, give its aperture"):
        fit(bead, by_mie(blank(8, aperture=None), (0.3, 0, 0, -5)), {"radius": 0.3, "x": 0, "y": 0, "z": 1})


def test_a_large_image_is_fitted_on_some_of_its_pixels():
    data = by_mie(blank(130), (0.3, 2, -1, 0), noise=0.01)
    wild = np.argmin(np.linalg.norm(data.points - (2.3, -1, 0), axis=1))
    start, noise = {"radius": 0.28, "x": 2.03, "y": -1, "z": 0.1}, 0.01 / data.values.std()
    some, every = (fit(bead, data, start, noise=noise, all_pixels=each) for each in (False, True))
    assert some.success
    assert "4,000 of the 16,900 pixels" in some.message
    assert "hologram.all_pixels = true" in in_scenario_terms(some.message)
    assert "pixels" not in every.message
    assert some.residual == pytest.approx(every.residual, rel=0.04)
    assert some.uncertainties == pytest.approx(every.uncertainties, rel=0.1)
    assert np.std(fitted_data(some, data).values - data.values) == pytest.approx(0.01, rel=0.03)
    spoiled = data.with_values(data.values[:, 0] + (np.arange(len(data)) == wild))
    assert wild in fit(bead, spoiled, start, robust=True).outliers
    chosen = Hologram(data.image, 0.11, WAVENUMBER, aperture=APERTURE, subset=10_500)
    assert chosen._for_fit([EGG], 0) is chosen


def test_scenarios_files_and_scripts_carry_the_objective(tmp_path):
    scenario = Scenario.from_dict(
        {
            "units": {"length": "um", "medium_index": 1.33},
            "obstacle": {"kind": "sphere", "size": 0.3},
            "material": {"index": 1.59},
            "wave": {"wavelength": 0.66},
            "measurement": {"kind": "hologram"},
            "hologram": {"aperture": 1.2, "focus": -1.5, "spacing": 0.11, "pixels": 40},
            "fit": {"parameters": ["size"]},
        }
    )
    data = simulate_scenario(scenario)
    assert (data.aperture, data.origin[2]) == pytest.approx((APERTURE, -1.5))
    write_result(Result(scenario, data), tmp_path / "bead.h5")
    stored = read_result(tmp_path / "bead.h5")
    assert (stored.data.aperture, stored.scenario) == (data.aperture, scenario)
    write_hologram(data, tmp_path / "bead.png")
    read = read_scenario_data(scenario, tmp_path / "bead.png")
    *_, answer = fit_scenario(scenario, read)
    assert answer.values == pytest.approx({"size": 0.3, "x": 2.145, "y": 2.145, "z": 0}, abs=0.003)
    for file, expected in ((None, data), (str(tmp_path / "bead.png"), read)):
        (tmp_path / "script.py").write_text(python_script(scenario, "fit", file), encoding="utf-8")
        made = runpy.run_path(str(tmp_path / "script.py"))["data"]
        assert (made.aperture, *made.origin) == pytest.approx((APERTURE, *expected.origin))
    with pytest.raises(ScenarioError, match=r"hologram\.aperture.*above the medium's index of 1\."):
        simulate_scenario(scenario.changed({"units.medium_index": 1}))


@pytest.mark.skipif(not MOVIE.exists(), reason="the samples in ../shared are absent")
@pytest.mark.parametrize("frame", [0, 2, 5])
def test_an_independent_simulation_of_three_beads_is_met_to_its_noise(frame):
    with Image.open(MOVIE) as movie:
        movie.seek(frame)
        data = Hologram(np.array(movie), 0.11, WAVENUMBER, aperture=APERTURE, subset=3000)
    beads = [
        (0.5, 1.59, (4.5 + 0.1 * frame, 5, -3 + 1.2 * frame)),
        (0.65, 1.45, (12.5, 6 + 0.15 * frame, -7)),
        (0.4, 1.59, (8 - 0.1 * frame, 13, 5)),
    ]
    field = sum(SphereModel(data, at, 16).amplitudes(a, Material(n / 1.33)) for a, n, at in beads)
    assert np.std(data.observation.values(field) - data.values) == pytest.approx(0.01, rel=0.05)
