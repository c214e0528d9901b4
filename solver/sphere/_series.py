"""Sums of spherical harmonics, and the transforms between their coefficients and their values."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from solver._types import FloatArray, IntArray
from solver.machine._compiled import compiled
from solver.machine._products import multiply
from solver.machine._threads import run_tasks, thread_count
from solver.sphere._harmonics import (
    azimuthal_waves,
    grid_legendre,
    harmonic_degrees,
    harmonic_orders,
    legendre,
    recurrence,
)
from solver.sphere._quadrature import SphereGrid, gauss_grid, read_only

_BLOCK = 128
_THREAD_WORTH = 6_000_000  # multiplications that repay starting a thread


@dataclass(frozen=True, eq=False)
class HarmonicSeries:
    """Several real functions on the sphere. Values are (point, component) arrays."""

    coefficients: FloatArray  # (component, harmonic)

    @classmethod
    def fit(cls, values: FloatArray, grid: SphereGrid, degree: int) -> Self:
        """The L² projection of values on a grid of at least that degree."""
        table = grid_legendre(degree, grid.degree).value
        rings = _around_waves(degree, grid.phi.size) @ values.reshape(*grid.shape, -1)
        rings = rings.transpose(1, 0, 2) * grid.latitude_weights[:, None]  # (signed m, latitude, component)
        by_order = np.concatenate([table[:0:-1] @ rings[:degree], table @ rings[degree:]])
        return cls(by_order.reshape(-1, by_order.shape[-1])[_places(degree)].T.copy())

    @property
    def degree(self) -> int:
        return math.isqrt(self.coefficients.shape[1]) - 1

    def __call__(self, directions: FloatArray) -> FloatArray:
        """The values at unit vectors of shape (N, 3)."""
        values = np.empty((len(directions), self.coefficients.shape[0]))
        # Fresh copies have one array type, so the kernel is compiled once.
        first, second = (table.copy() for table in recurrence(self.degree))
        coefficients = np.array(self.coefficients[:, _order_by_order(self.degree)], order="C")
        shares = min(thread_count(), 1 + len(directions) * coefficients.size // _THREAD_WORTH)

        def add_up(share: int, worker: int) -> None:
            part = slice(len(values) * share // shares, len(values) * (share + 1) // shares)
            _sum_harmonics(coefficients, np.array(directions[part].T, order="C"), first, second, values[part])

        run_tasks(add_up, shares, shares)
        return values

    def on_grid(self, grid: SphereGrid) -> FloatArray:
        return self._around(self.profiles(grid_legendre(self.degree, grid.degree).value), grid)

    def derivatives_on_grid(self, grid: SphereGrid) -> tuple[FloatArray, FloatArray]:
        """∂/∂θ and (1/sin θ) ∂/∂φ."""
        tables = grid_legendre(self.degree, grid.degree)
        along_theta, along_phi = self.profiles(tables.slope), self.swirls(tables.swirl)
        return self._around(along_theta, grid), self._around(along_phi, grid)

    def frames_on_grid(self, grid: SphereGrid) -> FloatArray:
        """The values and both derivatives, over (these three, component, point): NumPy likes long rows."""
        tables = grid_legendre(self.degree, grid.degree)
        profiles = np.array(
            [self.profiles(tables.value), self.profiles(tables.slope), self.swirls(tables.swirl)]
        )
        rows = profiles.transpose(0, 3, 2, 1).reshape(-1, profiles.shape[1])
        return (rows @ _around_waves(self.degree, grid.phi.size)).reshape(3, len(self.coefficients), -1)

    def on_angles(self, theta: FloatArray, phi: FloatArray) -> FloatArray:
        """The values at every pair of a polar angle and an azimuth, azimuths first."""
        return _sum_orders(
            self.profiles(legendre(self.degree, theta).value), azimuthal_waves(self.degree, phi)
        )

    def profiles(self, table: FloatArray) -> FloatArray:
        """Sum over l against one of the `Legendre` tables: → (signed m, angle, component)."""
        return _sum_degrees(self._by_harmonic, read_only(table.view()), False)

    def swirls(self, table: FloatArray) -> FloatArray:
        """The `profiles` of (1/sin θ) ∂/∂φ, which swaps sines and cosines."""
        return _sum_degrees(self._by_harmonic, read_only(table.view()), True)

    @property
    def _by_harmonic(self) -> FloatArray:
        return np.array(self.coefficients.T, float, order="C")

    @cached_property
    def gradient(self) -> "HarmonicSeries":
        """The surface gradient, whose component 3c + axis is a series of one degree more."""
        grid = gauss_grid(self.degree + 1)
        along_theta, along_phi = self.derivatives_on_grid(grid)
        e_theta, e_phi = grid.frame
        values = along_theta[:, :, None] * e_theta[:, None] + along_phi[:, :, None] * e_phi[:, None]
        return HarmonicSeries.fit(values, grid, self.degree + 1)

    def spectrum(self) -> FloatArray:
        """The L² norm of each degree."""
        return np.sqrt(np.bincount(harmonic_degrees(self.degree), (self.coefficients**2).sum(axis=0)))

    def truncated(self, degree: int) -> "HarmonicSeries":
        return HarmonicSeries(self.coefficients[:, : (degree + 1) ** 2])

    def trimmed(self, negligible: float) -> "HarmonicSeries":
        """Without the last degrees, whose norm is at most this share of the largest."""
        spectrum = self.spectrum()
        return self.truncated(int(np.flatnonzero(spectrum >= negligible * spectrum.max())[-1]))

    def _around(self, profiles: FloatArray, grid: SphereGrid) -> FloatArray:
        return _sum_orders(profiles, _around_waves(self.degree, grid.phi.size))


def _sum_orders(profiles: FloatArray, waves: FloatArray) -> FloatArray:
    """(signed m, angle, component) and (signed m, azimuth) → (angle and azimuth, component)."""
    return (waves.T @ profiles.transpose(1, 0, 2)).reshape(-1, profiles.shape[-1])


@lru_cache(maxsize=64)
def _around_waves(order: int, meridians: int) -> FloatArray:
    return read_only(azimuthal_waves(order, np.linspace(0, 2 * np.pi, meridians, endpoint=False)))


@lru_cache(maxsize=64)
def _places(degree: int) -> IntArray:
    """Where each harmonic lies in a flattened table over (signed m, l)."""
    return (harmonic_orders(degree) + degree) * (degree + 1) + harmonic_degrees(degree)


@lru_cache(maxsize=32)
def _order_by_order(degree: int) -> IntArray:
    orders = harmonic_orders(degree)
    return np.lexsort((orders < 0, harmonic_degrees(degree), abs(orders)))


@compiled
def _sum_degrees(coefficients: FloatArray, table: FloatArray, swirling: bool) -> FloatArray:
    degree, components = len(table) - 1, coefficients.shape[1]
    profiles = np.empty((2 * degree + 1, table.shape[2], components))
    own = np.empty((degree + 1, components))
    for order in range(-degree, degree + 1):
        source, sign = (-order, np.sign(order)) if swirling else (order, 1)
        lowest = abs(order)
        for level in range(lowest, degree + 1):
            for component in range(components):
                own[level, component] = sign * coefficients[level * (level + 1) + source, component]
        multiply(table[lowest, lowest:, :].T, own[lowest:, :], profiles[degree + order, :, :], 0.0)
    return profiles


@compiled
def _sum_harmonics(
    coefficients: FloatArray,
    directions: FloatArray,
    first: FloatArray,
    second: FloatArray,
    values: FloatArray,
) -> None:
    """Harmonics as polynomials in x, y and z, one order at a time on blocks that stay in the cache."""
    degree = first.shape[0] - 1
    count = directions.shape[1]
    harmonics, sums = np.empty((2 * degree + 2, _BLOCK)), np.empty((len(coefficients), _BLOCK))
    cosine, sine, newer, older = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, count, _BLOCK):
        size = min(_BLOCK, count - start)
        x, y, z = directions[0, start:], directions[1, start:], directions[2, start:]
        for i in range(size):
            cosine[i], sine[i] = 1.0, 0.0
        column = 0
        for order in range(degree + 1):
            row, rows_each = 0, 2 if order else 1
            for i in range(size):
                newer[i], older[i] = first[order, order], 0.0
            for level in range(order, degree + 1):
                following = min(level + 1, degree)
                a, b = first[order, following], second[order, following]
                even, odd = harmonics[row], harmonics[row + 1]
                for i in range(size):
                    polar = newer[i]
                    even[i], odd[i] = polar * cosine[i], polar * sine[i]
                    newer[i], older[i] = a * z[i] * polar - b * older[i], polar
                row += rows_each
            multiply(
                coefficients[:, column : column + row],
                harmonics[:row, :size],
                sums[:, :size],
                1.0 if order else 0.0,
            )
            column += row
            for i in range(size):
                cosine[i], sine[i] = cosine[i] * x[i] - sine[i] * y[i], sine[i] * x[i] + cosine[i] * y[i]
        for i in range(size):
            for component in range(len(sums)):
                values[start + i, component] = sums[component, i]
