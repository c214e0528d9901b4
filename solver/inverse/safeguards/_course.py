"""The IRGNM with its safeguards: each restart begins the plain iteration anew."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, repeat
from operator import mul

from solver._types import FloatArray
from solver.inverse.iteration._irgnm import irgnm
from solver.inverse.iteration._problem import Iterate
from solver.inverse.iteration._step import Step

StepControl = Callable[[Iterate, FloatArray, FloatArray], Iterate]
"""Given the Newton update and the right side that gave it, moves by that or by a shorter one."""
DegreeControl = Callable[[Iterate], Iterate]
"""Gives the same obstacle, discretised more finely if need be."""
Restart = Callable[[Iterate], Iterate | None]
"""May give an iterate to go on from, in place of a Newton step."""
StoppingRule = Callable[[Iterate], Sequence[Step]]
"""Gives the last steps if the run ends here, and none otherwise."""


def safeguarded(
    iterate: Iterate,
    ratio: float,
    step_control: StepControl,
    degree_control: DegreeControl = lambda iterate: iterate,
    restart: Restart = lambda iterate: None,
    stopping_rule: StoppingRule = lambda iterate: (),
) -> Iterator[Step]:
    """α falls by `ratio` from step to step."""

    def move(iterate: Iterate, h: FloatArray, right_side: FloatArray) -> Iterate:
        return degree_control(step_control(iterate, h, right_side).changed(alpha=ratio * iterate.state.alpha))

    while True:
        iterates = irgnm(
            iterate.problem, accumulate(repeat(ratio), mul, initial=iterate.state.alpha), iterate, move
        )
        for iterate in iterates:
            if last_steps := stopping_rule(iterate):
                yield from last_steps
                return
            yield iterate.step
            if restarted := restart(iterate):
                iterate, restarted = restarted, None
                break
