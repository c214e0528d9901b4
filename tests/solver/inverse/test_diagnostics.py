from dataclasses import replace

import numpy as np
import pytest

from solver import Material, reconstruct, shapes, simulate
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


def test_uncertainty_is_the_scatter_over_noise_when_the_data_decide_everything():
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
    scatter = np.sqrt(np.mean([(step.shape.radius(POINTS[::10]) - 1) ** 2 for step, _ in runs]))
    step, data = runs[0]
    assert sensitivity(replace(step, noise=0.01), data).uncertainty(POINTS).mean() == pytest.approx(
        scatter, rel=0.3
    )
