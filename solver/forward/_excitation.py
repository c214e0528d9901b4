"""A right-hand side, which can be solved at any degree."""

from collections.abc import Callable
from dataclasses import dataclass

from solver._types import ComplexArray
from solver.forward._system import System
from solver.forward._waves import Wave


@dataclass(frozen=True)
class Excitation:
    wave: Wave | None
    right_side: Callable[[System], ComplexArray]
    """The incident traces for the direct method, and the jumps for the indirect one."""
    direct: bool

    def sources(self, system: System) -> ComplexArray:
        """What radiates the scattered field."""
        given = self.right_side(system)
        # The incident traces radiate nothing. Without them, the error shrinks with the contrast.
        return system.solve(given) - given if self.direct else system.solve_indirect(given)

    def unknowns(self, system: System, sources: ComplexArray) -> ComplexArray:
        """The solution of the integral equation that gave these `sources`."""
        return sources + self.right_side(system) if self.direct else sources
