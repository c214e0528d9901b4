"""The course of a run on a small, cheap problem: its rules, its messages and its refusals."""

from itertools import islice

import numpy as np
import pytest

from solver import Material, PlaneWave, Scatterer, reconstruct, shapes, simulate
from solver.inverse import PAPER_OPTIONS, FarFieldData, Receivers, rms_distance
from solver.sphere import fibonacci_directions

TRUTH = shapes.ellipsoid(1.0, 0.85, 0.7).translated((0.1, 0.0, -0.1))
MATERIAL = Material(1.5)
FEW = Receivers(count=50)


def measure(shape=TRUTH, material=MATERIAL, wavenumber=1.5, **settings):
    return simulate(shape, material, wavenumber, **({"receivers": FEW, "degree": 10} | settings))


@pytest.fixture(scope="module")
def data():
    return measure()


@pytest.fixture(scope="module")
def steps(data):
    return list(reconstruct(data, MATERIAL, noise=0.01))


def test_it_stops_at_the_first_step_below_the_discrepancy(steps):
    assert [step.number for step in steps] == list(range(len(steps)))
    assert all(step.stop is None and step.residual > step.target for step in steps[:-1])
    assert 0.01 < steps[-1].target <= 0.011
    assert steps[-1].residual <= steps[-1].target
    assert steps[-1].stop.success
    assert rms_distance(steps[-1].shape, TRUTH) < 0.015


def test_alpha_falls_by_two_thirds(steps):
    alphas = np.array([step.alpha for step in steps])
    assert alphas[1:] / alphas[:-1] == pytest.approx(2 / 3)


def test_the_residual_is_that_of_a_converged_solver(data, steps):
    scatterer = Scatterer(steps[-1].shape, MATERIAL, 1.5, degree=14)
    waves = [PlaneWave(wave.direction, wave.polarization) for wave in data.waves]
    fields = scatterer.far_fields(waves, FEW.grid()[0]).reshape(-1, 3)
    assert data.norm(fields - data.fields) / data.norm() == pytest.approx(steps[-1].residual, rel=0.02)


def test_cg_takes_the_same_steps(data, steps):
    for cg, explicit in zip(islice(reconstruct(data, MATERIAL, 0.01, method="cg"), 3), steps, strict=False):
        assert cg.alpha == pytest.approx(explicit.alpha, rel=1e-6)
        np.testing.assert_allclose(cg.shape.coefficients, explicit.shape.coefficients, atol=1e-5)


def test_the_papers_preset_starts_at_the_unit_sphere_and_stops_at_four_delta(data):
    steps = list(reconstruct(data, MATERIAL, 0.01, options=PAPER_OPTIONS))
    assert steps[0].shape.radius(fibonacci_directions(20)) == pytest.approx(1)
    assert steps[-1].residual <= 0.04 < steps[-2].residual


@pytest.mark.parametrize("unit", [1e-9, 1e4])
def test_the_unit_of_length_does_not_matter(steps, unit):
    scaled = list(reconstruct(measure(TRUTH.scaled(unit), wavenumber=1.5 / unit), MATERIAL, 0.01))
    assert len(scaled) == len(steps)
    np.testing.assert_allclose(scaled[-1].shape.coefficients / unit, steps[-1].shape.coefficients, atol=1e-5)


@pytest.mark.parametrize(("radius", "index", "mu"), [(0.02, 2, 1), (0.5, 0.2 + 2.7j, 1), (2, 2, 2)])
def test_the_first_guess_finds_a_sphere(radius, index, mu):
    centre, material = radius * np.array([2.0, -1.0, 1.5]), Material(index, mu)
    data = measure(shapes.sphere(radius).translated(centre), material, noise=0, receivers=Receivers())
    first = next(reconstruct(data, material, 0.01))
    assert first.shape.equivalent_radius == pytest.approx(radius, rel=1e-3)
    assert first.shape.centroid == pytest.approx(centre, abs=1e-2 * radius)
    assert "first guess already fits" in first.stop.message


