"""How kernels are compiled."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import cpu_target

Function = TypeVar("Function", bound=Callable[..., object])

_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
AVX2, AVX512 = "+avx2" in _FEATURES and "+fma" in _FEATURES, "+avx512f" in _FEATURES

# No reassociation: the kernels order their sums so as to avoid cancellation.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "arcp"}}


class _Announcement(event.Listener):
    """Says once why the first call takes so long."""

    made = False

    def on_start(self, compilation: event.Event) -> None:
        kernel = compilation.data and compilation.data["dispatcher"].py_func
        if kernel and kernel.__module__.startswith("solver.") and not self.made:
            self.made = True
            logging.getLogger("farshape").warning(
                "Farshape is compiling its kernels for this machine. That takes about half a minute, once."
            )

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _Announcement())


@cache
def _digest(package: Path) -> str:
    """Of all the files in it that hold kernels."""
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    kernels = b"".join(source for source in sources if b"._compiled import" in source or b"numba" in source)
    return hashlib.sha256(kernels).hexdigest()[:8]


def _compile(function: Function, **options: bool) -> Function:
    # Numba renews a cached kernel only when its own file changes, although its callees are compiled into it.
    # It files the code by this name.
    depth = max(function.__module__.count(".") - 1, 0)
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parents[depth])}"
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
