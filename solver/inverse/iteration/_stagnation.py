"""When a run has got as far as it can."""

import math
from collections.abc import Sequence

from solver.inverse.iteration._problem import ESTIMATE_MARGIN, Iterate
from solver.inverse.iteration._step import Step

# Progress is judged over the steps in which α falls by this factor.
_WINDOW_FACTOR = 7.0
_LEAST_PROGRESS = 0.08
# While α is above this share of ‖F′‖², it may be α alone that holds the residual up.
_SMALL_ALPHA = 1e-8
# Fine detail, which only a small α lets in, cannot explain a poor fit.
_POOR_FIT = 0.1
_SMALL_ALPHA_IF_POOR = 2e-5


def stagnates(iterate: Iterate) -> bool:
    """Whether the part of the residual that is not noise has stopped falling."""
    state, steps, options = iterate.state, iterate.steps, iterate.problem.options
    window = max(3, math.ceil(math.log(_WINDOW_FACTOR) / -math.log(options.alpha_ratio)))
    if (
        state.steps_on_data
        and iterate.residual <= (iterate.problem.target(iterate.shown_noise) or 0) / ESTIMATE_MARGIN
    ):
        return True
    if state.steps_on_data < window:
        return False
    before, now = (
        math.sqrt(max(s.residual**2 - (s.noise or 0) ** 2, 0)) for s in (steps[-1 - window], steps[-1])
    )
    small = _SMALL_ALPHA if now < _POOR_FIT else _SMALL_ALPHA_IF_POOR
    free = state.damped or options.alpha0 * options.alpha_ratio**state.steps_since_guess <= small
    return free and now >= (1 - _LEAST_PROGRESS) * before


def best_step(steps: Sequence[Step], margin: float = 1.01) -> Step:
    """The earliest, and so the most regularised, step that fits the latest data about as well as any."""
    rivals = [step for step in steps if step.wavenumber == steps[-1].wavenumber]
    lowest = min(step.residual for step in rivals)
    return next(step for step in rivals if step.residual <= margin * lowest)
