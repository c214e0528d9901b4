"""What all compiled kernels share: their compiler options, a matrix product and a complex exponential."""

from collections.abc import Callable
from typing import TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.extending import get_cython_function_address

from solver._types import FloatArray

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


def _uncounted(function: Function) -> Function:
    """For a function that allocates nothing and is called so often that counting references shows."""
    return cast(Function, numba.njit(_nrt=False, **_OPTIONS)(function))


# Bound by name, since a kernel that holds a raw address cannot be cached.
llvmlite.binding.add_symbol(
    "farshape_dgemm", get_cython_function_address("scipy.linalg.cython_blas", "dgemm")
)
_dgemm = numba.types.ExternalFunction("farshape_dgemm", numba.types.void(*[numba.types.uintp] * 13))

# OpenBLAS starts its own threads above this many multiplications, and they would fight ours.
_SERIAL_PRODUCT = 262_144
_PLAIN, _TRANSPOSED = ord("N"), ord("T")


@compiled
def blas_arguments() -> FloatArray:
    """Scratch space for `multiply`, whose Fortran routine takes every number by reference."""
    return np.zeros(8)


@_uncounted
def multiply(left: FloatArray, right: FloatArray, out: FloatArray, keep: float, scratch: FloatArray) -> None:
    """out ← keep·out + left @ right, on the calling thread alone.

    `left` and `out` may be views with gaps between their rows; `right` may also be the transpose of one.
    """
    rows, inner = left.shape
    columns = out.shape[1]
    if rows == 0 or columns == 0:
        return
    transposed = right.strides[1] != 8
    tile = max(8, _SERIAL_PRODUCT // max(1, rows * inner) // 8 * 8)
    scratch[0], scratch[1] = 1.0, keep
    sizes, flags = scratch.view(np.int32), scratch.view(np.uint8)
    flags[56], flags[57] = _TRANSPOSED if transposed else _PLAIN, _PLAIN
    sizes[5], sizes[6] = rows, inner
    sizes[7] = right.strides[1] // 8 if transposed else max(right.strides[0] // 8, columns)
    sizes[8], sizes[9] = max(left.strides[0] // 8, inner), max(out.strides[0] // 8, columns)
    at = np.intp(scratch.ctypes.data)
    for start in range(0, columns, tile):
        sizes[4] = min(tile, columns - start)
        right_at = np.intp(right.ctypes.data) + start * right.strides[1]
        out_at = np.intp(out.ctypes.data) + start * 8
        # Row-major out = left·right is column-major outᵀ = rightᵀ·leftᵀ.
        _dgemm(
            at + 56, at + 57, at + 16, at + 20, at + 24, at,
            right_at, at + 28, left.ctypes.data, at + 32, at + 8, out_at, at + 36,
        )  # fmt: skip


@inlined
def times(number: complex, factor: float) -> complex:
    """Half the work of `number * factor`, which first makes the factor complex."""
    return complex(number.real * factor, number.imag * factor)


@compiled
def halvings_for(largest: float) -> int:
    """How often an exponent of this size must be halved to come within reach of `exp_remainder`."""
    halvings = 0
    while largest > 0.5 and halvings < 64:
        largest *= 0.5
        halvings += 1
    return halvings


@inlined
def exp_remainder(real: float, imag: float) -> tuple[float, float]:
    """exp(w) − 1 − w for |w| ≤ ½, to full relative accuracy and without a branch."""
    # Division of the series by w² − 2 Re(w)·w + |w|² keeps all the arithmetic real.
    twice, square = 2.0 * real, real * real + imag * imag
    high, low = 1.0 / 1307674368000.0, 1.0 / 87178291200.0
    high, low = low + twice * high, 1.0 / 6227020800.0 - square * high
    high, low = low + twice * high, 1.0 / 479001600.0 - square * high
    high, low = low + twice * high, 1.0 / 39916800.0 - square * high
    high, low = low + twice * high, 1.0 / 3628800.0 - square * high
    high, low = low + twice * high, 1.0 / 362880.0 - square * high
    high, low = low + twice * high, 1.0 / 40320.0 - square * high
    high, low = low + twice * high, 1.0 / 5040.0 - square * high
    high, low = low + twice * high, 1.0 / 720.0 - square * high
    high, low = low + twice * high, 1.0 / 120.0 - square * high
    high, low = low + twice * high, 1.0 / 24.0 - square * high
    high, low = low + twice * high, 1.0 / 6.0 - square * high
    high, low = low + twice * high, 0.5 - square * high
    series_real, series_imag = high * real + low, high * imag
    square_real, square_imag = real * real - imag * imag, twice * imag
    return (
        series_real * square_real - series_imag * square_imag,
        series_real * square_imag + series_imag * square_real,
    )


@compiled
def exp_remainders(
    rate: complex, distance: FloatArray, largest: float, real: FloatArray, imag: FloatArray
) -> None:
    """real + i·imag ← exp(w) − 1 − w for each w = rate·distance, given that no |distance| exceeds `largest`.

    Unlike the C library's exponential this vectorises, and it keeps its digits as w → 0.
    """
    halvings = halvings_for(abs(rate) * largest)
    rate_real, rate_imag = rate.real * 0.5**halvings, rate.imag * 0.5**halvings
    for i in range(distance.size):
        real[i], imag[i] = exp_remainder(rate_real * distance[i], rate_imag * distance[i])
    for _ in range(halvings):
        for i in range(distance.size):
            expm1_real, expm1_imag = real[i] + rate_real * distance[i], imag[i] + rate_imag * distance[i]
            real[i] = 2.0 * real[i] + (expm1_real * expm1_real - expm1_imag * expm1_imag)
            imag[i] = 2.0 * imag[i] + 2.0 * expm1_real * expm1_imag
        rate_real, rate_imag = 2.0 * rate_real, 2.0 * rate_imag
