"""BLAS and LAPACK by address, since SciPy's wrappers would copy each block of a matrix."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from numba.extending import get_cython_function_address


def call(name: str, *arguments: object) -> None:
    """Fortran takes everything by reference. ctypes releases the GIL."""
    _routine(name)(*map(_reference, arguments))


def _reference(argument: object) -> object:
    if isinstance(argument, str):
        return argument.encode()
    if isinstance(argument, int):
        return ctypes.byref(ctypes.c_int(argument))
    if isinstance(argument, complex):
        return (ctypes.c_double * 2)(argument.real, argument.imag)
    return ctypes.c_void_p(argument.ctypes.data) if isinstance(argument, np.ndarray) else argument


@cache
def _routine(name: str) -> Callable[..., None]:
    library = "cython_blas" if name in ("ztrsm", "ztrsv", "zgemm") else "cython_lapack"
    return ctypes.CFUNCTYPE(None)(get_cython_function_address(f"scipy.linalg.{library}", name))
