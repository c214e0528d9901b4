"""SciPy's SLSQP on the shape gradient, with its answer checked at a higher degree."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from solver._types import FloatArray
from solver.forward import Plan, Scatterer
from solver.forward.accuracy._estimate import relative
from solver.forward.accuracy._resolution import comparison_gap
from solver.inverse.design._constraints import Constraints
from solver.inverse.design._design import Design
from solver.inverse.design._merit import Degrees, Objective
from solver.inverse.design._unknowns import Unknowns
from solver.inverse.fitting._parameters import REFUSALS
from solver.inverse.iteration._step import Stop
from solver.machine._memory import NotEnoughMemory

_FIRST_STEP, _NUDGES = 0.3, 2
# An objective that falls below this share of its first value is judged by that.
_VANISHED = 1e-3
# A height from which SLSQP shortens its step tenfold, however steep the slope.
_NO_BODY = 1e30
_BESIDE = 1e-2  # in x, of a refusal that holds the answer back
# After so many gains a higher degree is asked, and at most this share of them may prove to be error.
_UNCHECKED_GAINS, _FALSE_SHARE = 6, 0.3
_PATIENCE = 10  # steps that together gain next to nothing
_ITERATION_LIMIT, _FLAT, _BLOCKED = 9, 99, -1  # SLSQP's status, and two of ours


class _Exploited(Exception):
    """The gains have become the solver's error."""


class _Flat(Exception):
    """Further gains would be within the tolerance."""


class _Solved(NamedTuple):
    design: Design
    gradient: FloatArray
    rounding: float


