"""Matrix products inside compiled kernels, on the calling thread."""

import llvmlite.binding
import numba
import numpy as np
from numba.extending import get_cython_function_address

from solver._types import FloatArray
from solver.machine._compiled import compiled, uncounted
from solver.machine._small_products import WORTHWHILE, small_product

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


@uncounted
def multiply(left: FloatArray, right: FloatArray, out: FloatArray, keep: float, scratch: FloatArray) -> None:
    """out ← keep·out + left @ right, for `keep` = 0 or 1, on the calling thread alone.

    `left` and `out` may be views with gaps between their rows; `right` may also be the transpose of one.
    """
    rows, inner = left.shape
    columns = out.shape[1]
    if rows == 0 or columns == 0:
        return
    transposed = right.strides[1] != 8
    if WORTHWHILE and not transposed:
        small_product(left, right, out, keep != 0)
        return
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
