"""What every process that Farshape starts does first."""

import multiprocessing
import os
import signal
import threading


def attach_to_parent() -> None:
    """Leave Ctrl-C, which reaches the whole process group, to the parent; and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
