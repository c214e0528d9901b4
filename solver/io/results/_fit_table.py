"""A table with a row for the fit of each file, from which an interrupted batch resumes."""

import csv
import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

from solver.inverse import Fit
from solver.inverse._particles import EXPLAINED
from solver.io._target import Target
from solver.io._text import text_of
from solver.io.exports._curves import cell_text, write_curves
from solver.io.scenarios._digest import settings_digest
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._wording import in_scenario_terms

_OPENING_COLUMNS = {"v1": ["file"], "v2": ["file", "frame", "particle"]}
_CLOSING_COLUMNS = ["residual", "success", "reason", "message", "digest", "scenario"]
_UNPRINTABLE = r"[\0-\x1f\x85\u200b\u2028\u2029\ud800-\udfff\ufeff]"
_WAY_OUT = "Choose another file, or start afresh by deleting it."


@dataclass(frozen=True)
class FitRow:
    """How the fit of one file came out, or in a movie that of one particle in one frame.

    Attributes:
        reason: That of the fit's `stop`, or "error" if the file could not be read or fitted at all.
        digest: Of the file, any background images and revised materials, so that a change is fitted again.
        notes: What was assumed in reading the file. A table keeps them at the end of the `message`.
        frame, particle: In a movie, both from 0. A frame without particles has one row, of no particle.
    """

    file: str
    reason: str
    message: str
    values: dict[str, float] = field(default_factory=dict)
    uncertainties: dict[str, float] = field(default_factory=dict)
    residual: float | None = None
    digest: str = field(default="", repr=False)
    notes: tuple[str, ...] = ()
    frame: int | None = None
    particle: int | None = None

    @property
    def success(self) -> bool:
        return self.reason == "converged"

    @property
    def has_remark(self) -> bool:
        """Whether a particle's message holds more than that it was fitted."""
        return self.frame is not None and not self.message.startswith(EXPLAINED)

    @classmethod
    def of(cls, file: str, answer: Fit, digest: str = "") -> Self:
        reason = answer.stop.reason if answer.stop else "interrupted"
        message = in_scenario_terms(answer.message)
        return cls(file, reason, message, answer.values, answer.uncertainties, answer.residual, digest)


def digest_of(*contents: bytes) -> str:
    # The letter keeps a spreadsheet from taking it for a number.
    return "h" + hashlib.sha256(b"".join(contents)).hexdigest()[:12]


def write_rows(target: Target, rows: Sequence[FitRow], stamp: str) -> None:
    """The `stamp` begins with the format's version."""
    columns = {name: [getattr(row, name) for row in rows] for name in _OPENING_COLUMNS[stamp.split("_")[0]]}
    columns["file"] = [printable(row.file) for row in rows]
    for name in dict.fromkeys(name for row in rows for name in row.values):
        columns[name] = [row.values.get(name) for row in rows]
        columns[f"{name}_error"] = [row.uncertainties.get(name) for row in rows]
    columns |= {name: [getattr(row, name) for row in rows] for name in _CLOSING_COLUMNS[:-1]}
    columns["message"] = [" ".join([row.message, *row.notes]) for row in rows]
    write_curves(target, columns | {"scenario": [stamp] * len(rows)})


def stamp_of(scenario: Scenario, version: str) -> str:
    return f"{version}_h{_digest(scenario)}{'s' if scenario.measurement.has_noise_level else 'e'}"


