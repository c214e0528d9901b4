"""A bounded pool in which visitors take turns.

A task runs only while it holds a turn. At its checkpoints it hands the turn to whichever waiting visitor has
had the least time (start-time fair queueing), and its thread sleeps until the turn comes back.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from viewer.jobs.task import Account, Task

QUANTUM_SECONDS = 0.15
NOTICEABLE_SECONDS = 0.5
# A gap this long between other visitors' requests makes the server idle. Building their pages needs the
# cores too, though the pool sees nothing of it.
LULL_SECONDS = 1.5
# A refinement keeps its thread while it waits, so there is room for one of every visitor in a class.
MAX_THREADS = 384
# Reservations this small are not counted, so that a preview never waits for memory.
SMALL_BYTES = 32 * 2**20


class Cancelled(BaseException):
    """Raised at a checkpoint of work that nobody wants any more. `except Exception` does not swallow it."""


class Pool:
    """Runs at most `workers` long tasks at once, whose reservations fit in `memory` bytes.

    One further turn is kept for short tasks, because a large solve's checkpoints can be a second apart.
    """

    def __init__(self, workers: int, memory: int) -> None:
        self.workers = workers
        self.memory = memory
        self._lock = threading.RLock()
        self._waiting: list[Task] = []
        self._running: list[Task] = []
        self._threads = 0
        self._held_bytes = 0
        self._clock = 0.0
        self._last_request = (0.0, Account())
        self._idle = threading.Condition(self._lock)

    def submit(self, task: Task) -> None:
        with self._lock:
            self._last_request = (time.monotonic(), task.account)
            self._catch_up(task.account)
            self._waiting.append(task)
            self._grant()
            if not task.started:
                task.on_wait(True)

    def cancel(self, task: Task) -> None:
        with self._lock:
            task.cancelled = True
            if task in self._waiting:
                self._waiting.remove(task)
            task.has_turn.set()
            self._idle.notify_all()

    def checkpoint(self, task: Task) -> None:
        """Raise `Cancelled` if the task is, and let others go first if its time is up."""
        with self._lock:
            overtaken = not task.is_urgent and any(other.is_urgent for other in self._waiting)
            if task in self._running and (overtaken or time.monotonic() - task.since > QUANTUM_SECONDS):
                self._release(task)
                self._queue(task)
        self._await_turn(task)

    def answered(self, task: Task, refining: bool) -> None:
        """A checkpoint at which the task has given a result."""
        with self._lock:
            if not task.answered:
                self._release(task)
                task.answered = True
                if refining:
                    self._catch_up(task.account.refinements)
                    task.account = task.account.refinements
                self._queue(task)
        self.checkpoint(task)

    def reserve(self, task: Task, nbytes: int) -> None:
        """Replace the task's claim on memory, waiting without a turn until it fits."""
        wanted = nbytes if nbytes > SMALL_BYTES else 0
        with self._lock:
            if wanted != task.wanted_bytes:
                self._release(task)
                self._free_memory(task)
                task.wanted_bytes = wanted
                self._queue(task)
        self._await_turn(task)

    def defer(self, task: Task) -> None:
        """Wait for a lull, and from then on run only while no task that anybody waits for does."""
        with self.aside(task):
            task.optional = True
            while not task.cancelled and (seconds := self._until_lull(task)) > 0:
                task.has_turn.wait(seconds)

    def _until_lull(self, task: Task) -> float:
        when, account = self._last_request
        return (
            0.0 if task.account in (account, account.refinements) else when + LULL_SECONDS - time.monotonic()
        )

    @contextmanager
    def aside(self, task: Task) -> Iterator[None]:
        """Hold neither a turn nor memory while waiting for another task."""
        with self._lock:
            self._release(task)
            self._free_memory(task)
            self._grant()
        yield
        with self._lock:
            self._queue(task)
        self._await_turn(task)

    @property
    def busy(self) -> int:
        """The number of tasks that are queued or under way."""
        with self._lock:
            return self._threads + sum(not task.started for task in self._waiting)

    def wait_until_idle(self, timeout: float | None = None) -> bool:
        with self._idle:
            return self._idle.wait_for(lambda: not self.busy, timeout)

    def _catch_up(self, account: Account) -> None:
        """Time spent idle earns no credit beyond going next."""
        if not any(task.account is account for task in self._running + self._waiting):
            account.served = max(account.served, self._clock - QUANTUM_SECONDS)

    def _await_turn(self, task: Task) -> None:
        if not task.cancelled and not task.has_turn.wait(None if task.optional else NOTICEABLE_SECONDS):
            task.on_wait(True)
            task.has_turn.wait()
            task.on_wait(False)
        if task.cancelled:
            raise Cancelled

    def _queue(self, task: Task) -> None:
        if not task.cancelled and task not in self._waiting:
            self._waiting.append(task)
        self._grant()

    def _release(self, task: Task) -> None:
        if task in self._running:
            self._running.remove(task)
            elapsed = time.monotonic() - task.since
            task.spent += elapsed
            task.account.served += 0 if task.optional else elapsed * task.account.price
            if not task.cancelled:
                task.has_turn.clear()

    def _free_memory(self, task: Task) -> None:
        self._held_bytes -= task.held_bytes
        task.held_bytes = 0

    def _may_run(self, task: Task) -> bool:
        if not task.started:
            return self._threads < MAX_THREADS
        if task.optional and not all(other.optional for other in self._running):
            return False
        if task.is_long and sum(other.is_long for other in self._running) >= self.workers:
            return False
        extra = task.wanted_bytes - task.held_bytes
        return extra == 0 or self._held_bytes == 0 or self._held_bytes + extra <= self.memory

    def _grant(self) -> None:
        while len(self._running) <= self.workers:
            ready = [task for task in self._waiting if self._may_run(task)]
            if not ready:
                return
            task = min(ready, key=lambda task: (task.rank, task.spent))
            self._waiting.remove(task)
            self._running.append(task)
            self._clock = max(self._clock, min(other.account.served for other in self._running + ready))
            self._held_bytes += task.wanted_bytes - task.held_bytes
            task.held_bytes = task.wanted_bytes
            task.since = time.monotonic()
            task.has_turn.set()
            if not task.started:
                task.started = True
                self._threads += 1
                # A daemon, so that Ctrl-C on the server does not wait for a factorisation.
                threading.Thread(target=self._work, args=(task,), name="farshape-job", daemon=True).start()

    def _work(self, task: Task) -> None:
        try:
            if not task.cancelled:
                task.on_wait(False)
                task.run()
        except Cancelled:
            pass
        finally:
            with self._lock:
                self._release(task)
                self._free_memory(task)
                self._threads -= 1
                self._grant()
                self._idle.notify_all()
