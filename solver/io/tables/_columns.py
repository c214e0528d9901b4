"""A measurement table's columns by their meaning, checked, with errors that name the cell."""

import difflib
from collections.abc import Iterable

import numpy as np

from solver._types import BoolArray, FloatArray
from solver.io.tables._names import Found, squashed
from solver.io.tables._table import Table
from solver.io.tables._vocabulary import HERTZ, MEASUREMENTS

PLAIN_COLUMNS = (
    *("wavenumber", "theta_inc_deg", "phi_inc_deg", "pol", "theta_deg", "phi_deg"),
    *("re_e_theta", "im_e_theta", "re_e_phi", "im_e_phi"),
)
# A monostatic radar cross section may come without a header.
_WITHOUT_HEADER = {
    2: {"phi_deg": "deg", "rcs": "dBsm"},
    4: {"frequency": "", "theta_deg": "deg", "phi_deg": "deg", "rcs": "dBsm"},
}
_OPTIONAL = ("weight", "distance", "source_distance", "sigma", "analyser")
_SHARES = ("sigma", "weight", "intensity")


class Columns:
    def __init__(self, table: Table) -> None:
        self.table, self.found = table, MEASUREMENTS.find(table.header)
        if not table.header:
            if any(MEASUREMENTS.meaning(cell) or cell[-1] in ")]" for cell in table.unknown_header):
                raise self.unknown_names()
            layout = _WITHOUT_HEADER.get(len(table.columns), {})
            self.found = {name: Found(column, unit) for column, (name, unit) in enumerate(layout.items())}
        if "phi_deg" not in self and "aspect" in self:
            self.found["phi_deg"] = self.found["aspect"]
        has_values = any(name in ("rcs", "intensity") or "_e_" in name for name in self.found)
        if not has_values and "sigma" in self:
            # Radar people call the cross section σ.
            column, unit = self.found["sigma"].column, self.found.pop("sigma").unit
            self.found["rcs"] = Found(column, "dBsm" if unit == "dB" else unit if _is_area(unit) else None)
        self.require_spelling(_OPTIONAL)

    def __contains__(self, quantity: str) -> bool:
        return quantity in self.found

    def __len__(self) -> int:
        return len(self.table.rows)

    def column(self, quantity: str) -> int:
        if quantity not in self:
            raise ValueError(
                f"{self.lack_of(quantity)} Far fields have {', '.join(PLAIN_COLUMNS)}. "
                "The last four may give way to magnitudes such as abs_e_theta, an intensity, or rcs_dbsm."
            )
        return self.found[quantity].column

    def drop_empty_values(self) -> None:
        """A form may have the columns of every kind of value, and only those of one kind filled in."""
        names = [name for name in self.found if name in ("rcs", "intensity") or "_e_" in name]
        empty = [name for name in names if not self.filled(name).any()]
        # Half of a complex number is a fault, which is named where it is read.
        halves = {name[2:] for name in names if name.startswith(("re_", "im_")) and name not in empty}
        empty = [name for name in empty if name[2:] not in halves]
        if len(empty) < len(names):
            self.found = {name: found for name, found in self.found.items() if name not in empty}

    def unknown_names(self) -> ValueError:
        return ValueError(
            f"The header {', '.join(self.table.unknown_header)[:100]!r} has names that are not known. "
            "Use names such as phi_deg and rcs_dbsm."
        )

    def lack_of(self, quantity: str) -> str:
        misspelt = self._stranger_like(quantity, 0.7)
        return f"The header has no column {quantity!r}." + (f" Is it {misspelt[:40]!r}?" if misspelt else "")

    def require_spelling(self, quantities: Iterable[str]) -> None:
        """Leaving these out changes the data's meaning, so a misspelt one must not pass for a remark."""
        for quantity in quantities:
            if quantity not in self and (misspelt := self._stranger_like(quantity, 0.8)):
                raise ValueError(f"The column {misspelt!r} is not known. Did you mean {quantity!r}?")

    def name(self, quantity: str) -> str:
        return self.table.header[self.column(quantity)][:60] if self.table.header else quantity

    def unit(self, quantity: str) -> str:
        self.column(quantity)
        return MEASUREMENTS.unit(self.table.header, quantity, self.found[quantity])

    def refuse(self, quantity: str, wrong: BoolArray, rule: str) -> None:
        self.table.refuse(self.column(quantity), wrong, rule)

    def filled(self, quantity: str) -> BoolArray:
        return self.table.filled(self.column(quantity))

    def numbers(self, quantity: str, rows: BoolArray | None = None) -> FloatArray:
        """Where a mask of the `rows` that matter is given, the others are zero."""
        self.unit(quantity)
        values = self.table.numbers(self.column(quantity), rows, shares=quantity in _SHARES)
        self.refuse(quantity, np.abs(values) > 1e100, "is too large to compute with")
        return values

    def positive(self, quantity: str, rows: BoolArray | None = None) -> FloatArray:
        values = self.numbers(quantity, rows)
        self.refuse(quantity, (values < 1e-100) & (True if rows is None else rows), "must be positive")
        return values

    def from_decibels(self, quantity: str, per_decade: int, rows: BoolArray | None = None) -> FloatArray:
        levels = self.numbers(quantity, rows)
        self.refuse(quantity, levels > 100 * per_decade, "is too large for decibels")
        return 10 ** (np.maximum(levels / per_decade, -150))

    def choice(
        self, quantity: str, meanings: dict[str, int], rule: str, rows: BoolArray | None = None
    ) -> np.ndarray:
        """The meaning of each cell's word. Outside a given mask of `rows`, a cell may have none."""
        words = self.table.words(self.column(quantity))
        codes = {word: meanings.get(squashed(word), -1) for word in set(words)}
        chosen = np.array([codes[word] for word in words])
        self.refuse(quantity, (chosen < 0) & (True if rows is None else rows), rule)
        return chosen

    def degrees(self, *quantities: str, rows: BoolArray | None = None) -> list[FloatArray]:
        """Angles whose names give no unit are degrees, if one of them is too large to be in radians."""
        values = {quantity: self.numbers(quantity, rows) for quantity in quantities}
        unnamed = [quantity for quantity in quantities if not self.unit(quantity)]
        if unnamed and 0 < max(np.abs(values[quantity]).max() for quantity in unnamed) < 7:
            raise ValueError(
                f"The column {self.name(unnamed[0])!r} could be degrees or radians. "
                "End its name in _deg or _rad."
            )
        return [np.degrees(values[name]) if self.unit(name) == "rad" else values[name] for name in quantities]

    def direction(self, polar: str, azimuth: str, optional: bool = False) -> tuple[FloatArray, FloatArray]:
        """θ and φ in degrees. If they are `optional`, one may be absent: θ is then 90°, or φ 0°."""
        names = [name for name in (polar, azimuth) if name in self or not optional] or [azimuth]
        given = dict(zip(names, self.degrees(*names), strict=True))
        if polar in given:
            outside = (given[polar] < -1e-7) | (given[polar] > 180.06)
            self.refuse(polar, outside, "is no polar angle, which runs from 0° to 180°")
        if optional and azimuth in given:
            rule = "is too large for an angle; are the columns in another order?"
            self.refuse(azimuth, np.abs(given[azimuth]) > 720, rule)
        return given.get(polar, np.full(len(self), 90.0)), given.get(azimuth, np.zeros(len(self)))

    def hertz(self) -> FloatArray:
        values, unit = self.numbers("frequency"), self.unit("frequency")
        self.refuse("frequency", values < 1e-100, "is no frequency, which is positive")
        if not unit:
            rule = "is too low for hertz. Name its unit in a header, as in frequency_ghz"
            self.refuse("frequency", values < 1e5, rule)
        return values * HERTZ[unit or "hz"]

    def rcs_unit(self) -> str:
        if unit := self.unit("rcs"):
            return unit
        if self.numbers("rcs", self.filled("rcs")).min() >= 0:
            raise ValueError(
                f"The column {self.name('rcs')!r} could be dBsm or m². End its name in _dbsm or _m2."
            )
        return "dBsm"

    def _stranger_like(self, quantity: str, likeness: float) -> str | None:
        strangers = {squashed(name): name for name in self.table.header if not MEASUREMENTS.meaning(name)}
        match = difflib.get_close_matches(squashed(quantity), strangers, n=1, cutoff=likeness)
        return strangers[match[0]] if match else None


def _is_area(unit: str | None) -> bool:
    return unit is not None and (unit in ("", "dBsm") or unit.endswith("²"))
