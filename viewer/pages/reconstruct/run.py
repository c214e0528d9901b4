"""One reconstruction as the page holds it: its set-up, its data, and its steps ready to draw."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from solver import inverse, io
from solver.inverse import FarFieldData, Step
from solver.io import Result, Scenario
from solver.shapes import Shape
from viewer._types import FloatArray
from viewer.jobs import Job
from viewer.scene import meshes

MESH_LEVEL = 4
MOST_RUNS = 6
STEPS_PAST_STOP = 20


def parameters() -> FloatArray:
    """The points of the unit sphere at which every surface on the page has its vertices."""
    return meshes.sphere_directions(MESH_LEVEL)


@dataclass(frozen=True, eq=False)
class Measured:
    """Data that come with no truth. A table keeps its bytes, to be read again in the other convention."""

    name: str
    data: FarFieldData
    content: bytes | None = field(default=None, repr=False)
    convention: str = "physics"

    def read_as(self, convention: Any) -> FarFieldData:
        if self.content is None or convention == self.convention:
            return self.data
        return io.read_far_field(self.content, convention)


@dataclass(frozen=True, eq=False)
class Frame:
    """A step, with what is too slow to work out while scrubbing. Shares are of the equal-volume radius."""

    step: Step
    data: FarFieldData
    update: float
    """The largest movement of the surface in this step, as a share."""
    distance: np.ndarray | None = None
    """The signed distance to the truth at each vertex."""
    error: float = np.nan
    """The RMS distance to the truth, as a share."""
    radius_error: float = np.nan


def data_key(scenario: Scenario) -> Hashable:
    """All that simulated data depend on."""
    measurement = scenario.measurement
    wavenumbers = measurement.wavenumbers or scenario.wavenumber
    return scenario.obstacle.geometry, scenario.relative_material(), wavenumbers, measurement


def setup_key(scenario: Scenario, measured: Measured | None) -> Hashable:
    """All that a run's steps depend on. The most steps only say where it ends."""
    measurement = scenario.measurement
    source = (measured, measurement.convention, measurement.noise) if measured else data_key(scenario)
    method = scenario.reconstruction.model_copy(update={"max_steps": 0})
    return source, scenario.assumed_material(), method, scenario.units.length


@dataclass(eq=False)
class Run:
    scenario: Scenario
    measured: Measured | None = None
    data: FarFieldData | None = None
    frames: list[Frame] = field(default_factory=list)
    number: int = 0
    """Counts the visitor's runs from 1; 0 until this one has taken a step."""

    @property
    def name(self) -> str:
        return f"Run {self.number}"

    @property
    def key(self) -> Hashable:
        return setup_key(self.scenario, self.measured)

    @property
    def truth(self) -> Shape | None:
        return None if self.measured else self.scenario.shape()

    @property
    def steps(self) -> list[Step]:
        return [frame.step for frame in self.frames]

    @property
    def ended(self) -> bool:
        """Whether the last step met a stopping rule."""
        return bool(self.frames) and self.frames[-1].step.stop is not None

    @property
    def rule_met(self) -> Step | None:
        """The step at which a stopping rule ended the run, whether or not it was then continued."""
        return next((step for step in self.steps if step.stop and step.stop.reason != "max_steps"), None)

    @property
    def progress(self) -> float:
        """How much of the way to its end the run has come, roughly."""
        first, last = self.frames[0].step, self.frames[-1].step
        if (met := self.rule_met) is not None:
            return (last.number - met.number) % STEPS_PAST_STOP / STEPS_PAST_STOP
        if last.target and first.residual > last.residual > last.target:
            return float(np.log(first.residual / last.residual) / np.log(first.residual / last.target))
        return min(last.number / max(self.scenario.reconstruction.max_steps, 1), 1.0)

    def result(self) -> Result:
        return Result(self.scenario, self.data, self.steps, simulated=self.measured is None)

    def copy(self) -> "Run":
        """The run as it is now, for the pool or for a file, since this one may be playing."""
        return replace(self, frames=list(self.frames))

    def further_frames(self, job: Job) -> Iterator[Frame]:
        """In the pool: the frames that follow, past the stopping rule if that has been met."""
        scenario, data, earlier = self.scenario, self.data or self._acquire(job), self.steps
        out_of_steps = self.ended and len(earlier) > scenario.reconstruction.max_steps
        past_stop = self.rule_met is not None or out_of_steps
        if past_stop:
            scenario = scenario.changed({"reconstruction.max_steps": STEPS_PAST_STOP})
        previous = earlier[-1] if earlier else None
        steps = io.reconstruct_scenario(
            scenario, data, resume=earlier, past_stop=past_stop, progress=job.progress
        )
        for step in steps:
            yield self._frame(step, previous, data)
            previous = step

    def _acquire(self, job: Job) -> FarFieldData:
        scenario = self.scenario
        if self.measured:
            return self.measured.read_as(scenario.measurement.convention)

        def progress(stage: str, fraction: float) -> None:
            job.progress(f"simulating the data: {stage}", fraction)

        return job.cached(
            ("far fields", data_key(scenario)), lambda: io.simulate_scenario(scenario, progress)
        )

    def _frame(self, step: Step, previous: Step | None, data: FarFieldData) -> Frame:
        update, truth = np.nan, self.truth
        if previous is not None:
            moved = inverse.last_update(previous, step, parameters())
            update = float(np.abs(moved).max() / step.shape.equivalent_radius)
        if truth is None:
            return Frame(step, data, update)
        return Frame(
            step,
            data,
            update,
            inverse.signed_distance(step.shape, truth, parameters()).astype(np.float32),
            inverse.rms_distance(step.shape, truth) / truth.equivalent_radius,
            inverse.radius_error(step.shape, truth, self.scenario.obstacle.position),
        )

    @classmethod
    def reopened(cls, result: Result, job: Job) -> "Run":
        """In the pool: the run that a result file holds."""
        if (data := result.data) is None:
            raise ValueError("This result holds no far fields to reconstruct from.")
        run = cls(result.scenario, None if result.simulated else Measured("far_field.csv", data), data)
        for previous, step in zip([None, *result.steps], result.steps, strict=False):
            job.progress("opening the result", step.number / len(result.steps))
            run.frames.append(run._frame(step, previous, data))
        return run


class Shelf:
    """Every run that has taken a step; beyond `MOST_RUNS`, the oldest goes."""

    def __init__(self) -> None:
        self.runs: list[Run] = []
        self._count = 0

    def keep(self, run: Run) -> None:
        if not run.number and len(run.frames) > 1:
            self._count = run.number = self._count + 1
            self.runs = [*self.runs, run][-MOST_RUNS:]
