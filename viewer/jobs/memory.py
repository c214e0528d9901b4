"""Give the memory of departed visitors back to the operating system."""

import asyncio
import ctypes
import gc
import logging
import sys
from collections.abc import Callable
from contextlib import suppress

DELAY_SECONDS = 3.0
_due: set[asyncio.AbstractEventLoop] = set()


def release_memory(loop: asyncio.AbstractEventLoop, describe: Callable[[], str]) -> None:
    """Collect soon: once for a whole class that leaves together, and after their jobs have unwound."""
    if loop not in _due:
        _due.add(loop)
        loop.call_later(DELAY_SECONDS, _collect, loop, describe)


def _collect(loop: asyncio.AbstractEventLoop, describe: Callable[[], str]) -> None:
    _due.discard(loop)
    gc.collect()
    if sys.platform == "linux":
        # glibc keeps freed blocks for itself unless asked. Other C libraries lack the call.
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
    logging.getLogger("farshape").info("Visitors have left. Now: %s", describe())