def test_the_degree_rises_as_the_residual_falls():
    data = measure(shapes.bean(), wavenumber=2.5, noise=0.003, degree=14)
    steps = list(reconstruct(data, MATERIAL, 0.003, max_steps=16))
    degrees = [step.degree for step in steps]
    assert degrees == sorted(degrees)
    assert degrees[-1] > degrees[0]


def test_a_lossy_index_is_found():
    *_, last = reconstruct(measure(material=Material(1.7 + 0.2j)), Material(1.4), 0.01, fit_index=True)
    assert last.material.index == pytest.approx(1.7 + 0.2j, abs=0.03)


@pytest.mark.parametrize("kind", ["cap", "backscatter"])
def test_limited_aperture(kind):
    *_, last = reconstruct(measure(receivers=Receivers(kind, 32)), MATERIAL, 0.01)
    assert last.stop.success
    assert rms_distance(last.shape, TRUTH) < 0.03
    assert ("on one side" in last.stop.message) == (kind == "cap")


def test_a_resonant_body_is_found_through_a_lossy_one():
    truth, material = shapes.ellipsoid(1.4, 1.0, 0.7), Material(2.5)
    steps = list(
        reconstruct(
            measure(truth, material, 3.0, noise=0.05, receivers=Receivers(count=98), degree=14),
            material,
            0.05,
        )
    )
    assert any("started again" in step.note for step in steps)
    assert steps[-1].stop.success
    assert rms_distance(steps[-1].shape, truth) < 0.02


def test_an_unknown_noise_level_is_estimated():
    *_, last = reconstruct(measure(noise=0.03, receivers=Receivers()), MATERIAL)
    assert last.noise == pytest.approx(0.03, rel=0.05)
    assert last.stop.success
    assert "estimated" in last.stop.message


def test_with_too_few_receivers_to_estimate_it_stops_on_a_plateau():
    data = measure(noise=0.03, waves=12, receivers=fibonacci_directions(12))
    steps = list(reconstruct(data, MATERIAL, shape_degree=4))
    assert steps[-1].noise is steps[-1].target is None
    assert steps[-1].stop.reason == "plateau"
    assert "a rule that needs none" in steps[-1].stop.message
    assert rms_distance(steps[-1].shape, TRUTH) < 0.04


def test_an_understated_noise_level_is_pointed_out(data):
    *_, last = reconstruct(data, MATERIAL, 0.003, shape_degree=4, solver_degree=7)
    assert not last.stop.success
    assert "noise level is probably about" in last.stop.message


def test_zero_noise_ends_without_claiming_the_discrepancy():
    *_, last = reconstruct(measure(noise=0), MATERIAL, 0, shape_degree=4)
    assert not last.stop.success
    assert "noise level of zero" in last.stop.message
    assert rms_distance(last.shape, TRUTH) < 0.005


def test_one_wave_comes_with_a_warning():
    *_, last = reconstruct(measure(waves=1), MATERIAL, 0.01)
    assert "One incident direction" in last.stop.message


def test_a_long_wave_with_much_noise_comes_with_a_warning(steps):
    *_, last = reconstruct(measure(wavenumber=1.0, noise=0.05), MATERIAL, 0.05)
    assert "only the coarse shape" in last.stop.message
    assert "only the coarse shape" not in steps[-1].stop.message


def test_a_wrong_material_fails_and_ends_on_its_best_step(data):
    steps = list(reconstruct(data, Material(1.5 + 0.4j), 0.01, shape_degree=4, max_degree=8))
    assert not steps[-1].stop.success
    assert "material" in steps[-1].stop.message
    assert all(step.stop is None for step in steps[:-1])
    assert steps[-1].residual <= 1.02 * min(step.residual for step in steps)
    directions = fibonacci_directions(200)
    assert all(
        step.shape.radius(directions, step._state.harmonics.parts[0].centre).min() > 0 for step in steps[::5]
    )


