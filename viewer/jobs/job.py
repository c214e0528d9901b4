"""One piece of background work, and its status."""

from __future__ import annotations

import re
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from viewer.jobs.errors import explain
from viewer.jobs.memory import trim_heap
from viewer.jobs.pool import LARGE_BYTES, Task

if TYPE_CHECKING:
    from viewer.jobs.channel import Channel


T = TypeVar("T")
PROGRESS_SECONDS = 0.2
_DEGREE = re.compile(r"degree (\d+)")
_MISSING = object()


@dataclass(frozen=True)
class Status:
    """What a channel is doing. `stage` and `fraction` are the solver's latest progress."""

    state: Literal["idle", "waiting", "running"] = "idle"
    stage: str = ""
    fraction: float = 0.0

    @property
    def busy(self) -> bool:
        return self.state != "idle"

    @property
    def text(self) -> str:
        if self.state == "waiting":
            return "Waiting for a turn on the server…"
        return f"{self.stage[:1].upper() + self.stage[1:] or 'Working'}…" if self.busy else ""


def solve_bytes(degree: int) -> int:
    """The peak memory of a solve: 2.5 times its complex matrix."""
    return 40 * (4 * ((degree + 1) ** 2 - 1)) ** 2


class Job:
    """What running work is given: the means to report, to be cancelled and to share results."""

    def __init__(self, channel: Channel, work: Callable[[Job], Any]) -> None:
        self._channel = channel
        self._pool = channel.visitor.resources.pool
        self._cache = channel.visitor.resources.cache
        self._work = work
        self._stage = ("", 0.0)
        self._status = Status("running")
        self._used: set[Hashable] = set()
        self._reported = time.monotonic()
        self.task = Task(channel.visitor.account, self._run, self._report)

    def progress(self, stage: str, fraction: float) -> None:
        """Pass this as the solver's `progress`: here the work is cancelled, and gives way to others.

        A stage that names a degree reserves the memory for it, since the solver may climb beyond any guess.
        """
        named = _DEGREE.search(stage) if stage != self._stage[0] else None
        self._stage = (stage, fraction)
        if named and (needed := solve_bytes(int(named[1]))) > self.task.wanted_bytes:
            self.reserve(needed)
        self._pool.checkpoint(self.task)
        if time.monotonic() - self._reported > PROGRESS_SECONDS:
            self._report(waiting=False)

    def publish(self, result: object) -> None:
        """Hand the page an intermediate result. If it is slow to take them, it gets the newest only."""
        self._channel.post(self, result=result)
        self._pool.checkpoint(self.task)

    def reserve(self, nbytes: int) -> None:
        """Wait until `nbytes` are free for this job. It holds them until it ends or reserves again."""
        self._pool.reserve(self.task, nbytes)
        if nbytes > LARGE_BYTES:
            # A large matrix is mapped afresh, and would come on top of what evicted results have freed.
            trim_heap()

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The shared result under `key`, computed once however many visitors ask at the same time."""
        self._used.add(key)
        while (value := self._cache.get(key, _MISSING)) is _MISSING:
            if (rival := self._cache.claim(key)) is not None:
                self._wait_for(rival)
                continue
            try:
                if (value := self._cache.get(key, _MISSING)) is _MISSING:
                    value = compute()
                    self._cache.put(key, value)
                return value
            finally:
                self._cache.unclaim(key)
        return value

    def _wait_for(self, event: threading.Event) -> None:
        with self._pool.aside(self.task):
            while not event.wait(0.1) and not self.task.cancelled:
                pass

    def _report(self, waiting: bool) -> None:
        self._reported = time.monotonic()
        status = Status("waiting" if waiting else "running", *self._stage)
        if status != self._status:
            self._status = status
            self._channel.post(self, status=status)

    def _run(self) -> None:
        try:
            result = self._work(self)
        except Exception as error:
            self._channel.post(self, error=explain(error), status=Status())
        else:
            self._channel.post(self, status=Status(), **({} if result is None else {"result": result}))
        finally:
            for key in self._used:
                self._cache.weigh_again(key)

    def discard(self) -> None:
        """Cancel, and let go of the work's arrays without waiting for the garbage collector."""
        self._pool.cancel(self.task)
        self._work = nothing


def nothing(_: object) -> None:
    """Stands in for a callback that is not wanted, or no longer."""
