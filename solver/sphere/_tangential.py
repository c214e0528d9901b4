"""Tangential vector spherical harmonics: U = ∇Y / √(l(l+1)) and V = x̂ × U, for 1 ≤ l ≤ degree.

Coefficients have the axes (kind U or V, harmonic l² + l + m − 1). Both kinds are real and orthonormal.
"""

import math
from functools import lru_cache

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.sphere._harmonics import (
    Legendre,
    azimuthal_waves,
    grid_legendre,
    harmonic_degrees,
    harmonic_orders,
)
from solver.sphere._quadrature import SphereGrid, gauss_grid, read_only


def tangential_table(tables: Legendre) -> FloatArray:
    """The factors in θ, over (signed m, l − 1, kind, angle, component θ or φ).

    Row m couples the θ component's wave m and the φ component's wave −m with U_lm and V_l(−m), and with
    nothing else. Every transform is therefore one small matrix product for each m.
    """
    degree = tables.value.shape[0] - 1
    orders: IntArray = np.arange(-degree, degree + 1)
    levels = np.arange(1, degree + 1)
    scale = 1 / np.sqrt(levels * (levels + 1))[:, None]
    slope = tables.slope[:, 1:][abs(orders)] * scale
    swirl = -np.sign(orders)[:, None, None] * tables.swirl[:, 1:][abs(orders)] * scale
    return np.stack([np.stack([slope, swirl], axis=-1), np.stack([swirl, slope], axis=-1)], axis=2)


def paired_waves(degree: int, phi: FloatArray) -> FloatArray:
    """The factors in φ that go with `tangential_table`, over (component θ or φ, signed m, azimuth)."""
    waves = azimuthal_waves(degree, phi)
    return np.stack([waves, waves[::-1]])


def project(components: ComplexArray, grid: SphereGrid, degree: int) -> ComplexArray:
    """Coefficients of fields given on a grid: (..., point, component θ or φ) → (..., kind, harmonic)."""
    batch = components.shape[:-2]
    table, waves, places = _transform(degree, grid.degree)
    values = np.ascontiguousarray(
        np.moveaxis(components.reshape(-1, *grid.shape, 2), (0, 2), (3, 2)), complex
    )
    # (latitude, component, m, field), with real and imaginary parts as separate fields
    rings = waves @ values.view(float) * grid.latitude_weights[:, None, None, None]
    by_order = table @ rings.reshape(-1, *rings.shape[2:]).transpose(1, 0, 2)
    flat = by_order.reshape(-1, by_order.shape[-1]).view(complex)
    return np.moveaxis(flat[places], -1, 0).reshape(*batch, *places.shape)


def synthesise(coefficients: ComplexArray, grid: SphereGrid) -> ComplexArray:
    """The fields on a grid: (..., kind, harmonic) → (..., point, component θ or φ)."""
    batch = coefficients.shape[:-2]
    table, waves, places = _transform(degree_of(coefficients), grid.degree)
    flat = np.zeros((table.shape[0] * table.shape[1], math.prod(batch)), complex)
    flat[places] = np.moveaxis(coefficients.reshape(-1, *places.shape), 0, -1)
    rings = table.transpose(0, 2, 1) @ flat.view(float).reshape(*table.shape[:2], -1)
    rings = rings.reshape(len(table), -1, 2, rings.shape[-1]).transpose(1, 2, 0, 3)
    values = np.ascontiguousarray(waves.transpose(0, 2, 1) @ rings).view(complex)
    return values.transpose(3, 0, 2, 1).reshape(*batch, -1, 2)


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


@lru_cache(maxsize=12)
def _transform(degree: int, grid_degree: int) -> tuple[FloatArray, FloatArray, IntArray]:
    table = tangential_table(grid_legendre(degree, grid_degree))
    orders, levels = harmonic_orders(degree)[1:], harmonic_degrees(degree)[1:] - 1
    places = np.stack(
        [((degree + orders) * degree + levels) * 2, ((degree - orders) * degree + levels) * 2 + 1]
    )
    return (
        read_only(table.reshape(2 * degree + 1, 2 * degree, -1)),
        read_only(paired_waves(degree, gauss_grid(grid_degree).phi)),
        places,
    )
