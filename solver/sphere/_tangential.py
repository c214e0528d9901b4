"""Tangential vector spherical harmonics: U = ∇Y / √(l(l+1)) and V = x̂ × U, for 1 ≤ l ≤ degree.

Coefficients have the axes (kind U or V, harmonic l² + l + m − 1). Both kinds are real and orthonormal.
"""

import math
from functools import lru_cache

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.machine._compiled import compiled
from solver.machine._table_cache import cached_table
from solver.sphere._harmonics import (
    Legendre,
    azimuthal_waves,
    harmonic_degrees,
    harmonic_orders,
    legendre,
)
from solver.sphere._quadrature import SphereGrid, gauss_grid, read_only

_QUARTER_TURN = np.array([[-1.0], [1.0]])


def tangential_table(
    tables: Legendre, weights: FloatArray | None = None, orders: IntArray | None = None
) -> FloatArray:
    """The factors in θ times weights, over (signed m or `orders`, l − 1, kind, angle, component θ or φ).

    Row m couples the θ component's wave m and the φ component's wave −m with U_lm and V_l(−m), and with
    nothing else. Every transform is therefore one small matrix product for each m.
    """
    degree = tables.value.shape[0] - 1
    orders = np.arange(-degree, degree + 1) if orders is None else orders
    weights = np.ones(tables.value.shape[-1]) if weights is None else weights
    table = np.zeros((orders.size, degree, 2, weights.size, 2))
    _fill_table(tables.slope, tables.swirl, np.array(weights), orders, table)
    return table


@compiled
def _fill_table(
    slopes: FloatArray, swirls: FloatArray, weights: FloatArray, orders: IntArray, table: FloatArray
) -> None:
    for row in range(orders.size):
        order, sign = abs(orders[row]), -np.sign(orders[row])
        for level in range(max(order, 1), len(slopes)):
            scale, out = 1 / np.sqrt(level * (level + 1.0)), table[row, level - 1]
            for i in range(weights.size):
                out[0, i, 0] = out[1, i, 1] = scale * weights[i] * slopes[order, level, i]
                out[0, i, 1] = out[1, i, 0] = scale * weights[i] * sign * swirls[order, level, i]


def tangential_harmonics(
    degree: int, directions: FloatArray, order: int | None = None
) -> tuple[FloatArray, FloatArray]:
    """U over (direction, component θ or φ, harmonic), and e_θ and e_φ over (direction, component, axis).

    Harmonics above `order` are left at zero.
    """
    frames, phi, theta = _frames(np.array(directions, float, order="C"))
    tables = legendre(degree, theta, order)
    return _fill_harmonics(tables.slope, tables.swirl, phi), frames


