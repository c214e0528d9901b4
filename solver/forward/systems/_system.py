"""The joint equations of a scene, factorised once for all right-hand sides."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from solver._types import ComplexArray, Progress
from solver.forward.fields._boundary import Boundary
from solver.forward.operators._blocks import BlockFactors
from solver.forward.operators._symmetry import Symmetry
from solver.forward.physics._scene import Scene
from solver.forward.systems._joint_assembly import JointMatrix, electric_weight
from solver.sphere._tangential import quarter_turn


class JointSystem:
    """Each body's part of a right side or a solution is (..., trace, kind, harmonic)."""

    def __init__(
        self, scene: Scene, boundaries: Sequence[Boundary], symmetries: Sequence[Symmetry], progress: Progress
    ) -> None:
        self._scene, self._frames = scene, [each.parameters for each in symmetries]
        degree = max(boundary.degree for boundary in boundaries)
        matrix = JointMatrix(scene, boundaries, symmetries)
        matrix.assemble(partial(progress, f"assembling degree {degree}"))
        self._blocks, self.asymmetry = matrix.blocks, matrix.asymmetry
        report = partial(progress, f"factorising degree {degree}")
        self._factors = BlockFactors(self._blocks, matrix.entries, report)
        if self._factors.singular:
            raise ValueError(
                f"the system of {scene} is singular; add a little loss, or look for a degenerate surface"
            )
        report(1.0)

    @property
    def nbytes(self) -> int:
        return self._factors.nbytes

    def solve(self, right_sides: Sequence[ComplexArray]) -> list[ComplexArray]:
        parts = list(right_sides)
        for number in self._conductors:
            electric, magnetic = np.split(parts[number], 2, axis=-3)
            parts[number] = magnetic - electric_weight(self._scene.host(number)) * quarter_turn(electric)
        parts = self._solved(parts, transposed=False)
        for number in self._conductors:
            parts[number] = np.concatenate([np.zeros_like(parts[number]), parts[number]], axis=-3)
        return parts

    def solve_transposed(self, right_sides: Sequence[ComplexArray]) -> list[ComplexArray]:
        """The transpose of the linear map `solve`."""
        parts = list(right_sides)
        for number in self._conductors:
            parts[number] = parts[number][..., 1:, :, :]
        parts = self._solved(parts, transposed=True)
        for number in self._conductors:
            electric = electric_weight(self._scene.host(number)) * quarter_turn(parts[number])
            parts[number] = np.concatenate([electric, parts[number]], axis=-3)
        return parts

    @property
    def _conductors(self) -> list[int]:
        return [number for number, body in enumerate(self._scene.bodies) if body.material.is_conductor]

    def _solved(self, parts: Sequence[ComplexArray], *, transposed: bool) -> list[ComplexArray]:
        batch, blocks = parts[0].shape[:-3], self._blocks
        rows = [frame.pull(part).reshape(*batch, -1) for frame, part in zip(self._frames, parts, strict=True)]
        found = self._factors.solve(np.concatenate(rows, axis=-1), transposed=transposed)
        rows = np.split(found, blocks.ends[1:-1], axis=-1)
        return [
            frame.push(row.reshape(*batch, *shape))
            for frame, row, shape in zip(self._frames, rows, blocks.shapes, strict=True)
        ]
