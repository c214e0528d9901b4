"""One reconstruction or fit as the page holds it: its set-up, its data, and its steps ready to draw."""

import time
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, Self

import numpy as np

from solver import io
from solver.forward import Substrate
from solver.inverse import Explanation, Fit, Measurements, Step
from solver.io import Result, Scenario
from solver.shapes import Shape
from viewer._types import Progress, no_progress
from viewer.figures import UNIT_SYMBOLS
from viewer.jobs import Job
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.measured import Measured, layers_of
from viewer.pages.reconstruct.shot import Shot, verdict

STEPS_PAST_STOP = 20
STRETCH_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Run(ABC):
    scenario: Scenario
    measured: Measured | None = None
    start: Fit | None = None
    """A fit's answer, as the first guess of a free shape."""
    data: Measurements | None = None
    missing: str = ""
    """The key of a setting without which the files cannot be read."""
    explanations: tuple[Explanation, ...] = ()
    frames: tuple[Frame, ...] = ()
    number: int = 0
    """Counts the visitor's runs from 1; 0 until this one has taken a step."""

    @property
    def name(self) -> str:
        return f"Run {self.number}"

    @property
    def length_unit(self) -> str:
        """The scenario's. Without one, files keep their own, and so does the shape that is found."""
        own = self.data.length_unit if self.data is not None else None
        return own if own in io.METRES else self.scenario.units.length

    @property
    def unit_symbol(self) -> str:
        return UNIT_SYMBOLS[self.length_unit]

    @property
    def substrate(self) -> Substrate | None:
        """Data from a file may bring their own."""
        return self.scenario.relative_substrate() if self.data is None else self.data.substrate

    @property
    def data_key(self) -> Hashable:
        """All that the data depend on."""
        scenario = self.scenario
        if self.measured:
            return self.measured.key(scenario)
        camera = (scenario.hologram, scenario.wave) if scenario.measurement.kind == "hologram" else None
        materials = tuple(body.material for body in scenario.bodies())
        wavenumbers = scenario.measurement.wavenumbers or scenario.wavenumber
        return (
            scenario.geometry,
            materials,
            wavenumbers,
            scenario.measurement,
            camera,
            scenario.units,
            layers_of(scenario),
        )

    @property
    def key(self) -> Hashable:
        """All that the steps depend on."""
        scenario = self.scenario
        method = scenario.reconstruction.model_copy(update={"max_steps": 0})
        return (
            self.data_key,
            scenario.assumed_material(),
            method,
            scenario.fit.parameters,
        )

    @property
    def truths(self) -> list[Shape]:
        return [] if self.measured else [surface.shape() for surface in self.scenario.surfaces]

    @property
    def references(self) -> list[Shape]:
        """What distances are taken to."""
        return self.truths

    @property
    def seeks_several(self) -> bool:
        """Whether it may have more than one free body."""
        return False

    @property
    def steps(self) -> list[Any]:
        return [frame.step for frame in self.frames]

    @property
    def ended(self) -> bool:
        """Whether the last step met a stopping rule."""
        return bool(self.frames) and self.frames[-1].step.stop is not None

    @property
    def rule_met(self) -> Any:
        """The step at which a stopping rule ended the run, whether or not it was then continued."""
        return next((step for step in self.steps if step.stop and step.stop.reason != "max_steps"), None)

    @property
    def progress(self) -> float | None:
        """How much of the way to its end the run has come, if that can be told."""
        return None

    def under(self, scenario: Scenario) -> Self:
        """With a scenario that has the same `key`."""
        return self if scenario == self.scenario else replace(self, scenario=scenario)

    def afresh(self) -> Self:
        """A run like this one, which has yet to take a step."""
        return replace(self, frames=(), number=0)

    def compute(self, job: Job, only_first: bool) -> None:
        """In the pool: get the data and the steps that follow, and publish the run as it grows."""
        run = self if self.data else self._with_data(job)
        if run.data is None:
            return
        grown = run
        for grown in run._advanced(run.data, job):
            job.publish(grown)
            if only_first:
                return
        if grown is run:
            raise ValueError("This run can take no further step. Press Start for a new one.")

    def with_step(self, step: Step | Fit, data: Measurements) -> Self:
        """In the pool: with one more step."""
        frame = Frame.of(step, data, self.steps[-1] if self.frames else None, self.references)
        return replace(self, frames=(*self.frames, frame))

    def _advanced(self, data: Measurements, job: Job) -> Iterator[Self]:
        """The run, whenever it has further steps."""
        run = self
        for step in self._further_steps(data, job.progress):
            yield (run := run.with_step(step, data))

    def _with_data(self, job: Job) -> Self:
        def progress(stage: str, fraction: float) -> None:
            job.progress(f"simulating the data: {stage}", fraction)

        scenario = self.scenario
        try:
            if self.measured:
                run = replace(self, data=self.measured.read(scenario))
            else:
                simulate = partial(io.simulate_scenario, scenario, progress)
                run = replace(self, data=job.cached(("data", self.data_key), simulate))
        except io.MissingKey as error:
            run = replace(self, missing=error.key)
        job.publish(run)
        if run.data is not None and (self.measured or scenario.measurement.gain != 1):
            job.publish(run := replace(run, explanations=tuple(io.explain_scenario(scenario, run.data))))
        return run

    @abstractmethod
    def _further_steps(self, data: Measurements, progress: Progress) -> Iterator[Step | Fit]: ...

    @abstractmethod
    def result(self) -> Result: ...


