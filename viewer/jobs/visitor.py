"""One visitor's hold on the shared pool and cache."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar
from weakref import WeakSet

from viewer.jobs.channel import Channel
from viewer.jobs.memory import release_memory
from viewer.jobs.resources import Resources, shared_resources
from viewer.jobs.status import JobStatus
from viewer.jobs.task import Account


class Visitor:
    """One browser session. Make it on the document's thread; it closes itself when the session ends.

    With no `document`, callbacks wait until `settle` is called, which suits scripts and tests.
    """

    _served: ClassVar[WeakSet[Visitor]] = WeakSet()

    def __init__(self, document: Any = None, resources: Resources | None = None) -> None:
        self.resources = resources or shared_resources()
        self.account = Account()
        self.closed = False
        self._channels: list[Channel] = []
        self._calls: list[Callable[[], None]] = []
        self._called = threading.Condition()
        self._document: Any = document if getattr(document, "session_context", None) else None
        if self._document is not None:
            self._served.add(self)
            self._loop = asyncio.get_running_loop()
            self._document.on_session_destroyed(lambda _: self.close())

    def channel(
        self,
        on_result: Callable[[Any], None],
        on_error: Callable[[str], None],
        on_status: Callable[[JobStatus], None] | None = None,
    ) -> Channel:
        channel = Channel(self.resources, self.account, self.call_soon, on_result, on_error, on_status)
        if self.closed:
            channel.close()
        self._channels.append(channel)
        return channel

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
        until = until or (lambda: not any(channel.busy for channel in self._channels))
        while not until():
            with self._called:
                if not self._called.wait_for(lambda: self._calls, timeout):
                    raise TimeoutError(f"No job reported for {timeout} s.")
                callback = self._calls.pop(0)
            callback()

    def close(self) -> None:
        """Cancel all of this visitor's work, and let go of it."""
        self.closed = True
        for channel in self._channels:
            channel.close()
        self._channels.clear()
        self._calls.clear()
        self.resources.cache.forget(self.account)
        if self._document is not None:
            self._document = None
            self._served.discard(self)
            if not self._served and self.resources.spare is not None:
                self.resources.spare.stop()
            release_memory(self._loop, len(self._served), self.resources.describe)
