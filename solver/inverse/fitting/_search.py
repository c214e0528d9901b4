"""The course of a fit: a descent from each start, at a solver degree that rises as the fit improves."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from solver._types import FloatArray
from solver.inverse.chain._linearization import Chain, Linearization
from solver.inverse.fitting._answer import Fit
from solver.inverse.fitting._descent import Descent
from solver.inverse.fitting._parameters import NamedObstacle, Parameters
from solver.inverse.fitting._point import Point
from solver.inverse.fitting._sharpening import sharpened
from solver.inverse.fitting._verdict import verdict
from solver.inverse.iteration._options import Options
from solver.inverse.safeguards._degree_control import coarser, first_degree, resolved
from solver.inverse.screening._arguments import check_placement
from solver.machine._memory import NotEnoughMemory
from solver.machine._serial_blas import serial_blas

Callback = Callable[[Fit], object]

_MOST_REWEIGHTINGS = 6
_POINTS_HELD = 2
# Below this residual, and above that share of it, the solver's error may be what spoils a fit.
_PROMISING, _SOLVERS_SHARE = 0.15, 0.3
# When this many starts end at one residual, the model is taken to have no better minimum.
_AGREEING, _SAME_RESIDUAL = 4, 1.01


class _End(NamedTuple):
    point: Point
    attempt: int
    steps_left: int
    refusal: Exception | None = None


class Search:
    """Counts the iterations, and reports each to `callback`."""

    def __init__(
        self,
        parameters: Parameters,
        chain: Chain,
        noise: float | None,
        options: Options,
        callback: Callback | None,
    ) -> None:
        self._parameters, self._chain, self._noise, self._options = parameters, chain, noise, options
        self._callback, self._number = callback, -1

    def best(self, starts: Sequence[FloatArray], spare_starts: Iterable[FloatArray]) -> Fit:
        """The best end of all `starts`. The spare ones are tried while none explains the data."""
        best = self._from(starts[0], 0)
        ends = [best.point.answer(0, 0)]
        for attempt, values in enumerate(itertools.chain(starts[1:], spare_starts), 1):
            agreeing = sum(end.residual <= _SAME_RESIDUAL * best.point.residual for end in ends)
            if attempt >= len(starts) and (
                best.point.explains or agreeing >= _AGREEING or not best.steps_left
            ):
                break
            try:
                end = self._from(values, attempt)
            except NotEnoughMemory:
                continue
            ends.append(end.point.answer(0, attempt))
            best = min(best, end, key=lambda each: (not each.point.explains, each.point.residual))
            del end  # frees a loser's factors
        if not best.point.explains:
            best = self._resolved(self._descended(best, patient=True), patient=True)
        answer = best.point.answer(self._number + 1, best.attempt)
        rivals = [end for end in ends if end.attempt != best.attempt]
        return replace(answer, stop=verdict(best.point, answer, rivals, best.refusal, not best.steps_left))

    def _from(self, values: FloatArray, attempt: int) -> _End:
        options, wavenumber = self._options, self._chain.bands[-1].wavenumber
        scales = self._parameters.scales(values)
        obstacle = NamedObstacle(self._parameters.with_implied_bounds(values, scales), values, scales)
        least = max(
            max(
                first_degree(wavenumber * body.shape.equivalent_radius, body.material),
                math.ceil(wavenumber * body.shape.bounding_radius) + 4,
            )
            for body in obstacle.bodies(0)
        )
        degree = options.solver_degree or min(least, options.max_degree)
        self._chain.take_memory(obstacle.bodies(0), True, [degree] * len(self._chain.bands), _POINTS_HELD)
        point = self._sharpened(self._solve(obstacle, degree, self._chain))
        self._report(point, attempt)
        return self._resolved(self._descended(_End(point, attempt, options.max_steps), False), False)

    def _resolved(self, end: _End, patient: bool) -> _End:
        """Raise the degree, unless the model is wrong by far more than the solver is."""
        bands = range(len(self._chain.bands))

        def checked(current: Linearization, lower: Linearization | None) -> Point:
            lower = lower.weighted(current.reading.weights) if lower else coarser(current)
            return Point(end.point.obstacle, current, self._noise, lower)

        def suffices(current: Linearization, lower: Linearization) -> bool:
            if current is not end.point.linearization:
                return True  # The values must follow each rise before the next can be judged.
            point = checked(current, lower)
            if point.explains:
                return point.bias <= 1
            # Between a close source and a close receiver, the solver's error alone can spoil any fit.
            close = min(each.decay for each in current.scatterings) < math.inf
            promising = close or patient or point.residual < _PROMISING + (self._noise or 0)
            return not promising or point.solver_error <= _SOLVERS_SHARE * point.residual

        while True:
            if (sharper := self._sharpened(end.point)) is not end.point:
                end = self._descended(end._replace(point=sharper), patient)
                continue
            highest = self._options.max_degree if end.steps_left and not self._options.solver_degree else 0
            with serial_blas():
                current, lower = resolved(end.point.linearization, bands, highest, suffices)
                if current is end.point.linearization:
                    return end._replace(point=checked(current, lower))
            end, lower = end._replace(point=Point(end.point.obstacle, current, self._noise)), None
            end = self._descended(end, patient)

    def _descended(self, end: _End, patient: bool) -> _End:
        """With `robust`, again and again with the weights of the last end, until that no longer moves."""
        point, steps_left = end.point, end.steps_left
        chain, report = point.linearization.chain, partial(self._report, attempt=end.attempt)
        solve = partial(self._solve, degree=point.degree, chain=chain)
        for _ in range(_MOST_REWEIGHTINGS):
            descent = Descent(point, solve, report, steps_left, patient).run()
            point, steps_left = descent.point, steps_left - descent.steps
            if not (self._options.robust and descent.steps):
                break
            point = replace(
                point, linearization=chain.observe(point.obstacle, point.linearization.scatterings)
            )
        return _End(point, end.attempt, steps_left, descent.refusal)

    @serial_blas()
    def _solve(self, obstacle: NamedObstacle, degree: int, chain: Chain) -> Point:
        for body in obstacle.bodies(degree):
            check_placement(body.shape, self._chain.observer.data)
        return Point(obstacle, chain.linearize(obstacle, [degree] * len(chain.bands)), self._noise)

    @serial_blas()
    def _sharpened(self, point: Point) -> Point:
        sharper = sharpened(
            point.linearization, 0 if self._options.solver_degree else self._options.max_degree
        )
        return point if sharper is point.linearization else Point(point.obstacle, sharper, self._noise)

    def _report(self, point: Point, attempt: int) -> None:
        self._number += 1
        if self._callback is not None:
            self._callback(point.answer(self._number, attempt))
