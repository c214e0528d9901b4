"""A dask cluster as an executor. Dask hangs or fails obscurely on a bad set-up, so that is checked here."""

from __future__ import annotations

import logging
import pkgutil
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from importlib import metadata
from typing import Any

from viewer.cli.console import say
from viewer.cli.failures import FAILED, Failure

_WATCH_SECONDS = 2.0
# About what a worker holds once it has imported the solver and loaded its kernels.
_IDLE_BYTES = 0.35e9
_MORE_MEMORY = "Start fewer workers on each machine (--nworkers), or raise their --memory-limit."


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """The cluster at this address, once its scheduler and its workers are found fit for the work."""
    try:
        import distributed
    except ImportError as error:
        raise Failure("--scheduler needs dask: pip install 'dask[distributed]'", FAILED) from error
    # It logs tracebacks for failures that are reported below in a line.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except OSError as error:
        message = f"No dask scheduler answers at {address!r}; start one with `dask scheduler`."
        raise Failure(message, FAILED) from error
    with client, _Cluster(client) as executor:
        if not client.nthreads():
            say(f"Waiting for a worker; start one with `dask worker {address}`.", err=True)
        try:
            yield executor
        except distributed.KilledWorker as error:
            limit = error.last_worker.memory_limit
            allowed = f", of which each may use {limit / 1e9:.2g} GB" if limit else ""
            message = f"One task killed worker after worker, most likely for lack of memory{allowed}."
            raise Failure(f"{message} {_MORE_MEMORY}", FAILED) from error
        except (distributed.client.ClosedClientError, CancelledError) as error:
            lost = Failure("The cluster lost its scheduler. Finished rows are kept in the table.", FAILED)
            raise executor.fault or lost from error


class _Cluster(Executor):
    """Checks workers that join later too. An unfit one would swallow its tasks, so it ends the work."""

    def __init__(self, client: Any) -> None:
        self.fault: Failure | None = None
        self._client, self._executor = client, client.get_executor(pure=False)
        self._checked: set[str] = set()
        self._closed, self._decided = threading.Event(), threading.Event()
        _check_installation("The scheduler", client.run_on_scheduler)
        self._check_workers()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future:
        # A worker without Farshape dies of its first task before it can be asked, so none is sent before.
        while not self._decided.wait(_WATCH_SECONDS):
            pass
        if self.fault:
            raise self.fault
        return self._executor.submit(_within_memory, function, *arguments, **keywords)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        self._decided.set()

    def _watch(self) -> None:
        try:
            while not self._closed.wait(_WATCH_SECONDS):
                self._check_workers()
        except Failure as fault:
            self.fault = fault
            self._executor.shutdown(wait=False)
        except Exception:  # A lost scheduler is reported by the work itself.
            pass
        finally:
            self._decided.set()

    def _check_workers(self) -> None:
        for address in sorted(self._client.nthreads().keys() - self._checked):

            def run(*call: Any, address: str = address) -> Any:
                return self._client.run(*call, workers=[address])[address]

            # A worker may die or leave at any time.
            with suppress(OSError, KeyError):
                _check_installation(f"The worker at {address}", run)
                if (share := run(_memory_share)) < _IDLE_BYTES:
                    message = f"The worker at {address} has {share / 1e9:.2g} GB of memory for each thread"
                    raise Failure(f"{message}, too little to load the solver. {_MORE_MEMORY}", FAILED)
                self._checked.add(address)
                self._decided.set()


def _check_installation(who: str, run: Callable[..., Any]) -> None:
    """`run(function, *arguments)` calls it there. Only the standard library can be counted on."""
    ours = metadata.version("farshape")
    advice = f"Install Farshape {ours}, with its cluster extra, for the scheduler and for every worker."
    try:
        run(pkgutil.resolve_name, "solver:__name__")
    except (ImportError, AttributeError) as error:
        raise Failure(f"{who} lacks Farshape ({error}). {advice}", FAILED) from error
    with suppress(metadata.PackageNotFoundError):  # A checkout on the path has no version to compare.
        if (theirs := run(metadata.version, "farshape")) != ours:
            raise Failure(f"{who} has version {theirs} of Farshape. {advice}", FAILED)
    try:
        run(pkgutil.resolve_name, f"{__name__}:__name__")
    except (ImportError, AttributeError) as error:
        raise Failure(f"{who} has another version of Farshape. {advice}", FAILED) from error


def _memory_share(dask_worker: Any) -> float:
    """On a worker: the bytes that each of its threads may use."""
    return (dask_worker.memory_manager.memory_limit or float("inf")) / dask_worker.state.nthreads


def _within_memory(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """On a worker: refuse a system for which dask would kill the worker, and then the next one."""
    from distributed import get_worker

    # The package first, as in the check of a new worker: two threads that start inside it block each other.
    from solver import forward

    share = _memory_share(get_worker())

    def check(needed: float) -> None:
        if needed + _IDLE_BYTES > share:
            raise MemoryError(
                f"A solve needs about {(needed + _IDLE_BYTES) / 1e9:.2g} GB of memory, and a worker has "
                f"{share / 1e9:.2g} GB for each thread. {_MORE_MEMORY}"
            )

    with forward.memory_limit(float("inf"), before=check):
        return function(*arguments, **keywords)
