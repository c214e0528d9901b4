"""The guards on a surface, and its relaxed parametrisation."""

import numpy as np
import pytest

from solver import Material, PlaneWave, Scatterer, shapes
from solver.inverse.chain._harmonics import Harmonics, folds
from solver.inverse.chain._relaxation import relax
from solver.sphere import gauss_grid
from solver.sphere._series import HarmonicSeries

GRID = gauss_grid(12)
X, Y, Z = GRID.points.T


@pytest.mark.parametrize(
    ("coordinates", "folded"),
    [
        ((0.5 * X, 0.45 * Y + 0.9 * Z**2 - 0.3, 1.2 * Z), False),
        ((X, Y, Z * (1 - 0.8 * Z**2)), False),
        ((X, Y, Z * (1 - 1.2 * Z**2)), True),  # the poles have passed through each other
        ((X + 0.6 * (X - 1) * X**2, Y * (X**2 - 0.1), Z), True),
        ((X, Y, -Z), True),
        ((X, Y, 0.002 * Z), True),
    ],
)
def test_folding_is_seen(coordinates, folded):
    assert folds(HarmonicSeries.fit(np.column_stack(coordinates), GRID, 6)) == folded


def test_a_radius_through_zero_is_not_admitted():
    harmonics = Harmonics(False, False, 1, 0.0, (0.0, 0.0, 0.0), 1.0)
    assert harmonics.admits(np.array([1.0, 0, 0.5, 0]))
    assert not harmonics.admits(np.array([1.0, 0, 0.6, 0]))


@pytest.mark.parametrize("general", [False, True])
def test_more_harmonics_keep_the_obstacle(general):
    coarse, fine = (Harmonics(general, True, degree, 2.5, (0.1, 0.0, 0.0), 0.8) for degree in (4, 7))
    x = coarse.encode(shapes.bean(), Material(2 + 1j))
    padded = coarse.padded(x, 7)
    np.testing.assert_allclose(
        fine.shape(padded).points(GRID.points), coarse.shape(x).points(GRID.points), atol=1e-13
    )
    assert fine.material(padded, Material(3)).index == pytest.approx(2 + 1j)


def test_relaxing_keeps_the_surface_and_helps_the_solver():
    ellipsoid, harmonics = (
        shapes.ellipsoid(1.3, 0.9, 0.7),
        Harmonics(False, False, 20, 2.5, (0.0, 0.0, 0.0), 1.0),
    )
    star = harmonics.shape(harmonics.encode(ellipsoid, Material(2)))
    relaxed = relax(star)
    np.testing.assert_allclose(
        relaxed.surface.points(GRID.points), star.points(relaxed.parameters(GRID)), atol=1e-6
    )
    plain, better, reference = (
        Scatterer(shape, Material(2), 3.0, degree=degree).solve(PlaneWave()).far_field(GRID.points)
        for shape, degree in ((star, 11), (relaxed.surface, 11), (ellipsoid, 16))
    )
    assert np.linalg.norm(better - reference) < 0.2 * np.linalg.norm(plain - reference)
