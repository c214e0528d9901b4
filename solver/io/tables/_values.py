"""What a table's receivers read: which kind of value it holds, in which unit, and how precisely."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver._types import BoolArray, ComplexArray, FloatArray
from solver.inverse.measurements._kinds import Kind
from solver.io.tables._columns import Columns
from solver.io.tables._lengths import Lengths
from solver.io.tables._vocabulary import ARBITRARY, METRES, VOLTS

_COMPONENTS = ("e_theta", "e_phi")
_DECIBELS = ("dB", "dBV", "dBsm")
_ANALYSERS = {"theta": 0, "etheta": 0, "v": 0, "phi": 1, "ephi": 1, "h": 1, "total": 2, "both": 2}


@dataclass(frozen=True)
class Values:
    kind: Kind
    values: NDArray
    channels: BoolArray
    """A row without any was not measured at all."""
    unit: str
    """Of the first column of values."""

    @property
    def rows(self) -> BoolArray:
        return self.channels[:, 0] | self.channels[:, 1]


class ValueReader:
    """`far` marks the rows whose field is E∞, which is a length."""

    def __init__(self, columns: Columns, lengths: Lengths, far: BoolArray) -> None:
        self._columns, self._lengths, self._far = columns, lengths, far

    def values(self, complete: bool) -> Values:
        """The fullest kind that the table holds. If it must be `complete`, an empty cell is an error."""
        columns = self._columns
        present = [name for name in _COMPONENTS if any(found.endswith(name) for found in columns.found)]
        if complete or present or not ("intensity" in columns or "rcs" in columns):
            return self._components(list(_COMPONENTS) if complete or not present else present, complete)
        kind: Kind = "intensity" if "intensity" in columns else "rcs"
        unit, filled = columns.rcs_unit() if kind == "rcs" else columns.unit(kind), columns.filled(kind)
        if unit in _DECIBELS:
            powers = columns.from_decibels(kind, 10, filled)
        else:
            powers = columns.numbers(kind, filled)
            columns.refuse(kind, (powers < 0) & (kind == "rcs"), "is no cross section, which is positive")
        channels = self._passed(filled)
        return Values(kind, (powers * self._factors(kind, unit, kind))[:, None], channels, unit)

    def sigmas(self, read: Values) -> FloatArray | None:
        """Without a unit of its own, a standard deviation has that of the values, be it decibels."""
        columns = self._columns
        if "sigma" not in columns:
            return None
        measured = read.rows
        given, unit = columns.positive("sigma", measured), columns.unit("sigma") or read.unit
        # A cell that shows 5% is relative, whatever its column's name says, and was read as 0.05.
        marked = columns.table.percent(columns.column("sigma"))
        is_relative, sizes = unit in (*_DECIBELS, "%"), np.linalg.norm(read.values, axis=1)
        rule = "is relative, but the sample's value is zero"
        columns.refuse("sigma", measured & (marked | is_relative) & (sizes == 0), rule)
        per_decade = 20 if read.kind in ("field", "magnitude") else 10
        if is_relative:
            factors = sizes * (0.01 if unit == "%" else np.log(10) / per_decade)
        else:
            factors = self._factors("sigma", unit, read.kind)
        return given * np.where(marked, sizes, factors)

    def amplitude(self, name: str, rows: BoolArray) -> ComplexArray:
        """A complex number from its real and imaginary parts, or its magnitude and phase."""
        first, second = self._parts(name)
        if first.startswith("re"):
            return np.asarray(self._linear(first, rows) + 1j * self._linear(second, rows), complex)
        phases = np.radians(self._columns.degrees(second, rows=rows)[0])
        return np.asarray(self._magnitude(first, rows) * np.exp(1j * phases), complex)

    def _passed(self, rows: BoolArray) -> BoolArray:
        """The components that the analyser of each of these rows lets through. Other rows have none."""
        analysers = np.full(len(rows), _ANALYSERS["total"])
        if "analyser" in self._columns:
            rule = "is no analyser; write theta, phi or total"
            analysers = self._columns.choice("analyser", _ANALYSERS, rule, rows)
        return np.column_stack([analysers != 1, analysers != 0]) & rows[:, None]

    def _parts(self, name: str) -> tuple[str, str]:
        cartesian, polar = (f"re_{name}", f"im_{name}"), (f"abs_{name}", f"phase_{name}")
        has = self._columns.__contains__
        return cartesian if all(map(has, cartesian)) or not any(map(has, polar)) else polar

    def _components(self, names: list[str], complete: bool) -> Values:
        columns = self._columns
        phased = complete or any(
            f"{part}_{name}" in columns for name in names for part in ("re", "im", "phase")
        )
        if not complete:
            absent = [name for name in _COMPONENTS if name not in names]
            lacking = [f"{part}_{name}" for name in absent for part in ("re", "abs")]
            columns.require_spelling(lacking + ([] if phased else [f"phase_{name}_deg" for name in names]))
        values, channels = np.zeros((len(columns), 2), complex), np.zeros((len(columns), 2), bool)
        for name in names:
            parts, position = self._parts(name) if phased else (f"abs_{name}",), _COMPONENTS.index(name)
            rows = channels[:, position] = np.any([columns.filled(part) for part in parts], axis=0) | complete
            values[:, position] = self.amplitude(name, rows) if phased else self._magnitude(parts[0], rows)
        if "analyser" in columns and not complete:
            named = columns.filled("analyser") & channels.any(axis=1)
            blocked = named & ~(self._passed(named) & channels).any(axis=1)
            columns.refuse("analyser", blocked, "is not the component that the row's field columns name")
        unit = columns.unit(self._parts(names[0])[0])
        return Values("field" if phased else "magnitude", values if phased else values.real, channels, unit)

    def _linear(self, quantity: str, rows: BoolArray) -> FloatArray:
        return self._columns.numbers(quantity, rows) * self._field_factors(quantity)

    def _magnitude(self, quantity: str, rows: BoolArray) -> FloatArray:
        if self._columns.unit(quantity) in _DECIBELS:
            return self._columns.from_decibels(quantity, 20, rows) * self._field_factors(quantity)
        sizes = self._linear(quantity, rows)
        rule = "is negative, so it is no magnitude. If it is in decibels, end the column's name in _db"
        self._columns.refuse(quantity, sizes < 0, rule)
        return sizes

    def _field_factors(self, quantity: str) -> FloatArray | float:
        return 1.0 if "_pol_" in quantity else self._factors(quantity, self._columns.unit(quantity), "field")

    def _factors(self, quantity: str, unit: str, kind: str) -> FloatArray:
        """From the column's unit to the data's, for each row."""
        power, length = 1 if kind in ("field", "magnitude") else 2, unit.removesuffix("²")
        far = self._far | (kind == "rcs")
        if (unit in METRES or unit in VOLTS) if power == 2 else unit.endswith("²"):
            raise ValueError(
                f"The column {self._columns.name(quantity)!r} has a unit that does not suit {kind}."
            )
        if length in METRES:
            self._columns.refuse(
                quantity, ~far, f"is in {unit}, but the field at a finite distance is no length"
            )
        elif unit in (*VOLTS, "dBV", "dBsm"):
            length = "m"
        else:
            length = ""
        size = 1.0 if unit == ARBITRARY else self._lengths.factor(length) ** power
        return VOLTS.get(unit, 1.0) * np.where(far, size, 1.0)
