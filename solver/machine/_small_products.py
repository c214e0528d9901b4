"""Small matrix products in AVX2 or AVX-512 registers.

With most of its kernels OpenBLAS first repacks both factors, which for the assembly's products takes longer
than multiplying them.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from solver._types import FloatArray
from solver.machine._compiled import AVX512, uncounted

_LANES = 8 if AVX512 else 4
_AHEAD = 24  # columns


def _tile(height: int, vectors: int, lanes: int = _LANES) -> Any:
    """A kernel for the corner of `out` at (row, column): up to `height` rows by `vectors` registers.

    Rows and vectors that would cross the edge are moved back inside, and store the same values again.
    """
    vector = ir.VectorType(ir.DoubleType(), lanes)

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        left, right, out = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        row, column, keep = arguments[3:]
        (rows, inner), (_, columns) = (cgutils.unpack_tuple(builder, each.shape) for each in (left, out))

        def call(name: str, result: ir.Type, *values: Any) -> Any:
            kind = ir.FunctionType(result, [value.type for value in values])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)

        def places(first: Any, count: int, step: int, end: Any) -> list[Any]:
            last = builder.sub(end, end.type(step))
            return [
                call("smin.i64", end.type, builder.add(first, end.type(step * index)), last)
                for index in range(count)
            ]

        def moved(pointer: Any, array: Any, axis: int, steps: Any) -> Any:
            offset = builder.mul(steps, builder.extract_value(array.strides, axis))
            return cgutils.pointer_add(builder, pointer, offset)

        def address(array: Any, down: Any, across: Any) -> Any:
            start = builder.gep(moved(array.data, array, 0, down), [across])
            return builder.bitcast(start, vector.as_pointer())

        def prefetch(array: Any, down: Any, beyond: int) -> None:
            place = address(array, down, builder.add(column, column.type(beyond)))
            call(
                "prefetch.p0",
                ir.VoidType(),
                builder.bitcast(place, cgutils.voidptr_t),
                *map(ir.IntType(32), (0, 3, 1)),
            )

        def spread(number: Any) -> Any:
            single = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
            return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), lanes)(None))

        lines, starts = places(row, height, 1, rows), places(column, vectors, lanes, columns)
        sums = {
            (line, start): cgutils.alloca_once_value(builder, vector(None))
            for line in lines
            for start in starts
        }
        with builder.if_then(keep):
            for place, total in sums.items():
                builder.store(builder.load(address(out, *place), align=8), total)
        for line in lines:
            prefetch(out, line, _AHEAD)
            prefetch(out, line, _AHEAD + 8)
        with cgutils.for_range(builder, inner) as loop:
            factors = {start: builder.load(address(right, loop.index, start), align=8) for start in starts}
            prefetch(right, loop.index, _AHEAD)
            for line in lines:
                weight = spread(builder.load(moved(moved(left.data, left, 0, line), left, 1, loop.index)))
                for start in starts:
                    total = sums[line, start]
                    builder.store(
                        call(f"fma.v{lanes}f64", vector, weight, factors[start], builder.load(total)), total
                    )
        for place, total in sums.items():
            builder.store(builder.load(total), address(out, *place), align=8)

    def typed(_: Any, left: Any, right: Any, out: Any, row: Any, column: Any, keep: Any) -> Any:
        return numba.void(left, right, out, numba.int64, numba.int64, numba.boolean), generate

    return intrinsic(typed)


# AVX-512 has twice the registers, for taller tiles.
_WIDE_ROWS, _NARROW_ROWS = (8, 8) if AVX512 else (4, 6)
_WIDE, _WIDE_REST = _tile(_WIDE_ROWS, 3), _tile(_WIDE_ROWS // 2, 3)
_NARROW, _NARROW_REST = _tile(_NARROW_ROWS, 2), _tile(_NARROW_ROWS // 2, 2)
_HALF, _SCALAR = _tile(6, 2, _LANES // 2), _tile(4, 3, 1)


@uncounted
def small_product(left: FloatArray, right: FloatArray, out: FloatArray, keep: bool) -> None:
    """out ← left @ right, plus out if `keep`. The entries of a row lie side by side, but for `left`."""
    rows, columns = out.shape
    if columns < _LANES // 2:
        for row in range(0, rows, 4):
            _SCALAR(left, right, out, row, 0, keep)
        return
    if columns < _LANES:
        for row in range(0, rows, 6):
            _HALF(left, right, out, row, 0, keep)
        return
    column = 0
    while column < columns:
        # The last vector may overlap the one before it, so the two must share a tile.
        vectors = -((column - columns) // _LANES)
        wide = vectors == 3 or vectors > 4
        height = _WIDE_ROWS if wide else _NARROW_ROWS
        for row in range(0, rows, height):
            whole = rows - row > height // 2
            if wide and whole:
                _WIDE(left, right, out, row, column, keep)
            elif wide:
                _WIDE_REST(left, right, out, row, column, keep)
            elif whole:
                _NARROW(left, right, out, row, column, keep)
            else:
                _NARROW_REST(left, right, out, row, column, keep)
        column += (3 if wide else 2) * _LANES
