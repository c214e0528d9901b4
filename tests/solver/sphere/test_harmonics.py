import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from scipy.special import sph_harm_y

from solver.sphere import (
    angles,
    fibonacci_directions,
    gauss_grid,
    harmonic_degrees,
    real_harmonics,
    unit_vectors,
)
from solver.sphere._harmonics import harmonic_orders
from solver.sphere._rotation import tilt_matrices
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import divergence, project, quarter_turn, synthesise

DIRECTIONS = np.vstack([fibonacci_directions(300), [(0, 0, 1), (0, 0, -1)]])


def random_series(degree, components=2):
    return HarmonicSeries(np.random.default_rng(degree).normal(size=(components, (degree + 1) ** 2)))


def test_angles_invert_unit_vectors_and_ignore_the_sign_of_zero():
    assert_allclose(unit_vectors(*angles(DIRECTIONS)), DIRECTIONS, atol=1e-15)
    assert angles(-np.array([0.0, 0.0, 1.0])) == (np.pi, 0)


def test_harmonics_match_scipy():
    theta, phi = angles(DIRECTIONS)
    degrees, orders = harmonic_degrees(45), harmonic_orders(45)
    theirs = sph_harm_y(degrees, abs(orders), theta[:, None], phi[:, None]) * (-1.0) ** orders
    expected = np.where(orders < 0, theirs.imag, theirs.real) * np.where(orders == 0, 1, np.sqrt(2))
    assert_allclose(real_harmonics(45, DIRECTIONS), expected, atol=1e-12)


@pytest.mark.parametrize("degree", [0, 1, 9])
def test_series_sum_fit_and_grid_agree(degree):
    series, grid = random_series(degree), gauss_grid(degree)
    assert_allclose(
        series(DIRECTIONS), real_harmonics(degree, DIRECTIONS) @ series.coefficients.T, atol=1e-13
    )
    assert_allclose(series.on_grid(grid), series(grid.points), atol=1e-13)
    assert_allclose(HarmonicSeries.fit(series.on_grid(grid), grid, degree).coefficients, series.coefficients)


def test_gradient_matches_finite_differences_at_the_poles_too():
    series = random_series(7, components=1)
    along = np.cross(DIRECTIONS, (0.3, -0.5, 0.8))
    ahead, behind = (unit_vectors(*angles(DIRECTIONS + step * along)) for step in (1e-6, -1e-6))
    slope = (series(ahead) - series(behind))[:, 0] / 2e-6
    assert_allclose((series.gradient(DIRECTIONS) * along).sum(axis=1), slope, atol=1e-7)


@pytest.mark.parametrize("level", [1, 2, 7, 60])
def test_tilt_matrices_rotate_harmonics(level):
    turned = Rotation.from_rotvec([0, 0.9, 0]).apply(DIRECTIONS)
    before, after = (real_harmonics(level, each)[:, level**2 :] for each in (DIRECTIONS, turned))
    assert_allclose(before @ tilt_matrices(level, np.array([0.9]))[0].T, after, atol=1e-11)


def test_vector_harmonics_are_gradients_and_their_quarter_turns():
    series, grid = random_series(6, components=1), gauss_grid(8)
    gradient = np.hstack(series.derivatives_on_grid(grid)) + 0j
    coefficients, degrees = project(gradient, grid, 6), harmonic_degrees(6)
    assert_allclose(coefficients[1], 0, atol=1e-13)
    assert_allclose(divergence(coefficients), -degrees * (degrees + 1) * series.coefficients[0], atol=1e-12)
    assert_allclose(synthesise(quarter_turn(coefficients), grid), gradient[:, ::-1] * (-1, 1), atol=1e-12)
