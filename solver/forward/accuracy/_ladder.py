"""The one loop that raises the degree until a quantity has settled, and the systems that it climbs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Generic

from solver._messages import Message
from solver._types import Progress, no_progress
from solver.forward.accuracy._estimate import Estimate, Value
from solver.forward.accuracy._floor import too_close
from solver.forward.accuracy._gaps import narrow_gap
from solver.forward.accuracy._plan import Plan
from solver.forward.accuracy._probes import probed
from solver.forward.accuracy._reach import out_of_reach, within_reach
from solver.forward.accuracy._resolution import comparison_gap
from solver.forward.accuracy._shortfall import FAR_FIELD, RAISE_IT, TRUSTED, alert, shortfall
from solver.forward.systems._iterated import NotConverged, reporting
from solver.forward.systems._system import System
from solver.machine._memory import NotEnoughMemory
from solver.machine._serial_blas import serial_blas

Estimator = Callable[[System, Callable[[], System]], Estimate[Value]]
"""A quantity on one system. It may ask for a second to compare with."""

# A wave other than the probes may fare a little worse than they do.
_PROBE_MARGIN = 0.6
_ROUNDING = 1e-7
# Up to this degree and this many bodies a finer companion is cheap. It measures the error, not a bound on it.
_FINER_COMPANION, _FEW_BODIES = 12, 3
# A mode that shows only this close to its resonance is sought, but it is no failure if the limit excludes it.
UNLIKELY = 1e7
_STALLS = "At a higher degree, the iteration between the bodies did not converge."
_LACKS_MODES = "A mode that may resonate lies above that degree."


@dataclass(frozen=True)
class Checked(Generic[Value]):
    """A value, its estimated relative error, and why it has not converged if it has not."""

    value: Value
    error: float
    degree: int
    shortfall: Message | None


class Ladder:
    """A scatterer's systems: the `main` one, a second to measure its error, and the last two finer ones.

    Two threads may both build one of the latter. A lock would stall one while the other is paused.
    """

    def __init__(self, plan: Plan, tol: float | None, warn: bool, progress: Progress) -> None:
        self.plan, self.tol, self.warn = plan, tol, warn
        self.goal = min(tol or TRUSTED, TRUSTED)
        self._kept: tuple[System, ...] = ()
        self._recent: tuple[System, ...] = ()
        self._probed: Checked[tuple[System, System]] | None = None
        if tol is None:
            self._kept = (plan.system(max(plan.start), progress),)
            self.alert(self._unresolved_wave())
        else:
            self.probed(progress)

    @property
    def main(self) -> System:
        return self._kept[0]

    @property
    def nbytes(self) -> int:
        return sum(system.nbytes for system in {*self._kept, *self._recent})

    def probed(self, progress: Progress = no_progress) -> Checked[tuple[System, System]]:
        """The far fields of some plane waves. A fixed degree pays for its second system only here."""
        if self._probed is None:
            start = self._within_limit(max(self.plan.start)) if self.tol else 0
            checked = self.refined(FAR_FIELD, probed, progress, start=start, margin=_PROBE_MARGIN)
            self._kept, self._recent, self._probed = checked.value, (), checked
            self.alert(checked.shortfall)
        return self._probed

    @serial_blas()
    def refined(
        self,
        name: str,
        estimator: Estimator[Value],
        progress: Progress,
        *,
        start: int = 0,
        least: int = 0,
        goal: float | None = None,
        margin: float = 1.0,
        climb: bool | None = None,
    ) -> Checked[Value]:
        """A quantity at the first degree from `start` on that meets the goal, or the last that could help.

        Two degrees that agree prove nothing below `least`, which the physics asks for. By default the goal is
        the tolerance, and a fixed degree does not `climb`.
        """
        plan, goal, least = self.plan, goal or self.goal, max(least, self._resonant_degree)
        climb = self.tol is not None if climb is None else climb

        def rung(degree: int) -> tuple[int, Estimate[Value]]:
            system = self._at_least(degree, progress)
            with reporting(progress):
                return system.degree, estimator(system, partial(self._second, system, least, progress))

        (degree, found), rate = rung(start), math.inf
        history, aim = [(degree, found.error)], max(margin * goal, self._within_reach)
        while climb and degree < plan.highest:
            if degree >= least and (found.error <= aim or found.final or out_of_reach(plan, history, goal)):
                break
            excess = math.log(max(found.error / aim, 1))
            rise = degree // 4 if rate < math.inf else min(degree // 4, 2 * comparison_gap(degree))
            if found.rate:
                rise = math.ceil(excess / found.rate) + 1
            elif 0 < rate < math.inf:
                rise = min(rise, math.ceil(excess / rate))
            # The last value may hold a matrix, which must be freed before the next is allocated.
            before, error, found = degree, found.error, None  # type: ignore[assignment]
            try:
                degree, found = rung(self._within_limit(max(degree + max(rise, plan.least_rise), least)))
            except (NotEnoughMemory, NotConverged) as refusal:
                self._recent = tuple(each for each in self._recent if each.degree <= before)
                degree, found = rung(before)
                if isinstance(refusal, NotConverged):
                    found = found._replace(cause=_STALLS)
                break
            rate = math.log(max(error, 1e-300) / max(found.error, 1e-300)) / (degree - before)
            history.append((degree, found.error))
            if found.error < _ROUNDING and rate < 0.02:
                break  # rounding error, which no degree mends
        # A fixed degree is compared with one that has the modes, if the limit allows.
        if least > (plan.highest if self.tol is None and not climb else degree) and found.error < 1:
            found = found._replace(error=1.0, cause=_LACKS_MODES)
        degrees, missed = plan.degrees(degree), None
        if not found.error <= goal:
            limit = plan.highest if climb or self.tol else None
            gap = narrow_gap(plan.scene, degrees, found.error, goal)
            reachable = within_reach(history) if climb and self.tol and found.error < TRUSTED else math.inf
            cause = found.cause or too_close(plan.scene, plan.substrate, degrees, found.error)
            missed = shortfall(name, found.error, goal, degrees, limit, gap, cause, reachable)
        return Checked(found.value, found.error, degree, missed)

    def alert(self, message: Message | None) -> None:
        if message and self.warn:
            alert(message)

    @property
    def _within_reach(self) -> float:
        """Once the far field has given up on the tolerance, no quantity climbs on in search of it."""
        missed = self._probed and self._probed.shortfall
        return (missed and missed.facts["within_reach"]) or 0.0

    @cached_property
    def _resonant_degree(self) -> int:
        """Below the limit, a search starts above the modes that a plane wave can excite."""
        plan = self.plan
        return (
            0 if self.tol and max(plan.start) < plan.highest else plan.resonant_degree(UNLIKELY * self.goal)
        )

    def _at_least(self, degree: int, progress: Progress) -> System:
        """The finest at hand serves, so that a search which it has satisfied once need not climb again."""
        finest = max(self._recent, key=lambda system: system.degree, default=None)
        for system in (*self._kept, finest):
            if system and system.degree >= degree:
                return system
        return self._built(degree, progress)

    def _second(self, system: System, least: int, progress: Progress) -> System:
        """The one to compare with."""
        plan, degree = self.plan, system.degree
        if self.tol is None and system is self.main:
            least = min(max(least, plan.resonant_degree(1e-8)), plan.highest)
            cheap = degree <= _FINER_COMPANION and len(plan.start) <= _FEW_BODIES
            if (cheap and degree + plan.least_rise <= plan.highest) or degree < least:
                return self._at_least(min(max(degree + 4, least), plan.highest), progress)
        wanted, reach = self._beside(degree), max(degree // 3, 2 * plan.least_rise)
        for other in sorted((*self._kept, *self._recent, system), key=lambda each: -each.degree):
            if other.degree == wanted or plan.least_rise <= degree - other.degree <= reach:
                return other
        return self._built(wanted, progress)

    def _built(self, degree: int, progress: Progress) -> System:
        kept = self._recent = tuple(sorted(self._recent, key=lambda system: system.degree)[-1:])
        system = self.plan.system(degree, progress)
        self._recent = (*kept, system)
        return system

    def _within_limit(self, degree: int) -> int:
        """The limit itself, if no whole step would be left below it."""
        return degree if degree + self.plan.least_rise <= self.plan.highest else self.plan.highest

    def _beside(self, degree: int) -> int:
        """A lower degree, unless there is room only above."""
        plan = self.plan
        lower = degree - (comparison_gap(degree) if degree >= 18 else plan.least_rise)
        lowest = min(plan.degrees(degree))
        if lowest - (degree - lower) >= 2:
            return lower
        if degree < plan.highest:
            return min(degree + plan.least_rise + 1, plan.highest)
        return max(lower, degree - lowest + 1)

    def _unresolved_wave(self) -> Message | None:
        """What can be said against fixed degrees without a second solve."""
        for number in self.plan.scene.outermost:
            shape, degree = self.plan.scene.bodies[number].shape, self.plan.start[number]
            # The volume costs more than the bounding radius, and is seldom needed.
            if degree < self.plan.wavenumber * shape.bounding_radius:
                size = self.plan.wavenumber * shape.equivalent_radius
                if degree < size:
                    too_low = f"degree {degree} is too low for κa = {size:.3g}."
                    return Message(too_low, RAISE_IT, quantity=FAR_FIELD, error=1.0, goal=self.goal)
        return None
