"""The LU factorisation of the system's matrix."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import zgetrs

from solver._types import ComplexArray
from solver.machine._blocked_lu import blocked_lu
from solver.machine._lapack import call
from solver.machine._serial_blas import serial_blas


class Factorisation:
    """Overwrites a row-major matrix with its factors."""

    def __init__(self, matrix: ComplexArray, report: Callable[[float], None]) -> None:
        self._lu = matrix.T  # LAPACK sees the transpose, which lets it work in place
        with serial_blas():
            self._pivots = blocked_lu(self._lu, report)
        diagonal = self._lu.diagonal()
        self.singular = not (diagonal.all() and np.isfinite(diagonal).all())
        self.nbytes: int = self._lu.nbytes

    def solve(self, right_sides: ComplexArray, *, transposed: bool = False) -> ComplexArray:
        """Each right side fills the trailing axes."""
        columns = right_sides.reshape(-1, len(self._lu)).T
        with serial_blas(4 * self._lu.size * columns.shape[1]):
            if columns.shape[1] == 1:
                return self._solve_one(columns[:, 0], transposed).reshape(right_sides.shape)
            # SciPy shifts the pivots in place while it works, so threads must not share them.
            solution, _ = zgetrs(self._lu, self._pivots.copy(), columns, trans=0 if transposed else 1)
        return np.asarray(solution.T.reshape(right_sides.shape))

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
