"""A factorised matrix, and the direct and the indirect method on it."""

import math

import numpy as np

from solver._types import ComplexArray
from solver.forward.fields._space import TraceSpace
from solver.forward.operators._blocks import BlockFactors
from solver.forward.systems._joint_assembly import electric_weight
from solver.sphere._tangential import quarter_turn


class System:
    """One LU serves every right side, and both methods."""

    def __init__(self, space: TraceSpace, factors: BlockFactors, asymmetry: float) -> None:
        self.space, self.factors, self.asymmetry, self.degree = space, factors, asymmetry, space.degree
        # A conductor has one equation, which mixes the two, and only u² among the unknowns.
        self._conductors = {
            number: electric_weight(space.scene.host(number))
            for number, body in enumerate(space.scene.bodies)
            if body.material.is_conductor
        }

    @property
    def nbytes(self) -> int:
        axial = [boundary for boundary in self.space.boundaries if boundary.symmetry.axial]
        return self.factors.nbytes + sum(boundary.spherical_waves.nbytes for boundary in axial)

    def solve(self, incident: ComplexArray) -> ComplexArray:
        """The direct method: the total field's traces from the incident field's."""
        parts = self.space.parts(incident)
        for number, weight in self._conductors.items():
            electric, magnetic = np.split(parts[number], 2, axis=-3)
            parts[number] = magnetic - weight * quarter_turn(electric)
        return self.traces(self._solved(parts, transposed=False))

    def traces(self, unknowns: ComplexArray) -> ComplexArray:
        """Those that the matrix's unknowns, along the last axis, stand for."""
        parts = self._parts(unknowns)
        for number in self._conductors:
            parts[number] = np.concatenate([np.zeros_like(parts[number]), parts[number]], axis=-3)
        return self.space.stack(parts)

    def solve_indirect(self, jumps: ComplexArray) -> ComplexArray:
        """The indirect method, which is the transpose of `solve` under the pairing Σ ∫ (n × a)·b ds.

        The jumps (f, g/κe) are exterior minus interior; on a conductor, only f is read. In a medium (ε, μ),
        the densities (μ·φ¹, ε·φ²) of the surfaces that bound it radiate its field, just as traces do.
        """
        parts = self.space.parts(quarter_turn(jumps[..., ::-1, :, :]))
        for number in self._conductors:
            parts[number] = parts[number][..., 1:, :, :]
        parts = self._parts(self._solved(parts, transposed=True))
        for number, weight in self._conductors.items():
            parts[number] = np.concatenate([weight * quarter_turn(parts[number]), parts[number]], axis=-3)
        return -quarter_turn(self.space.stack(parts))[..., ::-1, :, :]

    def scattered(self, incident: ComplexArray) -> ComplexArray:
        """The total less the incident traces. Those radiate nothing, and leaving them out lets the error
        shrink with the contrast."""
        traces = self.solve(incident)
        traces -= incident
        return traces

    def _solved(self, parts: list[ComplexArray], *, transposed: bool) -> ComplexArray:
        """Both methods have twice the given traces on their right side."""
        frames = [symmetry.parameters for symmetry in self.space.symmetries]
        batch = parts[0].shape[:-3]
        rows = [frame.pull(part).reshape(*batch, -1) for frame, part in zip(frames, parts, strict=True)]
        return self.factors.solve(np.concatenate(rows, axis=-1), 2.0, transposed=transposed)

    def _parts(self, unknowns: ComplexArray) -> list[ComplexArray]:
        parts, start = [], 0
        for number, (symmetry, degree) in enumerate(
            zip(self.space.symmetries, self.space.degrees, strict=True)
        ):
            shape = 1 if number in self._conductors else 2, 2, degree * (degree + 2)
            own = unknowns[..., start : (start := start + math.prod(shape))]
            parts.append(symmetry.parameters.push(own.reshape(*unknowns.shape[:-1], *shape)))
        return parts
