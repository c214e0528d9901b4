"""A dent or a bump in a star-shaped surface."""

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import FloatArray
from solver.shapes._base import Shape
from solver.sphere import gauss_grid, real_harmonics

# It holds a bump 0.4 radians wide to 1e-4, and keeps the result quick to solve.
DEGREE = 10
_THINNEST = 0.1


def sculpted(
    shape: Shape, direction: ArrayLike, height: float, width: float, centre: ArrayLike = (0, 0, 0)
) -> FloatArray:
    """The radius about `centre`, plus height·exp((cos γ − 1)/width²) at an angle γ from `direction`.

    The result is in real spherical harmonics, for `HarmonicSurface.star`.
    """
    grid = gauss_grid(2 * DEGREE)
    cosines = grid.points @ _checks.unit_triples(direction, "direction").ravel()
    radii = shape.radius(grid.points, centre=centre) + height * np.exp((cosines - 1) / width**2)
    harmonics = real_harmonics(DEGREE, grid.points)
    coefficients = (grid.weights * radii) @ harmonics
    fitted = harmonics @ coefficients
    if not fitted.min() > _THINNEST * np.average(fitted, weights=grid.weights):
        raise ValueError("that would make the surface too thin about its centre; push less far, or pull")
    return np.asarray(coefficients)
