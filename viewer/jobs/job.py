"""One piece of background work."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from contextlib import nullcontext
from functools import partial
from typing import Any, TypeVar

from solver.forward import MAX_DEGREE, memory_limit, one_thread, peak_memory
from viewer._types import Progress, no_progress
from viewer.jobs.compilation import compilation
from viewer.jobs.errors import explain
from viewer.jobs.memory import trim_heap
from viewer.jobs.resources import Resources
from viewer.jobs.status import JobStatus
from viewer.jobs.task import DELIBERATE_WEIGHT, LARGE_BYTES, Account, Priority, Task

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
PROGRESS_SECONDS, CROWDED_PROGRESS_SECONDS = 0.2, 2.0
# A control that has not moved for so long is no longer being dragged.
REST_SECONDS = 0.2
# A solve at the highest degree, and room for a reconstruction's data beside it.
_MOST_BYTES = 1.1 * peak_memory(MAX_DEGREE)
_COMPILING = JobStatus(
    "running", "compiling the solver, which takes a minute or two, once after installation"
)
_MISSING = object()


class Job:
    """What running work is given: the means to report, to be cancelled and to share results.

    `post(job, result=…, error=…, status=…)` is called with its news, on its own thread. If it `previews`,
    what follows its first result only refines that.
    """

    def __init__(
        self,
        resources: Resources,
        account: Account,
        work: Callable[["Job"], Any],
        post: Callable[..., None],
        previews: bool = False,
    ) -> None:
        self._pool, self.cache, self._cluster = resources.pool, resources.cache, resources.cluster
        self._spare = resources.spare
        self._work, self._post = work, partial(post, self)
        self._account, self._previews = account, previews
        self._stage = ("", 0.0)
        self._status = JobStatus("running")
        self._used: set[Hashable] = set()
        self._reported = time.monotonic()
        self._compiled_before = compilation.seconds
        self.task = Task(account, self._run, self._note_wait, 1.0 if previews else DELIBERATE_WEIGHT)

    @property
    def seconds(self) -> float:
        """How long it has worked so far, without its waits for a turn or for the compiler."""
        worked = self.task.spent + time.monotonic() - self.task.since
        return max(worked - (compilation.seconds - self._compiled_before), 0.0)

    @property
    def crowded(self) -> bool:
        """Whether so many jobs are under way that they should be sparing."""
        return self._pool.crowded

    def progress(self, stage: str, fraction: float) -> None:
        """Pass this as the solver's `progress`: here the work is cancelled, and gives way to others."""
        self._stage = (stage, fraction)
        self._pool.checkpoint(self.task)
        interval = CROWDED_PROGRESS_SECONDS if self.crowded else PROGRESS_SECONDS
        if time.monotonic() - self._reported > interval:
            self._report(waiting=False)

    def publish(self, result: object) -> None:
        """Hand the page an intermediate result. If it is slow to take them, it gets the newest only."""
        self._post(result=result)
        self.give_way(Priority.REFINEMENT if self._previews else Priority.ASKED)

    def give_way(self, priority: Priority, seconds: float = 0.0) -> None:
        """What follows matters less than what came before, and begins no sooner than in `seconds`.

        In a crowd it also waits for a control to come to rest, since its next move would cancel the work.
        """
        if self._previews and self.crowded and self.task.priority is Priority.FIRST:
            seconds = max(seconds, REST_SECONDS)
        self._pool.lower(self.task, priority, seconds)

    def reserve(self, nbytes: int) -> None:
        """Wait until `nbytes` are free for this job. It holds them until it ends or reserves again.

        The solver's systems reserve their own.
        """
        self._pool.reserve(self.task, nbytes)
        if nbytes > LARGE_BYTES:
            # A large matrix is mapped afresh, and would come on top of what evicted results have freed.
            trim_heap()

    def when_idle(self) -> None:
        """What follows is a refinement: it runs only while the server has nothing else to do."""
        self._pool.defer(self.task)

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The shared result under `key`, computed once however many visitors ask at the same time."""
        self._used.add(key)
        while (value := self.cache.get(key, _MISSING, self._user)) is _MISSING:
            if (rival := self.cache.claim(key)) is not None:
                self._wait_for(rival)
                continue
            try:
                if (value := self.cache.get(key, _MISSING, self._user)) is _MISSING:
                    value = compute()
                    self.cache.put(key, value, self._user)
                return value
            finally:
                self.cache.unclaim(key)
        return value

    def cached_each(
        self, tasks: Mapping[K, Callable[[Progress], T]], progress: Progress | None = None
    ) -> Iterator[tuple[K, T]]:
        """Each key with its shared result, as they come. A server with a cluster sends the tasks there."""
        progress = progress or self.progress
        remote = {} if self._cluster is None else {k: t for k, t in tasks.items() if k not in self.cache}
        for key, task in tasks.items():
            if key not in remote:
                yield key, self.cached(key, partial(task, progress))
        if self._cluster is not None:
            yield from self._on_cluster(self._cluster, remote, progress)

    @property
    def may_leave_process(self) -> bool:
        return self._spare is not None and self.crowded

    def in_spare_process(self, task: Callable[[], T]) -> T | None:
        """The task's result from another process, or None if the job should do the work itself.

        A task that fails there is left to the job, which has the memory, and reports errors as usual.
        """
        if self._spare is None or not self.crowded:
            return None
        self._report(waiting=False)
        try:
            future = self._spare.submit(task)
            with self._pool.aside(self.task):
                while not wait([future], PROGRESS_SECONDS).done and not future.cancelled():
                    if self.task.cancelled and future.cancel():
                        break
            return future.result()
        except Exception:
            self._spare = None
            return None

    def discard(self) -> None:
        """Cancel, and let go of the work's arrays without waiting for the garbage collector."""
        self._pool.cancel(self.task)
        self._work = nothing

    @property
    def _user(self) -> Account | None:
        """Whose results these are. A cancelled job's are nobody's: its visitor may have left."""
        return None if self.task.cancelled else self._account

    def _on_cluster(
        self, cluster: Executor, tasks: Mapping[K, Callable[[Progress], T]], progress: Progress
    ) -> Iterator[tuple[K, T]]:
        pending = {cluster.submit(task, no_progress): key for key, task in tasks.items()}
        try:
            while pending:
                progress("on the cluster", 1 - len(pending) / len(tasks))
                with self._pool.aside(self.task):
                    done, _ = wait(pending, PROGRESS_SECONDS, FIRST_COMPLETED)
                for future in done:
                    key = pending.pop(future)
                    yield key, self.cached(key, future.result)
        finally:
            for future in pending:
                future.cancel()

    def _reserve_at_least(self, nbytes: float) -> None:
        """The solver is about to allocate a system, and may still hold a larger one."""
        if nbytes > self.task.wanted_bytes:
            self.reserve(int(nbytes))

    def _wait_for(self, event: threading.Event) -> None:
        with self._pool.aside(self.task):
            while not event.wait(0.1) and not self.task.cancelled:
                pass

    def _note_wait(self, waiting: bool) -> None:
        if waiting or not self.task.spent:
            self._report(waiting)
        else:  # On a crowded server a turn is over before it is worth a message.
            self._reported = time.monotonic()

    def _report(self, waiting: bool) -> None:
        self._reported = time.monotonic()
        status = JobStatus("waiting" if waiting else "running", *self._stage)
        if compilation.active:
            status = _COMPILING
        if status != self._status:
            self._status = status
            self._post(status=status)

    def _run(self) -> None:
        try:
            with (
                memory_limit(_MOST_BYTES, before=self._reserve_at_least),
                one_thread() if self.crowded else nullcontext(),
                compilation.watched(partial(self._report, waiting=False)),
            ):
                result = self._work(self)
        except Exception as error:
            self._post(error=explain(error), status=JobStatus())
        else:
            self._post(status=JobStatus(), **({} if result is None else {"result": result}))
        finally:
            for key in self._used:
                self.cache.weigh_again(key)


def nothing(_: object) -> None:
    """Stands in for a callback that is not wanted, or no longer."""
