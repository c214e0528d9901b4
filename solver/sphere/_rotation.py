"""How real spherical harmonics mix under a rotation R: Y_l(R x) = D_l(R)·Y_l(x), for Wigner's matrix D."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.linalg import expm

from solver._types import ComplexArray, FloatArray
from solver.machine._table_cache import cached_table
from solver.sphere._quadrature import read_only

Coefficients = TypeVar("Coefficients", bound=np.ndarray)
_UNTURNED = read_only(np.eye(3))


@cached_table
def pole_to_y(level: int) -> FloatArray:
    """D of a rotation that takes z to y, which turns any tilt about y into a spin about z.

    The exponential of the rotation's generator is stable at any degree, unlike sums of Jacobi polynomials.
    """
    orders = np.arange(level)
    ladder = 0.5 * np.sqrt((level - orders) * (level + orders + 1.0))
    ladder[:1] *= np.sqrt(2)
    generator = np.zeros((2 * level + 1, 2 * level + 1))
    generator[level + orders, level + orders + 1] = -ladder
    generator[level - orders[1:], level - orders[1:] - 1] = -ladder[1:]
    return read_only(_spin(np.pi / 2, expm(np.pi / 2 * (generator - generator.T))))


def _spin(angles: float | FloatArray, matrix: FloatArray) -> FloatArray:
    """D(R_z(angle)) @ matrix, for each angle."""
    level = matrix.shape[-2] // 2
    phases = np.multiply.outer(angles, np.arange(-level, level + 1))[..., None]
    return np.cos(phases) * matrix - np.sin(phases) * matrix[..., ::-1, :]


def tilt_matrices(level: int, theta: float | FloatArray) -> FloatArray:
    """D(R_y(θ)) for each angle: → (angle, m, k)."""
    return pole_to_y(level) @ _spin(theta, pole_to_y(level).T)


@dataclass(frozen=True, eq=False)
class Turn:
    """A rotation R, acting on the coefficients of scalar or of tangential harmonics."""

    matrix: FloatArray
    _levels: dict[int, FloatArray] = field(default_factory=dict, repr=False)

    @cached_property
    def is_identity(self) -> bool:
        return bool(abs(self.matrix - _UNTURNED).max() < 1e-15)

    def pull(self, coefficients: Coefficients) -> Coefficients:
        """From those of f, on the last axis, to those of f∘R."""
        return self._apply(coefficients, transposed=False)

    def push(self, coefficients: Coefficients) -> Coefficients:
        """From those of f to those of f∘Rᵀ."""
        return self._apply(coefficients, transposed=True)

    def _apply(self, coefficients: Coefficients, transposed: bool) -> Coefficients:
        if self.is_identity:
            return coefficients
        count = coefficients.shape[-1]
        degree = math.isqrt(count + 1) - 1
        lacking = (degree + 1) ** 2 - count  # tangential harmonics have no l = 0
        columns = coefficients.reshape(-1, count).T.copy()
        parts = columns.view(float)
        for level in range(1, degree + 1):
            rows, wigner = parts[level**2 - lacking : (level + 1) ** 2 - lacking], self._wigner(level)
            rows[:] = (wigner if transposed else wigner.T) @ rows
        return np.ascontiguousarray(columns.T).reshape(coefficients.shape)  # type: ignore[return-value]

    def _wigner(self, level: int) -> FloatArray:
        if level not in self._levels:
            first, tilt, last = self._euler_angles
            self._levels[level] = _spin(-last, _spin(first, tilt_matrices(level, tilt)).T).T
        return self._levels[level]

    @cached_property
    def _euler_angles(self) -> tuple[float, float, float]:
        """R = R_z(first)·R_y(tilt)·R_z(last). Taking `last` from what is left keeps it right at the poles."""
        x, y, z = self.matrix[:, 2]
        first = math.atan2(y, x)
        sine, cosine, _ = np.array([-math.sin(first), math.cos(first), 0.0]) @ self.matrix
        return first, math.atan2(math.hypot(x, y), z), math.atan2(sine, cosine)


IDENTITY = Turn(_UNTURNED)


class Turns:
    """One rotation for each of many bodies, acting on arrays over (..., body, tangential harmonic, kind)."""

    def __init__(self, matrices: FloatArray, degree: int) -> None:
        self._levels: list[FloatArray] = []
        if abs(matrices - _UNTURNED).max() > 1e-14:
            first, tilt, last = np.array([Turn(matrix)._euler_angles for matrix in matrices]).T
            for level in range(1, degree + 1):
                spun = _spin(first, tilt_matrices(level, tilt))
                self._levels.append(_spin(-last, spun.swapaxes(1, 2)).swapaxes(1, 2))

    def pull(self, coefficients: ComplexArray) -> ComplexArray:
        return self._apply(coefficients, [wigner.swapaxes(1, 2) for wigner in self._levels])

    def push(self, coefficients: ComplexArray) -> ComplexArray:
        return self._apply(coefficients, self._levels)

    @staticmethod
    def _apply(coefficients: ComplexArray, levels: list[FloatArray]) -> ComplexArray:
        if not levels:
            return coefficients
        given = np.ascontiguousarray(coefficients).view(float)
        turned = np.empty_like(given)
        for level in range(1, math.isqrt(given.shape[-2] + 1)):
            rows = np.s_[..., level**2 - 1 : level * (level + 2), :]
            np.matmul(levels[level - 1], given[rows], out=turned[rows])
        return turned.view(complex)
