"""Saying that a number has not met its tolerance."""

import inspect
import warnings
from collections.abc import Sequence

from solver._messages import Message, Sentence, body_term, setting
from solver.forward.physics._nesting import Gap

TRUSTED = 1e-2
"""No result counts as converged with a larger error than this, whatever was asked for."""

FAR_FIELD = "far field"
TOL = setting("accuracy.tol")
RAISE_IT = ("Raise it, or give ", TOL, " instead.")


class AccuracyWarning(UserWarning):
    """The tolerance could not be met within the limits, or a fixed degree is too low."""

    @property
    def message(self) -> Message:
        """Its `facts` hold the `quantity`, its `error` and the `goal`."""
        return Message.of(self.args[0])


def shortfall(
    quantity: str,
    error: float,
    goal: float,
    degrees: Sequence[int],
    limit: int | None,
    gap: Gap | None,
    cause: str,
    within_reach: float,
) -> Message:
    """`limit` is that of the search, and None for a fixed degree. A tolerance `within_reach` is advised."""
    cause = str(cause)
    degree, about = max(degrees), f"the error is about {error:.1e}"
    sentences: list[Sentence]
    if limit is None:
        which = f"degree {degree}" if len(set(degrees)) == 1 else f"one of the degrees {list(degrees)}"
        sentences = [
            f"{which} is too low{f' for the {quantity}' * (quantity != FAR_FIELD)}: {about}.",
            RAISE_IT,
        ]
    else:
        what = f"the {quantity} still changed with the degree, and " * (quantity != FAR_FIELD)
        sentences = [
            (TOL, f" = {goal:g} was not met: {what}{about} at degree {degree} (the limit is {limit}).")
        ]
    if gap:
        first, second = map(body_term, gap.bodies)
        sentences.append(
            (f"The gap of {gap.width:.3g} between ", first, " and ", second, " is too narrow for it.")
            if gap.width
            else ("Fields converge slowly where ", first, " touches ", second, ".")
        )
    advice = ("That is out of reach, but ", setting("accuracy.tol", within_reach), " is not.")
    return Message(
        *sentences,
        cause,
        advice * (within_reach <= TRUSTED),
        within_reach=within_reach if within_reach <= TRUSTED else None,
        quantity=quantity,
        error=error,
        goal=goal,
        degree=degree,
        limit=limit,
        gap=gap,
        cause=cause,
    )


def alert(message: Message) -> None:
    """Warn, at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("solver.", "functools", "contextlib")):
        level, frame = level + 1, frame.f_back
    warnings.warn(AccuracyWarning(message), stacklevel=level)
