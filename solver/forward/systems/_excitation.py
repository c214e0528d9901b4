"""A right-hand side, which can be solved at any degree."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray
from solver.forward.fields._boundary import Boundary
from solver.forward.fields._space import TraceSpace
from solver.forward.physics._waves import Wave

JumpFunction = Callable[[FloatArray, FloatArray], ArrayLike]


@dataclass(frozen=True)
class Excitation:
    """An incident wave, or else the jumps f and g of a transmission problem."""

    wave: Wave | None
    direct: bool
    jumps: tuple[JumpFunction, ...] = ()

    def right_side(self, space: TraceSpace) -> ComplexArray:
        """The incident traces for the direct method, and the jumps for the indirect one."""
        if self.wave is None:
            return space.stack([self._jump_traces(boundary) for boundary in space.boundaries])
        incident = space.incident([self.wave])[0]
        return incident if self.direct else -incident

    def _jump_traces(self, boundary: Boundary) -> ComplexArray:
        points, normals = boundary.surface.points, boundary.surface.normals
        electric, curl = (
            np.cross(_checks.complex_triples(jump(points, normals), name), normals)
            for jump, name in zip(self.jumps, "fg", strict=True)
        )
        return boundary.traces(electric, curl / (1j * boundary.wavenumber))
