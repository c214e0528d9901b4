"""Real orthonormal spherical harmonics, without the Condon–Shortley sign.

Y_lm = P_l|m|(θ)·cos(mφ) for m ≥ 0 and P_l|m|(θ)·sin(|m|φ) for m < 0, stored at index l² + l + m.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver._types import FloatArray, IntArray
from solver.sphere._coordinates import angles
from solver.sphere._quadrature import gauss_grid, read_only


class Legendre(NamedTuple):
    """Tables over (order m ≥ 0, degree l, angle), zero where m > l."""

    value: FloatArray
    slope: FloatArray
    """∂P/∂θ."""
    swirl: FloatArray
    """m·P / sin θ, which stays finite at the poles."""


def harmonic_degrees(degree: int) -> IntArray:
    """The l of each harmonic up to `degree`."""
    return np.arange(degree + 1).repeat(np.arange(1, 2 * degree + 2, 2))


def harmonic_orders(degree: int) -> IntArray:
    """The signed m of each harmonic up to `degree`."""
    degrees = harmonic_degrees(degree)
    return np.arange(degrees.size) - degrees * (degrees + 1)


def azimuthal_waves(order: int, phi: FloatArray) -> FloatArray:
    """The harmonics' factor in φ for m = −order … order: (m, azimuth)."""
    phase = np.arange(order + 1)[:, None] * phi
    return np.concatenate([np.sin(phase[:0:-1]), np.cos(phase)])


@lru_cache(maxsize=64)
def recurrence(degree: int) -> tuple[FloatArray, FloatArray]:
    """Tables over (m, l) for P_lm = a·cos θ·P_(l−1)m − b·P_(l−2)m. On the diagonal, a = P_mm / sin^m θ."""
    order, level = np.ogrid[: degree + 1, : degree + 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        first = np.where(level > order, np.sqrt((4.0 * level**2 - 1) / (level**2 - order**2)), 0.0)
        second = np.where(level > order + 1, first / np.roll(first, 1, axis=1), 0.0)
    steps = np.sqrt(1 + 0.5 / np.arange(1, degree + 1))
    np.fill_diagonal(first, np.concatenate([[1.0], np.sqrt(2) * np.cumprod(steps)]) / np.sqrt(4 * np.pi))
    return read_only(first), read_only(second)


def legendre(degree: int, theta: FloatArray) -> Legendre:
    """The harmonics' factor in θ, with its two derivatives."""
    top = max(degree, 1)
    cosine, sine = np.cos(theta), np.sin(theta)
    first, second = recurrence(top)
    reduced = np.zeros((top + 1, top + 1, theta.size))  # P for m = 0, and P / sin θ above
    slope = np.zeros_like(reduced)
    for level in range(top + 1):
        below = slice(level)
        reduced[level, level] = first[level, level] * sine ** max(level - 1, 0)
        reduced[below, level] = (
            first[below, level, None] * cosine * reduced[below, level - 1]
            - second[below, level, None] * reduced[below, level - 2]
        )
        slope[:, level] = level * cosine * reduced[:, level]
        slope[below, level] -= (2 * level + 1) / first[below, level, None] * reduced[below, level - 1]
    value = reduced * sine
    value[0] = reduced[0]
    levels = np.arange(top + 1)
    slope[0] = -np.sqrt(levels * (levels + 1) / 2)[:, None] * value[1]
    kept = np.s_[: degree + 1, : degree + 1]
    return Legendre(value[kept], slope[kept], (levels[:, None, None] * reduced)[kept])


@lru_cache(maxsize=24)
def grid_legendre(degree: int, grid_degree: int) -> Legendre:
    """`legendre` on the latitudes of a Gauss grid."""
    return Legendre(*map(read_only, legendre(degree, gauss_grid(grid_degree).theta)))


def real_harmonics(degree: int, directions: ArrayLike) -> FloatArray:
    """Every harmonic up to `degree` in each direction: (N, 3) → (N, (degree + 1)²)."""
    theta, phi = angles(np.reshape(directions, (-1, 3)))
    orders = harmonic_orders(degree)
    polar = legendre(degree, theta).value[abs(orders), harmonic_degrees(degree)]
    return (polar * azimuthal_waves(degree, phi)[orders + degree]).T
