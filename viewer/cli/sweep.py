"""`farshape sweep`, and the executors that it runs on."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from viewer.cli.common import (
    FAILED,
    INTERRUPTED,
    MISSED,
    MISSED_TOLERANCE,
    Failure,
    check_outputs,
    computing_command,
    finish,
    load,
    progress_bar,
    report,
    rescue_path,
)

if TYPE_CHECKING:
    from solver.forward import SweepPoint


@computing_command("Write the table (.csv) point by point. If it is there already, resume it.")
@click.option("--workers", type=click.IntRange(1, 61), help="Compute in this many processes on this machine.")
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this dask.distributed cluster.")
@click.option("--restart", is_flag=True, help="Discard the points that are in the table already.")
def sweep(
    file: Path,
    outputs: tuple[Path, ...],
    changes: tuple[str, ...],
    as_json: bool,
    workers: int | None,
    scheduler: str | None,
    restart: bool,
) -> None:
    """Compute cross sections against size, wavelength or index.

    The scenario's [sweep] table says what varies. Points are computed from coarse to fine. After an
    interruption, the same command goes on without redoing any.
    """
    if workers and scheduler:
        raise click.UsageError("Give either --workers or --scheduler, not both.")
    if len(outputs) > 1:
        raise click.UsageError("A sweep writes one table; give -o once.")
    check_outputs(outputs, (".csv",), file)
    from solver import io

    scenario = load(file, changes).scenario
    values = io.checked_sweep_values(scenario)
    table = outputs[0] if outputs else None
    if table and restart:
        table.unlink(missing_ok=True)
    kept = io.read_sweep(table, scenario) if table and table.exists() and table.stat().st_size else []
    began, interrupted = time.perf_counter(), False
    points: list[SweepPoint] = []
    chosen = _cluster(scheduler) if scheduler else _processes(workers) if workers else nullcontext()
    with chosen as executor, progress_bar() as progress:
        run: Any = io.sweep_scenario(scenario, executor=executor, table=table, progress=progress)
        try:
            with closing(run):
                points.extend(run)
        except KeyboardInterrupt:
            interrupted = True
    points.sort(key=lambda point: point.value)
    if interrupted and table is None:
        table = rescue_path(file, ".csv")
        io.write_sweep(table, scenario, points)
    if not as_json and not outputs:
        _print_table(scenario.sweep.variable, points)
    resumed = sum(point.value in values for point in kept)
    worst = max((point.error_estimate for point in points), default=0.0)
    summary = {
        "variable": scenario.sweep.variable,
        "computed": max(len(points) - resumed, 0),
        "resumed": resumed,
        "largest_error": float(f"{worst:.2g}"),
        "seconds": round(time.perf_counter() - began, 3),
        "points": [asdict(point) for point in points],
    }
    report(summary, [table] if table else [], as_json)
    if interrupted:
        finish(INTERRUPTED, f"Interrupted. To go on, run the command again with -o {table}")
    if scenario.accuracy.tol and worst > scenario.accuracy.tol:
        finish(MISSED, "Some points are short of the tolerance. Raise accuracy.max_degree or accuracy.tol.")


def _print_table(variable: str, points: list[SweepPoint]) -> None:
    names = ("extinction", "scattering", "absorption", "asymmetry")
    click.echo("".join(f"{name:>14}" for name in (variable, *names)) + f"{'degree':>8}{'error':>10}")
    for point in points:
        numbers = "".join(f"{getattr(point, name):14.6g}" for name in ("value", *names))
        click.echo(f"{numbers}{point.degree:8d}{point.error_estimate:10.1e}")


def _prepare_worker() -> None:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    os.environ["FARSHAPE_THREADS"] = "1"
    warnings.filterwarnings("ignore", message=MISSED_TOLERANCE)
    # Ctrl-C reaches the whole process group; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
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
def _cluster(address: str) -> Iterator[Executor]:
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
