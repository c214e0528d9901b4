"""Running GIL-free kernels on several threads."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_alone: ContextVar[bool] = ContextVar("one_thread", default=False)


@contextmanager
def one_thread() -> Iterator[None]:
    """Within, and on this thread, the solver starts no threads. For programs that run many solves at once."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def thread_count() -> int:
    """FARSHAPE_THREADS or OMP_NUM_THREADS if one is set, otherwise the cores that this process may use."""
    if _alone.get():
        return 1
    for name in ("FARSHAPE_THREADS", "OMP_NUM_THREADS"):
        setting = os.environ.get(name, "")
        if setting.isdecimal() and int(setting) > 0:
            return int(setting)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_tasks(
    task: Callable[[int, int], None],
    count: int,
    threads: int,
    report: Callable[[int], None] | None = None,
    needs: Sequence[set[int]] = (),
) -> None:
    """Call `task(index, worker)` for each index below `count`, on this thread and `threads` − 1 more.

    `report(finished)` runs on the calling thread only, between tasks. No task is taken while it runs, so it
    can pause the work by blocking and end it by raising. The threads are not pooled, which keeps the
    library safe to fork. `needs` holds, for each task, the earlier ones that must finish before it starts.
    """
    if threads == 1:
        for index in range(count):
            if report is not None:
                report(index)
            task(index, 0)
        if report is not None:
            report(count)
        return
    gate, changed = threading.Lock(), threading.Condition()
    pending = list(reversed(range(count)))
    finished: set[int] = set()
    failures: list[BaseException] = []

    def work(worker: int) -> None:
        try:
            while True:
                with gate:
                    if worker == 0 and report is not None:
                        report(len(finished))
                    if failures or not pending:
                        return
                    index = pending.pop()
                with changed:
                    while needs and not (failures or needs[index] <= finished):
                        changed.wait()
                if failures:
                    return
                task(index, worker)
                with changed:
                    finished.add(index)
                    changed.notify_all()
        except BaseException as failure:
            with changed:
                failures.append(failure)
                changed.notify_all()

    if report is not None:
        report(0)  # before any helper can start, or even finish, the work
    helpers = [threading.Thread(target=work, args=(worker,)) for worker in range(1, min(threads, count))]
    for helper in helpers:
        helper.start()
    work(0)
    for helper in helpers:
        helper.join()
    if failures:
        raise failures.pop(0)
