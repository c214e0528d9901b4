"""How kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# No reassociation: the kernels order their sums so as to avoid cancellation.
_OPTIONS = {"nogil": True, "cache": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "arcp"}}


def compiled(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile into each caller, so that the caller's loop can be vectorised."""
    # Counting references to an array argument would put a call in the loop, and stop that.
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))


def uncounted(function: Function) -> Function:
    """For a function that allocates nothing and is called so often that counting references shows."""
    return cast(Function, numba.njit(_nrt=False, **_OPTIONS)(function))


@inlined
def times(number: complex, factor: float) -> complex:
    """Half the work of `number * factor`, which first makes the factor complex."""
    return complex(number.real * factor, number.imag * factor)
