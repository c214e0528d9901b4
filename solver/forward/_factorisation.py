"""The LU factorisation of the system's matrix."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from scipy.linalg.lapack import zgetrf, zgetrs
from threadpoolctl import ThreadpoolController

from solver._types import ComplexArray

# Below this order BLAS threads gain nothing. They then spin on the cores that the next assembly needs.
_THREADED_ORDER = 1000
_blas_threads = threading.Lock()


class Factorisation:
    """Overwrites a row-major matrix with its factors."""

    def __init__(self, matrix: ComplexArray) -> None:
        with _threads_for(len(matrix)):
            # LAPACK sees the transpose, which lets it work in place.
            self._lu, self._pivots, status = zgetrf(matrix.T, overwrite_a=True)
        self.singular = bool(status) or not np.isfinite(self._lu.diagonal()).all()
        self.nbytes: int = self._lu.nbytes

    def solve(self, right_sides: ComplexArray, *, transposed: bool = False) -> ComplexArray:
        """Each right side fills the trailing axes."""
        columns = right_sides.reshape(-1, len(self._lu)).T
        # SciPy shifts the pivots in place while it works, so threads must not share them.
        solution, _ = zgetrs(self._lu, self._pivots.copy(), columns, trans=0 if transposed else 1)
        return np.asarray(solution.T.reshape(right_sides.shape))


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _threads_for(order: int) -> Iterator[None]:
    """The number of BLAS threads is global, so factorisations that might use several take turns."""
    with _blas_threads:
        if any(library.num_threads != 1 for library in _blas().lib_controllers):
            with _blas().limit(limits=1 if order < _THREADED_ORDER else None):
                yield
            return
    yield
