"""What a computation leaves behind."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from solver.forward import PlaneWave, Solution
from solver.inverse import FarFieldData, Step
from solver.io.scenarios._scenario import Scenario
from solver.sphere import gauss_grid


@dataclass(frozen=True, eq=False)
class Result:
    """A scenario with what was computed for it.

    Attributes:
        data: The measured or simulated data, or the far field of a plain solve.
        steps: Every step of a reconstruction, from step 0 on.
        simulated: False if the data were measured, so that the scenario's obstacle is no truth.
        quantities: Named numbers of a plain solve, such as its cross sections.
    """

    scenario: Scenario
    data: FarFieldData | None = None
    steps: Sequence[Step] = ()
    simulated: bool = True
    quantities: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))
        if self.steps and self.data is None:
            raise ValueError("A result with steps needs the data that they were fitted to.")
        if any(step.number != place for place, step in enumerate(self.steps)):
            raise ValueError("A result must hold all the steps of a run, in order, from step 0 on.")

    @property
    def kind(self) -> Literal["solve", "simulate", "reconstruct"]:
        if self.steps:
            return "reconstruct"
        return "solve" if self.quantities or self.data is None else "simulate"


def solve_result(scenario: Scenario, solution: Solution) -> Result:
    """The cross sections of a plane wave's solution, and its far field on a grid that resolves it."""
    wave = solution.wave
    if not isinstance(wave, PlaneWave):
        raise ValueError(f"A result holds the solution for a plane wave, not for a {type(wave).__name__}.")
    grid = gauss_grid(max(17, math.ceil(solution.wavenumber * scenario.shape().bounding_radius) + 12))
    fields = solution.far_field(grid.points)
    data = FarFieldData(
        solution.wavenumber, wave.direction, wave.polarization, grid.points, fields, grid.weights
    )
    sections = solution.cross_sections()
    names = "extinction", "scattering", "absorption", "asymmetry", "geometric"
    quantities = {name: getattr(sections, name) for name in names}
    quantities |= {"degree": solution.degree, "error_estimate": solution.error_estimate}
    return Result(scenario, data, quantities=quantities)
