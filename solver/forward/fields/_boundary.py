"""A surface at one resolution: how waves arrive on it, and how its traces radiate.

"Traces" are arrays over (..., trace, kind, harmonic): the Piola coefficients of u¹ = n × E and of
u² = n × curl E / (κe·μ) = i·n × H. The factor 1/κe, which the paper lacks, makes the matrix dimensionless.
"""

import math
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._far_field import FarPattern, Radiator
from solver.forward.fields._phases import phase_table
from solver.forward.fields._spherical_waves import MultipolePattern, SphericalWaves
from solver.forward.operators._surface import SampledSurface
from solver.forward.operators._symmetry import NO_SYMMETRY, symmetry_of
from solver.forward.operators._tables import Resolution
from solver.forward.physics._waves import PlaneWave, PointSource, Wave
from solver.machine._serial_blas import serial_blas
from solver.shapes import Shape
from solver.sphere import SphereGrid, gauss_grid

# Right-hand sides, far fields and shape derivatives are cheap, so their grid is finer than the matrix's.
_GRID_MARGIN = 5
# A source's traces are integrated until their harmonics have fallen by e to this power, within a limit.
_SOURCE_DECAY, _MOST_FOR_SOURCE = 25.0, 250


class Boundary:
    """The surface Γ, whatever lies on its two sides."""

    def __init__(
        self, shape: Shape, wavenumber: float, resolution: Resolution, symmetry: bool = True
    ) -> None:
        self.shape, self.wavenumber, self.resolution = shape, wavenumber, resolution
        self.degree = resolution.degree
        self.series = shape.series(resolution.surface_degree)
        self.centre = self.series.coefficients[:, 0] / np.sqrt(4 * np.pi)
        self.symmetry = symmetry_of(shape) if symmetry else NO_SYMMETRY
        self.aligned_series, self.asymmetry = self.symmetry.align(self.series, wavenumber)

    @cached_property
    def grid(self) -> SphereGrid:
        # Exact for a tangent times a harmonic, so that a uniform field carries no charge at all.
        return gauss_grid(max(self.degree + _GRID_MARGIN, (self.degree + self.series.degree + 1) // 2))

    @cached_property
    def surface(self) -> SampledSurface:
        return SampledSurface.of(self.series, self.grid)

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

    def wave_traces(self, wave: Wave) -> ComplexArray:
        if self.symmetry.axial and type(wave) is PlaneWave:
            return self.plane_wave_traces(np.array([wave.direction]), np.array([wave.polarization]))[0]
        surface = self.surface_for(wave)
        electric, magnetic = wave.fields(surface.points, self.wavenumber)
        return surface.trace(np.stack([electric, 1j * magnetic]), self.degree)

    def surface_for(self, wave: Wave | None) -> SampledSurface:
        """`surface`, or a finer one if the peak under a close source would alias into the low degrees."""
        more = min(_SOURCE_DECAY / (2 * math.log1p(self.clearance(wave))), _MOST_FOR_SOURCE)
        if more <= self.grid.degree - self.degree / 2:
            return self.surface
        # In steps, so that a source that is dragged along finds its grid's tables again.
        degree = 8 * math.ceil(((self.degree + self.series.degree) / 2 + more) / 8)
        return SampledSurface.of(self.series, gauss_grid(degree))

    def clearance(self, wave: Wave | None) -> float:
        """How many radii a source lies outside the surface. Infinite for every other wave."""
        if not isinstance(wave, PointSource):
            return math.inf
        radius = self.shape.bounding_radius
        distance = float(np.linalg.norm(wave.position - self.shape.centroid)) - radius
        if distance < radius:
            distance = float(self.shape.closest(wave.position)[1][0])
        return distance / radius if distance > 0 else math.inf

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
