"""The iteratively regularised Gauss–Newton method of Hohage and Le Louër."""

from collections.abc import Callable, Iterator, Sequence

from solver._types import FloatArray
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


def irgnm(
    iterate: Iterate,
    ratio: float,
    step_control: StepControl,
    degree_control: DegreeControl = lambda iterate: iterate,
    restart: Restart = lambda iterate: None,
    stopping_rule: StoppingRule = lambda iterate: (),
) -> Iterator[Step]:
    """Minimise ‖F(x) + F′[x]h − y‖² + α‖x + h − x₀‖² over h, with α falling by `ratio` from step to step."""
    while not (last_steps := stopping_rule(iterate)):
        yield iterate.step
        if restarted := restart(iterate):
            iterate = restarted
            continue
        x, x0, alpha = iterate.state.x, iterate.state.first_x, iterate.state.alpha
        right_side = iterate.equations.gradient + alpha * (x0 - x)  # F′*(y − F(x)) + α(x₀ − x)
        h = iterate.equations.solve(right_side, alpha)  # (F′*F′ + α)⁻¹
        iterate = step_control(iterate, h, right_side).changed(alpha=ratio * alpha)
        iterate = degree_control(iterate)
    yield from last_steps
