"""The regular spherical waves on a body of revolution, where each meets the traces of its own order alone.

They are N = curl M and M = j_l(κr)·V_lm about the body's centre, stored as the two kinds. A plane wave is a
sum of them, and a far field's harmonics are their integrals against the traces. So both cost O(n³), against
O(n⁴) by quadrature.
"""

from functools import cached_property

import numpy as np
from scipy.special import spherical_jn

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._far_field import FEW_DIRECTIONS, far_field_grid, fit_far_fields, shifted
from solver.forward.operators._symmetry import Symmetry
from solver.machine._serial_blas import serial_blas
from solver.sphere import SphereGrid, harmonic_degrees
from solver.sphere._harmonics import grid_legendre, legendre
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import (
    by_orders,
    degree_of,
    from_orders,
    quarter_turn,
    synthesise,
    tangential_harmonics,
    tangential_table,
)


class SphericalWaves:
    """For a surface in its symmetry's frame and in units of 1/κe, integrated over the latitudes of `grid`."""

    def __init__(
        self, surface: HarmonicSeries, symmetry: Symmetry, wavenumber: float, degree: int, grid: SphereGrid
    ) -> None:
        self.symmetry, self.wavenumber, self.degree = symmetry, wavenumber, degree
        tables = grid_legendre(surface.degree, grid.degree)
        point, tangent = (_meridian(surface, table) for table in (tables.value, tables.slope))
        radius, polar = abs(point), np.angle(point)
        self.grid = far_field_grid(float(radius.max()))
        self.top = self.grid.degree - 1
        orders, levels = np.arange(min(degree, self.top) + 1), np.arange(1, self.top + 1)[:, None]
        bessel = spherical_jn(np.arange(self.top + 1)[:, None], radius)
        tangent *= np.exp(-1j * polar)  # now along r̂, and along the polar angle
        stretches = np.stack([tangent.imag, point.imag / np.sin(grid.theta)], axis=1)

        # The products of each wave with t_θ and t_φ, for orders m ≥ 0.
        angular = legendre(self.top, polar)
        waves = tangential_table(angular, orders=orders)
        waves *= (
            np.stack([levels * bessel[1:] / radius - bessel[:-1], bessel[1:]], axis=1)[..., None] * stretches
        )
        radial = np.sqrt(levels * (levels + 1)) * bessel[1:] / radius * tangent.real
        waves[:, :, 0, :, 0] -= radial * angular.value[: orders.size, 1:]
        tests = tangential_table(
            legendre(degree, grid.theta), grid.latitude_weights * grid.phi.size / 2, orders
        )
        tests[0] *= 2
        columns = 2 * grid.theta.size
        self.integrals = waves.reshape(orders.size, -1, columns) @ tests.reshape(orders.size, -1, columns).mT

    @property
    def nbytes(self) -> int:
        return int(self.integrals.nbytes)

    def herglotz_traces(self, densities: ComplexArray) -> ComplexArray:
        """The traces of ∫ g(d)·exp(iκ d·x) ds(d), from the harmonics of g, all in the body's frame."""
        amplitudes = 4 * np.pi / self.wavenumber * self._phases * densities
        both = np.stack([amplitudes, amplitudes[..., ::-1, :]], axis=-3)  # curl swaps N and M
        return quarter_turn(_apply(self.integrals.mT, both))

    def far_harmonics(self, traces: ComplexArray) -> ComplexArray:
        """The harmonics of the far field about the centre, all in the body's frame."""
        moments = _apply(self.integrals, traces)
        return self._phases.conj() * (moments[..., 1, :, :] + moments[..., 0, ::-1, :])

    def plane_wave_traces(self, directions: FloatArray, polarizations: ComplexArray) -> ComplexArray:
        symmetry = self.symmetry
        harmonics, frames = tangential_harmonics(self.top, directions @ symmetry.space.matrix)
        phases = np.exp(1j * self.wavenumber * directions @ symmetry.centre)[:, None]
        along = np.einsum("wci,wi->wc", frames, phases * polarizations @ symmetry.space.matrix)
        densities = np.stack([along, along[:, ::-1] * [1, -1]], axis=1) @ harmonics
        return symmetry.parameters.push(self.herglotz_traces(densities))

    def pattern(self, traces: ComplexArray) -> "MultipolePattern":
        with serial_blas():
            harmonics = self.symmetry.space.push(self.far_harmonics(self.symmetry.parameters.pull(traces)))
        return MultipolePattern(harmonics, self.wavenumber * self.symmetry.centre, self.grid)

    @cached_property
    def _phases(self) -> ComplexArray:
        """∫ exp(i d·x)·U(d) ds = 4π·i^(l + 1)·N(x), and V gives 4π·i^l·M."""
        return np.array([1, 1j, -1, -1j])[(harmonic_degrees(self.top)[1:] + np.array([[1], [0]])) % 4]


class MultipolePattern:
    """A `FarPattern` held as its harmonics about a centre, which is in units of 1/κe."""

    def __init__(self, harmonics: ComplexArray, centre: FloatArray, grid: SphereGrid) -> None:
        self._harmonics, self._centre, self._grid = harmonics, centre, grid

    @serial_blas()
    def at(self, directions: FloatArray | SphereGrid) -> ComplexArray:
        """(direction, 3) → (..., direction, 3)."""
        batch = self._harmonics.shape[:-2]
        if isinstance(directions, SphereGrid):
            return shifted(self._on_grid(directions), self._centre, directions.points)
        if len(directions) > FEW_DIRECTIONS:
            fields = self._series(directions).view(complex).reshape(len(directions), *batch, 3)
            return shifted(np.moveaxis(fields, 0, -2), self._centre, directions)
        harmonics, frames = tangential_harmonics(degree_of(self._harmonics), directions)
        sums = np.tensordot(self._harmonics, harmonics, axes=(-1, -1))  # (..., kind, direction, component)
        components = sums[..., 0, :, :] + sums[..., 1, :, ::-1] * [-1, 1]
        return shifted(np.einsum("...dc,dci->...di", components, frames), self._centre, directions)

    def _on_grid(self, grid: SphereGrid) -> ComplexArray:
        components, (e_theta, e_phi) = synthesise(self._harmonics, grid), grid.frame
        return components[..., :1] * e_theta + components[..., 1:] * e_phi

    @cached_property
    def _series(self) -> HarmonicSeries:
        return fit_far_fields(np.moveaxis(self._on_grid(self._grid), -2, 0), self._grid)


def _meridian(surface: HarmonicSeries, table: FloatArray) -> ComplexArray:
    """z + i·x along the meridian φ = 0."""
    profiles = surface.profiles(table)
    return profiles[surface.degree, :, 2] + 1j * profiles[surface.degree + 1, :, 0]


def _apply(matrices: FloatArray, coefficients: ComplexArray) -> ComplexArray:
    """One matrix for each order m ≥ 0. It serves −m too, with the sign of the second kind reversed."""
    given, count = by_orders(coefficients), len(matrices)
    middle, degree = len(given) // 2, matrices.shape[1] // 2
    result = np.zeros((2 * degree + 1, 2 * degree, given.shape[-1]))
    given[:middle, 1::2] *= -1
    np.matmul(matrices, given[middle : middle + count], out=result[degree : degree + count])
    np.matmul(matrices[:0:-1], given[middle - count + 1 : middle], out=result[degree - count + 1 : degree])
    result[:degree, 1::2] *= -1
    return from_orders(result, coefficients.shape[:-2])
