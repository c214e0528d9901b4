"""One Gauss–Newton step: minimise ‖F(x) + F′[x]·h − data‖² + α‖x + h − x₀‖² over h."""

from dataclasses import replace

import numpy as np

from solver._types import FloatArray
from solver.inverse._normal_equations import NormalEquations
from solver.inverse._operator import Linearization
from solver.inverse._step import LONGEST_REACH, State

_SHORTEST_REACH = 1e-4
# Near the noise level the functional may rise by this share; the next step mends what this one neglects.
_SLACK = 0.03
_UNGUARDED_REACH = 0.08
_MOST_TRIALS = 4
_MOST_DAMPINGS = 60


def newton_step(
    state: State, linearization: Linearization, equations: NormalEquations
) -> tuple[State, Linearization]:
    """The next iterate, at the same α. It is the same point again if every step raises the functional."""
    descent = equations.gradient + state.alpha * (state.first_x - state.x)
    before = _functional(state, state.x, linearization)
    for _ in range(_MOST_TRIALS):
        update, state = _bounded_update(state, linearization, equations, descent)
        trial = linearization.operator.linearize(state.x + update, state.degrees)
        gain = (1 + _SLACK) * before - _functional(state, state.x + update, trial)
        promised = update @ (2 * descent - equations.product(update) - state.alpha * update)
        moved = state.unknowns.movement(state.x, update)
        if gain > 0.6 * promised:
            state = replace(state, reach=min(LONGEST_REACH, max(state.reach, 2 * moved)))
        elif gain < 0.2 * promised:
            state = replace(state, reach=max(_SHORTEST_REACH, moved / (2 if gain > 0 else 3)))
        if gain > 0:
            return replace(state, x=state.x + update), trial
    return replace(state, damped=True), linearization


def unguarded_step(
    state: State, linearization: Linearization, equations: NormalEquations
) -> tuple[State, Linearization]:
    """The next iterate, however it fits: where the linearisation leads once α no longer holds it back."""
    descent = equations.gradient + state.alpha * (state.first_x - state.x)
    update, state = _bounded_update(replace(state, reach=_UNGUARDED_REACH), linearization, equations, descent)
    return replace(state, x=state.x + update), linearization.operator.linearize(
        state.x + update, state.degrees
    )


def _functional(state: State, x: FloatArray, linearization: Linearization) -> float:
    return linearization.residual**2 + state.alpha * float(np.sum((x - state.first_x) ** 2))


def _bounded_update(
    state: State, linearization: Linearization, equations: NormalEquations, descent: FloatArray
) -> tuple[FloatArray, State]:
    """The paper's update if it is admissible and within reach; otherwise one with a penalty on ‖h‖ too.

    Unlike halving the update, the penalty holds back the fine detail and lets the coarse shape move.
    """
    unknowns, shift, blocked = state.unknowns, state.alpha, False
    passive = unknowns.fit_index and not linearization.operator.material.allow_gain
    for _ in range(_MOST_DAMPINGS):
        update = equations.solve(descent, shift, np.ones(unknowns.count, bool))
        if passive and state.x[-1] + update[-1] < 0:
            update = _lossless_update(state, equations, descent, shift)
        excess = unknowns.movement(state.x, update) / state.reach
        if excess <= 1:
            if unknowns.admits(state.x + update):
                return update, replace(state, damped=shift > state.alpha, blocked=blocked)
            blocked = True
        shift *= max(2.0, excess)
    return np.zeros(unknowns.count), replace(state, damped=True, blocked=blocked)


def _lossless_update(
    state: State, equations: NormalEquations, descent: FloatArray, shift: float
) -> FloatArray:
    """The best update among those that take the imaginary index to zero."""
    free = np.arange(len(descent)) < len(descent) - 1
    forced = np.where(free, 0.0, -state.x)
    return forced + equations.solve(descent - equations.product(forced), shift, free)
