from dataclasses import replace

import numpy as np
import pytest

from solver import Body, Material, reconstruct, shapes, simulate
from solver.inverse import (
    Options,
    Receivers,
    fitted_far_fields,
    last_update,
    radius_error,
    rms_distance,
    sensitivity,
    signed_distance,
)
from solver.sphere import fibonacci_directions

MATERIAL = Material(1.5)
POINTS = fibonacci_directions(200)


@pytest.fixture(scope="module")
def run():
    data = simulate(shapes.sphere(1), MATERIAL, 1.5, waves=40, receivers=Receivers(count=72), degree=8)
    return data, list(reconstruct(data, MATERIAL, 0.01, start=shapes.sphere(0.9), shape_degree=4))


def test_distances_between_spheres():
    inner, outer = shapes.sphere(1.8), shapes.sphere(2)
    assert signed_distance(inner, outer, POINTS) == pytest.approx(-0.2)
    assert rms_distance(inner, outer) == pytest.approx(0.2)
    assert radius_error(inner, outer) == pytest.approx(0.1)
    assert rms_distance(outer.translated((0, 0, 1e-3)), outer) == pytest.approx(1e-3 / np.sqrt(3), rel=1e-3)
    assert np.isnan(radius_error(inner.translated((3, 0, 0)), outer))


def test_the_last_update_is_the_growth_of_the_radius(run):
    _, (first, second, *_) = run
    assert last_update(first, second, POINTS) == pytest.approx(second.shape.radius(POINTS) - 0.9, abs=1e-4)


def test_fitted_far_fields_give_the_residual_whether_kept_or_solved_again(run):
    data, steps = run
    for step in (steps[1], replace(steps[1], _fitted=None)):
        assert data.norm(fitted_far_fields(step, data) - data.fields) / data.norm() == pytest.approx(
            step.residual
        )
    reordered = data.select(np.arange(len(data))[::-1])
    np.testing.assert_allclose(
        fitted_far_fields(steps[1], reordered)[::-1], fitted_far_fields(steps[1], data), atol=1e-12
    )


def test_a_sphere_lit_from_all_sides_has_the_harmonics_as_singular_vectors(run):
    data, steps = run
    seen = sensitivity(steps[0], data)
    values = seen.singular_values
    assert seen.alpha == steps[0].alpha
    assert seen.alpha / values[0] ** 2 == pytest.approx(Options().alpha0)
    assert values[1:4] == pytest.approx(values[2], rel=0.05)
    assert values[4:9] == pytest.approx(values[6], rel=0.15)
    assert values[3] > 2 * values[4]
    assert seen.singular_vector(0, POINTS) == pytest.approx(1, abs=0.02)
    with pytest.raises(ValueError, match="index"):
        seen.singular_vector(len(values), POINTS)


def test_the_error_of_a_volume_is_its_scatter_over_noise():
    def run(seed):
        data = simulate(shapes.sphere(1), MATERIAL, 1.5, seed=seed, receivers=POINTS[::10], degree=6)
        *_, last = reconstruct(
            data,
            MATERIAL,
            0.001,
            start=shapes.sphere(1),
            shape_degree=1,
            alpha0=1e-9,
            max_steps=2,
            solver_degree=6,
        )
        return last, data

    runs = [run(seed) for seed in range(12)]
    scatter = np.sqrt(np.mean([(step.shape.volume - 4 * np.pi / 3) ** 2 for step, _ in runs]))
    step, data = runs[0]
    assert sensitivity(replace(step, noise=0.01), data).volume()[1] == pytest.approx(scatter, rel=0.3)


@pytest.fixture(scope="module")
def egg():
    truth = shapes.ellipsoid(1.0, 0.8, 0.7)
    data = simulate(truth, MATERIAL, 1.5, noise=0.01, degree=10)
    *_, last = reconstruct(data, MATERIAL, 0.01)
    return truth, data, last, sensitivity(last, data)