@compiled
def _frames(directions: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    frames, phi, theta = (
        np.zeros((len(directions), 2, 3)),
        np.zeros(len(directions)),
        np.empty(len(directions)),
    )
    for i in range(len(directions)):
        x, y, z = directions[i, 0], directions[i, 1], directions[i, 2]
        theta[i], phi[i] = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
        rise, cosine, sine = np.cos(theta[i]), np.cos(phi[i]), np.sin(phi[i])
        frames[i, 0, 0], frames[i, 0, 1], frames[i, 0, 2] = rise * cosine, rise * sine, -np.sin(theta[i])
        frames[i, 1, 0], frames[i, 1, 1] = -sine, cosine
    return frames, phi, theta


@compiled
def _fill_harmonics(slopes: FloatArray, swirls: FloatArray, phi: FloatArray) -> FloatArray:
    orders, degree = len(slopes), slopes.shape[1] - 1
    values, waves = np.zeros((phi.size, 2, degree * (degree + 2))), np.empty((2, orders))
    for i in range(phi.size):
        wave, step = 1 + 0j, complex(np.cos(phi[i]), np.sin(phi[i]))
        for order in range(orders):
            waves[0, order], waves[1, order], wave = wave.real, wave.imag, wave * step
        for level in range(1, degree + 1):
            scale, middle = 1 / np.sqrt(level * (level + 1.0)), level * (level + 1) - 1
            for order in range(min(level + 1, orders)):
                slope, swirl = scale * slopes[order, level, i], scale * swirls[order, level, i]
                odd, even = np.uintp(middle - order), np.uintp(middle + order)
                values[i, 0, odd], values[i, 1, odd] = slope * waves[1, order], swirl * waves[0, order]
                values[i, 0, even], values[i, 1, even] = slope * waves[0, order], -swirl * waves[1, order]
    return values


def paired_waves(degree: int, phi: FloatArray) -> FloatArray:
    """The factors in φ that go with `tangential_table`, over (component θ or φ, signed m, azimuth)."""
    waves = azimuthal_waves(degree, phi)
    return np.stack([waves, waves[::-1]])


def project(components: ComplexArray, grid: SphereGrid, degree: int) -> ComplexArray:
    """Coefficients of fields given on a grid: (..., point, component θ or φ) → (..., kind, harmonic)."""
    table, waves = _transform(degree, grid.degree)
    values = np.ascontiguousarray(
        np.moveaxis(components.reshape(-1, *grid.shape, 2), (0, 2), (3, 2)), complex
    )
    # (latitude, component, m, field), with real and imaginary parts as separate fields
    rings = waves @ values.view(float) * grid.latitude_weights[:, None, None, None]
    return _from_orders(table @ rings.reshape(-1, *rings.shape[2:]).transpose(1, 0, 2), components.shape[:-2])


def synthesise(coefficients: ComplexArray, grid: SphereGrid) -> ComplexArray:
    """The fields on a grid: (..., kind, harmonic) → (..., point, component θ or φ)."""
    table, waves = _transform(degree_of(coefficients), grid.degree)
    rings = table.transpose(0, 2, 1) @ _by_orders(coefficients)
    rings = rings.reshape(len(table), -1, 2, rings.shape[-1]).transpose(1, 2, 0, 3)
    values = np.ascontiguousarray(waves.transpose(0, 2, 1) @ rings).view(complex)
    return values.transpose(3, 0, 2, 1).reshape(*coefficients.shape[:-2], -1, 2)


def _by_orders(coefficients: ComplexArray) -> FloatArray:
    """(..., kind, harmonic) → (signed m, l − 1 and kind, field and real or imaginary), as in the tables."""
    degree = degree_of(coefficients)
    places = _places(degree)
    flat = np.zeros(((2 * degree + 1) * 2 * degree, math.prod(coefficients.shape[:-2])), complex)
    flat[places] = coefficients.reshape(-1, *places.shape).transpose(1, 2, 0)
    return flat.view(float).reshape(2 * degree + 1, 2 * degree, -1)


def _from_orders(table: FloatArray, batch: tuple[int, ...]) -> ComplexArray:
    """The inverse of `_by_orders`."""
    places = _places(len(table) // 2)
    flat = table.reshape(-1, table.shape[-1]).view(complex)
    return flat[places].transpose(2, 0, 1).reshape(*batch, *places.shape)


def divergence(coefficients: ComplexArray) -> ComplexArray:
    """The surface divergence in scalar harmonics: (..., kind, harmonic) → (..., harmonic + 1)."""
    degrees = harmonic_degrees(degree_of(coefficients))
    result = np.zeros((*coefficients.shape[:-2], degrees.size), complex)
    result[..., 1:] = coefficients[..., 0, :]
    return -np.sqrt(degrees * (degrees + 1)) * result


def quarter_turn(coefficients: ComplexArray) -> ComplexArray:
    """The coefficients of x̂ × the field."""
    return coefficients[..., ::-1, :] * _QUARTER_TURN


def degree_of(coefficients: ComplexArray) -> int:
    return math.isqrt(coefficients.shape[-1] + 1) - 1


@cached_table
def _transform(degree: int, grid_degree: int) -> tuple[FloatArray, FloatArray]:
    grid = gauss_grid(grid_degree)
    table = tangential_table(legendre(degree, grid.theta))
    return read_only(table.reshape(2 * degree + 1, 2 * degree, -1)), read_only(paired_waves(degree, grid.phi))


@lru_cache(maxsize=64)
def _places(degree: int) -> IntArray:
    orders, levels = harmonic_orders(degree)[1:], harmonic_degrees(degree)[1:] - 1
    return np.stack(
        [((degree + orders) * degree + levels) * 2, ((degree - orders) * degree + levels) * 2 + 1]
    )
