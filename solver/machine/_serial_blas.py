"""Holding BLAS to one thread while the solver works.

After any threaded call its idle threads spin for a tenth of a second, and ours then run at half speed.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

# Real multiplications that take about as long as the spinning.
_WORTH_THREADS = 2e9

# The number of threads is global, so the first to enter sets it and the last to leave restores it.
_lock = threading.Lock()
_holders = 0
_original: list[tuple[Any, int]] = []


@cache
def _libraries() -> list[Any]:
    """The copies of OpenBLAS with one pool for the whole process, as in NumPy's and SciPy's wheels."""
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own)

    found = ThreadpoolController().select(internal_api="openblas").lib_controllers
    return [library for library in found if library.threading_layer == "pthreads"]


def _set_threads(library: Any, threads: int) -> None:
    # In threadpoolctl 3.8 the public method ignores every thread but the first that called it.
    getattr(library, "_real_set_num_threads", library.set_num_threads)(threads)


@contextmanager
def serial_blas(multiplications: float = 0) -> Iterator[None]:
    """One BLAS thread within, unless the work is known to be large enough for more."""
    global _holders
    if multiplications > _WORTH_THREADS:
        yield
        return
    with _lock:
        if not _holders:
            _original[:] = [(library, library.get_num_threads()) for library in _libraries()]
            for library, _ in _original:
                _set_threads(library, 1)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                for library, threads in _original:
                    _set_threads(library, threads)
