"""Matrix products inside compiled kernels, on the calling thread."""

from solver._types import FloatArray
from solver.machine._compiled import AVX2, uncounted
from solver.machine._lapack import call
from solver.machine._small_products import small_product

# OpenBLAS starts its own threads above this many multiplications, and they would fight ours.
_SERIAL_PRODUCT = 262_144


@uncounted
def multiply(left: FloatArray, right: FloatArray, out: FloatArray, keep: float) -> None:
    """out ← keep·out + left @ right, for `keep` = 0 or 1, on the calling thread alone.

    All three may be views with gaps between their rows; `left` may also be the transpose of one.
    """
    if out.shape[0] and out.shape[1]:
        if AVX2:
            small_product(left, right, out, keep != 0)
        else:
            blas_product(left, right, out, keep)


@uncounted
def blas_product(left: FloatArray, right: FloatArray, out: FloatArray, keep: float) -> None:
    (rows, inner), columns = left.shape, out.shape[1]
    tile = max(8, _SERIAL_PRODUCT // max(1, rows * inner) // 8 * 8)
    right_step, out_step = max(right.strides[0] // 8, columns), max(out.strides[0] // 8, columns)
    for start in range(0, columns, tile):
        # Row-major out = left·right is column-major outᵀ = rightᵀ·leftᵀ.
        first = (min(tile, columns - start), rows, inner, 1.0, right[:, start:], right_step, left)
        last = (keep, out[:, start:], out_step)
        if left.strides[1] == 8:
            call("dgemm", "NN", (*first, max(left.strides[0] // 8, inner), *last))
        else:
            call("dgemm", "NT", (*first, max(left.strides[1] // 8, rows), *last))
