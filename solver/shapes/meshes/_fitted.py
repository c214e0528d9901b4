"""The smooth surface that stands for a mesh."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import FloatArray
from solver.shapes._base import move_coefficients
from solver.shapes._harmonic import HarmonicSurface
from solver.sphere import fibonacci_directions, gauss_grid
from solver.sphere._series import HarmonicSeries

MAX_FIT_DEGREE = 32


class Candidate(NamedTuple):
    """One way of fitting a mesh: a radius about `centre`, or x, y and z. The errors are as in `MeshFit`."""

    centre: FloatArray
    series: HarmonicSeries
    error: float
    max_error: float


class FittedSurface(HarmonicSurface):
    """A surface fitted to a mesh. `geometry_error` is their RMS distance over the radius of equal volume."""

    name = "fitted mesh"

    def __init__(self, coefficients: ArrayLike, geometry_error: float = 0.0) -> None:
        super().__init__(coefficients)
        self.geometry_error = _checks.within(geometry_error, "the mesh's error", 0, 10)

    @classmethod
    def of(cls, coefficients: ArrayLike, geometry_error: float = 0.0) -> "FittedSurface":
        """From `MeshFit.coefficients`: (L + 1)² numbers are a radius, and 3(L + 1)² are x, y and z."""
        numbers = np.ravel(np.array(coefficients, float))
        if not numbers.size:
            raise ValueError("there is no mesh yet: load a mesh file first")
        if math.isqrt(numbers.size) ** 2 == numbers.size:
            shape = cls(HarmonicSurface.star(numbers).coefficients, geometry_error)
            if HarmonicSeries(numbers[None])(fibonacci_directions(4000)).min() <= 1e-30:
                raise ValueError(
                    "these coefficients give a radius that is not positive everywhere; load the mesh again"
                )
            return shape
        if 3 * math.isqrt(numbers.size // 3) ** 2 != numbers.size:
            raise ValueError(
                f"there are {numbers.size} coefficients, but a degree L has (L + 1)² of them for a radius, "
                "and three times as many for x, y and z"
            )
        shape = cls(numbers.reshape(3, -1), geometry_error)
        if is_folded(shape.series()) or shape.volume <= 0:
            raise ValueError("these coefficients give a surface that folds over itself; load the mesh again")
        return shape

    def _moved(self, matrix: FloatArray, offset: FloatArray) -> "FittedSurface":
        return FittedSurface(move_coefficients(self._map, matrix, offset), self.geometry_error)

    def __repr__(self) -> str:
        return f"<Shape {self.name}, degree {self.degree}, {100 * self.geometry_error:.2g} % from its mesh>"


def is_folded(series: HarmonicSeries) -> bool:
    """Whether the normal vanishes, or turns right round between neighbours of a fine grid."""
    grid = gauss_grid(max(63, 3 * series.degree))
    normals = np.cross(*series.derivatives_on_grid(grid)).reshape(*grid.shape, 3)
    pairs = ((normals[1:], normals[:-1]), (normals, np.roll(normals, 1, axis=1)))
    return any((first * second).sum(axis=-1).min() <= 0 for first, second in pairs)
