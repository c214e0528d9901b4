"""Processes for a crowded server's long computations. Its threads share the GIL, and leave cores idle."""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import TypeVar

from solver.forward import memory_limit, one_thread
from viewer._worker import attach_to_parent
from viewer.jobs.task import LARGE_BYTES
from viewer.jobs.threads import NICENESS

T = TypeVar("T")


class SpareProcesses:
    """Started when first needed. They stand back just as far as the threads whose work they take."""

    def __init__(self, count: int) -> None:
        self._count, self._lock = count, threading.Lock()
        self._executor: ProcessPoolExecutor | None = None

    def submit(self, task: Callable[[], T]) -> "Future[T]":
        """The future fails if the task needs a large matrix, since the pool cannot reserve memory for it."""
        with self._lock:
            if self._executor is not None:
                try:
                    return self._executor.submit(_run, task)
                except BrokenExecutor:
                    logging.getLogger("farshape").warning("A spare process has died, and is replaced.")
            context = multiprocessing.get_context("spawn")
            self._executor = ProcessPoolExecutor(self._count, context, _prepare, (NICENESS,))
            return self._executor.submit(_run, task)

    def stop(self) -> None:
        """Give their memory back, until they are needed again."""
        with self._lock:
            if self._executor is not None:
                self._executor.shutdown(wait=False, cancel_futures=True)
            self._executor = None


def _prepare(niceness: int) -> None:
    from threadpoolctl import threadpool_limits

    attach_to_parent()
    threadpool_limits(1, user_api="blas")
    if hasattr(os, "nice"):
        # Counted from the server's own, since the thread that started this may have stood back already.
        # At the lowest priority it would get 1.5 % of a busy core, and a visitor would wait for minutes.
        os.nice(max(os.getpriority(os.PRIO_PROCESS, os.getppid()) + niceness - os.nice(0), 0))


def _run(task: Callable[[], T]) -> T:
    with one_thread(), memory_limit(float("inf"), before=_refuse_large):
        return task()


def _refuse_large(nbytes: float) -> None:
    if nbytes > LARGE_BYTES:
        raise MemoryError("too large for a spare process")
