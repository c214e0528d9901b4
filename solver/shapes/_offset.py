"""The surface at an even distance outside another: that of a coating."""

from functools import lru_cache

import numpy as np

from solver import _checks
from solver.shapes._base import SERIES_DEGREE, Shape
from solver.shapes._harmonic import HarmonicSurface
from solver.sphere import gauss_grid
from solver.sphere._series import HarmonicSeries


def offset(shape: Shape, thickness: float) -> Shape:
    """The surface q + thickness·n. One that would fold in a hollow of the shape is refused.

    >>> from solver import shapes
    >>> round(offset(shapes.sphere(2), 0.5).equivalent_radius, 12)
    2.5
    """
    thickness = _checks.positive(thickness, "thickness")
    if thickness >= (thickest := thickest_offset(shape)):
        raise ValueError(
            f"a coating of thickness {thickness:g} would fold in a hollow of the {shape.name}; "
            f"it must be thinner than {thickest:.2g}"
        )
    terms = shape.series().coefficients, thickness * _normals(shape).trimmed(1e-12).coefficients
    total = np.zeros((3, max(term.shape[1] for term in terms)))
    for term in terms:
        total[:, : term.shape[1]] += term
    return HarmonicSurface(total)


def thickest_offset(shape: Shape) -> float:
    """The least radius of curvature of the shape's hollows; infinite if it is convex."""
    grid = gauss_grid(SERIES_DEGREE)
    tangents, turns = (each.derivatives_on_grid(grid) for each in (shape.series(), _normals(shape)))
    # At a distance t along the normal, the element of area is 1 + trace·t + determinant·t² times its own.
    areas = np.cross(*tangents)
    crosses = np.cross(turns[0], tangents[1]) + np.cross(tangents[0], turns[1]), np.cross(*turns)
    trace, determinant = ((cross * areas).sum(axis=1) / (areas * areas).sum(axis=1) for cross in crosses)
    hollow = float((np.sqrt(np.maximum(trace**2 / 4 - determinant, 0)) - trace / 2).max())
    return 1 / hollow if hollow > 0 else np.inf


@lru_cache(maxsize=8)
def _normals(shape: Shape) -> HarmonicSeries:
    grid = gauss_grid(SERIES_DEGREE)
    areas = np.cross(*shape.series().derivatives_on_grid(grid))
    return HarmonicSeries.fit(areas / np.linalg.norm(areas, axis=1, keepdims=True), grid, SERIES_DEGREE)