def test_too_coarse_a_solver_is_named():
    data = measure(wavenumber=4, degree=14)
    *_, last = reconstruct(data, MATERIAL, 0.01, solver_degree=4, shape_degree=4, start=TRUTH)
    assert last.stop.reason == "resolution"
    assert "solver_degree" in last.stop.message


def test_running_out_of_steps_and_going_on(data, steps):
    first = list(reconstruct(data, MATERIAL, 0.01, max_steps=2))
    assert (len(first), first[-1].stop.reason, first[-1].stop.success) == (3, "max_steps", False)
    assert not list(reconstruct(data, MATERIAL, 0.01, max_steps=2, resume=first))
    rest = list(reconstruct(data, MATERIAL, 0.01, resume=first))
    assert [step.residual for step in first + rest] == pytest.approx(
        [step.residual for step in steps], rel=1e-9
    )
    assert not list(reconstruct(data, MATERIAL, 0.01, resume=steps))


def test_past_the_stop_the_noise_takes_over(data, steps):
    further = list(reconstruct(data, MATERIAL, 0.01, resume=steps, past_stop=True, max_steps=15))
    assert [step.number for step in further] == list(range(len(steps), len(steps) + 15))
    assert not further[-1].stop.success
    assert not list(reconstruct(data, MATERIAL, 0.01, resume=steps + further))
    assert rms_distance(further[-1].shape, TRUTH) > 3 * rms_distance(steps[-1].shape, TRUTH)


def test_raising_in_progress_stops_within_a_step(data, steps):
    stages = []

    def progress(stage, fraction):
        assert 0 <= fraction <= 1
        stages.append(stage)
        if stage == "differentiating":
            raise InterruptedError

    with pytest.raises(InterruptedError):
        next(reconstruct(data, MATERIAL, 0.01, resume=steps[:2], progress=progress))
    assert len(set(stages)) >= 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"noise": -0.1}, "-0.1"),
        ({"noise": 5}, "0.01 for 1 %"),
        ({"noise": float("nan")}, "nan"),
        ({"material": 1.5}, "Material"),
        ({"material": Material(1)}, "scatters nothing"),
        ({"data": [1, 2]}, "FarFieldData"),
        ({"data": FarFieldData(1, (0, 0, 1), (1, 0, 0), [(0, 0, 1)], [(0, 0, 0)])}, "zero"),
        ({"data": FarFieldData(np.arange(1, 41), *np.eye(3)[[2, 0, 2]], [(1, 0, 0)] * 40)}, "40 wavenumbers"),
        ({"data": FarFieldData(np.arange(1, 2002), *np.eye(3)[[2, 0, 2]], [(1, 0, 0)] * 2001)}, "2,001"),
        ({"tua": 2}, "'tau'"),
        ({"tau": 0.5}, "0.5"),
        ({"method": "newton"}, "'explicit'"),
        ({"shape_degree": 2.5}, "2.5"),
        ({"start": shapes.sphere(1e3)}, "first_guess"),
        ({"past_stop": True}, "resume"),
    ],
)
def test_bad_arguments_are_refused_at_the_call(data, arguments, words):
    with pytest.raises(ValueError, match=words):
        reconstruct(**({"data": data, "material": MATERIAL, "noise": 0.01} | arguments))


def test_steps_that_do_not_belong_are_refused(data, steps):
    with pytest.raises(ValueError, match="from step 0"):
        reconstruct(data, MATERIAL, 0.01, resume=steps[1:])
    with pytest.raises(ValueError, match="fit_index=False"):
        reconstruct(data, MATERIAL, 0.01, resume=steps, fit_index=True)
    with pytest.raises(ValueError, match="wavenumber"):
        reconstruct(measure(wavenumber=1.0), MATERIAL, 0.01, resume=steps)
