"""Where a sweep runs: in local processes, or on a dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager

import click

from viewer.cli.failures import FAILED, MISSED_TOLERANCE, Failure


def _prepare_worker() -> None:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    os.environ["FARSHAPE_THREADS"] = "1"
    warnings.filterwarnings("ignore", message=MISSED_TOLERANCE)
    # Ctrl-C reaches the whole process group; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    executor = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare_worker)
    others = set(multiprocessing.active_children())
    try:
        yield executor
    except BrokenExecutor as error:
        raise Failure("A worker died, perhaps for lack of memory; try fewer --workers.", FAILED) from error
    finally:
        # Without this, an interrupted sweep would wait for the points under way.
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
