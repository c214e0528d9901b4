"""Where a sweep runs: in local processes, or on a dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager

import click

from viewer.cli.failures import FAILED, Failure, warn_plainly

# Libraries read these as they load. Nothing else can limit Accelerate, which NumPy uses on macOS.
_ONE_THREAD = dict.fromkeys(
    (
        "FARSHAPE_THREADS",
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ),
    "1",
)


def _prepare_worker() -> None:
    # Ctrl-C reaches the whole process group; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    warn_plainly()


def _end_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(FAILED)


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """Workers of one thread each, which never outlive this process."""
    executor = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare_worker)
    others = set(multiprocessing.active_children())
    try:
        with _environment(_ONE_THREAD):
            yield executor
    except BrokenExecutor as error:
        raise Failure("A worker died, perhaps for lack of memory; try fewer --workers.", FAILED) from error
    finally:
        # Without this, an interrupted command would wait for the work under way.
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        executor.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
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
        raise Failure(
            f"No dask scheduler answers at {address!r}; start one with `dask scheduler`.", FAILED
        ) from error
    with client:
        if not client.nthreads():
            click.echo(f"Waiting for a worker; start one with `dask worker {address}`.", err=True)
        try:
            yield client.get_executor(pure=False)
        except (distributed.KilledWorker, distributed.client.ClosedClientError, CancelledError) as error:
            message = "The cluster lost its scheduler, or one point killed worker after worker"
            raise Failure(f"{message}. Finished points are kept in the table.", FAILED) from error
        except ImportError as error:
            raise Failure(
                f"A worker lacks Farshape ({error}); install it on every worker.", FAILED
            ) from error
