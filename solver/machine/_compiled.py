"""How kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
from numba.core.registry import cpu_target

Function = TypeVar("Function", bound=Callable[..., object])

_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
AVX2, AVX512 = "+avx2" in _FEATURES and "+fma" in _FEATURES, "+avx512f" in _FEATURES

# No reassociation: the kernels order their sums so as to avoid cancellation.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "arcp"}}


def _compile(function: Function, **options: bool) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **options, **_OPTIONS)(function))
    except RuntimeError:  # neither the installation nor the home folder is writable
        return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Compile into each caller, so that the caller's loop can be vectorised."""
    # Counting references to an array argument would put a call in the loop, and stop that.
    return _compile(function, forceinline=True, _nrt=False)


def uncounted(function: Function) -> Function:
    """For a function that allocates nothing and is called so often that counting references shows."""
    return _compile(function, _nrt=False)


@inlined
def times(number: complex, factor: float) -> complex:
    """Half the work of `number * factor`, which first makes the factor complex."""
    return complex(number.real * factor, number.imag * factor)
