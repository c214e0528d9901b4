"""Raising the degrees of the solver and of the shape as the residual falls."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver._types import FloatArray
from solver.forward import Material
from solver.forward.accuracy._sources import remaining
from solver.inverse.chain._linearization import Linearization
from solver.inverse.iteration._options import HIGHEST_AUTOMATIC_DEGREE
from solver.inverse.iteration._problem import Iterate, Problem
from solver.inverse.iteration._step import LARGEST_TRUST_RADIUS, State, Step
from solver.machine._memory import NotEnoughMemory

DEGREE_STEP, LOWEST_DEGREE = 2, 5
# The error at a degree is at most about this share of the change from the degree one step below.
_ERROR_PER_CHANGE = 0.45
# The solver's error is kept under these shares of the noise, or of the misfit that is not noise.
_NOISE_SHARE = 0.25
_MISFIT_SHARE = 0.15
_CHECK_EVERY = 5
_DETAIL_STEP = 3
_GOOD_FIT = 0.02
_CROWDED = 0.12


@dataclass(frozen=True)
class RisingDegrees:
    """Checks the solver's degree whenever the fit has changed much. With `detail`, the shape's rises too."""

    detail: bool

    def __call__(self, iterate: Iterate) -> Iterate:
        state, target = iterate.state, iterate.step.target or 0.0
        if (
            iterate.residual <= max(target, state.checked_residual / 2)
            or state.trust_radius < iterate.earlier[-1]._state.trust_radius
            or state.steps_on_data % _CHECK_EVERY == 0
        ):
            iterate = _resolved(iterate)
        if self.detail and iterate.residual > target and not iterate.ready_for_more_data():
            return _detailed(iterate)
        return iterate


def settled(problem: Problem, state: State, earlier: tuple[Step, ...], note: str = "") -> Iterate:
    """The iterate of a state that is new or has new data, at solver degrees that suit it."""
    options, harmonics = problem.options, state.harmonics
    degrees: list[int] = []
    for position, band in enumerate(problem.chain(state.wavenumber).bands):
        # The solver's grid must also tell the shape's harmonics apart.
        least = max(first_degree(band.wavenumber * harmonics.size, problem.material), harmonics.degree - 4)
        degree = min(max([least, *degrees, *state.degrees[position : position + 1]]), options.max_degree)
        degrees.append(options.solver_degree or degree)
    return _resolved(problem.iterate(replace(state, degrees=tuple(degrees)), earlier, note))


def first_degree(size_parameter: float, material: Material) -> int:
    """The lowest solver degree worth trying."""
    return max(math.ceil(size_parameter * min(max(1.0, material.index.real), 1.5)) + 3, LOWEST_DEGREE)


class Resolved(NamedTuple):
    linearization: Linearization
    lower: Linearization | None
    """The same one step down, if that was solved for."""


def resolved(
    current: Linearization,
    bands: Sequence[int],
    highest: int,
    suffices: Callable[[Linearization, Linearization], bool],
) -> Resolved:
    """Raise these wavenumbers' degrees until the obstacle and the same one step down say that it `suffices`.

    The limit and the memory end it too. The verdict on a run says so, if its residual shows it.
    """
    lower = None
    while (degree := max(current.scatterings[band].degree for band in bands)) < highest:
        try:
            lower = lower or current.stepped(-DEGREE_STEP, bands)
            if suffices(current, lower):
                break
            lower = None
            lower, current = current, current.stepped(min(DEGREE_STEP, highest - degree), bands)
        except NotEnoughMemory:
            break
    return Resolved(current, lower)


def coarser(linearization: Linearization) -> Linearization:
    """The same obstacle, one step down in every degree."""
    lower = linearization.stepped(-DEGREE_STEP, range(len(linearization.scatterings)))
    return lower.weighted(linearization.reading.weights)


def solver_error(linearization: Linearization, lower: Linearization) -> FloatArray:
    """An estimate of the solver's error in F(x), from the same obstacle one step down."""
    reading = linearization.reading
    tails = (
        remaining(each.decay, 2, each.degree, each.degree - DEGREE_STEP) for each in linearization.scatterings
    )
    return max(_ERROR_PER_CHANGE, *tails) * (lower.weighted(reading.weights).reading.value - reading.value)


def _resolved(iterate: Iterate) -> Iterate:
    """Raise each degree until the solver's error is small beside the residual."""
    problem, current, noise = iterate.problem, iterate.linearization, iterate.noise or 0.0

    def suffices(current: Linearization, lower: Linearization) -> bool:
        misfit = math.sqrt(max(current.residual**2 - noise**2, 0))
        allowed = max(_NOISE_SHARE * max(noise, problem.finest_residual), _MISFIT_SHARE * misfit)
        return bool(np.linalg.norm(solver_error(current, lower)) <= allowed)

    for band in range(len(current.scatterings) if problem.options.solver_degree is None else 0):
        current = resolved(current, [band], problem.options.max_degree, suffices).linearization
    if (degrees := tuple(each.degree for each in current.scatterings)) != iterate.state.degrees:
        iterate = iterate.changed(degrees=degrees, trust_radius=LARGEST_TRUST_RADIUS)
    return replace(iterate, linearization=current).changed(checked_residual=current.residual)


def _detailed(iterate: Iterate) -> Iterate:
    """Add harmonics, if a good fit has come to lean on the last ones."""
    state, options, harmonics = iterate.state, iterate.problem.options, iterate.state.harmonics
    usual = options.shape_degree_for(state.wavenumber * harmonics.size)
    degree = min(harmonics.degree + _DETAIL_STEP, usual + 2 * _DETAIL_STEP, HIGHEST_AUTOMATIC_DEGREE)
    if (
        options.shape_degree is None
        and degree > harmonics.degree
        and iterate.residual < _GOOD_FIT + (iterate.noise or 0)
        and harmonics.finest_share(state.x - state.first_x) > _CROWDED
    ):
        return settled(iterate.problem, state.with_shape_degree(degree), iterate.earlier)
    return iterate
