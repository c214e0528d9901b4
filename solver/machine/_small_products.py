"""Small matrix products in AVX2 registers.

OpenBLAS has such kernels for AVX-512 only. Elsewhere it first repacks both factors, which for the
assembly's products takes longer than multiplying them.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from solver._types import FloatArray
from solver.machine._compiled import uncounted

_LANES = 4
_VECTOR, _MASK, _INT = (
    ir.VectorType(kind, _LANES) for kind in (ir.DoubleType(), ir.IntType(1), ir.IntType(64))
)


def _tile(height: int, vectors: int) -> Any:
    """A kernel for the corner of `out` at (row, column): up to `height` rows by `vectors` registers."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        left, right, out = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        row, column, keep = arguments[3:]
        (rows, inner), (_, columns) = (cgutils.unpack_tuple(builder, each.shape) for each in (left, out))

        def address(array: Any, down: Any, across: Any) -> Any:
            start = cgutils.pointer_add(
                builder, array.data, builder.mul(down, builder.extract_value(array.strides, 0))
            )
            return builder.gep(start, [across])

        def spread(number: Any, kind: ir.VectorType = _VECTOR) -> Any:
            single = builder.insert_element(kind(ir.Undefined), number, ir.IntType(32)(0))
            return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), _LANES)(None))

        def call(name: str, result: ir.Type, *values: Any) -> Any:
            kind = ir.FunctionType(result, [value.type for value in values])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)

        starts = [builder.add(column, column.type(_LANES * index)) for index in range(vectors)]
        mask = builder.icmp_signed(
            "<", _INT(list(range(_LANES))), spread(builder.sub(columns, starts[-1]), _INT)
        )
        alignment = ir.IntType(32)(8)

        def pointer(array: Any, down: Any, index: int) -> Any:
            return builder.bitcast(address(array, down, starts[index]), _VECTOR.as_pointer())

        def load(array: Any, down: Any, index: int) -> Any:
            if index < vectors - 1:
                return builder.load(pointer(array, down, index), align=8)
            return call(
                "masked.load.v4f64.p0", _VECTOR, pointer(array, down, index), alignment, mask, _VECTOR(None)
            )

        # Rows beyond the end repeat the last one, and store the same values again.
        last = builder.sub(rows, rows.type(1))
        lines = [call("smin.i64", row.type, builder.add(row, row.type(each)), last) for each in range(height)]
        sums = {
            (line, index): cgutils.alloca_once_value(builder, _VECTOR(None))
            for line in lines
            for index in range(vectors)
        }
        with builder.if_then(keep):
            for (line, index), total in sums.items():
                builder.store(load(out, line, index), total)
        with cgutils.for_range(builder, inner) as loop:
            factors = [load(right, loop.index, index) for index in range(vectors)]
            ahead = builder.gep(address(right, loop.index, column), [column.type(2 * _LANES * vectors)])
            call("prefetch.p0", ir.VoidType(), ahead, *map(ir.IntType(32), (0, 3, 1)))
            along = builder.mul(loop.index, builder.extract_value(left.strides, 1))
            weights = {
                line: spread(
                    builder.load(cgutils.pointer_add(builder, address(left, line, row.type(0)), along))
                )
                for line in lines
            }
            for (line, index), total in sums.items():
                builder.store(
                    call("fma.v4f64", _VECTOR, weights[line], factors[index], builder.load(total)), total
                )
        whole = builder.icmp_signed("<=", builder.add(starts[-1], column.type(_LANES)), columns)
        with builder.if_else(whole) as branches:
            for branch, plain in zip(branches, (vectors, vectors - 1), strict=True):
                with branch:  # masked stores are slow
                    for (line, index), total in sums.items():
                        value, place = builder.load(total), pointer(out, line, index)
                        if index < plain:
                            builder.store(value, place, align=8)
                        else:
                            call("masked.store.v4f64.p0", ir.VoidType(), value, place, alignment, mask)

    def typed(_: Any, left: Any, right: Any, out: Any, row: Any, column: Any, keep: Any) -> Any:
        return numba.void(left, right, out, numba.int64, numba.int64, numba.boolean), generate

    return intrinsic(typed)


_WIDE, _WIDE_PAIR, _MEDIUM, _NARROW = _tile(4, 3), _tile(2, 3), _tile(4, 2), _tile(8, 1)


@uncounted
def small_product(left: FloatArray, right: FloatArray, out: FloatArray, keep: bool) -> None:
    """out ← left @ right, plus out if `keep`. The entries of a row lie side by side, but for `left`."""
    rows, columns = out.shape
    for column in range(0, columns, 3 * _LANES):
        remaining = columns - column
        for row in range(0, rows, 4 if remaining > _LANES else 8):
            if remaining <= _LANES:
                _NARROW(left, right, out, row, column, keep)
            elif remaining <= 2 * _LANES:
                _MEDIUM(left, right, out, row, column, keep)
            elif rows - row > 2:
                _WIDE(left, right, out, row, column, keep)
            else:
                _WIDE_PAIR(left, right, out, row, column, keep)
