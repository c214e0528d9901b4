"""Müller's system on one surface, factorised once for all right-hand sides."""

from functools import partial

from solver._types import ComplexArray, Progress, no_progress
from solver.forward.accuracy._limits import peak_memory, take_memory
from solver.forward.accuracy._resolution import resolution_for
from solver.forward.fields._boundary import Boundary
from solver.forward.operators._blocks import BlockFactors, blocks_for
from solver.forward.operators._muller import muller_blocks
from solver.forward.operators._tables import Resolution
from solver.forward.physics._material import Material
from solver.machine._serial_blas import serial_blas
from solver.shapes import Shape
from solver.sphere._tangential import quarter_turn


class System(Boundary):
    """The direct and the indirect method for one obstacle, material and wavenumber."""

    @serial_blas()
    def __init__(
        self,
        shape: Shape,
        material: Material,
        wavenumber: float,
        degree: int | Resolution,
        progress: Progress = no_progress,
        symmetry: bool = True,
    ) -> None:
        number = degree.degree if isinstance(degree, Resolution) else degree
        take_memory(peak_memory(number, shape if symmetry else None), f"degree {number}")
        if not isinstance(degree, Resolution):
            degree = resolution_for(shape, material, wavenumber, degree)
        super().__init__(shape, wavenumber, degree, symmetry)
        self.material = material
        entries = muller_blocks(self.aligned_series, material, self.resolution, self.symmetry, progress)
        report = partial(progress, f"factorising degree {self.degree}")
        blocks = blocks_for(self.degree, self.symmetry.mirrors, self.symmetry.axial)
        self.factors = BlockFactors(blocks, entries, report)
        if self.factors.singular:
            raise ValueError(
                f"Müller's system is singular for ε = {material.permittivity} and μ = {material.mu} on this "
                "surface; add a little loss, or check that the surface is not degenerate"
            )
        report(1.0)

    @property
    def nbytes(self) -> int:
        return self.factors.nbytes + (self.spherical_waves.nbytes if self.symmetry.axial else 0)

    def solve(self, incident: ComplexArray) -> ComplexArray:
        """The direct method: the total field's traces from the incident field's."""
        return self._solve(incident, transposed=False)

    def solve_indirect(self, jumps: ComplexArray) -> ComplexArray:
        """The indirect method: the densities (j, m/κe) for the jumps (f, g/κe), exterior minus interior.

        The densities radiate the exterior field just as traces do. K_IM is the transpose of K_DM under the
        pairing ∫ (n × a)·b ds, which in coefficients is a signed permutation.
        """
        swapped = quarter_turn(jumps[..., ::-1, :, :])
        return -quarter_turn(self._solve(swapped, transposed=True))[..., ::-1, :, :]

    def _solve(self, right_sides: ComplexArray, transposed: bool) -> ComplexArray:
        """Both methods have twice the given traces on their right side."""
        frame = self.symmetry.parameters
        return frame.push(self.factors.solve(frame.pull(right_sides), 2.0, transposed=transposed))
