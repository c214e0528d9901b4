"""Give the memory of departed visitors back to the operating system."""

import asyncio
import ctypes
import gc
import logging
import sys
from collections.abc import Callable
from contextlib import suppress

DELAY_SECONDS = 3.0
M_ARENA_MAX = -8
_due: dict[asyncio.AbstractEventLoop, asyncio.TimerHandle] = {}


def share_one_heap() -> None:
    """Otherwise each thread's own heap keeps tens of megabytes that cannot be given back."""
    _tell_glibc("mallopt", M_ARENA_MAX, 1)


def trim_heap() -> None:
    _tell_glibc("malloc_trim", 0)


def release_memory(loop: asyncio.AbstractEventLoop, staying: int, describe: Callable[[], str]) -> None:
    """Collect soon: once for a whole class that leaves together, and after their jobs have unwound.

    A collection walks the pages of all who are `staying`, and holds them up, so with many it is rare.
    """
    when = loop.time() + DELAY_SECONDS * (1 + staying)
    if loop in _due:
        when = min(when, _due[loop].when())
        _due[loop].cancel()
    _due[loop] = loop.call_at(when, _collect, loop, describe)


def _collect(loop: asyncio.AbstractEventLoop, describe: Callable[[], str]) -> None:
    del _due[loop]
    gc.collect()
    trim_heap()
    logging.getLogger("farshape").info("Visitors have left. Now: %s", describe())


def _tell_glibc(function: str, *arguments: int) -> None:
    """It keeps freed blocks for itself unless it is told not to. Other C libraries lack these calls."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            getattr(ctypes.CDLL(None), function)(*arguments)
