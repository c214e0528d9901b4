"""What all visitors share, and each one's hold on it."""

from __future__ import annotations

import asyncio
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from viewer.jobs.cache import Cache
from viewer.jobs.channel import Channel, Status
from viewer.jobs.memory import release_memory, share_one_heap
from viewer.jobs.pool import Account, Pool
from viewer.jobs.stream import State, Stream


@dataclass(frozen=True)
class Resources:
    pool: Pool
    cache: Cache

    def describe(self) -> str:
        megabytes = self.cache.nbytes / 2**20
        return f"{self.pool.busy} jobs; {len(self.cache)} results in the cache, of {megabytes:.0f} MB"


def _setting(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"{name} is {text!r}; it must be a positive whole number, such as {default}.")
    return int(text)


@cache
def shared_resources() -> Resources:
    """The server's pool and cache. The defaults hold one degree-40 solve, and its result, in under 4 GB."""
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)
    from threadpoolctl import threadpool_limits

    # A threaded BLAS call holds up every other thread's calls until it is done.
    threadpool_limits(1, user_api="blas")
    share_one_heap()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    pool = Pool(_setting("FARSHAPE_WORKERS", min(cores, 8)), _setting("FARSHAPE_SOLVE_MB", 2048) * 2**20)
    return Resources(pool, Cache(_setting("FARSHAPE_CACHE_MB", 1280) * 2**20))


class Visitor:
    """One browser session. Make it on the document's thread; it closes itself when the session ends.

    With no `document`, callbacks wait until `settle` is called, which suits scripts and tests.
    """

    def __init__(self, document: Any = None, resources: Resources | None = None) -> None:
        self.resources = resources or shared_resources()
        self.account = Account()
        self.closed = False
        self._lines: list[Channel | Stream] = []
        self._calls: list[Callable[[], None]] = []
        self._called = threading.Condition()
        self._document: Any = document if getattr(document, "session_context", None) else None
        if self._document is not None:
            self._loop = asyncio.get_running_loop()
            self._document.on_session_destroyed(lambda _: self.close())

    def channel(
        self,
        on_result: Callable[[Any], None],
        on_error: Callable[[str], None],
        on_status: Callable[[Status], None] | None = None,
    ) -> Channel:
        channel = Channel(self, on_result, on_error, on_status)
        self._lines.append(channel)
        return channel

    def stream(
        self,
        on_items: Callable[[list[Any]], None],
        on_error: Callable[[str], None],
        on_status: Callable[[Status], None] | None = None,
        on_state: Callable[[State], None] | None = None,
    ) -> Stream:
        stream = Stream(self, on_items, on_error, on_status, on_state)
        self._lines.append(stream)
        return stream

    def call_soon(self, callback: Callable[[], None]) -> None:
        """From any thread: run `callback` on the document's thread, unless the visitor has left."""
        if self.closed:
            return
        if self._document is None:
            with self._called:
                self._calls.append(callback)
                self._called.notify_all()
            return
        # Bokeh switches its current document while it adds a callback, so even that is left to the loop.
        with suppress(RuntimeError):  # The server is shutting down.
            self._loop.call_soon_threadsafe(self._add_callback, callback)

    def _add_callback(self, callback: Callable[[], None]) -> None:
        if not self.closed:
            self._document.add_next_tick_callback(callback)

    def settle(self, timeout: float = 120, until: Callable[[], bool] | None = None) -> None:
        """Without a document: run callbacks here until no work is left, or `until()` holds."""
        until = until or (lambda: not any(line.busy for line in self._lines))
        while not until():
            with self._called:
                if not self._called.wait_for(lambda: self._calls, timeout):
                    raise TimeoutError(f"No job reported for {timeout} s.")
                callback = self._calls.pop(0)
            callback()

    def close(self) -> None:
        """Cancel all of this visitor's work, and let go of it."""
        self.closed = True
        for line in self._lines:
            line.close()
        self._lines.clear()
        self._calls.clear()
        if self._document is not None:
            self._document = None
            release_memory(self._loop, self.resources.describe)
