"""Where a sweep's points or many fits are computed: here, in local processes, or on a dask cluster."""

from __future__ import annotations

import multiprocessing
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext

import click

from viewer._worker import attach_to_parent
from viewer.cli.cluster import cluster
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
    attach_to_parent()
    warn_plainly()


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


def executor_options(command: click.Command) -> click.Command:
    """Adds --workers and --scheduler."""
    workers = "Compute in this many processes on this machine."
    click.option("--workers", type=click.IntRange(1, 61), help=workers)(command)
    click.option("--scheduler", metavar="ADDRESS", help="Compute on this dask.distributed cluster.")(command)
    return command


def chosen_executor(workers: int | None, scheduler: str | None) -> AbstractContextManager[Executor | None]:
    """What those options ask for. Nothing is started until it is entered."""
    if workers and scheduler:
        raise click.UsageError("Give either --workers or --scheduler, not both.")
    return cluster(scheduler) if scheduler else processes(workers) if workers else nullcontext()
