"""Bringing a table's wavenumbers and distances to one unit of length."""

import numpy as np
from scipy.constants import speed_of_light

from solver._types import FloatArray
from solver.io.tables._columns import Columns
from solver.io.tables._reading import MissingSetting, Reading
from solver.io.tables._vocabulary import METRES, VOLTS

_SPECTRAL = ("wavenumber", "wavelength", "frequency")


class Lengths:
    """`own` is the unit of columns that name none, and `wanted` that of the result. None is no unit."""

    def __init__(self, columns: Columns, reading: Reading) -> None:
        self._columns, self._reading = columns, reading
        self._spectral = next((name for name in _SPECTRAL if name in columns), None)
        of_wave = columns.unit(self._spectral) if self._spectral in _SPECTRAL[:2] else ""
        self.own = reading.file_unit or of_wave or reading.length_unit or self._implied()
        self.wanted = reading.length_unit or self.own

    def factor(self, unit: str = "") -> float:
        """What a length in `unit`, or in the file's own, is in the wanted one."""
        unit = unit or self.own or ""
        return 1.0 if self.wanted in (None, unit) else METRES[unit] / METRES[str(self.wanted)]

    def notes(self) -> list[str]:
        names = [repr(self._columns.name(name)) for name in _SPECTRAL if name in self._columns]
        spare = [f"The column {name} was not read, as there is {names[0]}." for name in names[1:]]
        return spare + self._unit_notes()

    def _unit_notes(self) -> list[str]:
        if self.own != self.wanted:
            return [f"Columns that name no unit were read in {self.own}, and converted to {self.wanted}."]
        return [f"Lengths are in {self.wanted}."] if self.wanted and not self._reading.length_unit else []

    def wavenumbers(self) -> FloatArray:
        """In the medium. A wavelength is the vacuum's."""
        columns, index = self._columns, self._reading.medium_index
        if self._spectral == "wavenumber":
            return columns.positive("wavenumber") / self.factor(columns.unit("wavenumber"))
        if self._spectral == "wavelength":
            return (
                2 * np.pi * index / (columns.positive("wavelength") * self.factor(columns.unit("wavelength")))
            )
        if self._spectral == "frequency":
            return 2 * np.pi * index * columns.hertz() / (speed_of_light * self.factor("m"))
        if self._reading.wavenumber is None:
            raise MissingSetting(
                "wavenumber",
                f"{columns.lack_of('wavenumber')} Add it, or frequency_hz, or give `wavenumber`.",
            )
        return np.full(len(columns), float(self._reading.wavenumber))

    def distances(self, quantity: str) -> FloatArray:
        """Infinite where the column is absent, or its cell is empty or "inf"."""
        columns = self._columns
        if quantity not in columns:
            return np.full(len(columns), np.inf)
        words = columns.table.words(columns.column(quantity))
        finite = columns.filled(quantity) & [word.lower() not in ("inf", "infinity", "∞") for word in words]
        return np.where(
            finite, columns.positive(quantity, finite) * self.factor(columns.unit(quantity)), np.inf
        )

    def _implied(self) -> str | None:
        """Metres go with hertz, volts and dBsm. Otherwise the first unit of length that is named."""
        if self._spectral == "frequency":
            return "m"
        for quantity, found in self._columns.found.items():
            unit = (found.unit or "").removesuffix("²")
            if unit in METRES and quantity not in _SPECTRAL:
                return unit
            if unit in (*VOLTS, "dBV", "dBsm") or (quantity == "rcs" and not unit):
                return "m"
        return None
