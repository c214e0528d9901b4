"""Müller's system at one resolution, factorised once for all right-hand sides.

"Traces" are arrays over (..., trace, kind, harmonic): the Piola coefficients of u¹ = n × E and of
u² = n × curl E / (κe·μ) = i·n × H. The factor 1/κe, which the paper lacks, makes the matrix dimensionless.
"""

from functools import partial

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward._material import Material
from solver.forward._waves import Wave
from solver.forward.accuracy._resolution import resolution_for
from solver.forward.fields._far_field import FarPattern, Radiator
from solver.forward.fields._phases import phase_table
from solver.forward.operators._assembly import assemble
from solver.forward.operators._surface import SampledSurface
from solver.forward.operators._tables import Resolution
from solver.machine._factorisation import Factorisation
from solver.machine._serial_blas import serial_blas
from solver.shapes import Shape
from solver.sphere import gauss_grid
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import quarter_turn

# Right-hand sides, far fields and shape derivatives are cheap, so their grid is finer than the matrix's.
_GRID_MARGIN = 5


class System:
    """The direct and the indirect method for one obstacle, material and wavenumber."""

    @serial_blas()
    def __init__(
        self,
        shape: Shape,
        material: Material,
        wavenumber: float,
        degree: int | Resolution,
        progress: Progress = no_progress,
    ) -> None:
        self.shape, self.material, self.wavenumber = shape, material, wavenumber
        self.resolution = (
            degree if isinstance(degree, Resolution) else resolution_for(shape, material, wavenumber, degree)
        )
        self.degree = self.resolution.degree
        self.series = shape.series(self.resolution.surface_degree)
        self.centre = self.series.coefficients[:, 0] / np.sqrt(4 * np.pi)
        # Exact for a tangent times a harmonic, so that a uniform field carries no charge at all.
        grid_degree = max(self.degree + _GRID_MARGIN, (self.degree + self.series.degree + 1) // 2)
        self.surface = SampledSurface.of(self.series, gauss_grid(grid_degree))
        self.radiator = Radiator(self.surface, wavenumber)
        scaled = wavenumber * self.series.coefficients
        scaled[:, 0] = 0.0
        matrix = assemble(HarmonicSeries(scaled), material, self.resolution, progress)
        report = partial(progress, f"factorising degree {self.degree}")
        self._factors = Factorisation(matrix, report)
        if self._factors.singular:
            raise ValueError(
                f"Müller's system is singular for ε = {material.permittivity} and μ = {material.mu} on this "
                "surface; add a little loss, or check that the surface is not degenerate"
            )
        report(1.0)

    @property
    def nbytes(self) -> int:
        return self._factors.nbytes

    def traces(self, electric: ComplexArray, magnetic: ComplexArray) -> ComplexArray:
        """The traces of E and H given at the surface's points: (..., point, 3) each."""
        return self.surface.trace(np.stack([electric, 1j * magnetic], axis=-3), self.degree)

    def wave_traces(self, wave: Wave) -> ComplexArray:
        return self.traces(*wave.fields(self.surface.points, self.wavenumber))

    def plane_wave_traces(self, directions: FloatArray, polarizations: ComplexArray) -> ComplexArray:
        """The traces of many plane waves: (wave, 3) each → (wave, trace, kind, harmonic)."""
        surface = self.surface
        phases = 1 + phase_table(self.wavenumber * directions, surface.points - self.centre)
        phases *= np.exp(1j * self.wavenumber * directions @ self.centre)[:, None]
        amplitudes = np.stack([polarizations, 1j * np.cross(directions, polarizations)], axis=1)
        with serial_blas():
            return surface.modulated_trace(amplitudes, phases[:, None], self.degree)

    def solve(self, incident: ComplexArray) -> ComplexArray:
        """The direct method: the total field's traces from the incident field's."""
        return self._factors.solve(2 * incident)

    def solve_indirect(self, jumps: ComplexArray) -> ComplexArray:
        """The indirect method: the densities (j, m/κe) for the jumps (f, g/κe), exterior minus interior.

        The densities radiate the exterior field just as traces do. K_IM is the transpose of K_DM under the
        pairing ∫ (n × a)·b ds, which in coefficients is a signed permutation.
        """
        swapped = quarter_turn(jumps[..., ::-1, :, :])
        return -quarter_turn(self._factors.solve(2 * swapped, transposed=True))[..., ::-1, :, :]

    def far_field(self, traces: ComplexArray, directions: FloatArray) -> ComplexArray:
        """The far field that traces radiate: (..., trace, kind, harmonic) → (..., direction, 3)."""
        return FarPattern(self.radiator, traces).at(directions)