class RowFile:
    """A CSV file of one scenario's `FitRow`s. The last column marks the format and the scenario."""

    _version: ClassVar[str]

    def __init__(self, path: str | os.PathLike[str], scenario: Scenario) -> None:
        self.path, self._stamp = Path(path), stamp_of(scenario, self._version)
        # Tables of release 0.2 do not say whether a noise of 0.01 was stated, and go on either way.
        self._released_stamp = self._stamp[:-1]

    def _read(self) -> list[FitRow]:
        if not (self.path.exists() and self.path.stat().st_size):
            return []
        name = repr(self.path.name)
        try:
            header, *lines = csv.reader(text_of(self.path.read_bytes(), f"table {name}")[0].split("\n"))
        except csv.Error:
            header, lines = [], []
        if header[:1] != ["file"] or header[-len(_CLOSING_COLUMNS) :] != _CLOSING_COLUMNS:
            raise ValueError(
                f"{name} is not a table of fits, or a spreadsheet has changed its columns or separators. "
                f"{_WAY_OUT}"
            )
        opening, rows = _OPENING_COLUMNS[self._version], []
        if ("frame" in header) != ("frame" in opening):
            held = "the tracks of a movie" if "frame" in header else "one fit for each file"
            raise ValueError(f"{name} holds {held}, and this run would not. {_WAY_OUT}")
        for number, cells in enumerate(lines, start=2):
            if not any(cells):
                continue
            try:
                rows.append(_row(header, cells, len(opening)))
            except (ValueError, KeyError):
                what = "all rows of its frame" if "frame" in opening else "it"
                raise ValueError(
                    f"Row {number} of {name} is damaged; remove {what} to have it redone."
                ) from None
            if not cells[-1].startswith(f"{self._version}_"):
                raise ValueError(f"Row {number} of {name} is in a newer or unknown format. {_WAY_OUT}")
            if cells[-1] == self._released_stamp:
                self._stamp = self._released_stamp
            if cells[-1] != self._stamp:
                raise ValueError(f"{name} holds the fits of a different scenario. {_WAY_OUT}")
        return rows


class FitTable(RowFile):
    """A CSV file of one scenario's fits. The rows that it holds already are read, and kept."""

    _version = "v1"

    def __init__(self, path: str | os.PathLike[str], scenario: Scenario) -> None:
        super().__init__(path, scenario)
        self._added: dict[str, FitRow] = {}
        self._rows = {row.file: row for row in self._read()}

    def __repr__(self) -> str:
        return f"<FitTable {str(self.path)!r}: {len(self._rows)} rows>"

    def get(self, file: str) -> FitRow | None:
        """The row of this file, if it has one."""
        return self._rows.get(printable(file))

    def add(self, row: FitRow) -> None:
        """Put in a file's row, in place of any that it had. `save` writes it."""
        self._rows[printable(row.file)] = self._added[printable(row.file)] = row

    def save(self) -> None:
        """Write the rows in the order of their names. The last column marks the format and the scenario."""
        # Another run may have saved rows since these were read.
        self._rows = dict(sorted(({row.file: row for row in self._read()} | self._added).items()))
        write_rows(self.path, list(self._rows.values()), self._stamp)


def printable(file: str) -> str:
    """A file's name, with escapes for what a cell cannot hold. No two names may share a row."""
    return re.sub(_UNPRINTABLE, lambda match: ascii(match[0])[1:-1], file)


def _row(header: list[str], line: list[str], opening: int) -> FitRow:
    cells = dict(zip(header, line, strict=True))
    names = [name for name in header[opening : -len(_CLOSING_COLUMNS) : 2] if cells[name]]
    return FitRow(
        cell_text(cells["file"]),
        cells["reason"],
        cell_text(cells["message"]),
        {name: float(cells[name]) for name in names},
        {name: float(cells[f"{name}_error"]) for name in names},
        float(cells["residual"]) if cells["residual"] else None,
        cells["digest"],
        frame=int(cells["frame"]) if "frame" in cells else None,
        particle=int(cells["particle"]) if cells.get("particle") else None,
    )


def _digest(scenario: Scenario) -> str:
    """A digest of what the fits depend on. Defaults are left out, so that new settings keep it valid."""
    unused: Any = dict.fromkeys(("version", "title", "sweep", "average", "design"), True)
    unused["measurement"] = {"noise_stated"}
    settings = scenario.model_dump(mode="json", exclude=unused, exclude_defaults=True, exclude_none=True)
    settings = {key: table for key, table in settings.items() if table != {} or key != "measurement"}
    return settings_digest(settings)
