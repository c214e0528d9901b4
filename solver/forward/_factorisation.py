"""The LU factorisation of the system's matrix."""

import threading
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import zgetrs
from threadpoolctl import ThreadpoolController

from solver._types import ComplexArray
from solver.forward._blocked_lu import blocked_lu


class Factorisation:
    """Overwrites a row-major matrix with its factors."""

    def __init__(self, matrix: ComplexArray, report: Callable[[float], None]) -> None:
        self._lu = matrix.T  # LAPACK sees the transpose, which lets it work in place
        with _SERIAL_BLAS:
            self._pivots = blocked_lu(self._lu, report)
        diagonal = self._lu.diagonal()
        self.singular = not (diagonal.all() and np.isfinite(diagonal).all())
        self.nbytes: int = self._lu.nbytes

    def solve(self, right_sides: ComplexArray, *, transposed: bool = False) -> ComplexArray:
        """Each right side fills the trailing axes."""
        columns = right_sides.reshape(-1, len(self._lu)).T
        # SciPy shifts the pivots in place while it works, so threads must not share them.
        solution, _ = zgetrs(self._lu, self._pivots.copy(), columns, trans=0 if transposed else 1)
        return np.asarray(solution.T.reshape(right_sides.shape))


class _SerialBlas:
    """Holds BLAS to one thread while any factorisation runs; its number of threads is global.

    Its own threads would fight ours, spin afterwards, and slow fiftyfold on a busy machine.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    @cached_property
    def _libraries(self) -> ThreadpoolController:
        return ThreadpoolController().select(user_api="blas")

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = self._libraries.limit(limits=1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


_SERIAL_BLAS = _SerialBlas()
