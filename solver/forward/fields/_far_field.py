"""The far-field operator: E∞ = κ/4π ∫ exp(−iκ x̂·y) (i x̂ × u¹ + x̂ × u² × x̂) ds(y)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._phases import phase_table
from solver.forward.operators._surface import SampledSurface
from solver.machine._serial_blas import serial_blas
from solver.sphere import SphereGrid, gauss_grid, harmonic_degrees, real_harmonics
from solver.sphere._bessel import spherical_bessel
from solver.sphere._series import HarmonicSeries

_TABLE_SIZE = 2**20
_NEGLIGIBLE = 1e-13
_FEW_COLUMNS, FEW_DIRECTIONS = 48, 100
_MOST_MULTIPOLES = 2e7  # entries of their table


def far_field_grid(size: float, negligible: float = _NEGLIGIBLE) -> SphereGrid:
    """The grid that holds every far field of sources within κr = `size` of the centre."""
    count = int(2 * size) + 30
    terms = np.arange(1, 2 * count + 2, 2) * abs(spherical_bessel(count, np.array([size], float))[:, 0])
    # The factors of x̂ add two degrees.
    return gauss_grid(int((terms > negligible * min(size, 1)).nonzero()[0][-1]) + 2)


def shifted(fields: ComplexArray, centre: FloatArray, directions: FloatArray) -> ComplexArray:
    """Far fields (..., direction, 3) with their phase measured from the origin, not from `centre`/κe."""
    return fields * (1 + phase_table(-centre[None], directions).T) if centre.any() else fields


def fit_far_fields(fields: ComplexArray, grid: SphereGrid) -> HarmonicSeries:
    """The series of the real and imaginary parts of fields over (direction, ..., 3)."""
    parts = np.ascontiguousarray(fields).reshape(len(fields), -1).view(float)
    return HarmonicSeries.fit(parts, grid, grid.degree).trimmed(10 * _NEGLIGIBLE)


@dataclass(frozen=True, eq=False)
class Radiator:
    """Turns traces on one surface into far fields."""

    surface: SampledSurface
    wavenumber: float

    @cached_property
    def centre(self) -> FloatArray:
        """Where phases are measured from: the middle of the body, or the origin if that is nearly as good."""
        points = self.surface.points
        middle = (points.max(axis=0) + points.min(axis=0)) / 2
        about_origin, about_middle = (np.linalg.norm(points - each, axis=1).max() for each in (0, middle))
        return np.zeros(3) if about_origin < 1.2 * about_middle else middle

    @cached_property
    def grid(self) -> SphereGrid:
        """Directions on which the product of two far fields is integrated to rounding error."""
        return far_field_grid(
            self.wavenumber * np.linalg.norm(self.surface.points - self.centre, axis=1).max()
        )

    @cached_property
    def multipoles(self) -> FloatArray:
        """j_l(κ|y|)·Y_lm(ŷ) over (harmonic, point), the terms of a plane wave's expansion."""
        degree = self.grid.degree - 2
        points = self.surface.points - self.centre
        radial = spherical_bessel(degree, self.wavenumber * np.linalg.norm(points, axis=1))
        return np.asarray(radial[harmonic_degrees(degree)] * real_harmonics(degree, points).T)


class FarPattern:
    """The far fields of some traces. Asking for further directions costs less than the first did."""

    def __init__(self, radiator: Radiator, traces: ComplexArray) -> None:
        self._radiator, self._batch = radiator, traces.shape[:-3]
        surface = radiator.surface
        weights = radiator.wavenumber / (4 * np.pi) * surface.grid.weights
        with serial_blas():
            weighted = np.moveaxis(surface.density(traces) * weights[:, None], -2, 0)
        # (point, field and trace and axis)
        self._sources = np.ascontiguousarray(weighted).reshape(len(weights), -1)

    def at(self, directions: FloatArray | SphereGrid) -> ComplexArray:
        """(direction, 3) → (..., direction, 3)."""
        directions = directions.points if isinstance(directions, SphereGrid) else directions
        radiator = self._radiator
        # A far field holds few harmonics. For many directions, summing those beats summing over the surface.
        many = len(directions) > FEW_DIRECTIONS and len(directions) >= len(radiator.grid.points)
        if many and self._sources.shape[1] <= _FEW_COLUMNS:
            with serial_blas():
                fields = self._series(directions).view(complex).reshape(len(directions), -1, 3)
        else:
            with serial_blas(4 * self._sources.size * len(directions)):
                fields = _radiate(self._integrals(directions), directions)
        fields = fields.swapaxes(0, 1).reshape(*self._batch, len(directions), 3)
        return shifted(fields, radiator.wavenumber * radiator.centre, directions)

    def _integrals(self, directions: FloatArray) -> ComplexArray:
        radiator = self._radiator
        points = radiator.surface.points - radiator.centre
        integrals = np.empty((len(directions), self._sources.shape[1]), complex)
        block = max(1, _TABLE_SIZE // len(points))
        for start in range(0, len(directions), block):
            phases = phase_table(-radiator.wavenumber * directions[start : start + block], points)
            integrals[start : start + block] = phases @ self._sources
        return integrals + self._sources.sum(axis=0)

    @cached_property
    def _series(self) -> HarmonicSeries:
        grid = self._radiator.grid
        if grid.degree**2 * len(self._sources) > _MOST_MULTIPOLES:
            return fit_far_fields(_radiate(self._integrals(grid.points), grid.points), grid)
        factors = 4 * np.pi * (-1j) ** (harmonic_degrees(grid.degree - 2) % 4)
        moments = factors[:, None] * (self._radiator.multipoles @ self._sources.view(float)).view(complex)
        integrals = HarmonicSeries(moments.view(float).T).on_grid(grid).view(complex)
        return fit_far_fields(_radiate(integrals, grid.points), grid)


def _radiate(integrals: ComplexArray, directions: FloatArray) -> ComplexArray:
    """(direction, field and trace and axis) → (direction, field, axis)."""
    both = integrals.reshape(len(directions), integrals.shape[1] // 6, 2, 3)
    first, second, outward = both[:, :, 0], both[:, :, 1], directions[:, None]
    return 1j * np.cross(outward, first) + second - outward * (second * outward).sum(axis=-1, keepdims=True)