class ShapeRun(Run):
    """The IRGNM's search for free shapes."""

    @property
    def seeks_several(self) -> bool:
        return self.scenario.reconstruction.bodies != 1

    @property
    def progress(self) -> float:
        first, last = self.steps[0], self.steps[-1]
        if (met := self.rule_met) is not None:
            return float((last.number - met.number) % STEPS_PAST_STOP / STEPS_PAST_STOP)
        if last.target and first.residual > last.residual > last.target:
            return float(np.log(first.residual / last.residual) / np.log(first.residual / last.target))
        return float(min(last.number / max(self.scenario.reconstruction.max_steps, 1), 1.0))

    def result(self) -> Result:
        return Result(self.scenario, self.data, self.steps, simulated=self.measured is None, fit=self.start)

    @property
    def _is_under_way(self) -> bool:
        """Whether it would go on in just the same way if it were resumed from its steps."""
        return all(step.stop is None for step in self.steps)

    def _advanced(self, data: Measurements, job: Job) -> Iterator[Self]:
        """A crowded server has the steps taken in another process, a stretch at a time."""
        run = self
        while True:
            if run._is_under_way and (frames := job.in_spare_process(partial(run._stretch, data))):
                yield (
                    run := replace(run, frames=(*run.frames, *(replace(each, data=data) for each in frames)))
                )
                if run.ended:
                    return
                continue
            for run in Run._advanced(run, data, job):  # noqa: B020
                yield run
                if run._is_under_way and job.may_leave_process:
                    break
            else:
                return

    def _stretch(self, data: Measurements) -> tuple[Frame, ...]:
        run, end = self, time.process_time() + STRETCH_SECONDS
        for step in self._further_steps(data, no_progress):
            run = run.with_step(step, data)
            # The first guess may be all that is wanted.
            if not self.frames or time.process_time() > end:
                break
        return run.frames[len(self.frames) :]

    def _further_steps(self, data: Measurements, progress: Progress) -> Iterator[Step]:
        """Past the stopping rule, if that has been met."""
        scenario, earlier = self.scenario, self.steps
        out_of_steps = self.ended and len(earlier) > scenario.reconstruction.max_steps
        if past_stop := self.rule_met is not None or out_of_steps:
            scenario = scenario.changed({"reconstruction.max_steps": STEPS_PAST_STOP})
        return io.reconstruct_scenario(
            scenario, data, start=self.start, resume=earlier, past_stop=past_stop, progress=progress
        )


