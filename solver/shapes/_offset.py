"""The surface at an even distance outside another: that of a coating."""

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
    grid = gauss_grid(SERIES_DEGREE)
    inner = shape.series()
    tangents = inner.derivatives_on_grid(grid)
    areas = np.cross(*tangents)
    normals = HarmonicSeries.fit(areas / np.linalg.norm(areas, axis=1, keepdims=True), grid, SERIES_DEGREE)
    # Along the normal, the element of area is 1 + trace·t + determinant·t² times the shape's own.
    turns = normals.derivatives_on_grid(grid)
    crosses = np.cross(turns[0], tangents[1]) + np.cross(tangents[0], turns[1]), np.cross(*turns)
    trace, determinant = ((cross * areas).sum(axis=1) / (areas * areas).sum(axis=1) for cross in crosses)
    hollow = (np.sqrt(np.maximum(trace**2 / 4 - determinant, 0)) - trace / 2).max()
    if thickness * hollow >= 1:
        raise ValueError(
            f"a coating of thickness {thickness:g} would fold in a hollow of the {shape.name}; "
            f"it must be thinner than {1 / hollow:.2g}"
        )
    coefficients = thickness * normals.trimmed(1e-12).coefficients
    total = np.zeros((3, max(coefficients.shape[1], inner.coefficients.shape[1])))
    for part in (coefficients, inner.coefficients):
        total[:, : part.shape[1]] += part
    return HarmonicSurface(total)
