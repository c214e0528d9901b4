"""With the evidence as the rule for α: once the data are fitted, go on under the penalty that they favour."""

import math
from dataclasses import replace

import numpy as np

from solver.inverse.iteration._evidence import likeliest_penalty
from solver.inverse.iteration._problem import Iterate

STEPS_WHEN_TUNED = 2


def fitted(iterate: Iterate) -> bool:
    target = iterate.step.target
    return iterate.complete and (iterate.leaves_noise() if target is None else iterate.residual <= target)


def tuning_due(iterate: Iterate) -> bool:
    return iterate.problem.options.alpha_rule == "evidence" and not iterate.state.tuned and fitted(iterate)


def tuned(iterate: Iterate) -> Iterate:
    """The same bodies, with the s and the α that make the data most probable."""
    problem, state = iterate.problem, iterate.state
    smoothness, alpha = likeliest_penalty(iterate.linearization, state, iterate.noise)
    # For a round body α would grow without end, and pull its size and place back to the first guess's.
    alpha = min(alpha, state.alpha)
    parts = state.harmonics.parts
    scales = np.concatenate([part.rescaling(smoothness) for part in parts])
    state = replace(
        state,
        harmonics=replace(state.harmonics, parts=tuple(replace(p, smoothness=smoothness) for p in parts)),
        x=state.x / scales,
        first_x=state.first_x / scales,
        # α goes on falling, so the two steps take one on either side of it.
        alpha=alpha / math.sqrt(problem.options.alpha_ratio),
        steps_on_data=0,
        tuned=True,
    )
    note = f"The data are fitted. The evidence chooses s = {smoothness:g} and α = {alpha:.2g} to go on with."
    return problem.iterate(state, iterate.steps, note)
