"""Surfaces whose coordinates are sums of spherical harmonics."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import FloatArray
from solver.shapes._base import Frame, Shape, move_coefficients
from solver.sphere import angles, gauss_grid, tangent_frame
from solver.sphere._quadrature import read_only
from solver.sphere._series import HarmonicSeries


class HarmonicSurface(Shape):
    """q = Σ c_lm·Y_lm, from coefficients of shape (3, (L + 1)²) against `solver.sphere.real_harmonics`."""

    name = "harmonic surface"

    def __init__(self, coefficients: ArrayLike) -> None:
        self._map = HarmonicSeries(_harmonic_coefficients(coefficients, (3,)))

    @classmethod
    def star(cls, radius_coefficients: ArrayLike, centre: ArrayLike = (0, 0, 0)) -> Self:
        """The surface centre + r(x̂)·x̂ for r = Σ c_lm·Y_lm."""
        radius = HarmonicSeries(_harmonic_coefficients(radius_coefficients, ())[None])
        grid = gauss_grid(radius.degree + 1)
        series = HarmonicSeries.fit(radius.on_grid(grid) * grid.points, grid, grid.degree)
        return cls(move_coefficients(series, np.eye(3), _checks.triple(centre, "centre")))

    @property
    def coefficients(self) -> FloatArray:
        return self._map.coefficients

    @property
    def degree(self) -> int:
        return self._map.degree

    def _points(self, parameters: FloatArray) -> FloatArray:
        return self._map(parameters)

    def _frame(self, parameters: FloatArray) -> Frame:
        gradient = self._map.gradient(parameters).reshape(-1, 3, 3)
        t_theta, t_phi = (np.einsum("nij,nj->ni", gradient, e) for e in tangent_frame(*angles(parameters)))
        return Frame(self._map(parameters), t_theta, t_phi)

    def _expand(self, degree: int) -> HarmonicSeries:
        return self._map.truncated(degree)

    def _moved(self, matrix: FloatArray, offset: FloatArray) -> "HarmonicSurface":
        return HarmonicSurface(move_coefficients(self._map, matrix, offset))


def _harmonic_coefficients(values: ArrayLike, leading: tuple[int, ...]) -> FloatArray:
    coefficients = np.array(values, dtype=float)
    count = coefficients.shape[-1] if coefficients.ndim else 0
    if coefficients.shape[:-1] != leading or count == 0 or math.isqrt(count) ** 2 != count:
        wanted = ", ".join([*map(str, leading), "(L + 1)²"])
        raise ValueError(f"harmonic coefficients must have shape ({wanted}), not {coefficients.shape}")
    if not np.isfinite(coefficients).all():
        raise ValueError("harmonic coefficients must be finite, but hold NaN or infinity")
    return read_only(coefficients)
