"""Read a measured monostatic radar cross section, to lay over the computed one."""

from dataclasses import dataclass

import numpy as np

from solver._types import FloatArray
from solver.io._text import Source, read_text
from solver.io.tables._table import ANGLE_UNITS, MAX_TABLE_BYTES, Table, find_columns, parse_table, spellings

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_NAMES = (
    spellings("frequency", ("frequency", "freq", "f"), {unit: unit for unit in _HERTZ})
    | {unit: ("frequency", unit) for unit in _HERTZ}
    | spellings("theta", ("theta",), ANGLE_UNITS)
    | spellings("phi", ("phi", "azimuth", "az", "aspect", "angle", "aspectangle"), ANGLE_UNITS)
    | spellings(
        "rcs", ("rcs", "sigma"), {"dbsm": "dbsm", "dbm2": "dbsm", "db": "dbsm", "m2": "m2", "sm": "m2"}
    )
    | {"dbsm": ("rcs", "dbsm")}
)
_WITHOUT_HEADER = {
    2: {"phi": (0, "deg"), "rcs": (1, "dbsm")},
    4: {"frequency": (0, "hz"), "theta": (1, "deg"), "phi": (2, "deg"), "rcs": (3, "dbsm")},
}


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
    table = parse_table(read_text(source, "RCS table", MAX_TABLE_BYTES), _NAMES.__contains__, "RCS table")
    found = find_columns(table, _NAMES) if table.header else _WITHOUT_HEADER.get(len(table.columns), {})
    if "rcs" not in found or not found.keys() & {"theta", "phi"}:
        seen = ", ".join(table.header)[:200] or f"{len(table.columns)} columns and no header"
        raise ValueError(
            f"The RCS table has {seen}. It needs a header with phi_deg and rcs_dbsm (and perhaps "
            "frequency_hz and theta_deg), or just the four columns Hz, θ°, φ°, dBsm."
        )
    theta, phi = (
        _degrees(table, *found[name]) if name in found else np.full(len(table.rows), default)
        for name, default in (("theta", 90.0), ("phi", 0.0))
    )
    if "theta" in found:
        table.refuse(found["theta"][0], (theta < 0) | (theta > 180.1), "is no polar angle from 0° to 180°")
    frequency = _hertz(table, *found["frequency"]) if "frequency" in found else None
    return RcsTable(frequency, theta, phi, _decibels(table, *found["rcs"]))


def _degrees(table: Table, column: int, unit: str) -> FloatArray:
    values = table.numbers(column)
    if not unit and 0 < np.abs(values).max() < 7:
        raise ValueError(
            f"The column {table.header[column]!r} could be degrees or radians. End its name in _deg or _rad."
        )
    values = np.degrees(values) if unit == "rad" else values
    table.refuse(column, np.abs(values) > 720, "is too large for an angle; are the columns in another order?")
    return values


def _hertz(table: Table, column: int, unit: str) -> FloatArray:
    values = table.numbers(column)
    table.refuse(column, values <= 0, "is no frequency, which is positive")
    if not (unit and table.header):
        table.refuse(
            column, values < 1e5, "is too low for hertz. Name its unit in a header, as in frequency_ghz"
        )
    return values * _HERTZ[unit or "hz"]


def _decibels(table: Table, column: int, unit: str) -> FloatArray:
    values = table.numbers(column)
    if not unit and values.min() >= 0:
        raise ValueError(
            f"The column {table.header[column]!r} could be dBsm or m². End its name in _dbsm or _m2."
        )
    if unit != "m2":
        return values
    table.refuse(column, values <= 0, "is no cross section in m², which is positive")
    return 10 * np.log10(values)
