"""A dent or a bump in a surface."""

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import FloatArray
from solver.shapes._base import Shape
from solver.sphere import gauss_grid, real_harmonics

# It holds a bump 0.4 radians wide to 1e-4, and keeps the result quick to solve.
DEGREE = 10
_THINNEST = 0.1
_MAP_DEGREE = 14


def sculpted(
    shape: Shape,
    direction: ArrayLike,
    height: float,
    width: float,
    centre: ArrayLike = (0, 0, 0),
    *,
    star: bool = True,
) -> FloatArray:
    """The radius about `centre`, plus height·exp((cos γ − 1)/width²) at an angle γ from `direction`.

    The result is in real spherical harmonics, for `HarmonicSurface.star`. Without `star`, any surface keeps
    its own parametrisation and is stretched from `centre`, by `height` along `direction`; the result is then
    x, y and z about `centre`, for `HarmonicSurface`.
    """
    towards = _checks.unit_triples(direction, "direction").ravel()
    if not star:
        return _stretched(shape, towards, height, width, _checks.triple(centre, "centre"))
    grid = gauss_grid(2 * DEGREE)
    cosines = grid.points @ towards
    radii = shape.radius(grid.points, centre=centre) + height * np.exp((cosines - 1) / width**2)
    harmonics = real_harmonics(DEGREE, grid.points)
    coefficients = (grid.weights * radii) @ harmonics
    fitted = harmonics @ coefficients
    if not fitted.min() > _THINNEST * np.average(fitted, weights=grid.weights):
        raise ValueError("that would make the surface too thin about its centre; push less far, or pull")
    return np.asarray(coefficients)


def _stretched(
    shape: Shape, towards: FloatArray, height: float, width: float, centre: FloatArray
) -> FloatArray:
    """Each ray from the centre is scaled by a positive factor, so the surface cannot cross itself."""
    stretch = max(height / float(shape.radius([towards], centre=centre)[0]), _THINNEST - 1)
    grid = gauss_grid(2 * _MAP_DEGREE)
    spokes = shape.points(grid.points) - centre
    cosines = spokes @ towards / np.linalg.norm(spokes, axis=1)
    weights = grid.weights * (1 + stretch * np.exp((cosines - 1) / width**2))
    return np.asarray((weights * spokes.T) @ real_harmonics(_MAP_DEGREE, grid.points))
