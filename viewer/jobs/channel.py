"""One visitor's line to the pool for one purpose: the newest request wins."""

from __future__ import annotations

import logging
import re
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from viewer.jobs.memory import trim_heap
from viewer.jobs.pool import LARGE_BYTES, Task

if TYPE_CHECKING:
    from viewer.jobs.visitor import Visitor

T = TypeVar("T")
PROGRESS_SECONDS = 0.2
_DEGREE = re.compile(r"degree (\d+)")
_MISSING = object()
_log = logging.getLogger("farshape")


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


def explain(error: Exception) -> str:
    """The cause of a failure, for a visitor. Anything that may be a server path goes to the log only."""
    if isinstance(error, ValueError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try a lower degree or a smaller obstacle."
    _log.error("A job failed", exc_info=error)
    detail = error.strerror if isinstance(error, OSError) else str(error)
    if not detail or "/" in detail or "\\" in detail:
        detail = "see the server's log"
    return f"The computation failed ({type(error).__name__}: {detail})."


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
        self._work = _nothing


def _nothing(_: object) -> None:
    pass


class Channel:
    """Runs one job at a time; submitting another cancels it. Callbacks run on the document's thread."""

    def __init__(
        self,
        visitor: Visitor,
        on_result: Callable[[Any], None],
        on_error: Callable[[str], None],
        on_status: Callable[[Status], None] | None = None,
    ) -> None:
        self.visitor = visitor
        self.status = Status()
        self._on_result, self._on_error, self._on_status = on_result, on_error, on_status or _nothing
        self._lock = threading.Lock()
        self._job: Job | None = None
        self._mail: dict[str, Any] = {}

    @property
    def busy(self) -> bool:
        return self.status.busy

    def submit(self, work: Callable[[Job], Any]) -> None:
        """Run `work(job)` in the pool. What it publishes or returns, but for None, goes to `on_result`."""
        if self.visitor.closed:
            return
        job = Job(self, work)
        self._replace(job)
        self._show(Status("running"))
        self.visitor.resources.pool.submit(job.task)

    def cancel(self) -> None:
        """Stop the job at its next checkpoint. Nothing more of it is delivered."""
        self._replace(None)
        self._show(Status())

    def close(self) -> None:
        self._replace(None)
        self._on_result = self._on_error = self._on_status = _nothing

    def post(self, job: Job, **mail: Any) -> None:
        """Leave news of `job` for the document's thread, in place of any that it has not yet taken."""
        with self._lock:
            if job is not self._job:
                return
            is_first = not self._mail
            self._mail.update(mail)
        if is_first:
            self.visitor.call_soon(self._deliver)

    def _replace(self, job: Job | None) -> None:
        with self._lock:
            stale, self._job = self._job, job
            self._mail = {}
        if stale is not None:
            stale.discard()

    def _show(self, status: Status) -> None:
        if status != self.status:
            self.status = status
            self._on_status(status)

    def _deliver(self) -> None:
        with self._lock:
            job, mail, self._mail = self._job, self._mail, {}
        try:
            if "result" in mail:
                self._on_result(mail["result"])
        except Exception as error:
            mail["error"] = explain(error)
        # Each callback may submit or cancel, and the rest of the mail is then stale.
        if "error" in mail and job is self._job:
            self._on_error(mail["error"])
        if "status" in mail and job is self._job:
            if not mail["status"].busy:
                self._replace(None)
            self._show(mail["status"])
