"""Read a measured monostatic radar cross section, to lay over the computed one."""

from dataclasses import dataclass

import numpy as np

from solver._types import FloatArray
from solver.io._text import Source
from solver.io.tables._columns import Columns
from solver.io.tables._read import sheets_of
from solver.io.tables._vocabulary import METRES


@dataclass(frozen=True, eq=False)
class RcsTable:
    """Monostatic RCS in dB above 1 m². The angles say where the radar stands."""

    frequency_hz: FloatArray | None
    theta_deg: FloatArray
    phi_deg: FloatArray
    rcs_dbsm: FloatArray

    def at_frequency(self, frequency_hz: float) -> "RcsTable":
        """The rows of the frequency that is nearest to this one."""
        if self.frequency_hz is None:
            return self
        rows = self.frequency_hz == self.frequency_hz[np.argmin(np.abs(self.frequency_hz - frequency_hz))]
        return RcsTable(
            self.frequency_hz[rows], self.theta_deg[rows], self.phi_deg[rows], self.rcs_dbsm[rows]
        )


def read_rcs(source: Source) -> RcsTable:
    """An RCS table from its path or bytes. Without a header it has Hz, θ°, φ°, dBsm, or φ°, dBsm."""
    table = sheets_of(source, "RCS table")[0].table
    columns = Columns(table)
    if "rcs" not in columns or not ("theta_deg" in columns or "phi_deg" in columns):
        seen = ", ".join(table.header)[:200] or f"{len(table.columns)} columns and no header"
        raise ValueError(
            f"The RCS table has {seen}. It needs a header with phi_deg and rcs_dbsm (and perhaps "
            "frequency_hz and theta_deg), or just the four columns Hz, θ°, φ°, dBsm."
        )
    theta, phi = columns.direction("theta_deg", "phi_deg", optional=True)
    return RcsTable(columns.hertz() if "frequency" in columns else None, theta, phi, _decibels(columns))


def _decibels(columns: Columns) -> FloatArray:
    unit = columns.rcs_unit()
    if unit == "dBsm":
        return columns.numbers("rcs")
    if unit == "linear":
        raise ValueError(f"The column {columns.name('rcs')!r} names no area. End its name in _m2.")
    return 10 * np.log10(columns.positive("rcs") * METRES[unit.removesuffix("²")] ** 2)
