"""A bounded pool in which visitors take turns.

A task runs only while it holds a turn. At its checkpoints it hands the turn to whichever waiting visitor has
had the least time (start-time fair queueing), and its thread sleeps until the turn comes back.
"""

from __future__ import annotations

import asyncio
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from viewer.jobs.task import Account, Priority, Task
from viewer.jobs.threads import stand_back

QUANTUM_SECONDS = 0.15
# A task keeps its place for this long. Of many taking equal turns, most would be outdated before they ended.
BOOKING_SECONDS = 0.6
NOTICEABLE_SECONDS = 0.3
# A gap this long between other visitors' requests makes the server idle. Building their pages needs the
# cores too, though the pool sees nothing of it.
LULL_SECONDS = 1.5
# So many tasks for each worker make a crowd.
CROWD = 3
# The thread that serves the pages is behind if it is this late for an appointment.
BEAT_SECONDS, LATE_SECONDS = 0.01, 0.02
# Reservations this small are not counted, so that a preview never waits for memory.
SMALL_BYTES = 32 * 2**20


class Cancelled(BaseException):
    """Raised at a checkpoint of work that nobody wants any more. `except Exception` does not swallow it."""


class Pool:
    """Runs at most `workers` tasks at once, whose reservations fit in `memory` bytes.

    One further turn is kept for first answers, and for short tasks beside large solves, whose checkpoints
    can be a second apart.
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
        self._beat = self._pages_due = math.inf
        self._idle = threading.Condition(self._lock)

    def submit(self, task: Task, delay: float = 0.0) -> None:
        with self._lock:
            self._last_request = (time.monotonic(), task.account)
            self._catch_up(task.account)
            self._threads += 1
            if not delay:
                self._queue(task)
        # A daemon, so that Ctrl-C on the server does not wait for a factorisation.
        threading.Thread(target=self._work, args=(task, delay), name="farshape-job", daemon=True).start()

    def heed(self, loop: asyncio.AbstractEventLoop) -> None:
        """From now on, in a crowd, let only first answers run while this loop is behind with its work."""
        was_behind = self._pages_behind
        interval = BEAT_SECONDS if self.crowded else QUANTUM_SECONDS
        # After a late beat, only a punctual one shows that the loop has caught up.
        late = loop.time() > self._beat + LATE_SECONDS and self.crowded
        self._beat = loop.time() + interval
        self._pages_due = -math.inf if late else time.monotonic() + interval + LATE_SECONDS
        if was_behind and not late:
            with self._lock:
                self._grant()
        loop.call_at(self._beat, self.heed, loop)

    @property
    def _pages_behind(self) -> bool:
        return time.monotonic() > self._pages_due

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
            over = time.monotonic() - task.since > QUANTUM_SECONDS
            if task in self._running and (over or (not task.is_urgent and task.due > self._most_urgent())):
                self._release(task)
                self._queue(task)
        self._await_turn(task)

    def lower(self, task: Task, priority: Priority, seconds: float = 0.0) -> None:
        """A checkpoint after which the task matters less, and first lets `seconds` pass."""
        with self._lock:
            if priority > task.priority:
                self._release(task)
                task.book(self.crowded)
                if task.priority < Priority.REFINEMENT <= priority:
                    self._catch_up(task.account.refinements)
                    task.account = task.account.refinements
                task.priority = priority
                if not seconds:
                    self._queue(task)
        if seconds:
            self._pause(task, seconds)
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
            task.priority = Priority.IDLE
            while not task.cancelled and (seconds := self._until_lull(task)) > 0:
                task.has_turn.wait(seconds)

    def _pause(self, task: Task, seconds: float) -> None:
        """Let this time pass without a turn."""
        with self.aside(task):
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
    def crowded(self) -> bool:
        return self._threads > CROWD * self.workers

    @property
    def backlogged(self) -> bool:
        """Whether first answers are queueing, to be computed or to be drawn."""
        with self._lock:
            return self._pages_behind or any(task.is_urgent for task in self._waiting)

    @property
    def busy(self) -> int:
        """The number of tasks that are queued or under way."""
        with self._lock:
            return self._threads

    def wait_until_idle(self, timeout: float | None = None) -> bool:
        with self._idle:
            return self._idle.wait_for(lambda: not self.busy, timeout)

    def _catch_up(self, account: Account) -> None:
        """Time spent idle earns no credit beyond going next."""
        if not any(task.account is account for task in self._running + self._waiting):
            account.served = max(account.served, self._clock - QUANTUM_SECONDS)

    def _await_turn(self, task: Task) -> None:
        patience = None if task.priority is Priority.IDLE else NOTICEABLE_SECONDS
        if not task.cancelled and not task.has_turn.wait(patience):
            task.on_wait(True)
            task.has_turn.wait()
            task.on_wait(False)
        if task.cancelled:
            raise Cancelled
        # Not for a lone visitor, whose browser may be drawing on the same cores.
        if not (task.stands_back or task.is_urgent) and self.crowded:
            task.stands_back = True
            stand_back()

    def _queue(self, task: Task) -> None:
        if not task.cancelled and task not in self._waiting:
            self._waiting.append(task)
        self._grant()

    def _release(self, task: Task) -> None:
        if task in self._running:
            self._running.remove(task)
            # A turn that was long only for want of the GIL must not put its visitor in debt.
            computed, task.computed = time.thread_time() - task.computed, time.thread_time()
            elapsed = max(computed, min(time.monotonic() - task.since, 2 * QUANTUM_SECONDS))
            task.spent += elapsed
            task.owed += elapsed
            if task.owed > BOOKING_SECONDS:
                task.book(self.crowded)
            if not task.cancelled:
                task.has_turn.clear()

    def _free_memory(self, task: Task) -> None:
        self._held_bytes -= task.held_bytes
        task.held_bytes = 0

    def _ready(self) -> list[Task]:
        """The waiting tasks that could run now."""
        others = [task for task in self._running if not task.is_urgent]
        for_urgent = len(self._running) - len(others) < max(self.workers // 4, 1)
        for_urgent |= len(self._running) <= self.workers and not self.crowded
        for_long = len(others) < self.workers
        for_short = for_long or (len(others) == self.workers and all(task.is_large for task in others))
        idle = all(task.priority is Priority.IDLE for task in self._running)
        # Hundreds may be waiting, so the cheap questions come first.
        if not (for_urgent or for_short):
            return []
        urgent = [task for task in self._waiting if task.is_urgent and self._fits(task)]
        ready, most_urgent = urgent if for_urgent else [], self._most_urgent()
        return ready + [
            task
            for task in (self._waiting if for_short else ())
            if task.due <= most_urgent
            and not task.is_urgent
            and (for_long or not task.is_long)
            and (idle or task.priority is not Priority.IDLE)
            and self._fits(task)
        ]

    def _most_urgent(self) -> float:
        """In a crowd, tasks that are due after this hold back, for a first answer or for the pages.

        Those are mostly Python, and take many times as long if they must share the GIL.
        """
        if not self.crowded:
            return math.inf
        if self._pages_behind:
            return -math.inf
        first = [task for task in self._running + self._waiting if task.priority is Priority.FIRST]
        return min((task.rank for task in first if task.is_urgent and self._fits(task)), default=math.inf)

    def _fits(self, task: Task) -> bool:
        extra = task.wanted_bytes - task.held_bytes
        return extra == 0 or self._held_bytes == 0 or self._held_bytes + extra <= self.memory

    def _grant(self) -> None:
        while ready := self._ready():
            task = min(ready, key=lambda task: (task.rank, task.spent))
            self._waiting.remove(task)
            self._running.append(task)
            if task.priority is not Priority.IDLE:
                self._clock = max(self._clock, min(other.due for other in self._running + ready))
            self._held_bytes += task.wanted_bytes - task.held_bytes
            task.held_bytes = task.wanted_bytes
            task.since = time.monotonic()
            task.has_turn.set()

    def _work(self, task: Task, delay: float) -> None:
        try:
            if delay:
                self._pause(task, delay)
            self._await_turn(task)
            task.run()
        except Cancelled:
            pass
        finally:
            with self._lock:
                self._release(task)
                task.book(self.crowded)
                self._free_memory(task)
                self._threads -= 1
                self._grant()
                self._idle.notify_all()
