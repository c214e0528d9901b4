"""What a computation leaves behind."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from solver._types import FloatArray
from solver.forward import PlaneWave, Solution
from solver.forward.fields._layered import Layered
from solver.inverse import FarFieldData, Fit, Measurements, Spectrum, Step, fitted_data
from solver.inverse.measurements._ground import visible
from solver.io.scenarios._data import of_scenario
from solver.io.scenarios._routes import routed_point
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
        fit: The answer of a fit. If there are steps too, they started from it.
    """

    scenario: Scenario
    data: Measurements | None = None
    steps: Sequence[Step] = ()
    simulated: bool = True
    quantities: Mapping[str, float] = field(default_factory=dict)
    fit: Fit | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))
        if (self.steps or self.fit) and self.data is None:
            raise ValueError("A result with steps or a fit needs the data that they were fitted to.")
        answers: list[Step | Fit] = [*self.steps, *([self.fit] if self.fit else [])]
        if self.data is not None and answers and not self.data.substrate:
            object.__setattr__(self, "data", _as_fitted(self.data, answers[0]))
        for answer in answers:
            if self.data is not None and answer.substrate != self.data.substrate:
                raise ValueError("A result's data, steps and fit must all lie over the same substrate.")
            if answer.outliers and not 0 <= min(answer.outliers) <= max(answer.outliers) < len(
                self.data or ()
            ):
                raise ValueError("The samples that were set aside are not among the result's data.")
        if any(step.number != place for place, step in enumerate(self.steps)):
            raise ValueError("A result must hold all the steps of a run, in order, from step 0 on.")

    def __repr__(self) -> str:
        held = [self.data, f"{len(self.steps)} steps" if self.steps else None, self.fit and self.fit.values]
        return f"<Result of {self.kind}: {', '.join(str(part) for part in held if part) or 'a scenario'}>"

    @property
    def kind(self) -> Literal["solve", "simulate", "reconstruct", "fit"]:
        if self.steps:
            return "reconstruct"
        if self.fit:
            return "fit"
        return "solve" if self.quantities or self.data is None else "simulate"


def _as_fitted(data: Measurements, answer: Step | Fit) -> Measurements:
    """Over the answer's substrate. A spectrum has one for each wavelength, which only its fit knows."""
    if isinstance(data, Spectrum) and answer.substrate:
        return fitted_data(answer, data).with_values(data.values)
    return data.over(answer.substrate)


def far_field_samples(solution: Solution) -> tuple[FloatArray, FloatArray]:
    """Directions that resolve its far field, and their solid angles.

    Over a substrate each side that light reaches has a rule of its own, since the field has a kink between.
    """
    scene, background = solution.scatterer.scene, solution.scatterer.systems.plan.background
    if not isinstance(background, Layered):
        grid = gauss_grid(max(17, math.ceil(solution.wavenumber * scene.radius) + 12))
        return grid.points, grid.weights
    sides = (False, True) if background.substrate.clear else (False,)
    rules = [background.half_sphere(below, scene.centre, 1.02 * scene.radius, np.pi / 2) for below in sides]
    angles = [
        weights / background.admittance(below) for (_, weights), below in zip(rules, sides, strict=True)
    ]
    directions = np.vstack([directions for directions, _ in rules])
    # A very fine rule has nodes, of no weight to speak of, that data take to lie in the surface.
    kept = visible(directions, background.substrate, far=True)
    return directions[kept], np.concatenate(angles)[kept]


def solve_result(scenario: Scenario, solution: Solution) -> Result:
    """A solution's cross sections and other figures, and for a plane wave its far field on a fine grid."""
    row = routed_point(scenario, 0, solution).row() | {"geometry_error": solution.geometry_error or math.nan}
    quantities = {name: value for name, value in row.items() if name != "value" and not math.isnan(value)}
    if not isinstance(wave := solution.wave, PlaneWave):
        return Result(scenario, quantities=quantities)
    directions, weights = far_field_samples(solution)
    fields = solution.far_field(directions)
    data = FarFieldData(solution.wavenumber, wave.direction, wave.polarization, directions, fields, weights)
    data = data.over(solution.scatterer.substrate)
    return Result(scenario, of_scenario(data, scenario), quantities=quantities)
