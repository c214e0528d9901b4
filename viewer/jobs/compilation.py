"""Notice when Numba compiles the solver's kernels, which it does once after installation."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event


class Compilation(event.Listener):
    """One compilation holds up every job, so all are told of it, and none counts it as its own time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._watchers: set[Callable[[], None]] = set()
        self._depth = 0
        self._began = self._seconds = 0.0

    @property
    def active(self) -> bool:
        return self._depth > 0

    @property
    def seconds(self) -> float:
        """The time spent compiling so far."""
        with self._lock:
            return self._seconds + (time.monotonic() - self._began if self._depth else 0)

    @contextmanager
    def watched(self, began: Callable[[], None]) -> Iterator[None]:
        with self._lock:
            self._watchers.add(began)
        try:
            yield
        finally:
            with self._lock:
                self._watchers.discard(began)

    def on_start(self, _: event.Event) -> None:
        with self._lock:
            self._depth += 1
            if self._depth > 1:  # A kernel that another one calls.
                return
            self._began, watchers = time.monotonic(), list(self._watchers)
        for began in watchers:
            began()

    def on_end(self, _: event.Event) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._seconds += time.monotonic() - self._began


compilation = Compilation()
event.register("numba:compile", compilation)
