"""Tangential vector spherical harmonics: U = ∇Y / √(l(l+1)) and V = x̂ × U, for 1 ≤ l ≤ degree.

Coefficients have the axes (kind U or V, harmonic l² + l + m − 1). Both kinds are real and orthonormal.
"""

import math
from functools import lru_cache

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.machine._compiled import compiled
from solver.machine._table_cache import cached_table
from solver.sphere._coordinates import angles, tangent_frame
from solver.sphere._harmonics import (
    Legendre,
    azimuthal_waves,
    harmonic_degrees,
    harmonic_orders,
    legendre,
)
from solver.sphere._quadrature import SphereGrid, gauss_grid, read_only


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


def tangential_harmonics(degree: int, directions: FloatArray) -> tuple[FloatArray, FloatArray]:
    """U over (direction, component θ or φ, harmonic), and e_θ and e_φ over (direction, component, axis)."""
    theta, phi = angles(directions)
    tables, waves = legendre(degree, theta), azimuthal_waves(degree, phi)
    orders, levels = harmonic_orders(degree)[1:], harmonic_degrees(degree)[1:]
    along_theta = tables.slope[abs(orders), levels] * waves[degree + orders]
    along_phi = tables.swirl[abs(orders), levels] * waves[degree - orders] * -np.sign(orders)[:, None]
    values = np.stack([along_theta.T, along_phi.T], axis=1) / np.sqrt(levels * (levels + 1))
    return values, np.stack(tangent_frame(theta, phi), axis=1)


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
    return from_orders(table @ rings.reshape(-1, *rings.shape[2:]).transpose(1, 0, 2), components.shape[:-2])


def synthesise(coefficients: ComplexArray, grid: SphereGrid) -> ComplexArray:
    """The fields on a grid: (..., kind, harmonic) → (..., point, component θ or φ)."""
    table, waves = _transform(degree_of(coefficients), grid.degree)
    rings = table.transpose(0, 2, 1) @ by_orders(coefficients)
    rings = rings.reshape(len(table), -1, 2, rings.shape[-1]).transpose(1, 2, 0, 3)
    values = np.ascontiguousarray(waves.transpose(0, 2, 1) @ rings).view(complex)
    return values.transpose(3, 0, 2, 1).reshape(*coefficients.shape[:-2], -1, 2)


def by_orders(coefficients: ComplexArray) -> FloatArray:
    """(..., kind, harmonic) → (signed m, l − 1 and kind, field and real or imaginary), as in the tables."""
    degree = degree_of(coefficients)
    places = _places(degree)
    flat = np.zeros(((2 * degree + 1) * 2 * degree, math.prod(coefficients.shape[:-2])), complex)
    flat[places] = coefficients.reshape(-1, *places.shape).transpose(1, 2, 0)
    return flat.view(float).reshape(2 * degree + 1, 2 * degree, -1)


def from_orders(table: FloatArray, batch: tuple[int, ...]) -> ComplexArray:
    """The inverse of `by_orders`."""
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
    return np.stack([-coefficients[..., 1, :], coefficients[..., 0, :]], axis=-2)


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