@pytest.mark.parametrize(
    "options",
    [{}, {"parametrization": "general"}, {"shape_degree": 2, "tau": 3}, {"tau": 4}, {"fit_index": True}],
    ids=str,
)
def test_the_error_bars_cover_the_truth_and_are_not_much_wider(egg, options):
    truth, data, *_ = egg
    *_, last = reconstruct(data, Material(1.4) if "fit_index" in options else MATERIAL, 0.01, **options)
    seen = sensitivity(last, data)
    true, stated = signed_distance(last.shape, truth, POINTS), seen.uncertainty(POINTS)
    assert np.mean(abs(true) <= 2 * stated) >= 0.85
    assert np.linalg.norm(stated) < 3 * np.linalg.norm(true)
    volume, error = seen.volume()
    assert abs(volume - truth.volume) < 3 * error < 0.15 * volume
    index, error = seen.index()
    assert index == last.material.index
    assert abs(index - 1.5) <= 3 * error < 0.1
    assert (error > 0) == ("fit_index" in options)


def test_draws_scatter_by_the_uncertainty_and_lean_towards_the_truth(egg):
    truth, _, last, seen = egg
    draws = seen.draws(POINTS, 2000)
    assert np.sqrt(np.mean(draws**2, axis=0)) == pytest.approx(seen.uncertainty(POINTS), rel=0.08)
    true = signed_distance(last.shape, truth, POINTS)
    assert np.linalg.norm(true + draws.mean(axis=0)) < 0.7 * np.linalg.norm(true)
    np.testing.assert_allclose(seen.draws(POINTS[:5], 3), draws[:3, :5], atol=1e-12)
    assert not np.allclose(seen.draws(POINTS, 3, seed=1), draws[:3])


def test_error_bars_refuse_a_missing_body_and_no_draws(egg):
    *_, seen = egg
    with pytest.raises(ValueError, match="body"):
        seen.volume(body=1)
    with pytest.raises(ValueError, match="count"):
        seen.draws(POINTS, 0)


def test_each_of_two_bodies_has_error_bars_of_its_own():
    truths = [
        shapes.sphere(0.8).translated((-1, 0, 0)),
        shapes.ellipsoid(0.3, 0.4, 0.5).translated((1, 0, 0)),
    ]
    bodies = [Body(shape, MATERIAL) for shape in truths]
    data = simulate(bodies, None, 1.5, receivers=Receivers(count=50), noise=0.01, degree=7)
    start = [shapes.sphere(0.75).translated((-1, 0, 0)), shapes.sphere(0.4).translated((1, 0, 0))]
    *_, last = reconstruct(data, MATERIAL, 0.01, start=start)
    seen = sensitivity(last, data)
    for number, (body, truth) in enumerate(zip(last.bodies, truths, strict=True)):
        stated = seen.uncertainty(POINTS, number)
        assert np.mean(abs(signed_distance(body.shape, truth, POINTS)) <= 2 * stated) >= 0.85
        volume, error = seen.volume(number)
        assert abs(volume - truth.volume) < 3 * error < 0.3 * volume
        draws = seen.draws(POINTS, 1000, body=number)
        assert np.sqrt(np.mean(draws**2, axis=0)) == pytest.approx(stated, rel=0.1)
    assert seen.uncertainty(POINTS, 0).mean() < seen.uncertainty(POINTS, 1).mean() / 2
    assert max(abs(seen.singular_vector(0, POINTS, body)).max() for body in (0, 1)) == 1


def test_a_body_whose_bumps_hide_in_the_noise_is_not_called_round():
    truth = shapes.ellipsoid(1.0, 0.9, 0.8)
    data = simulate(truth, Material(1.1), 0.3, receivers=Receivers(count=20), noise=0.1, degree=6)
    *_, last = reconstruct(data, Material(1.1), 0.1)
    stated = sensitivity(last, data).uncertainty(POINTS)
    assert np.mean(abs(signed_distance(last.shape, truth, POINTS)) <= 2 * stated) >= 0.85


def test_without_phases_the_errors_are_those_about_the_centroid():
    truth = shapes.ellipsoid(1.0, 0.8, 0.7).translated((0.5, 0, 0))
    data = simulate(truth, MATERIAL, 1.5, kind="intensity", noise=0.01, degree=9)
    *_, last = reconstruct(data, MATERIAL, 0.01)
    true = signed_distance(last.shape, truth.translated(last.shape.centroid - truth.centroid), POINTS)
    stated = sensitivity(last, data).uncertainty(POINTS)
    assert np.mean(abs(true) <= 2 * stated) >= 0.85
    assert np.linalg.norm(stated) < 3 * np.linalg.norm(true)
