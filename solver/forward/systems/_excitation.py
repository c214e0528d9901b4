"""A right-hand side, which can be solved at any degree."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray
from solver.forward.fields._boundary import Boundary
from solver.forward.fields._space import SceneSystem
from solver.forward.physics._waves import Wave

JumpFunction = Callable[[FloatArray, FloatArray], ArrayLike]


@dataclass(frozen=True)
class Excitation:
    """An incident wave, or else the jumps f and g of a transmission problem."""

    wave: Wave | None
    direct: bool
    jumps: tuple[JumpFunction, ...] = ()

    def right_side(self, system: SceneSystem) -> ComplexArray:
        """The incident traces for the direct method, and the jumps for the indirect one."""
        if self.wave is None:
            return system.stack([self._jump_traces(boundary) for boundary in system.boundaries])
        incident = system.wave_traces(self.wave)
        return incident if self.direct else -incident

    def sources(self, system: SceneSystem) -> ComplexArray:
        """What radiates the scattered field."""
        given = self.right_side(system)
        # The incident traces radiate nothing. Without them, the error shrinks with the contrast.
        return system.solve(given) - given if self.direct else system.solve_indirect(given)

    def _jump_traces(self, boundary: Boundary) -> ComplexArray:
        points, normals = boundary.surface.points, boundary.surface.normals
        electric, curl = (
            np.cross(_checks.complex_triples(jump(points, normals), name), normals)
            for jump, name in zip(self.jumps, "fg", strict=True)
        )
        return boundary.traces(electric, curl / (1j * boundary.wavenumber))
