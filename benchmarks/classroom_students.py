"""What the visitors of the classroom benchmark do, and how their last answers are checked."""

import asyncio
import math
import random
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks.timing import best_seconds
from benchmarks.wire import WireVisitor
from solver.io import Scenario, encode_link, reconstruct_scenario, simulate_scenario
from viewer.figures import percent, problem_figures
from viewer.visit import OPENING

PATIENCE_SECONDS = 600
THINKING_SECONDS = (10.0, 20.0)
LATER = ("A rough slice", "The refined result", "The fine slice")
SLIDERS = {
    "Wavenumber κ": ("wave.wavenumber", 1.0, 3.0),
    "Size": ("obstacle.size", 0.6, 1.1),
}


@cache
def _expected(scenario: Scenario) -> tuple[dict[str, str], Any]:
    """Remembered, because the visitors share the machine with the server."""
    return dict(problem_figures(scenario)), scenario.plane_wave().direction


class Lesson:
    """It begins once everyone has arrived. Students go on until the last reconstruction has ended."""

    def __init__(self, visitors: int, seconds: float) -> None:
        self.reconstructing = 0
        self._everyone, self._seconds, self._end = asyncio.Barrier(visitors), seconds, math.inf

    async def beginning(self) -> None:
        await self._everyone.wait()
        self._end = min(self._end, time.monotonic() + self._seconds)

    @property
    def seconds_left(self) -> float:
        return self._end - time.monotonic()


class Student:
    """One real session. Each has a refractive index of their own, by which a stray result would show."""

    page = "scatter"

    def __init__(self, number: int) -> None:
        self.scenario = OPENING.changed({"material.index": round(1.3 + 0.0033 * number, 4)})
        self._index = dict(problem_figures(self.scenario))["Index"]
        self.random = random.Random(number)
        self.waits: list[float] = []
        self.later_waits: dict[str, list[float]] = {name: [] for name in LATER}
        """Infinite for what had not come by the next change."""
        self.problems: list[str] = []
        self.saw_waiting = False
        self.thinking = THINKING_SECONDS
        self._changed = asyncio.Event()

    async def attend(self, url: str, within: float, lesson: Lesson) -> None:
        """Arrive at some time `within` so many seconds, and work during the lesson."""
        await asyncio.sleep(self.random.uniform(0, within))
        asked = time.monotonic()
        self.wire = await WireVisitor.arrive(f"{url}?page={self.page}&s={encode_link(self.scenario)}")
        async with asyncio.timeout(PATIENCE_SECONDS):
            await self.wire.until(lambda: all(map(self.wire.has, ("Status", "Readout", "Disclosure"))))
        self.arrival = time.monotonic() - asked
        self.status, self.readout = (self.wire.component(name)[1] for name in ("Status", "Readout"))
        listening = asyncio.create_task(self.wire.until(self._look))
        try:
            await lesson.beginning()
            await asyncio.sleep(self.random.uniform(0, self.thinking[0]))
            await self.work(lesson)
        except TimeoutError:
            self.problems.append(f"A request was never answered; the status is {self.status.get('text')!r}.")
        finally:
            if listening.done():
                self.problems.append(f"The connection broke: {listening.exception()!r}")
            listening.cancel()
            self.wire.leave()

    @property
    def figures(self) -> dict[str, str]:
        return dict(self.readout.get("items", ()))

    def _look(self) -> bool:
        self.saw_waiting |= self.status.get("state") == "waiting"
        if self.status.get("state") == "failed":
            self.problems.append(self.status["text"])
        own = self._index if "Index" in self.figures else None
        if self.figures.get("Index") != own:
            self.problems.append(f"Index {self.figures['Index']} was shown in place of {own}.")
        self._changed.set()
        return False

    async def until(self, condition: Callable[[], Any], seconds: float = PATIENCE_SECONDS) -> None:
        async with asyncio.timeout(seconds):
            while not condition():
                self._changed.clear()
                await self._changed.wait()

    async def work(self, lesson: Lesson) -> None:
        """Drag a slider or the wave, wait for the first picture of it, think, and go on."""
        near, slice_view = self.wire.component("Scene", title="Near field")
        far = self.wire.component("Scene", title="Far field")[1]

        def pictured() -> bool:
            shown = (far.get("direction") or {}).get("vector", 0)
            figures, direction = _expected(self.scenario)
            return (
                not far.get("dimmed")
                and figures.items() <= self.figures.items()
                and np.allclose(shown, direction)
            )

        def sliced() -> bool:
            return not slice_view.get("dimmed")

        def refined() -> bool:
            return self.figures["Estimated error"] not in ("preview", "…")

        def sharp() -> bool:
            return refined() and sliced() and slice_view.get("caption") != "Preview"

        async def note(asked: float, deadline: float, name: str, shown: Callable[[], bool]) -> None:
            with suppress(TimeoutError):
                await self.until(shown, deadline - time.monotonic())
            self.later_waits[name].append(time.monotonic() - asked if shown() else math.inf)

        await self.until(pictured)
        while lesson.seconds_left > 0 or lesson.reconstructing:
            next_change = time.monotonic() + self.random.uniform(*self.thinking)
            control = self.random.choice([*SLIDERS, "Direction"])
            for event in range(self.random.randint(1, 3)):
                await asyncio.sleep(0.15 if event else 0)
                self._move(control, near)
            asked = time.monotonic()
            await self.until(pictured)
            self.waits.append(time.monotonic() - asked)
            await asyncio.gather(*map(partial(note, asked, next_change), LATER, (sliced, refined, sharp)))
            await asyncio.sleep(next_change - time.monotonic())
        await self.until(refined)
        await self.until(lambda: self.status.get("state") not in ("working", "waiting"))
        self.answer = self.wire.component("Table")[1]["rows"][0][1]

    def _move(self, control: str, view: str) -> None:
        if control in SLIDERS:
            key, low, high = SLIDERS[control]
            changes = {key: round(self.random.uniform(low, high), 2)}
            self.wire.edit(control, changes[key])
        else:
            changes = {
                "wave.theta_deg": self.random.randint(10, 170),
                "wave.phi_deg": self.random.randrange(360),
            }
            vector = list(self.scenario.changed(changes).plane_wave().direction)
            self.wire.send(view, type="direction", vector=vector, final=True)
        self.scenario = self.scenario.changed(changes)

    def check(self) -> None:
        """Compute the last request here, alone, and compare."""
        solution = self.scenario.scatterer().solve(self.scenario.plane_wave())
        expected = solution.cross_sections().extinction
        if not np.isclose(float(self.answer.replace("−", "-")), expected, rtol=1e-3, atol=0):
            self.problems.append(f"The extinction {self.answer} was shown in place of {expected:.4g}.")


