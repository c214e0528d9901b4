"""The LU factorisation of a system's matrix."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.linalg.lapack import zgetrf, zgetrs

from solver._types import ComplexArray
from solver.machine._blocked_lu import blocked_lu
from solver.machine._lapack import call
from solver.machine._serial_blas import serial_blas
from solver.machine._threads import run_tasks, thread_count

# Up to this order one LAPACK call is over before anyone would want to pause it.
_BRIEF = 1000
_SMALL = 100
_THREAD_WORTH = 1e7  # in cubes of the order


class Factorisation:
    """Overwrites a row-major matrix with its factors. Without a `report` it is one call, on this thread."""

    def __init__(self, matrix: ComplexArray, report: Callable[[float], None] | None = None) -> None:
        self._lu = matrix.T  # LAPACK sees the transpose, which lets it work in place
        if report is None:
            self._lu, self._pivots, _ = zgetrf(self._lu, overwrite_a=True)
        else:
            with serial_blas():
                self._pivots = blocked_lu(self._lu, report)
        diagonal = self._lu.diagonal()
        self.singular = not (diagonal.all() and np.isfinite(diagonal).all())
        self.nbytes: int = self._lu.nbytes

    def solve(self, right_sides: ComplexArray, *, transposed: bool = False) -> ComplexArray:
        """Each right side fills the trailing axes."""
        rows = right_sides.reshape(-1, len(self._lu))
        with serial_blas(4 * self._lu.size * len(rows)):
            return self.solve_rows(rows, transposed).reshape(right_sides.shape)

    def solve_rows(self, rows: ComplexArray, transposed: bool) -> ComplexArray:
        """`solve` for a table of right sides, on the BLAS threads that the caller allows."""
        if len(rows) == 1 and len(self._lu) > _SMALL:
            return self._solve_one(rows[0], transposed)[None]
        # SciPy shifts the pivots in place while it works, so threads must not share them.
        return zgetrs(self._lu, self._pivots.copy(), rows.T, trans=0 if transposed else 1)[0].T

    def _solve_one(self, right_side: ComplexArray, transposed: bool) -> ComplexArray:
        """Three times as quick as getrs, which repacks the factors for a product of matrices."""
        order, vector, pivots = len(self._lu), np.array(right_side, complex), self._pivots + 1
        if transposed:
            call("zlaswp", 1, vector, order, 1, order, pivots, 1)
        for triangle in ("LNU", "UNN") if transposed else ("UTN", "LTU"):
            call("ztrsv", *triangle, order, self._lu, order, vector, 1)
        if not transposed:
            call("zlaswp", 1, vector, order, 1, order, pivots, -1)
        return vector


@serial_blas()
def factorise_all(matrices: Sequence[ComplexArray], report: Callable[[float], None]) -> list[Factorisation]:
    """Small matrices side by side, and large ones one after another on all threads."""
    work = np.cumsum([0.0, *(len(matrix) ** 3 for matrix in matrices)])
    factors: dict[int, Factorisation] = {}

    def report_within(index: int, fraction: float) -> None:
        report((work[index] + fraction * (work[index + 1] - work[index])) / work[-1])

    def factorise(index: int, worker: int) -> None:
        factors[index] = Factorisation(matrices[index])

    if len(matrices) == 1 or max(map(len, matrices)) > _BRIEF:
        return [Factorisation(matrix, partial(report_within, index)) for index, matrix in enumerate(matrices)]
    if work[-1] < _THREAD_WORTH:
        report(0.0)
        return [Factorisation(matrix) for matrix in matrices]
    run_tasks(factorise, len(matrices), thread_count(), lambda finished: report(work[finished] / work[-1]))
    return [factors[index] for index in range(len(matrices))]
