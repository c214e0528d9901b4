"""Real orthonormal spherical harmonics, without the Condon–Shortley sign.

Y_lm = P_l|m|(θ)·cos(mφ) for m ≥ 0 and P_l|m|(θ)·sin(|m|φ) for m < 0, stored at index l² + l + m.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver._types import FloatArray, IntArray
from solver.machine._compiled import compiled
from solver.machine._table_cache import cached_table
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


def legendre(degree: int, theta: FloatArray, order: int | None = None) -> Legendre:
    """The harmonics' factor in θ, with its two derivatives: for all orders, or up to this one."""
    top, order = max(degree, 1), degree if order is None else min(order, degree)
    tables = np.zeros((3, max(order, 1) + 1, top + 1, theta.size))
    _fill_legendre(*recurrence(top), np.cos(theta), np.sin(theta), tables)
    return Legendre(*(tables if order else tables[:, :1, : degree + 1].copy()))


@compiled
def _fill_legendre(
    first: FloatArray, second: FloatArray, cosine: FloatArray, sine: FloatArray, tables: FloatArray
) -> None:
    count = cosine.size
    power, newer, older = np.ones(count), np.empty(count), np.empty(count)
    for order in range(tables.shape[1]):
        # The recurrence runs on P for m = 0, and on P / sin θ above.
        for i in range(count):
            power[i] *= sine[i] if order > 1 else 1.0
            newer[i], older[i] = first[order, order] * power[i], 0.0
        for level in range(order, len(first)):
            value, slope, swirl = tables[0, order, level], tables[1, order, level], tables[2, order, level]
            following = min(level + 1, len(first) - 1)
            a, b, back = (
                first[order, following],
                second[order, following],
                (2 * level + 1) / first[order, level],
            )
            for i in range(count):
                value[i], swirl[i] = newer[i] * (sine[i] if order else 1.0), order * newer[i]
                slope[i] = level * cosine[i] * newer[i] - back * older[i]
                newer[i], older[i] = a * cosine[i] * newer[i] - b * older[i], newer[i]
    for level in range(len(first)):
        for i in range(count):
            tables[1, 0, level, i] = -np.sqrt(level * (level + 1) / 2) * tables[0, 1, level, i]


@cached_table
def grid_legendre(degree: int, grid_degree: int) -> Legendre:
    """`legendre` on the latitudes of a Gauss grid."""
    return Legendre(*map(read_only, legendre(degree, gauss_grid(grid_degree).theta)))


def real_harmonics(degree: int, directions: ArrayLike) -> FloatArray:
    """Every harmonic up to `degree` in each direction: (N, 3) → (N, (degree + 1)²)."""
    theta, phi = angles(np.reshape(directions, (-1, 3)))
    orders = harmonic_orders(degree)
    polar = legendre(degree, theta).value[abs(orders), harmonic_degrees(degree)]
    return (polar * azimuthal_waves(degree, phi)[orders + degree]).T