class FitRun(Run):
    """A fit of the scenario's ticked parameters."""

    @property
    def references(self) -> list[Shape]:
        """A scene may have dozens of surfaces, and its table of parameters tells the errors."""
        return self.truths if self.scenario.is_single else []

    @property
    def key(self) -> Hashable:
        scenario = self.scenario
        materials = tuple(surface.material for surface in scenario.layers)
        return super().key, scenario.geometry, materials, scenario.fit, scenario.hologram

    def result(self) -> Result:
        return Result(self.scenario, self.data, simulated=self.measured is None, fit=self.steps[-1])

    def _further_steps(self, data: Measurements, progress: Progress) -> Iterator[Fit]:
        """A fit cannot be resumed, but it takes the same few steps again."""
        taken = self.steps[-1].number if self.frames else -1
        fits = io.fit_scenario(self.scenario, data, progress=progress)
        return (fit for fit in fits if fit.number > taken or fit.stop)


class MovieRun(FitRun):
    """A sphere for every particle of the uploaded images. Each frame is a step."""

    @property
    def length(self) -> int:
        return self.measured.frames if self.measured else 0

    @property
    def shots(self) -> list[Shot]:
        return [frame for frame in self.frames if isinstance(frame, Shot)]

    @property
    def progress(self) -> float:
        return len(self.frames) / self.length

    def result(self) -> Result:
        raise ValueError("A result file holds one fit. Press “Save the table” under Particles instead.")

    def _advanced(self, data: Measurements, job: Job) -> Iterator[Self]:
        assert self.measured is not None
        run, images = self, self.measured.images
        for frame in islice(io.movie_frames(self.measured.files), len(self.frames), None):
            earlier = run.shots
            rows = frame.rows(self.scenario, earlier[-1].rows if earlier else (), job.progress, **images)
            if rows[0].reason == "error":
                raise ValueError(rows[0].message)
            is_last = frame.number == self.length - 1
            stop = verdict([row for shot in earlier for row in shot.rows] + rows) if is_last else None
            shot = Shot.taken(frame.hologram(self.scenario, **images), rows, self.scenario, data, stop)
            yield (run := replace(run, frames=(*run.frames, shot)))


def bodies_sought(scenario: Scenario) -> int | str:
    """Of a scene of several bodies the number is found out, unless it is given."""
    count = scenario.reconstruction.bodies
    return "auto" if scenario.others and count == 1 else count


def run_of(scenario: Scenario, measured: Measured | None = None) -> Run:
    """Ticks that belonged to another shape, or to a body that is gone, are left out of a fit."""
    if not (settings := scenario.fit).parameters:
        if (count := bodies_sought(scenario)) != scenario.reconstruction.bodies:
            scenario = scenario.changed({"reconstruction.bodies": count})
        return ShapeRun(scenario, measured)
    known = scenario.parameters()
    if {*settings.parameters, *settings.start, *settings.bounds} - known.keys():
        scenario = scenario.changed(
            seeking(scenario, [name for name in settings.parameters if name in known] or ["size"])
        )
    return (MovieRun if measured and measured.every_particle else FitRun)(scenario, measured)


def seeking(scenario: Scenario, names: Sequence[str]) -> dict[str, Any]:
    """The changes that make a fit seek these parameters, and forget what it was told of others."""
    return {
        "fit.parameters": list(names),
        "fit.start": {name: value for name, value in scenario.fit.start.items() if name in names},
        "fit.bounds": {name: pair for name, pair in scenario.fit.bounds.items() if name in names},
    }


def reopened(result: Result, job: Job) -> Run:
    """In the pool: the run that a result file holds."""
    if (data := result.data) is None:
        raise ValueError("This result holds no data to reconstruct from.")
    scenario = result.scenario
    steps: Sequence[Step | Fit] = [result.fit] if result.fit and not result.steps else result.steps
    if steps:
        scenario = scenario.changed(
            {"fit.parameters": list(steps[0].values) if isinstance(steps[0], Fit) else []}
        )
    run = run_of(scenario, None if result.simulated else Measured(stored=data))
    run = replace(run, data=data, start=result.fit if result.steps else None)
    for place, step in enumerate(steps):
        job.progress("opening the result", place / len(steps))
        run = run.with_step(step, data)
    return run
