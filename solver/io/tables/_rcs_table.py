"""Read a measured monostatic radar cross section, to lay over the computed one."""

from dataclasses import dataclass, replace

import numpy as np

from solver._types import BoolArray, FloatArray
from solver.io._text import Source
from solver.io.tables._columns import Columns
from solver.io.tables._read import sheets_of
from solver.io.tables._reading import Sheet
from solver.io.tables._repeats import note_of_repeats, unlike_repeats
from solver.io.tables._vocabulary import METRES
from solver.io.tables.programs._blocks import ANTENNA, PARTS
from solver.sphere import unit_vectors


@dataclass(frozen=True, eq=False)
class RcsTable:
    """Monostatic RCS in dB above 1 m². The angles say where the radar stands."""

    frequency_hz: FloatArray | None
    theta_deg: FloatArray
    phi_deg: FloatArray
    rcs_dbsm: FloatArray
    notes: tuple[str, ...] = ()

    def at_frequency(self, frequency_hz: float) -> "RcsTable":
        """The rows of the frequency that is nearest to this one."""
        if self.frequency_hz is None:
            return self
        nearest = self.frequency_hz[np.argmin(np.abs(self.frequency_hz - frequency_hz))]
        return self._selected(self.frequency_hz == nearest)

    def _selected(self, rows: BoolArray) -> "RcsTable":
        hertz = None if self.frequency_hz is None else self.frequency_hz[rows]
        return RcsTable(hertz, self.theta_deg[rows], self.phi_deg[rows], self.rcs_dbsm[rows], self.notes)


def read_rcs(source: Source) -> RcsTable:
    """An RCS table or a program's export, from its path or bytes. Its `notes` say what was assumed.

    Without a header it has Hz, θ°, φ°, dBsm, or φ°, dBsm.
    """
    sheet, *others = sheets_of(source, "RCS table")
    columns = Columns(sheet.table)
    if ANTENNA in sheet.notes:
        raise ValueError(f"{ANTENNA} Export the radar cross section.")
    if not sheet.program and ("rcs" not in columns or not ("theta_deg" in columns or "phi_deg" in columns)):
        seen = ", ".join(sheet.table.header)[:200] or f"{len(sheet.table.columns)} columns and no header"
        raise ValueError(
            f"The RCS table has {seen}. It needs a header with phi_deg and rcs_dbsm (and perhaps "
            "frequency_hz and theta_deg), or just the four columns Hz, θ°, φ°, dBsm."
        )
    theta, phi = columns.direction("theta_deg", "phi_deg", optional=True)
    if sheet.program:
        powers = sum(columns.numbers(part) ** 2 for part in PARTS)
        levels = 10 * np.log10(np.maximum(4 * np.pi * powers, 1e-30))
        # The sheet's own notes are about phases.
        notes = [f"Read as {sheet.program} writes, with both components together."]
    else:
        levels, notes = _decibels(columns), list(sheet.notes)
    notes += ["Only the first sheet with a table was read."] * bool(others)
    table = RcsTable(columns.hertz() if "frequency" in columns else None, theta, phi, levels)
    table = table._selected(_backscatter(sheet, columns, table, notes))
    keys = [table.theta_deg, table.phi_deg] + (
        [] if table.frequency_hz is None else [np.log(table.frequency_hz)]
    )
    again = unlike_repeats(keys, table.rcs_dbsm)
    return replace(table, notes=(*notes, *note_of_repeats(again, table.theta_deg, table.phi_deg, "angles")))


def _backscatter(sheet: Sheet, columns: Columns, table: RcsTable, notes: list[str]) -> BoolArray:
    """The rows whose receiver stands at the source."""
    if "theta_inc_deg" not in columns or "phi_inc_deg" not in columns:
        if sheet.program:
            notes.append("The file does not say where the wave came from, and was taken as monostatic.")
        return np.ones(len(columns), bool)
    sources = unit_vectors(*np.radians(columns.direction("theta_inc_deg", "phi_inc_deg")))
    cosines = np.sum(sources * unit_vectors(*np.radians([table.theta_deg, table.phi_deg])), axis=1)
    coming_from = sheet.incidence == "from" or (cosines > 1 - 1e-7).all()
    rows = (cosines if coming_from else -cosines) > 1 - 1e-7
    if not rows.any():
        raise ValueError(
            "The file is bistatic: no receiver stands where the wave comes from. Export the monostatic RCS, "
            "or use this file as the data of a fit or a reconstruction."
        )
    if not rows.all():
        notes.append(f"{np.sum(~rows):,} bistatic samples were left out.")
    return rows


def _decibels(columns: Columns) -> FloatArray:
    unit = columns.rcs_unit()
    if unit == "dBsm":
        return columns.numbers("rcs")
    if unit == "linear":
        raise ValueError(f"The column {columns.name('rcs')!r} names no area. End its name in _m2.")
    return 10 * np.log10(columns.positive("rcs") * METRES[unit.removesuffix("²")] ** 2)