@dataclass(eq=False)
class Search:
    """Within a descent the degrees stay fixed, so that the objective is smooth."""

    objective: Objective
    unknowns: Unknowns
    constraints: Constraints
    sign: int
    tol: float
    max_steps: int
    max_degree: int | None
    callback: Callable[[Design], Any] | None
    least_degree: int

    def __post_init__(self) -> None:
        self._steps, self._first, self._rounding = 0, 0.0, 0.0
        self._refusal: tuple[FloatArray, str] | None = None
        self._known: dict[tuple[bytes, str], _Solved] = {}

    def run(self) -> Design:
        start = np.zeros(len(self.unknowns.bounds))
        x = self.constraints.nearest(start)
        degrees = self._needed(x)
        first = self._solved(start, self._raised(start, degrees))
        self._first, self._rounding = first.design.objective, first.rounding
        while True:
            milestones = [x]
            try:
                status: int | None = self._descend(milestones, degrees)
            except _Exploited:
                status = None
            finer = self._raised(milestones[-1], degrees)
            x = min(milestones[-2:], key=lambda each: self._height(each, finer))
            if status is None or self._error(x, degrees, finer) > self.tol:
                degrees = finer
            # SLSQP also stops where it misjudges the curvature, so it begins again while that pays.
            elif status in (_ITERATION_LIMIT, _FLAT) or self._gain(milestones[0], x, degrees) <= self.tol:
                return self._answer(x, status, degrees, finer)

    def _answer(self, x: FloatArray, status: int, degrees: Degrees, finer: Degrees) -> Design:
        if finer == degrees:  # At the limit, only a lower degree is left to compare with.
            degrees = {key: [max(each - 3, 1) for each in own] for key, own in finer.items()}
        coarse, fine = (self._solved(x, each).design for each in (degrees, finer))
        error = relative(abs(coarse.objective - fine.objective), abs(fine.objective))
        stop = self._verdict(x, status, self._error(x, degrees, finer))
        if error > self.tol and stop.reason != "resolution":
            stop = Stop(stop.reason, f"{stop.message} The objective is next to zero, and so has few digits.")
        return replace(fine, first_objective=self._first, number=self._steps, error_estimate=error, stop=stop)

    def _descend(self, milestones: list[FloatArray], degrees: Degrees) -> int:
        """Adds the points that were checked and the last, and gives SLSQP's status."""
        if self._steps >= self.max_steps:
            return _ITERATION_LIMIT
        if (start := self._on_a_slope(milestones[0], degrees)) is None:
            return _FLAT
        gains, tried, bests = [start], [start], list[FloatArray]()
        height, gradient = self._height(start, degrees), self._solved(start, degrees).gradient
        factor = _FIRST_STEP / (float(np.linalg.norm(gradient)) or 1)

        def scaled(y: FloatArray) -> tuple[float, FloatArray]:
            if all((abs(y - each) > self.unknowns.stride(each)).any() for each in tried):
                return _NO_BODY, np.zeros_like(y)
            try:
                design, slopes, _ = self._solved(y, degrees)
                if gained := self._height(y, degrees) < self._height(gains[-1], degrees):
                    self._planned(y)  # It refuses what could not be checked.
            except NotEnoughMemory:
                raise
            except REFUSALS as error:
                self._refusal = y.copy(), str(error)
                return _NO_BODY, np.zeros_like(y)
            tried.append(y.copy())
            if gained and self.constraints.is_near(y):
                gains.append(y.copy())
                if self.callback:
                    self.callback(replace(design, first_objective=self._first, number=self._steps))
                if len(gains) % _UNCHECKED_GAINS == 0:
                    self._check(milestones, y, degrees)
            return factor * (self._height(y, degrees) - height), self.sign * factor * slopes

        def stepped(_: FloatArray) -> None:
            self._steps += 1
            bests.append(gains[-1])
            if len(bests) > _PATIENCE and self._gain(bests[-_PATIENCE], bests[-1], degrees) < self.tol / 3:
                raise _Flat

        size = min(factor * max(abs(height), abs(self._first)), 1) or 1
        try:
            result = minimize(
                scaled,
                start,
                jac=True,
                method="SLSQP",
                bounds=self.unknowns.bounds,
                constraints=self.constraints.for_scipy,
                callback=stepped,
                options={"maxiter": self.max_steps - self._steps, "ftol": _VANISHED * self.tol * size},
            )
            blocked = result.fun == _NO_BODY
            status, last = int(result.status or _BLOCKED * blocked), gains[-1] if blocked else result.x
        except _Flat:
            status, last = _FLAT, gains[-1]
        # A search that is cut short may end off its constraints, or worse than it has been.
        near = (self._admitted(y, degrees) for y in (gains[-1], last) if self.constraints.is_near(y))
        ends = [y for y in near if y is not None]
        milestones.append(min(ends or milestones[-1:], key=lambda y: self._height(y, degrees)))
        return status if ends else _BLOCKED

    def _on_a_slope(self, x: FloatArray, degrees: Degrees) -> FloatArray | None:
        """x or, if it is level there, any better point beside it: a symmetric start may be the worst one."""
        own = self._solved(x, degrees)
        if np.linalg.norm(own.gradient) > own.rounding:
            return x
        random = np.random.default_rng(0).normal(size=(_NUDGES, len(x)))
        for direction in (*random, *-random):
            nudged = x + _FIRST_STEP * direction / np.linalg.norm(direction)
            y = self._admitted(np.clip(nudged, *np.transpose(self.unknowns.bounds)), degrees)
            if y is not None and self._height(y, degrees) < self._height(x, degrees) - own.rounding:
                return y
        return None

    def _admitted(self, y: FloatArray, degrees: Degrees) -> FloatArray | None:
        """The nearest point within the limits, if one is found and has bodies that can be checked."""
        try:
            self._solved(found := self.constraints.nearest(y.copy()), degrees)
            self._planned(found)
        except NotEnoughMemory:
            raise
        except REFUSALS as error:
            self._refusal = y.copy(), str(error)
            return None
        return found

    def _check(self, milestones: list[FloatArray], gain: FloatArray, degrees: Degrees) -> None:
        before, y = milestones[-1], self._admitted(gain, degrees)
        if y is not None and (finer := self._raised(y, degrees)) != degrees:
            milestones.append(y)
            claimed, true = (self._height(before, each) - self._height(y, each) for each in (degrees, finer))
            if true < (1 - _FALSE_SHARE) * claimed and self._error(y, degrees, finer) > self.tol:
                raise _Exploited

    def _height(self, x: FloatArray, degrees: Degrees) -> float:
        return self.sign * self._solved(x, degrees).design.objective

    def _error(self, x: FloatArray, degrees: Degrees, finer: Degrees) -> float:
        return abs(self._relative(self._height(x, degrees), self._height(x, finer)))

    def _gain(self, before: FloatArray, after: FloatArray, degrees: Degrees) -> float:
        return self._relative(self._height(before, degrees), self._height(after, degrees))

    def _relative(self, height: float, to: float) -> float:
        return (height - to) / max(abs(to), _VANISHED * abs(self._first), self._rounding / self.tol, 1e-300)

    def _solved(self, x: FloatArray, degrees: Degrees) -> _Solved:
        if (key := (x.tobytes(), repr(degrees))) not in self._known:
            obstacles = {each: self.unknowns.obstacle(x, each) for each in self.objective.wavenumbers}
            values, roundings, derivatives = self.objective.solved(obstacles.__getitem__, degrees)
            design = Design(
                tuple(obstacles[min(obstacles)].bodies(0)),
                self.unknowns.named(x),
                self.objective.of(values),
                tuple(values.tolist()),
                self._first,
                self._steps,
                max(map(max, degrees.values())),
            )
            slopes = self.objective.slopes(values)
            gradient = self.unknowns.gradient(x, slopes @ derivatives)
            self._known[key] = _Solved(design, gradient, float(abs(slopes) @ roundings))
        return self._known[key]

    def _planned(self, x: FloatArray) -> dict[float, Plan]:
        of = partial(Plan.of, tol=self.tol, max_degree=self.max_degree, substrate=self.objective.substrate)
        obstacles = {each: self.unknowns.obstacle(x, each) for each in self.objective.wavenumbers}
        return {each: of(own.bodies(0), each, symmetry=own.symmetry) for each, own in obstacles.items()}

    def _needed(self, x: FloatArray) -> Degrees:
        """For far fields to the tolerance, with room above for the check."""
        found = {}
        for wavenumber, plan in self._planned(x).items():
            needed = Scatterer.of(
                plan.scene.bodies,
                wavenumber,
                tol=self.tol,
                max_degree=self.max_degree,
                symmetry=plan.symmetry,
                warn=False,
                progress=self.objective.progress,
                substrate=plan.substrate,
            ).degree
            found[wavenumber] = plan.degrees(
                max(min(max(needed, self.least_degree), plan.highest - plan.least_rise), 1)
            )
        return found

    def _raised(self, x: FloatArray, degrees: Degrees) -> Degrees:
        """Also to what the new shape asks for, so that the check lacks no mode that could resonate."""
        found = {}
        for wavenumber, plan in self._planned(x).items():
            own = degrees[wavenumber]
            rise = max(comparison_gap(max(own)), *np.subtract(plan.start, own).tolist())
            found[wavenumber] = tuple(each + max(min(rise, plan.highest - max(own)), 0) for each in own)
        return found

    def _verdict(self, x: FloatArray, status: int, error: float) -> Stop:
        named = zip(self.unknowns.named(x), x.tolist(), self.unknowns.bounds, strict=False)
        pressed = [
            f"a bound of {name}" for name, own, ends in named if min(abs(own - end) for end in ends) < 1e-6
        ]
        pressed += self.constraints.pressed(x)
        held = f" It is held back by {' and '.join(pressed)}." * bool(pressed)
        if error > self.tol:
            change = (
                f"the objective still changes by {error:.1e}, so some of the gain may be the solver's error"
            )
            return Stop("resolution", f"At the limit of the degree {change}.")
        if status == _ITERATION_LIMIT:
            return Stop("max_steps", f"It was still improving after {self._steps} steps.{held}")
        status *= status != _FLAT
        if self._refusal and (status or not pressed) and abs(self._refusal[0] - x).max() < _BESIDE:
            return Stop("inadmissible", f"It can go no further: {self._refusal[1].rstrip('.')}.{held}")
        if status:
            return Stop("stagnation", f"It found no better step, although the gradient is not zero.{held}")
        return Stop("converged", f"No small change does better.{held}")
