"""`farshape fit`."""

from __future__ import annotations

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from viewer.cli.console import progress_bar, report, say
from viewer.cli.executors import chosen_executor, executor_options
from viewer.cli.failures import BAD_INPUT, INTERRUPTED, MISSED, finish
from viewer.cli.files import SURFACES, check_outputs, claim, discard, ending, rescue_path, write_outputs
from viewer.cli.measured import answered, cheap_explanations, data_option, with_data
from viewer.cli.movie import is_movie, row_line, track_movie
from viewer.cli.opening import opened
from viewer.cli.options import computing_command

if TYPE_CHECKING:
    from solver.io import FitRow, FitTable, Result, Scenario


@executor_options
@data_option("The measured tables or images. Each is fitted on its own. Without any, data are simulated.")
@computing_command(
    "Write a table with a row for each file (.csv); if it is there already, resume it. For one data set, "
    "also the result (.h5), the fitted scenario (.toml) or its surface (.vtp, .ply, .stl). May be repeated."
)
@click.option("--together", is_flag=True, help="Take the files as one data set, such as a V and an H table.")
@click.option(
    "--track/--no-track",
    default=None,
    help="Take the images as one movie, and fit every particle in each frame.  [default: for one stack]",
)
@click.option(
    "--max-step",
    type=click.FloatRange(0, min_open=True),
    metavar="LENGTH",
    help="The farthest that a particle moves between two frames.  [default: half way to its neighbour]",
)
@click.option("--restart", is_flag=True, help="Discard the rows that are in the table already.")
def fit(
    file: Path,
    outputs: tuple[Path, ...],
    changes: tuple[str, ...],
    as_json: bool,
    data: tuple[Path, ...],
    more_data: tuple[Path, ...],
    together: bool,
    track: bool | None,
    max_step: float | None,
    restart: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Find a few parameters, with their standard errors.

    fit.parameters names them; by default they are the size, the index and, where the data show it, the
    position. The scenario's own values are the start, but a hologram's particle is found in the image.
    A movie gives a row for each particle and frame, linked into tracks.
    """
    executor = chosen_executor(workers, scheduler)
    tables = [path for path in outputs if ending(path) == ".csv"]
    if len(tables) > 1:
        raise click.UsageError("A fit writes one table; name one .csv file.")
    check_outputs(outputs, (".csv", ".h5", ".toml", *SURFACES))
    claim([path for path in outputs if path not in tables])
    from solver import io

    result, files = opened(file, changes, data, more_data, outputs, fitting=True)
    if track is None:
        track = max_step is not None or (not together and is_movie(result.scenario, files, outputs, restart))
    if track:
        if together or not files:
            raise click.UsageError("--track takes the frames of a movie after --data, and not --together.")
        check_outputs(outputs, (".csv",), what="A movie")
        scenario = answered(result.scenario, files[:1])
        io.check_trackable(scenario)
        if tables and restart:
            discard(tables[0])
        track_movie(scenario, files, tables, max_step, executor, as_json, file)
        return
    several = len(files) > 1 and not together
    if several:
        check_outputs(outputs, (".csv",), what="A fit of several files")
    batch = several or (len(files) == 1 and bool(tables) and len(outputs) == 1)
    began = time.perf_counter()
    result = replace(result, scenario=answered(result.scenario, files[:1] if batch else files))
    if tables and restart:
        discard(tables[0])
    # A batch locks its table itself.
    claim([] if batch else tables)
    table = io.FitTable(tables[0], result.scenario) if tables else None
    if batch:
        summary, written = _fit_each(result.scenario, files, table, executor, as_json, file), tables
        failure = None
    else:
        result, summary = _fit_one(result, files, as_json)
        row = summary["fits"][0]
        written, failure = write_outputs(outputs, lambda path: _write(path, result, row, table))
    rows = summary["fits"]
    summary |= {"fits": [asdict(row) | {"success": row.success} for row in rows]}
    report(summary | {"seconds": round(time.perf_counter() - began, 3)}, written, as_json)
    if failure:
        raise failure
    if all(row.reason == "error" for row in rows):
        finish(BAD_INPUT, f"No file could be fitted. {rows[0].message}")
    if missed := sum(not row.success for row in rows):
        finish(
            MISSED,
            f"{missed} of {len(rows)} fits did not succeed." if several else "The fit did not succeed.",
        )


def _fit_one(result: Result, files: Sequence[Path], quiet: bool) -> tuple[Result, dict[str, Any]]:
    from solver import io

    result = replace(with_data(result, files, quiet), steps=())
    assert result.data is not None
    explanations = cheap_explanations(result)
    with progress_bar() as progress:
        for answer in io.fit_scenario(result.scenario, result.data, progress):
            if not quiet:
                say(f"Step {answer.number:3d}   residual {answer.residual:.3e}   degree {answer.degree:2d}")
    if not quiet:
        stop = answer.stop and replace(answer.stop, message=io.in_scenario_terms(answer.message))
        say(f"\n{replace(answer, stop=stop)}\n")
    return replace(result, fit=answer), {
        "fits": [
            replace(io.FitRow.of(" + ".join(map(str, files)) or "scenario", answer), notes=result.data.notes)
        ],
        "length_unit": None if result.scenario.units.length == "none" else result.scenario.units.length,
        "correlations": answer.correlations.tolist(),
        "gains": list(answer.gains),
        "outliers": list(answer.outliers),
        "explanations": explanations,
    }


def _fit_each(
    scenario: Scenario,
    files: Sequence[Path],
    table: FitTable | None,
    chosen: AbstractContextManager[Executor | None],
    quiet: bool,
    scenario_file: Path,
) -> dict[str, Any]:
    from solver import io

    earlier = {str(path): row for path in files if table and (row := table.get(str(path)))}
    rows: list[FitRow] = []
    try:
        with chosen as executor, progress_bar() as progress:
            run: Any = io.fit_files(scenario, files, executor=executor, table=table, progress=progress)
            with closing(run):
                for row in run:
                    rows.append(row)
                    if not quiet:
                        say(row_line(row.file, row))
    except KeyboardInterrupt:
        if not rows:
            raise
        if table is None:
            table = io.FitTable(rescue_path(scenario_file, ".csv"), scenario)
            for row in rows:
                table.add(row)
            table.save()
        finish(INTERRUPTED, f"Interrupted. To go on, run the command again with -o {table.path}")
    resumed = sum(
        bool(row.digest) and row.file in earlier and earlier[row.file].digest == row.digest for row in rows
    )
    return {
        "computed": len(rows) - resumed,
        "resumed": resumed,
        "failed": sum(not row.success for row in rows),
        "length_unit": None if scenario.units.length == "none" else scenario.units.length,
        "fits": sorted(rows, key=lambda row: row.file),
    }


def _write(path: Path, result: Result, row: FitRow, table: FitTable | None) -> None:
    from solver import io

    assert result.fit is not None
    match ending(path):
        case ".csv" if table:
            table.add(row)
            table.save()
        case ".h5":
            io.write_result(result, path)
        case ".toml":
            io.write_scenario(result.scenario.with_parameters(result.fit.values), path)
        case _:
            io.write_surface(path, [body.shape for body in result.fit.bodies])
