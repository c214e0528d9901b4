"""GMRES for several right sides at once, which share each product. SciPy's takes one at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver._types import ComplexArray, FloatArray

Product = Callable[[ComplexArray, float], ComplexArray]
"""Of some vectors, with so many times the error that the first may have: late steps weigh little."""

_FIRST_BASIS = 12
_SLACK = 0.2  # times the fall of the residual


class Iterated(NamedTuple):
    solutions: ComplexArray
    error: float
    """The worst relative residual, times as much of the inverse's norm as the iteration has seen."""
    steps: int


def gmres(
    product: Product,
    right_sides: ComplexArray,
    goal: float,
    longest: int,
    most_steps: int,
) -> Iterated:
    """x − product(x) = right side, over (side, unknown). It starts afresh after `longest` steps.

    It ends at the `goal`, after `most_steps`, or when a whole cycle has gained next to nothing.
    """
    sizes = _norms(right_sides)
    solutions, residuals, steps = np.zeros_like(right_sides), right_sides, 0
    left, errors = np.flatnonzero(sizes), (sizes > 0).astype(float)
    gains = np.ones(len(sizes))
    while left.size and steps < most_steps:
        before = errors[left] / gains[left]
        updates, ends, gains[left], taken = _cycle(
            product, residuals[left], goal * sizes[left], gains[left], min(longest, most_steps - steps)
        )
        solutions[left] += updates
        steps, errors[left] = steps + taken, gains[left] * ends / sizes[left]
        if (ends / sizes[left] > 0.9 * before)[errors[left] > goal].any() or not np.isfinite(ends).all():
            break
        if (left := left[errors[left] > goal]).size:
            residuals = right_sides - solutions
            residuals[left] += product(solutions[left], 1.0)
    return Iterated(solutions, float(errors.max(initial=0)), steps)


def _cycle(
    product: Product,
    residuals: ComplexArray,
    goals: FloatArray,
    gains: FloatArray,
    longest: int,
) -> tuple[ComplexArray, FloatArray, FloatArray, int]:
    """The updates, the norms of the residuals that they leave, the inverse's norms, and the steps taken."""
    count, starts, gains = len(residuals), _norms(residuals), gains.copy()
    bases = [np.empty((min(longest, _FIRST_BASIS) + 1, residuals.shape[1]), complex) for _ in range(count)]
    hessenbergs = np.zeros((count, longest + 1, longest), complex)
    # The vector that annuls a Hessenberg matrix from the left has the norm start/residual.
    annulling = np.zeros((count, longest + 1), complex)
    updates, ends, active = np.zeros_like(residuals), starts.copy(), list(range(count))
    for side in active:
        bases[side][0], annulling[side, 0] = residuals[side] / starts[side], 1
    for step in range(1, longest + 1):
        slack = max(_SLACK * (starts / (gains * ends))[active].min(), 1.0)
        images = product(np.array([bases[side][step - 1] for side in active]), slack)
        for side, image in list(zip(active, images, strict=True)):
            basis, column = bases[side][:step], hessenbergs[side, :, step - 1]
            # The identity is left out until now, so that little cancels. One pass is then mostly enough.
            for _ in range(2):
                size, overlaps = np.linalg.norm(image), (basis @ image.conj()).conj()
                image -= overlaps @ basis
                column[:step] -= overlaps
                if (rest := np.linalg.norm(image)) > 0.1 * size:
                    break
            column[step - 1] += 1
            column[step] = -rest
            annulling[side, step] = annulling[side, :step] @ column[:step] / max(rest, 1e-100)
            ends[side] = starts[side] / np.linalg.norm(annulling[side])
            if not np.isfinite(ends[side]):
                return updates, ends, gains, step
            if gains[side] * ends[side] <= goals[side] or step == longest:
                first = np.zeros(step + 1)
                first[0] = starts[side]
                weights, _, _, singular = np.linalg.lstsq(hessenbergs[side, : step + 1, :step], first)
                gains[side] = max(gains[side], 1 / max(singular[-1], 1e-100))
                if gains[side] * ends[side] <= goals[side] or step == longest:
                    updates[side] = weights @ basis
                    active.remove(side)
                    continue
            if step == len(bases[side]):
                bases[side] = np.concatenate([basis, np.empty_like(basis[: longest - step])])
            np.multiply(image, 1 / rest, out=bases[side][step])
        if not active:
            break
    return updates, ends, gains, step


def _norms(rows: ComplexArray) -> FloatArray:
    return np.sqrt(np.vecdot(rows, rows).real)
