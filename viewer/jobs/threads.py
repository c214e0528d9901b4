"""How the jobs' threads share the interpreter and the cores with the one that serves the pages."""

import functools
import os
import sys
import threading
from contextlib import nullcontext, suppress

# A tenth of the weight of a thread that is not.
NICENESS = 10


def prepare_interpreter() -> None:
    # A preview gives the GIL up thousands of times, and by default waits 5 ms each time to get it back.
    sys.setswitchinterval(5e-4)
    if sys.version_info < (3, 12):
        # All instances share their cached property's lock, which later Pythons have dropped. A job that is
        # paused within one would block those that have the turns, and so never get its own back.
        functools.cached_property.lock = property(lambda _: nullcontext(), lambda *_: None)  # type: ignore


def stand_back() -> None:
    """Leave the cores to other threads first, for good. Threads started from this one do likewise.

    Only Linux has a niceness for each thread.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            own = os.getpriority(os.PRIO_PROCESS, os.getpid())
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), own + NICENESS)
