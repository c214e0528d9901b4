"""Fitting one scenario to many files, on any executor."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from solver._types import Progress, no_progress
from solver.forward.studies._spread import spread
from solver.io._target import locked
from solver.io.results._fit_table import FitRow, FitTable, digest_of
from solver.io.scenarios._data import read_scenario_data
from solver.io.scenarios._digest import revisions
from solver.io.scenarios._fitting import explain_scenario, fit_scenario
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._wording import in_scenario_terms

_MAX_FILE_BYTES = 500_000_000
# Files travel with their tasks, so this many are in memory at once.
_MOST_SUBMITTED = 128
# The table is written whole each time, which for a long one may take this share of the time.
_SAVING_SHARE = 0.05


def fit_files(
    scenario: Scenario,
    files: Iterable[str | os.PathLike[str]],
    *,
    executor: Executor | None = None,
    table: FitTable | None = None,
    progress: Progress | None = None,
) -> Iterator[FitRow]:
    """Fit the scenario's parameters to each file in turn, or on `executor`, and yield a row for each.

    A file that cannot be read or fitted gives a row that says why. Rows are saved in `table` as they come.
    Those that it holds already are yielded first, and not fitted again unless their file has changed.
    A table that another run is writing is refused.
    """
    with locked(table.path) if table else nullcontext():
        names = list(dict.fromkeys(os.fspath(file) for file in files))
        yield from _rows(scenario, names, executor, table, progress or no_progress)


def _rows(
    scenario: Scenario, names: list[str], executor: Executor | None, table: FitTable | None, report: Progress
) -> Iterator[FitRow]:
    images = companions(scenario)
    kept = {name: row for name in names if table and (row := _finished(scenario, table, name, images))}
    yield from kept.values()
    tasks = (_task(name, images) for name in names if name not in kept)
    count = len(kept)
    rows: Any = spread(
        partial(_fit_file, scenario),
        tasks,
        executor,
        lambda: report("fits", count / len(names)),
        _MOST_SUBMITTED,
    )
    with saving(table) as changed, closing(rows):
        for row in rows:
            count += 1
            if table:
                table.add(row)
            changed()
            yield row


@contextmanager
def saving(table: Any) -> Iterator[Callable[[], None]]:
    """Gives what to call after each change of the table. It is saved now and then, and at any end."""
    due, unsaved = 0.0, False

    def changed() -> None:
        nonlocal due, unsaved
        unsaved = table is not None
        if unsaved and (began := time.monotonic()) >= due:
            table.save()
            due, unsaved = began + (time.monotonic() - began) / _SAVING_SHARE, False

    try:
        yield changed
    finally:
        if unsaved:
            table.save()


def companions(scenario: Scenario) -> dict[str, bytes]:
    """The background and dark images that the scenario names."""
    return {
        key: _content(path) for key in ("background", "dark") if (path := scenario.get(f"hologram.{key}"))
    }


def _finished(scenario: Scenario, table: FitTable, name: str, images: dict[str, bytes]) -> FitRow | None:
    """A file that has since been moved away keeps its row."""
    if (row := table.get(name)) is None or row.reason == "error":
        return None
    with suppress(ValueError):
        if digest_of(_content(name), *images.values()) + revisions(scenario) != row.digest:
            return None
    return replace(row, file=name)


def _content(name: str | Path) -> bytes:
    path = Path(name)
    try:
        if path.exists() and not path.is_file():
            raise ValueError(f"{str(name)!r} is not a file.")
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise ValueError(f"{str(name)!r} is above the limit of {_MAX_FILE_BYTES / 1e6:.0f} MB.")
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"{str(name)!r} cannot be read: {error.strerror}.") from error


Task = tuple[str, bytes, dict[str, bytes]] | FitRow
"""A file's name and content with its background images, as workers share no disk; or its failure."""


def _task(name: str, images: dict[str, bytes]) -> Task:
    try:
        return name, _content(name), images
    except ValueError as error:
        return FitRow(name, "error", str(error))


def _fit_file(scenario: Scenario, task: Task) -> FitRow:
    if isinstance(task, FitRow):
        return task
    name, content, images = task
    try:
        data = read_scenario_data(scenario, [(Path(name).name, content)], **images, spectra=True)
        *_, answer = fit_scenario(scenario, data)
        row = FitRow.of(name, answer, digest_of(content, *images.values()) + revisions(scenario))
        hints = explain_scenario(scenario, data)[:1] if row.reason == "misfit" else ()
        return replace(
            row,
            message=" ".join([row.message, *(in_scenario_terms(hint.message) for hint in hints)]),
            notes=data.notes,
        )
    except Exception as error:  # Whatever is wrong with one file, the others are still wanted.
        return FitRow(name, "error", cause_of(error))


def cause_of(error: Exception) -> str:
    return in_scenario_terms(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
