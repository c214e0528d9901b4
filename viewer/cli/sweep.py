"""`farshape sweep`."""

from __future__ import annotations

import math
import time
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from viewer.cli.console import progress_bar, report
from viewer.cli.executors import chosen_executor, executor_options
from viewer.cli.failures import INTERRUPTED, MISSED, finish
from viewer.cli.files import check_outputs, discard, load, named_files, rescue_path
from viewer.cli.options import computing_command

if TYPE_CHECKING:
    from solver.forward import SweepPoint


@executor_options
@computing_command("Write the table (.csv) point by point. If it is there already, resume it.")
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
    """Compute cross sections against size, wavelength, index, a gap, a thickness, a height or a focus.

    The scenario's [sweep] table says what varies. Points are computed from coarse to fine. After an
    interruption, the same command goes on without redoing any.
    """
    chosen = chosen_executor(workers, scheduler)
    if len(outputs) > 1:
        raise click.UsageError("A sweep writes one table; give -o once.")
    check_outputs(outputs, (".csv",), file, *named_files(file))
    from solver import io

    scenario = load(file, changes).scenario
    values = io.checked_sweep_values(scenario)
    table = outputs[0] if outputs else None
    if table and restart:
        discard(table)
    kept = io.read_sweep(table, scenario) if table and table.exists() and table.stat().st_size else []
    began, interrupted = time.perf_counter(), False
    points: list[SweepPoint] = []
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
    rows = [point.row() for point in points]
    offered = ("extinction", "scattering", "absorption", "asymmetry", "force_x", "force_y", "force_z")
    routes = ("upward", "downward", "guided", "collected_above", "collected_below")
    rates = (f"{name}_rate" for name in ("radiative", "total", *routes))
    names = [
        name
        for name in (*offered, *routes, *rates)
        if any(math.isfinite(row.get(name, math.nan)) for row in rows)
    ]
    width = max(15, 1 + max(map(len, (variable, *names))))
    click.echo("".join(f"{name:>{width}}" for name in (variable, *names)) + f"{'degree':>8}{'error':>10}")
    for point, row in zip(points, rows, strict=True):
        numbers = "".join(f"{row.get(name, math.nan):{width}.6g}" for name in ("value", *names))
        click.echo(f"{numbers}{point.degree:8d}{point.error_estimate:10.1e}")
