"""The LU factorisation of a block-diagonal matrix."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solver._types import ComplexArray, IntArray
from solver.machine._blocked_lu import blocked_lu
from solver.machine._compiled import compiled
from solver.machine._lapack import call
from solver.machine._serial_blas import serial_blas
from solver.machine._threads import run_tasks, thread_count

# Up to this order one LAPACK call is over before anyone would want to pause it.
_BRIEF = 1000
_THREAD_WORTH = 1e7  # in cubes of the order


class Factors(NamedTuple):
    """Of each block's transpose: LAPACK sees that in a row-major matrix, and works on it in place."""

    entries: ComplexArray
    pivots: np.ndarray
    starts: IntArray  # (among the entries or among the pivots, block and then the end)

    @property
    def singular(self) -> bool:
        return not _is_regular(self.entries, self.starts)


@serial_blas()
def factorise(entries: ComplexArray, sizes: IntArray, report: Callable[[float], None]) -> Factors:
    """Overwrite row-major blocks that lie one after another: small ones side by side, large ones in turn."""
    sums = np.zeros((3, sizes.size + 1), int)
    (sizes ** np.array([[2], [1], [3]])).cumsum(axis=1, out=sums[:, 1:])
    starts, work, pivots = sums[:2], sums[2], np.empty(sums[1, -1], np.intc)

    def report_within(block: int, fraction: float) -> None:
        report((work[block] + fraction * (work[block + 1] - work[block])) / work[-1])

    def factor_one(block: int, worker: int) -> None:
        _factor_blocks(entries, pivots, starts, block, block + 1)

    if work[-1] < _THREAD_WORTH:
        report(0.0)
        _factor_blocks(entries, pivots, starts, 0, sizes.size)
    elif sizes.size > 1 and sizes.max() <= _BRIEF:
        run_tasks(factor_one, sizes.size, thread_count(), lambda finished: report(work[finished] / work[-1]))
    else:
        for block in range(sizes.size):
            own = pivots[starts[1, block] : starts[1, block + 1]]
            blocked_lu(entries[starts[0, block] :], own, partial(report_within, block))
    return Factors(entries, pivots, starts)


@compiled
def solve_block(
    entries: ComplexArray,
    pivots: np.ndarray,
    starts: IntArray,
    block: int,
    rows: ComplexArray,
    transposed: bool,
) -> None:
    """Overwrite a table of right sides, one in each row, on the BLAS threads that the caller allows."""
    (count, order), factors, own = rows.shape, entries[starts[0, block] :], pivots[starts[1, block] :]
    if count > 1 and transposed:
        call("zgetrs", "N", (order, count, factors, order, own, rows, order, 0))
    elif count > 1:
        call("zgetrs", "T", (order, count, factors, order, own, rows, order, 0))
    # For one right side this is three times as quick as getrs, which repacks the factors.
    elif count and transposed:
        call("zlaswp", "", (1, rows, order, 1, order, own, 1))
        call("ztrsv", "LNU", (order, factors, order, rows, 1))
        call("ztrsv", "UNN", (order, factors, order, rows, 1))
    elif count:
        call("ztrsv", "UTN", (order, factors, order, rows, 1))
        call("ztrsv", "LTU", (order, factors, order, rows, 1))
        call("zlaswp", "", (1, rows, order, 1, order, own, -1))


@compiled
def _factor_blocks(
    entries: ComplexArray, pivots: np.ndarray, starts: IntArray, first: int, stop: int
) -> None:
    for block in range(first, stop):
        order = starts[1, block + 1] - starts[1, block]
        call("zgetrf", "", (order, order, entries[starts[0, block] :], order, pivots[starts[1, block] :], 0))


@compiled
def _is_regular(entries: ComplexArray, starts: IntArray) -> bool:
    for block in range(starts.shape[1] - 1):
        order = starts[1, block + 1] - starts[1, block]
        for pivot in entries[starts[0, block] : starts[0, block + 1] : order + 1]:
            if not 0 < abs(pivot.real) + abs(pivot.imag) < np.inf:
                return False
    return True
