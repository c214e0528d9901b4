"""A table with a row for each particle and frame of a movie, from which an interrupted run resumes."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from solver.inverse._tracks import check_step, linked, sighting
from solver.io._target import Target
from solver.io.results._fit_table import FitRow, RowFile, printable, stamp_of, write_rows
from solver.io.scenarios._scenario import Scenario


def link_rows(rows: Iterable[FitRow], max_step: float | None = None) -> list[FitRow]:
    """A movie's rows with the number of each one's `particle`, in the order of frames and particles."""
    rows = list(rows)
    frames: list[list[FitRow]] = [[] for _ in range(1 + max((row.frame or 0 for row in rows), default=0))]
    for row in rows:
        if row.values:
            frames[row.frame or 0].append(row)
    numbers = linked([[sighting(row, "size") for row in frame] for frame in frames], max_step)
    numbered = [
        replace(row, particle=number)
        for frame, each in zip(frames, numbers, strict=True)
        for row, number in zip(frame, each, strict=True)
    ]
    empty = (row for row in rows if not row.values)
    return sorted([*numbered, *empty], key=lambda row: (row.frame or 0, row.particle or 0))


def write_tracks(target: Target, rows: Sequence[FitRow], scenario: Scenario) -> None:
    """Write linked rows as a `TrackTable` would."""
    write_rows(target, rows, stamp_of(scenario, TrackTable._version))


class TrackTable(RowFile):
    """A CSV file of one movie's particles. The rows that it holds already are read, and kept.

    No particle moves more than `max_step` between two frames. Tracks are linked anew at each `save`.
    """

    _version = "v2"

    def __init__(
        self, path: str | os.PathLike[str], scenario: Scenario, max_step: float | None = None
    ) -> None:
        super().__init__(path, scenario)
        check_step(max_step)
        self._max_step = max_step
        by_frame = attrgetter("frame")
        self._frames = {
            frame: list(rows) for frame, rows in groupby(sorted(self._read(), key=by_frame), by_frame)
        }
        self._known = {
            (rows[0].file, rows[0].digest): rows for rows in self._frames.values() if rows[0].digest
        }

    def __repr__(self) -> str:
        return f"<TrackTable {str(self.path)!r}: {len(self._frames)} frames>"

    @property
    def rows(self) -> list[FitRow]:
        """All of them, linked."""
        return link_rows((row for rows in self._frames.values() for row in rows), self._max_step)

    def get(self, file: str, digest: str) -> list[FitRow]:
        """The rows that the file held of a frame with these pixels, wherever in the movie it was."""
        return self._known.get((printable(file), digest), [])

    def add(self, rows: Sequence[FitRow]) -> None:
        """Put in the rows of one frame, in place of any that it had. `save` writes them."""
        self._frames[rows[0].frame] = list(rows)

    def end_at(self, frames: int) -> None:
        """Drop what lies past the end of a movie that has become shorter."""
        self._frames = {frame: rows for frame, rows in self._frames.items() if frame < frames}

    def check_holds_only(self, files: Iterable[str]) -> None:
        """Frames are numbered through all files, so another movie's would take the place of these."""
        if others := {file for file, _ in self._known} - set(map(printable, files)):
            raise ValueError(
                f"{self.path.name!r} holds the frames of {min(others)!r}, which is not among these files or "
                "is gone. Choose another table, or start afresh by deleting it."
            )

    def save(self) -> None:
        write_rows(self.path, self.rows, self._stamp)
