"""The regular spherical waves on a body of revolution, where each meets the traces of its own order alone.

They are N = curl M and M = j_l(κr)·V_lm about the body's centre, stored as the two kinds. A plane wave is a
sum of them, and a far field's harmonics are their integrals against the traces. So both cost O(n³), against
O(n⁴) by quadrature.
"""

from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._far_field import FEW_DIRECTIONS, far_field_grid, fit_far_fields, shifted
from solver.forward.fields._wave_integrals import far_harmonics, herglotz_traces, wave_integrals
from solver.forward.operators._symmetry import Symmetry
from solver.machine._compiled import compiled, times
from solver.machine._serial_blas import serial_blas
from solver.machine._table_cache import cached_table
from solver.sphere import SphereGrid, gauss_grid
from solver.sphere._bessel import spherical_bessel
from solver.sphere._first_moment import first_moment
from solver.sphere._harmonics import grid_legendre, legendre
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import degree_of, synthesise, tangential_harmonics, tangential_table


class SphericalWaves:
    """For a surface in its symmetry's frame and in units of 1/κe, integrated over the latitudes of `grid`."""

    def __init__(
        self, surface: HarmonicSeries, symmetry: Symmetry, wavenumber: float, degree: int, grid: SphereGrid
    ) -> None:
        self.symmetry, self.wavenumber, self.degree = symmetry, wavenumber, degree
        tables = grid_legendre(surface.degree, grid.degree)
        point, tangent = (_meridian(surface, table) for table in (tables.value, tables.slope))
        radius = np.hypot(point.real, point.imag)
        self.grid = far_field_grid(float(radius.max()))
        self.top = self.grid.degree - 1
        self.integrals = wave_integrals(
            *legendre(self.top, np.arctan2(point.imag, point.real), degree),
            spherical_bessel(self.top, radius),
            radius,
            tangent * point.conj() / radius,
            point.imag / np.sin(grid.theta),
            _tests(degree, grid.degree),
        )

    @property
    def nbytes(self) -> int:
        return int(self.integrals.nbytes)

    def far_harmonics(self, traces: ComplexArray) -> ComplexArray:
        """The harmonics of the far field about the centre, all in the body's frame."""
        found = far_harmonics(self.integrals, np.ascontiguousarray(traces).reshape(-1, *traces.shape[-3:]))
        return found.reshape(*traces.shape[:-3], *found.shape[1:])

    def plane_wave_traces(self, directions: FloatArray, polarizations: ComplexArray) -> ComplexArray:
        symmetry = self.symmetry
        harmonics, frames = tangential_harmonics(self.top, directions @ symmetry.space.matrix, self.degree)
        amplitudes = (
            4 * np.pi / self.wavenumber * np.exp(1j * self.wavenumber * (directions @ symmetry.centre))
        )
        along = np.einsum("wci,wi->wc", frames, amplitudes[:, None] * (polarizations @ symmetry.space.matrix))
        traces = herglotz_traces(self.integrals, _point_densities(harmonics, np.ascontiguousarray(along)))
        return symmetry.parameters.push(traces)

    def pattern(self, traces: ComplexArray) -> "MultipolePattern":
        with serial_blas():
            harmonics = self.symmetry.space.push(self.far_harmonics(self.symmetry.parameters.pull(traces)))
        return MultipolePattern(harmonics, self.wavenumber * self.symmetry.centre, self.grid)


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

    def power(self) -> tuple[float, FloatArray]:
        """∫ |E∞|² ds and ∫ |E∞|²·x̂ ds, of a single field."""
        harmonics = np.ascontiguousarray(self._harmonics)
        return float(np.vdot(harmonics, harmonics).real), first_moment(harmonics, degree_of(harmonics))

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


@cached_table
def _tests(degree: int, grid_degree: int) -> FloatArray:
    """The weighted harmonics of the traces over (m ≥ 0, component and latitude, l − 1 and kind)."""
    grid = gauss_grid(grid_degree)
    weights = grid.latitude_weights * grid.phi.size / 2
    table = tangential_table(legendre(degree, grid.theta), weights, np.arange(degree + 1))
    table[0] *= 2
    return np.ascontiguousarray(table.transpose(0, 4, 3, 1, 2)).reshape(degree + 1, -1, 2 * degree)


@compiled
def _point_densities(harmonics: FloatArray, along: ComplexArray) -> ComplexArray:
    """The harmonics of a density at one direction: its products with U and with V = x̂ × U there."""
    densities = np.empty(harmonics.shape, np.complex128)
    for wave in range(len(along)):
        first, second = along[wave, 0], along[wave, 1]
        for i in range(harmonics.shape[2]):
            polar, azimuthal = harmonics[wave, 0, i], harmonics[wave, 1, i]
            densities[wave, 0, i] = times(first, polar) + times(second, azimuthal)
            densities[wave, 1, i] = times(second, polar) - times(first, azimuthal)
    return densities
