"""A surface at one resolution: how waves arrive on it, and how its traces radiate.

"Traces" are arrays over (..., trace, kind, harmonic): the Piola coefficients of u¹ = n × E and of
u² = n × curl E / (κe·μ) = i·n × H. The factor 1/κe, which the paper lacks, makes the matrix dimensionless.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._far_field import FarPattern, Radiator
from solver.forward.fields._phases import phase_table
from solver.forward.fields._spherical_waves import MultipolePattern, SphericalWaves
from solver.forward.operators._inner_integrals import InnerIntegrals, Sheet
from solver.forward.operators._potential_matrices import C, M
from solver.forward.operators._surface import SampledSurface
from solver.forward.operators._symmetry import NO_SYMMETRY, symmetry_of
from solver.forward.operators._tables import Resolution
from solver.forward.physics._background import Background
from solver.forward.physics._material import BACKGROUND, Material
from solver.forward.physics._waves import Wave
from solver.machine._serial_blas import serial_blas
from solver.shapes import Shape
from solver.sphere import SphereGrid, gauss_grid
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import quarter_turn

# Right-hand sides, far fields and shape derivatives are cheap, so their grid is finer than the matrix's.
_GRID_MARGIN = 5


class Boundary:
    """The surface Γ, whatever lies on its two sides."""

    def __init__(self, shape: Shape, background: Background, resolution: Resolution, symmetry: bool) -> None:
        self.shape, self.background, self.resolution = shape, background, resolution
        self.wavenumber, self.degree = background.wavenumber, resolution.degree
        self.series = shape.series(resolution.surface_degree)
        self.centre = self.series.coefficients[:, 0] / np.sqrt(4 * np.pi)
        self.symmetry = symmetry_of(shape) if symmetry else NO_SYMMETRY

    @property
    def aligned_series(self) -> HarmonicSeries:
        return self._aligned[0]

    @property
    def asymmetry(self) -> float:
        return self._aligned[1]

    @cached_property
    def _aligned(self) -> tuple[HarmonicSeries, float]:
        return self.symmetry.align(self.series, self.wavenumber)

    @cached_property
    def grid(self) -> SphereGrid:
        # Exact for a tangent times a harmonic, so that a uniform field carries no charge at all.
        return gauss_grid(max(self.degree + _GRID_MARGIN, (self.degree + self.series.degree + 1) // 2))

    @cached_property
    def surface(self) -> SampledSurface:
        return SampledSurface.of(self.series, self.grid)

    @cached_property
    def sheet(self) -> Sheet:
        series = NO_SYMMETRY.align(self.series, self.wavenumber)[0]
        return Sheet(series, self.wavenumber * self.centre, self.resolution)

    @cached_property
    def radiator(self) -> Radiator:
        return Radiator(self.surface, self.wavenumber)

    @cached_property
    def spherical_waves(self) -> SphericalWaves:
        """The way in and out of a body of revolution."""
        with serial_blas():
            return SphericalWaves(self.aligned_series, self.symmetry, self.wavenumber, self.degree, self.grid)

    @property
    def far_grid(self) -> SphereGrid:
        """Directions on which the product of two far fields is integrated to rounding error."""
        return self.spherical_waves.grid if self.symmetry.axial else self.radiator.grid

    def traces(self, electric: ComplexArray, magnetic: ComplexArray) -> ComplexArray:
        """The traces of E and H given at the surface's points: (..., point, 3) each."""
        return self.surface.trace(np.stack([electric, 1j * magnetic], axis=-3), self.degree)

    def sampled_traces(self, waves: Sequence[Wave]) -> ComplexArray:
        """Of waves that are smooth on the surface: → (wave, trace, kind, harmonic)."""
        return np.array([self.traces(*self.background.fields(wave, self.surface.points)) for wave in waves])

    def dipole_traces(self, positions: FloatArray, moments: ComplexArray) -> ComplexArray:
        """Of electric dipoles, however close: (dipole, 3) each → (dipole, trace, kind, harmonic)."""
        parts = self.dipole_pairs(positions, np.stack([moments.real, moments.imag], axis=1))
        return parts[:, 0] + 1j * parts[:, 1]

    @serial_blas()
    def dipole_pairs(
        self, positions: FloatArray, moments: FloatArray, medium: Material = BACKGROUND
    ) -> ComplexArray:
        """The same for two real moments at each position: (position, 2, 3) → (position, 2, ...).

        By reciprocity, a dipole's integral against a harmonic is that harmonic's field at the dipole.
        In another `medium`, the traces carry its ε and μ, as Müller's right side does.
        """
        frames = np.hstack([self.wavenumber * (positions - self.centre), moments.reshape(-1, 6)])
        integrals = InnerIntegrals(self.sheet, medium.index, frames, None, slopes=True)
        vectors, charges = integrals.at(np.arange(len(frames)), lambda fraction: None)
        vectors[C, :, :, 0] += charges
        return quarter_turn(np.stack([vectors[C], medium.mu * vectors[M]], axis=2))

    @serial_blas()
    def plane_wave_traces(self, directions: FloatArray, polarizations: ComplexArray) -> ComplexArray:
        """The traces of many plane waves: (wave, 3) each → (wave, trace, kind, harmonic)."""
        if self.symmetry.axial:
            return self.spherical_waves.plane_wave_traces(directions, polarizations)
        surface = self.surface
        phases = 1 + phase_table(self.wavenumber * directions, surface.points - self.centre)
        phases *= np.exp(1j * self.wavenumber * directions @ self.centre)[:, None]
        amplitudes = np.stack([polarizations, 1j * np.cross(directions, polarizations)], axis=1)
        return surface.modulated_trace(amplitudes, phases[:, None], self.degree)

    def pattern(self, traces: ComplexArray) -> FarPattern | MultipolePattern:
        """The far fields of some traces, to be asked for in any directions."""
        return (
            self.spherical_waves.pattern(traces) if self.symmetry.axial else FarPattern(self.radiator, traces)
        )

    def far_coordinates(self, traces: ComplexArray) -> ComplexArray:
        """Numbers whose Euclidean distances are the L² distances of the far fields: → (wave, number)."""
        if self.symmetry.axial:
            found = self.spherical_waves.far_harmonics(self.symmetry.parameters.pull(traces))
        else:
            found = self.far_field(traces, self.far_grid) * np.sqrt(self.far_grid.weights)[:, None]
        return found.reshape(len(traces), -1)

    def far_field(self, traces: ComplexArray, directions: FloatArray | SphereGrid) -> ComplexArray:
        """The far field that traces radiate: (..., trace, kind, harmonic) → (..., direction, 3)."""
        return self.pattern(traces).at(directions)
