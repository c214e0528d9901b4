"""LU on our own threads, from serial LAPACK calls. Unlike one call, it can be paused and cancelled."""

import ctypes
from collections.abc import Callable

import numpy as np

from solver._types import ComplexArray
from solver.machine._lapack import call
from solver.machine._threads import run_tasks, thread_count


def blocked_lu(matrix: ComplexArray, report: Callable[[float], None]) -> np.ndarray:
    """Overwrite a column-major matrix as LAPACK's getrf does, and give the pivots, counted from zero."""
    order = len(matrix)
    width = min(192, max(80, order // 64 * 8))
    pivots = np.empty(order, np.intc)

    def at(row: int, column: int) -> ctypes.c_void_p:
        return ctypes.c_void_p(matrix.ctypes.data + matrix.itemsize * (row + column * order))

    def swap_rows(first: int, last: int, left: int) -> None:
        call("zlaswp", min(width, order - left), at(0, left), order, first + 1, last, pivots, 1)

    def factor(left: int) -> None:
        own = pivots[left : left + width]
        call("zgetrf", order - left, len(own), at(left, left), order, own, 0)
        own += left

    def update(panel: int, left: int) -> None:
        below, columns = panel + width, min(width, order - left)
        swap_rows(panel, below, left)
        call("ztrsm", *"LLNU", width, columns, 1 + 0j, at(panel, panel), order, at(panel, left), order)
        factors = at(below, panel), order, at(panel, left), order
        call("zgemm", *"NN", order - below, columns, width, -1 + 0j, *factors, 1 + 0j, at(below, left), order)
        if left == below:
            factor(left)  # the next panel, while the other threads finish this one's updates

    panels = range(0, order - width, width)
    steps = [(panel, left) for panel in panels for left in range(panel + width, order, width)]
    numbers = {step: number for number, step in enumerate(steps)}
    # A step needs its panel factorised, and its own columns updated by the panel before.
    needs = [
        {numbers[panel - width, panel], numbers[panel - width, left]} if panel else set()
        for panel, left in steps
    ]
    work = np.cumsum([0, *(order - panel for panel, _ in steps)])
    factor(0)
    run_tasks(
        lambda number, _: update(*steps[number]),
        len(steps),
        thread_count(),
        lambda finished: report(work[finished] / max(work[-1], 1)),
        needs,
    )
    for panel in panels:
        swap_rows(panel + width, order, panel)
    return pivots - 1
