"""`farshape fit` on a movie."""

from __future__ import annotations

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, closing
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from viewer.cli.console import progress_bar, report, say
from viewer.cli.failures import BAD_INPUT, INTERRUPTED, MISSED, finish
from viewer.cli.files import ending, rescue_path

if TYPE_CHECKING:
    from solver.io import FitRow, Scenario


def is_movie(scenario: Scenario, files: Sequence[Path], outputs: Sequence[Path], restart: bool) -> bool:
    """Whether this is one stack, and nothing asks for the fit of its first frame alone."""
    from solver import io

    if len(files) != 1 or any(ending(path) != ".csv" for path in outputs):
        return False
    try:
        io.check_trackable(scenario)
    except ValueError:
        return False
    if len(list(islice(io.movie_frames(files), 2))) < 2:
        return False
    try:
        return restart or not any(io.FitTable(path, scenario).get(str(files[0])) for path in outputs)
    except ValueError:
        return True


def row_line(name: str, row: FitRow) -> str:
    values = [f"{name} {value:.6g} ± {row.uncertainties[name]:.2g}" for name, value in row.values.items()]
    plain = row.success and not row.has_remark
    return "   ".join([f"{name}:", *values, "" if plain else row.message, *row.notes]).rstrip()


def track_movie(
    scenario: Scenario,
    files: Sequence[Path],
    tables: Sequence[Path],
    max_step: float | None,
    chosen: AbstractContextManager[Executor | None],
    as_json: bool,
    scenario_file: Path,
) -> None:
    from solver import io

    began, rows, resumed = time.perf_counter(), [], 0
    table = io.TrackTable(tables[0], scenario, max_step) if tables else None
    try:
        with chosen as executor, progress_bar() as progress:
            run = io.track_files(scenario, files, executor=executor, table=table, progress=progress)
            with closing(run):
                for frame in run:
                    rows += frame
                    resumed += bool(table and table.get(frame[0].file, frame[0].digest))
                    for row in () if as_json else frame:
                        say(row_line(f"Frame {row.frame}", row))
    except KeyboardInterrupt:
        if not rows:
            raise
        path = table.path if table else rescue_path(scenario_file, ".csv")
        if table is None:
            io.write_tracks(path, io.link_rows(rows, max_step), scenario)
        finish(INTERRUPTED, f"Interrupted. To go on, run the command again with -o {path}")
    rows = io.link_rows(rows, max_step)
    frames, missed = len({row.frame for row in rows}), sum(not row.success for row in rows)
    summary = {
        "frames": frames,
        "tracks": len({row.particle for row in rows} - {None}),
        "computed": frames - resumed,
        "resumed": resumed,
        "failed": missed,
        "length_unit": None if scenario.units.length == "none" else scenario.units.length,
        "fits": [asdict(row) | {"success": row.success} for row in rows],
        "seconds": round(time.perf_counter() - began, 3),
    }
    report(summary, list(tables), as_json)
    if all(row.reason == "error" for row in rows):
        finish(BAD_INPUT, f"No frame could be fitted. {rows[0].message}")
    if missed:
        finish(MISSED, f"{missed} of {len(rows)} rows are no success; their messages say why.")
