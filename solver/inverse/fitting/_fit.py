"""The entry points of a fit."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import Any

from solver import _checks
from solver._types import FloatArray, Progress, no_progress
from solver.forward import Plan
from solver.inverse._arguments import check_data
from solver.inverse._options import Options
from solver.inverse.chain._linearization import Chain
from solver.inverse.chain._reading import Calibration, Observer
from solver.inverse.fitting._answer import Fit
from solver.inverse.fitting._descent import Descent
from solver.inverse.fitting._handover import yielded
from solver.inverse.fitting._parameters import REFUSALS, Model, NamedObstacle, Parameters
from solver.inverse.fitting._point import Point
from solver.inverse.fitting._starts import MAX_STARTS, Bounds, Start, drawn_starts, parameters_and_starts
from solver.inverse.fitting._verdict import explains, verdict
from solver.inverse.measurements import Measurements, check_noise
from solver.inverse.safeguards._degree_control import DEGREE_STEP, first_degree

Callback = Callable[[Fit], object]

_MOST_REWEIGHTINGS = 6


def fit(
    model: Model,
    data: Measurements,
    start: Start,
    bounds: Bounds | None = None,
    *,
    noise: float | None = None,
    calibration: Calibration = None,
    robust: bool = False,
    starts: int = 1,
    seed: int = 0,
    degree: int | None = None,
    max_degree: int = Options.max_degree,
    max_steps: int = 50,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Fit:
    """The named parameters for which a model's bodies explain the data best, with their standard errors.

    >>> from solver import Body, Material, shapes, simulate
    >>> data = simulate(shapes.sphere(0.8), Material(1.5), wavenumber=2.0, noise=0.01, degree=8)
    >>> def bead(radius, index):
    ...     return Body(shapes.sphere(radius), Material(index))
    >>> answer = fit(bead, data, start=dict(radius=1.0, index=1.4))
    >>> answer.success, round(answer.values["radius"], 2)
    (True, 0.8)

    Args:
        model: Takes the parameters by name, and returns a `Body` or a list of them. It may raise
            `ValueError` for values that make none.
        start: Each parameter's first value, or a list of such starts, of which the best end is kept.
        bounds: (lowest, highest) for some parameters. Either may be None.
        noise: δ/‖data‖, if it is known. The fit is judged by it, or else by the data's standard deviations.
        calibration, robust: As in `Options`.
        starts: Try `starts` − 1 more, drawn with `seed` within the bounds, or near the first without them.
        degree: A fixed degree for the solver. By default it rises, up to `max_degree`, until the solver's
            error is small beside the standard errors.
        max_steps: The most iterations from each start.
        callback: Called with each iterate, as a `Fit`. Like `progress`, it stops the fit by raising.
    """
    options = Options(
        max_steps=max_steps,
        solver_degree=degree,
        max_degree=max_degree,
        calibration=calibration,
        robust=robust,
    )
    check_data(data, calibration)
    if noise is not None:
        check_noise(noise)
    _checks.count(starts, "starts", 1, MAX_STARTS)
    _checks.count(seed, "seed", 0, 2**64)
    parameters, given = parameters_and_starts(model, start, bounds)
    parameters = replace(parameters, position_is_seen=data.sees_position)
    for values in given:
        Plan.of(parameters.bodies(values), data.wavenumbers.max(), degree, tol=0.1)
    drawn = drawn_starts(parameters, given[0], starts - 1, seed) if starts > 1 else []
    chain = Chain(Observer(data, calibration, robust), progress or no_progress)
    level = data.observation.noise if noise is None else noise
    return _Search(parameters, chain, level, options, callback).best([*given, *drawn])


def fit_steps(*arguments: Any, **keywords: Any) -> Generator[Fit, None, None]:
    """`fit` as a generator of iterates, which works only while one is asked for. The last is the answer."""
    return yielded(lambda callback: fit(*arguments, callback=callback, **keywords))


class _Search:
    """Descends from each start at a low degree, and then raises the degree at the best end."""

    def __init__(
        self,
        parameters: Parameters,
        chain: Chain,
        noise: float | None,
        options: Options,
        callback: Callback | None,
    ) -> None:
        self._parameters, self._chain, self._noise, self._options = parameters, chain, noise, options
        self._callback, self._number, self._attempt, self._steps_left = callback, -1, 0, 0

    def best(self, starts: list[FloatArray]) -> Fit:
        ends: list[Fit] = []
        best = None
        for self._attempt, values in enumerate(starts):
            self._steps_left = self._options.max_steps
            try:
                point = self._begin(values)
            except REFUSALS:
                if not ends:
                    raise
                continue
            self._report(point)
            descent = self._descend(point)
            ends.append(descent.point.answer(self._number, self._attempt))
            if best is None or descent.point.residual < best[0].point.residual:
                best = descent, self._attempt, self._steps_left
        assert best is not None
        descent, self._attempt, self._steps_left = best
        point = replace(descent.point, checked=True)
        while point.bias > 1 and self._may_refine(point):
            degree = min(point.degree + DEGREE_STEP, self._options.max_degree)
            descent = self._descend(self._solve(point.obstacle, degree))
            point = replace(descent.point, checked=True)
        answer = point.answer(self._number + 1, self._attempt)
        rivals = [end for end in ends if end.attempt != self._attempt]
        return replace(answer, stop=verdict(point, answer, rivals, descent.refusal, not self._steps_left))

    def _begin(self, values: FloatArray) -> Point:
        scales, options = self._parameters.scales(values), self._options
        obstacle = NamedObstacle(self._parameters.with_implied_bounds(values, scales), values, scales)
        wavenumber = self._chain.bands[-1].wavenumber
        least = max(
            first_degree(wavenumber * body.shape.bounding_radius, body.material)
            for body in obstacle.bodies(0)
        )
        return self._solve(obstacle, options.solver_degree or min(least, options.max_degree))

    def _may_refine(self, point: Point) -> bool:
        """A model that is wrong by far more than the solver gains nothing from a higher degree."""
        worthwhile = explains(point) or point.solver_error > 0.1 * point.residual
        allowed = self._options.solver_degree is None and point.degree < self._options.max_degree
        return worthwhile and allowed and self._steps_left > 0

    def _descend(self, point: Point) -> Descent:
        """With `robust`, again and again with the weights of the last end, until that no longer moves."""
        for _ in range(_MOST_REWEIGHTINGS):
            solve = partial(self._solve, degree=point.degree)
            descent = Descent(point, solve, self._report, self._steps_left).run()
            self._steps_left -= descent.steps
            if not (self._options.robust and descent.steps):
                break
            last = descent.point.linearization
            point = replace(descent.point, linearization=self._chain.observe(last.obstacle, last.scatterings))
        return descent

    def _solve(self, obstacle: NamedObstacle, degree: int) -> Point:
        return Point(
            obstacle, self._chain.linearize(obstacle, [degree] * len(self._chain.bands)), self._noise
        )

    def _report(self, point: Point) -> None:
        self._number += 1
        if self._callback is not None:
            self._callback(point.answer(self._number, self._attempt))
