"""Tracking the particles of a movie, on any executor."""

import os
import re
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solver._types import Progress, no_progress
from solver.forward.studies._spread import spread
from solver.inverse import Hologram
from solver.inverse.measurements._finding import NOTHING_FOUND
from solver.inverse.measurements._image_files import frames_of
from solver.io._target import locked
from solver.io.results._batch import cause_of, companions, saving
from solver.io.results._fit_table import FitRow, digest_of
from solver.io.results._track_table import TrackTable
from solver.io.scenarios._data import File, reader
from solver.io.scenarios._digest import revisions
from solver.io.scenarios._particles import check_trackable, scenario_frame, scenario_particles
from solver.io.scenarios._scenario import Scenario

# A worker takes so many frames in a row. The first costs it about three of the others.
_STRETCH = 8
_MOST_SUBMITTED = 64


class MovieFrame(NamedTuple):
    """One frame of a movie, or the `error` that stands in its place."""

    file: str
    number: int
    pixels: np.ndarray | None
    error: str = ""

    def hologram(self, scenario: Scenario, **images: bytes) -> Hologram:
        """As the scenario reads it. `images` stand in for its `background` and `dark`."""
        if self.pixels is None:
            raise ValueError(self.error)
        return scenario_frame(scenario, self.pixels, images)

    def digest(self, scenario: Scenario, images: Mapping[str, bytes]) -> str:
        content = b"" if self.pixels is None else self.pixels.tobytes()
        return digest_of(content, *images.values()) + revisions(scenario)

    def rows(
        self,
        scenario: Scenario,
        earlier: Sequence[FitRow] = (),
        progress: Progress | None = None,
        **images: bytes,
    ) -> list[FitRow]:
        """One for each particle, starting from the `earlier` frame's; or one that says why there is none."""
        check_trackable(scenario)
        try:
            data = self.hologram(scenario, **images)
            found = scenario_particles(
                scenario, data, [row.values for row in earlier if row.values], progress
            )
        except ValueError as error:
            return [FitRow(self.file, "error", cause_of(error), frame=self.number)]
        row = partial(
            FitRow, self.file, digest=self.digest(scenario, images), notes=data.notes, frame=self.number
        )
        return [
            row(each.stop.reason, each.stop.message, each.values, each.uncertainties, each.residual)
            for each in found
        ] or [row("empty", NOTHING_FOUND)]


def movie_frames(files: Iterable[File]) -> Iterator[MovieFrame]:
    """The frames of one file after another, as they are asked for.

    Names in alphabetical order, as a shell gives them, are put in that of their numbers: 9 before 10.
    """
    named = [file if isinstance(file, tuple) else (os.fspath(file), file) for file in files]
    names = [name for name, _ in named]
    if names in (sorted(names), sorted(names, key=lambda name: re.sub(r"[\W_]", "", name.lower()))):
        named.sort(key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(24), file[0]))
    number = 0
    for name, source in named:
        try:
            for pixels in frames_of(source):
                yield MovieFrame(name, number, pixels)
                number += 1
        except ValueError as error:
            yield MovieFrame(name, number, None, str(error))
            number += 1


def track_files(
    scenario: Scenario,
    files: Iterable[str | os.PathLike[str]],
    *,
    executor: Executor | None = None,
    table: TrackTable | None = None,
    progress: Progress | None = None,
) -> Generator[list[FitRow], None, None]:
    """Take the images as one movie, and yield the rows of each frame as it is finished, not yet linked.

    Each frame starts from the last; on an `executor`, within stretches of eight. Rows are saved in `table` as
    they come, and a frame that it holds already is not fitted again.
    """
    check_trackable(scenario)
    reader(scenario, "frame.tif")
    names, images = list(dict.fromkeys(os.fspath(file) for file in files)), companions(scenario)
    report, count, whole = progress or no_progress, 0, True
    with locked(table.path) if table else nullcontext(), saving(table) as changed:
        if table:
            table.check_holds_only(filter(os.path.exists, names))
        stretches = _stretches(scenario, movie_frames(names), table, images, _STRETCH if executor else 1)
        frames = _finished(partial(_fitted, scenario, images), stretches, executor, report)
        with closing(frames):
            for rows in frames:
                count, whole = count + 1, whole and rows[0].reason != "error"
                if table:
                    table.add(rows)
                changed()
                yield rows
        if table and whole:
            table.end_at(count)
            changed()


class _Stretch(NamedTuple):
    """Frames in a row that are to be fitted, after those whose rows are `known`."""

    known: list[list[FitRow]]
    frames: list[MovieFrame]


def _stretches(
    scenario: Scenario,
    frames: Iterable[MovieFrame],
    table: TrackTable | None,
    images: dict[str, bytes],
    most: int,
) -> Iterator[_Stretch]:
    stretch = _Stretch([], [])
    for frame in frames:
        kept = table.get(frame.file, frame.digest(scenario, images)) if table else []
        if stretch.frames and (kept or len(stretch.frames) == most):
            yield stretch
            stretch = _Stretch([], [])
        if kept:
            stretch.known.append([replace(row, file=frame.file, frame=frame.number) for row in kept])
        else:
            stretch.frames.append(frame)
    yield stretch


def _fitted(
    scenario: Scenario,
    images: dict[str, bytes],
    stretch: _Stretch,
    earlier: Sequence[FitRow] = (),
    progress: Progress | None = None,
) -> list[list[FitRow]]:
    done = list(stretch.known)
    for frame in stretch.frames:
        done.append(frame.rows(scenario, done[-1] if done else earlier, progress, **images))
    return done


def _finished(
    work: Callable[..., list[list[FitRow]]],
    stretches: Iterable[_Stretch],
    executor: Executor | None,
    report: Progress,
) -> Generator[list[FitRow], None, None]:
    done: list[list[FitRow]] = []
    if executor is None:
        for stretch in stretches:
            yield from (done := work(stretch, done[-1] if done else (), report))
        return
    finished: Any = spread(work, stretches, executor, lambda: report("frames", 0), _MOST_SUBMITTED)
    with closing(finished):
        for done in finished:
            yield from done
