"""BLAS and LAPACK from compiled kernels. SciPy's wrappers would hold the GIL, and copy each block."""

import ctypes
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic
from scipy.linalg import cython_blas
from threadpoolctl import threadpool_info

_ROUTINES = {
    "cython_blas": ("dgemm", "zgemm", "ztrsm", "ztrsv"),
    "cython_lapack": ("zgetrf", "zgetrs", "zlaswp"),
}


def _addresses() -> dict[str, int | None]:
    found = {
        name: get_cython_function_address(f"scipy.linalg.{library}", name)
        for library, names in _ROUTINES.items()
        for name in names
    }
    # Three real products in place of four. Of OpenBLAS's kernels, only those for AVX2 are tuned for it.
    tuned = any(library.get("architecture") in ("Haswell", "Zen") for library in threadpool_info())
    quicker = tuned and getattr(ctypes.CDLL(cython_blas.__file__), "scipy_zgemm3m_", None)
    return found | {"zgemm3m": ctypes.cast(quicker, ctypes.c_void_p).value if quicker else found["zgemm"]}


# Bound by name, since a kernel that holds a raw address cannot be cached.
for _name, _address in _addresses().items():
    llvmlite.binding.add_symbol(f"farshape_{_name}", _address)


@intrinsic(prefer_literal=True)
def call(_: Any, name: Any, letters: Any, arguments: Any) -> Any:
    """`call("ztrsv", "LNU", (order, matrix, …))`. Fortran takes everything by reference."""
    if not (isinstance(name, numba.types.StringLiteral) and isinstance(letters, numba.types.StringLiteral)):
        return None

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
        def reference(kind: Any, value: Any) -> Any:
            if isinstance(kind, numba.types.Array):
                return context.make_array(kind)(context, builder, value).data
            if isinstance(kind, numba.types.Integer):
                value = context.cast(builder, value, kind, numba.int32)
            return cgutils.alloca_once_value(builder, value)

        pointers = [
            cgutils.alloca_once_value(builder, ir.IntType(8)(ord(each))) for each in letters.literal_value
        ]
        pointers += map(reference, arguments, cgutils.unpack_tuple(builder, values[2]))
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        routine = cgutils.get_or_insert_function(builder.module, kind, f"farshape_{name.literal_value}")
        builder.call(routine, [builder.bitcast(pointer, cgutils.voidptr_t) for pointer in pointers])

    return numba.void(name, letters, arguments), generate
