"""LU on our own threads, from serial LAPACK calls. Unlike one call, it can be paused and cancelled."""

from collections.abc import Callable

import numpy as np

from solver._types import ComplexArray
from solver.machine._compiled import compiled
from solver.machine._lapack import call
from solver.machine._threads import run_tasks, thread_count


def blocked_lu(entries: ComplexArray, pivots: np.ndarray, report: Callable[[float], None]) -> None:
    """Overwrite the entries of a column-major matrix, and its pivots, as LAPACK's getrf does."""
    order = len(pivots)
    width = min(192, max(80, order // 64 * 8))
    panels = range(0, order - width, width)
    steps = [(panel, left) for panel in panels for left in range(panel + width, order, width)]
    numbers = {step: number for number, step in enumerate(steps)}
    # A step needs its panel factorised, and its own columns updated by the panel before.
    needs = [
        {numbers[panel - width, panel], numbers[panel - width, left]} if panel else set()
        for panel, left in steps
    ]
    work = np.cumsum([0, *(order - panel for panel, _ in steps)])
    _factor(entries, pivots, width, 0)
    run_tasks(
        lambda number, _: _update(entries, pivots, width, *steps[number]),
        len(steps),
        thread_count(),
        lambda finished: report(work[finished] / max(work[-1], 1)),
        needs,
    )
    for panel in panels:
        _swap_rows(entries, pivots, width, panel, panel + width, order)


@compiled
def _factor(entries: ComplexArray, pivots: np.ndarray, width: int, left: int) -> None:
    order, own = len(pivots), pivots[left : left + width]
    call("zgetrf", "", (order - left, len(own), entries[left + left * order :], order, own, 0))
    for row in range(len(own)):
        own[row] += left


@compiled
def _swap_rows(
    entries: ComplexArray, pivots: np.ndarray, width: int, left: int, first: int, last: int
) -> None:
    order = len(pivots)
    call("zlaswp", "", (min(width, order - left), entries[left * order :], order, first + 1, last, pivots, 1))


@compiled
def _update(entries: ComplexArray, pivots: np.ndarray, width: int, panel: int, left: int) -> None:
    order = len(pivots)
    below, columns = panel + width, min(width, order - left)
    lower, upper = entries[panel + panel * order :], entries[panel + left * order :]
    _swap_rows(entries, pivots, width, left, panel, below)
    call("ztrsm", "LLNU", (width, columns, 1 + 0j, lower, order, upper, order))
    factors = (lower[width:], order, upper, order)
    call("zgemm3m", "NN", (order - below, columns, width, -1 + 0j, *factors, 1 + 0j, upper[width:], order))
    if left == below:
        _factor(entries, pivots, width, left)  # the next panel, while other threads finish this one's updates