class Reconstructor(Student):
    """Runs one reconstruction after another, each from new data."""

    page = "reconstruct"

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.runs: list[tuple[Scenario, str]] = []
        """Each run's scenario, and the residual that was shown."""
        self.slowdowns: list[float] = []
        """Each run's wait over the time that the library takes for it."""

    async def work(self, lesson: Lesson) -> None:
        start = self.wire.component("Button", label="Start")[0]
        go_on = self.wire.component("Button", label="Continue")[1]
        while True:
            await self.until(lambda: self.status.get("text", "").startswith("Press Start to bend"))
            asked = time.monotonic()
            self.wire.send(start)
            lesson.reconstructing += 1
            try:
                await self.until(lambda: go_on.get("disabled") is False)
            finally:
                lesson.reconstructing -= 1
            self.waits.append(time.monotonic() - asked)
            self.runs.append((self.scenario, self.figures["Residual"]))
            await asyncio.sleep(self.random.uniform(*self.thinking))
            if lesson.seconds_left < 0:
                return
            noise = round(self.random.uniform(1, 2), 2)
            self.scenario = self.scenario.changed({"measurement.noise": noise / 100})
            self.wire.edit("Noise", noise)

    def check(self) -> None:
        for (scenario, shown), wait in zip(self.runs, self.waits, strict=True):
            run = partial(_last_residual, scenario, simulate_scenario(scenario))
            if shown != (expected := percent(run())):
                self.problems.append(f"The residual {shown} was shown in place of {expected}.")
            self.slowdowns.append(wait / best_seconds(run, repeats=1))


def _last_residual(scenario: Scenario, data: Any) -> float:
    *_, last = reconstruct_scenario(scenario, data)
    return last.residual


class Researcher(Student):
    """Asks for the highest degree, and leaves at the end of the lesson whether it is solved or not."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.scenario = self.scenario.changed({"accuracy.degree": 40})

    async def work(self, lesson: Lesson) -> None:
        await asyncio.sleep(lesson.seconds_left)

    def check(self) -> None:
        """Solving at degree 40 here as well would take longer than the lesson."""
