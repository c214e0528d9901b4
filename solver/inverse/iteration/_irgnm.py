"""The iteratively regularised Gauss–Newton method of Hohage and Le Louër."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from solver import _checks
from solver._types import FloatArray
from solver.inverse.iteration._normal_equations import NormalEquations, operator_equations


def irgnm(
    F: Any,
    alphas: Iterable[float],
    start: Any = None,
    move: Callable[[Any, FloatArray, FloatArray], Any] | None = None,
) -> Iterator[Any]:
    """For each α, minimise ‖F(x) + F′[x]h − y‖² + α‖x + h − x₀‖² over h, and go to x + h.

    Yields x₀ and then each iterate, with its `x`, its `value` F(x) and its `residual` ‖F(x) − y‖. It works
    only while the next one is asked for, so a stopping rule is a `break`.

    >>> from solver import Material, shapes, simulate
    >>> from solver.inverse import Operator
    >>> data = simulate(shapes.sphere(1.1), Material(1.5), wavenumber=1.0, noise=0.01, degree=6)
    >>> F = Operator(data, Material(1.5), around=shapes.sphere(1), degree=6, shape_degree=2)
    >>> last = next(each for each in irgnm(F, 0.01 * (2 / 3) ** np.arange(20)) if each.residual < 0.011)
    >>> round(F.shape(last.x).equivalent_radius, 2)
    1.1

    Args:
        F: An `Operator`, or anything with its `size`, `observed` and `linearize`.
        start: x₀, by default zero; or an iterate to go on from, with the x₀ that it had.
        move: Gives the next iterate from (iterate, h, the right side that gave h), to safeguard the step.
    """
    if not isinstance(alphas, Iterable):
        raise _checks.ArgumentError(
            "alphas", f"must be a sequence, such as 0.01 * 0.5 ** np.arange(20), not {alphas!r}"
        )
    iterate = start if hasattr(start, "equations") else _first(F, start)
    del start  # Its factors must not outlive the first step.
    yield iterate
    for alpha in alphas:
        alpha = _checks.within(alpha, "each α", 0, np.inf)
        x, x0 = iterate.x, iterate.first_x
        right_side = iterate.equations.gradient + alpha * (x0 - x)  # F′*(y − F(x)) + α(x₀ − x)
        h = iterate.equations.solve(right_side, alpha)  # (F′*F′ + α)⁻¹
        iterate = move(iterate, h, right_side) if move else iterate.moved(h)
        yield iterate


@dataclass(frozen=True, eq=False)
class OperatorIterate:
    """A point x of an operator F, which is solved for when something is first asked of it."""

    F: Any = field(repr=False)
    x: FloatArray
    first_x: FloatArray = field(repr=False)
    number: int = 0

    @cached_property
    def value(self) -> FloatArray:
        return np.asarray(self.F.linearize(self.x)[0])

    @property
    def residual(self) -> float:
        return float(np.linalg.norm(self.value - self.F.observed))

    @cached_property
    def equations(self) -> NormalEquations:
        value, derivative = self.F.linearize(self.x)
        vars(self)["value"] = value
        return operator_equations(derivative, self.F.observed - value)

    def moved(self, update: FloatArray) -> "OperatorIterate":
        """The next iterate. This one lets go of its derivative, which a list of iterates must not hold."""
        vars(self).pop("equations", None)
        return OperatorIterate(self.F, self.x + update, self.first_x, self.number + 1)


def _first(F: Any, start: Any) -> OperatorIterate:
    if not all(hasattr(F, name) for name in ("size", "observed", "linearize")):
        raise _checks.ArgumentError("F", f"must be an Operator, with size, observed and linearize, not {F!r}")
    if np.iscomplexobj(F.observed):
        raise _checks.ArgumentError("F", "must be real; stack the real and imaginary parts of its values")
    x = np.zeros(F.size) if start is None else np.array(start, float)
    if x.shape != (F.size,) or not np.isfinite(x).all():
        raise _checks.ArgumentError(
            "start", f"must be {F.size} finite numbers, not an array of shape {x.shape}"
        )
    return OperatorIterate(F, x, x)
