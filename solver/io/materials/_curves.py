"""Making sound curves of n and k from published tables, with a note of all that is assumed.

A curve is an array of rows (wavelength in µm, value).
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver._types import BoolArray, FloatArray
from solver.io.materials._dispersion import MAX_POINTS

# No gain is as weak as this, but rounding and the noise of a transmission measurement are.
_NO_GAIN = 1e-4
# Beyond a table of k that ends above this, the material cannot be taken as transparent.
_TRANSPARENT = 0.05
_SAME = 0.01
_STEP = 1e-6


@dataclass
class Curves:
    """Collects what a material file gives. `passive` says that its source lists no material with gain."""

    passive: bool
    formula: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, FloatArray] = field(default_factory=dict)
    gaps: list[tuple[float, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, wavelengths: FloatArray, columns: dict[str, FloatArray]) -> None:
        """A table of n, of k, or of both."""
        if repeated := self.tables.keys() & columns.keys():
            raise ValueError(f"The material file gives {min(repeated)} twice. Keep one.")
        order = np.argsort(wavelengths, kind="stable")
        rows = np.column_stack([wavelengths, *columns.values()])[order]
        if "n" in columns:
            rows = self._without(rows, columns["n"][order] <= 0)
        rows = self._distinct(rows)
        if len(rows) > MAX_POINTS - 4:
            self.notes.append(f"Of {len(rows):,} rows, those that interpolation gives best were left out.")
            rows = thinned(rows, MAX_POINTS - 4)
        self.tables |= {key: rows[:, [0, column]] for column, key in enumerate(columns, 1)}

    def settings(self) -> dict[str, Any]:
        """The fields of a `Dispersion`."""
        if not self.formula and "n" not in self.tables:
            raise ValueError("The material file has no real index n. Choose a file with n, or with n and k.")
        low, high = self._range_of_n()
        if "k" in self.tables:
            self.tables["k"] = self._widened(self._without_gain(self.tables["k"]), low, high)
        return self.formula | self.tables | {"gaps_um": self.gaps, "notes": self.notes}

    def _without(self, rows: FloatArray, bad: BoolArray) -> FloatArray:
        if bad.all():
            raise ValueError("The material file has no positive index n in any row.")
        if bad.any():
            self.notes.append(f"Rows whose n is not positive were left out, {_where(rows[bad, 0])}.")
        good = np.flatnonzero(~bad)
        # Interpolation may bridge one missing row, but no more.
        wide = np.flatnonzero(np.diff(good) > 2)
        self.gaps += zip(rows[good[wide], 0].tolist(), rows[good[wide + 1], 0].tolist(), strict=True)
        return rows[good]

    def _distinct(self, rows: FloatArray) -> FloatArray:
        """Rounding makes neighbours coincide, and so does joining two measurements."""
        _, first, counts = np.unique(rows[:, 0], return_index=True, return_counts=True)
        means = np.add.reduceat(rows, first) / counts[:, None]
        means[:, 0] = rows[first, 0]
        spreads = (np.maximum.reduceat(rows, first) - np.minimum.reduceat(rows, first)).max(axis=1)
        apart = spreads > _SAME
        for place in np.flatnonzero(apart):
            rivals = rows[first[place] : first[place] + counts[place]]
            around = [other for other in (place - 1, place + 1) if 0 <= other < len(means)] or [place]
            means[place] = rivals[np.argmin(abs(rivals - means[around].mean(axis=0))[:, 1:].sum(axis=1))]
        if apart.any():
            self.notes.append(
                f"Repeated wavelengths have values that differ by up to {spreads.max():.2g}, "
                f"{_where(means[apart, 0])}. The row that is most like its neighbours was kept."
            )
        if (close := (spreads > 0) & ~apart).any():
            self.notes.append(
                f"Nearly equal rows of one wavelength were averaged, {_where(means[close, 0])}."
            )
        return means

    def _range_of_n(self) -> tuple[float, float]:
        ranges = [self.formula["formula_range_um"]] if self.formula else []
        if "n" in self.tables:
            ranges.append(self.tables["n"][[0, -1], 0].tolist())
        (low, inner_low), (inner_high, high) = (
            sorted(ends * (3 - len(ranges))) for ends in zip(*ranges, strict=True)
        )
        if len(ranges) == 2:
            beyond = [low, high] != list(ranges[0])
            self.notes.append(
                "The file gives n both by a formula and by a table. The formula is used"
                + (" within its range, and the table beyond." if beyond else ".")
            )
            if not beyond:
                del self.tables["n"]
            if inner_high < inner_low:
                self.gaps.append((inner_high, inner_low))
        return low, high

    def _without_gain(self, k: FloatArray) -> FloatArray:
        scatter = self.passive and -k[:, 1].min() < k[:, 1].max()
        spurious = (k[:, 1] < 0) & (scatter or k[:, 1].min() > -_NO_GAIN)
        if spurious.any():
            self.notes.append(
                f"A negative k, down to {k[:, 1].min():.2g}, was taken as noise "
                f"and set to 0, {_where(k[spurious, 0])}."
            )
        return np.column_stack([k[:, 0], np.where(spurious, 0.0, k[:, 1]) + 0.0])

    def _widened(self, k: FloatArray, low: float, high: float) -> FloatArray:
        """The table of k, continued with zeros to where n ends, on each side that it ends low."""
        (first, first_k), (last, last_k) = k[0], k[-1]
        if last <= low < high or first >= high > low:
            self.notes.append(
                f"k is given only from {first:g} to {last:g} µm, where n is not. It was taken as 0."
            )
            return np.empty((0, 2))
        for end, value, limit, outward in ((first, first_k, low, -1), (last, last_k, high, 1)):
            step = end * (1 + outward * _STEP)
            if outward * (limit - step) <= 0:
                continue
            side = "above" if outward > 0 else "below"
            lacking = f"k is not given {side} {end:g} µm, though n is, to {limit:g} µm."
            if abs(value) > _TRANSPARENT:
                self.notes.append(f"{lacking} As k is {value:.2g} where it ends, that part is not used.")
            else:
                self.notes.append(f"{lacking} It was taken as 0 there.")
                k = np.vstack([k, [step, 0], [limit, 0]])
        return k[np.argsort(k[:, 0])]


def thinned(rows: FloatArray, most: int) -> FloatArray:
    """At most so many rows, without those that linear interpolation gives best."""
    while len(rows) > most:
        before, middle, after = rows[:-2:2], rows[1:-1:2], rows[2::2]
        shares = (middle[:, :1] - before[:, :1]) / (after[:, :1] - before[:, :1])
        errors = abs(before + shares * (after - before) - middle).max(axis=1)
        dropped = np.argsort(errors)[: min(len(rows) - most, 1 + len(errors) // 3)]
        rows = np.delete(rows, 2 * dropped + 1, axis=0)
    return rows


def _where(wavelengths: FloatArray) -> str:
    if len(wavelengths) == 1:
        return f"at {wavelengths[0]:g} µm"
    return f"at {len(wavelengths):,} wavelengths from {wavelengths.min():g} to {wavelengths.max():g} µm"
