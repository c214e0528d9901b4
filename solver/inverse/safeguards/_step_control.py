"""How much of a Newton update to take."""

from dataclasses import dataclass

import numpy as np

from solver._types import FloatArray
from solver.inverse.iteration._problem import Iterate
from solver.inverse.iteration._step import LARGEST_TRUST_RADIUS
from solver.inverse.safeguards._floor import kept_above

_SMALLEST_TRUST_RADIUS = 1e-4
# Near the noise level the functional may rise by this share; the next step mends what this one neglects.
_SLACK = 0.03
_MOST_TRIALS = 4
_MOST_SHORTENINGS = 60
_SMALLEST_SHIFT = 1e-18


class Halving:
    """The paper's update, halved until the surface is valid."""

    def __call__(self, iterate: Iterate, update: FloatArray, right_side: FloatArray) -> Iterate:
        state, update = iterate.state, _feasible(iterate, update, right_side, iterate.state.alpha)
        for halvings in range(_MOST_SHORTENINGS):
            if state.harmonics.admits(state.x + update / 2**halvings):
                return iterate.moved(update / 2**halvings, damped=halvings > 0, blocked=halvings > 0)
        return iterate.moved(0 * update, damped=True, blocked=True)


@dataclass(frozen=True)
class FixedRegion:
    """Moves the surface by at most a share of its radius, however that fits."""

    radius: float

    def __call__(self, iterate: Iterate, update: FloatArray, right_side: FloatArray) -> Iterate:
        return _moved_within(self.radius, iterate, update, right_side)


class TrustRegion:
    """Moves as far as the linearisation has proved good, and stays if every step raises the functional."""

    def __call__(self, iterate: Iterate, update: FloatArray, right_side: FloatArray) -> Iterate:
        state, weights = iterate.state, iterate.linearization.reading.weights
        before, radius, blocked = _functional(iterate, weights), state.trust_radius, False
        for _ in range(_MOST_TRIALS):
            trial = _moved_within(radius, iterate, update, right_side)
            taken, blocked = trial.state.x - state.x, trial.state.blocked
            gain = (1 + _SLACK) * before - _functional(trial, weights)
            promised = taken @ (2 * right_side - iterate.equations.product(taken) - state.alpha * taken)
            moved = state.harmonics.movement(state.x, taken)
            if gain > 0.6 * promised:
                radius = min(LARGEST_TRUST_RADIUS, max(radius, 2 * moved))
            elif gain < 0.2 * promised:
                radius = max(_SMALLEST_TRUST_RADIUS, moved / (2 if gain > 0 else 3))
            if gain > 0:
                return trial.changed(trust_radius=radius)
            del trial  # frees its factors before the next are allocated
        return iterate.moved(0 * update, trust_radius=radius, damped=True, blocked=blocked)


def _functional(iterate: Iterate, weights: FloatArray) -> float:
    state, residual = iterate.state, iterate.linearization.weighted(weights).residual
    return residual**2 + state.alpha * float(np.sum((state.x - state.first_x) ** 2))


def _moved_within(radius: float, iterate: Iterate, update: FloatArray, right_side: FloatArray) -> Iterate:
    """Move by the update if it is admissible and short enough; otherwise by one with a penalty on ‖h‖ too.

    Unlike halving the update, the penalty holds back the fine detail and lets the coarse shape move.
    """
    state, blocked = iterate.state, False
    shift = max(state.alpha, _SMALLEST_SHIFT)
    for dampings in range(_MOST_SHORTENINGS):
        update = _feasible(iterate, update, right_side, shift)
        excess = state.harmonics.movement(state.x, update) / radius
        if excess <= 1:
            if state.harmonics.admits(state.x + update):
                return iterate.moved(update, damped=dampings > 0, blocked=blocked)
            blocked = True
        shift *= max(2.0, excess)
        update = iterate.equations.solve(right_side, shift)
    return iterate.moved(0 * update, damped=True, blocked=blocked)


def _feasible(iterate: Iterate, update: FloatArray, right_side: FloatArray, shift: float) -> FloatArray:
    """The update or, if it would give a material gain or cross the substrate, the best one that does not."""
    x, equations, losses = iterate.state.x, iterate.equations, iterate.state.harmonics.losses
    free = np.ones(len(x), bool)
    while (
        not iterate.problem.material.allow_gain
        and (gaining := losses[free[losses] & ((x + update)[losses] < 0)]).size
    ):
        free[gaining] = False
        forced = np.where(free, 0.0, -x)
        update = forced + equations.solve(right_side - equations.product(forced), shift, free)
    if iterate.state.harmonics.substrate:
        update = kept_above(iterate, update, shift, free)
        if not iterate.problem.material.allow_gain:
            update[losses] = np.maximum(update[losses], -x[losses])
    return update
