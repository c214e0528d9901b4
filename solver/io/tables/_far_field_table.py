"""Read far-field tables as people save them, and write our own."""

import difflib
import re
from typing import Literal

import numpy as np

from solver._types import BoolArray, ComplexArray, FloatArray
from solver.inverse import FarFieldData
from solver.io._target import Target, writing
from solver.io._text import Source, read_text
from solver.io.scenarios._settings import nearest
from solver.io.tables._table import (
    ANGLE_UNITS,
    MAX_TABLE_BYTES,
    Table,
    find_columns,
    parse_table,
    spellings,
    squashed,
)
from solver.sphere import angles, tangent_frame, unit_vectors

COLUMNS = (
    *("wavenumber", "theta_inc_deg", "phi_inc_deg", "pol", "theta_deg", "phi_deg"),
    *("re_e_theta", "im_e_theta", "re_e_phi", "im_e_phi"),
)
POLARIZATION_COLUMNS = ("re_pol_theta", "im_pol_theta", "re_pol_phi", "im_pol_phi")
CONVENTIONS = ("physics", "engineering")
_PARTS = {
    "re": (("re", "real"), {}),
    "im": (("im", "imag", "imaginary"), {}),
    "abs": (("abs", "mag", "magnitude", "amp", "amplitude"), {"db": "db"}),
    "phase": (("phase", "arg", "angle", "ang"), ANGLE_UNITS),
}
_ENGINEERING_TITLE = re.compile(r"(?:e\s*\^|exp)\s*[({]?\s*\+?\s*[ij]\s*\*?\s*(?:ω|w|omega)\s*\*?\s*t", re.I)


def _names() -> dict[str, tuple[str, str]]:
    names = spellings("wavenumber", ("wavenumber", "wavenumbers", "k", "kappa"), {"1m": "", "radm": ""})
    names |= spellings("pol", ("pol", "polarization", "polarisation"), {})
    names |= spellings("weight", ("weight", "weights"), {})
    for angle in ("theta", "phi"):
        names |= spellings(f"{angle}_deg", (angle, f"{angle}obs", f"{angle}sca"), ANGLE_UNITS)
        incident = (f"{angle}inc", f"{angle}incident", f"inc{angle}", f"incident{angle}")
        names |= spellings(f"{angle}_inc_deg", incident, ANGLE_UNITS)
        for vector in ("e", "pol"):
            for part, (words, units) in _PARTS.items():
                stems = [stem for word in words for stem in (word + vector + angle, vector + angle + word)]
                names |= spellings(f"{part}_{vector}_{angle}", stems, units)
    return names


_NAMES = _names()


def read_far_field(source: Source, convention: Literal["physics", "engineering"] = "physics") -> FarFieldData:
    """The samples in a far-field table, from its path or its bytes.

    Encoding, separator, decimal mark, letter case and column order are found from the file, and title
    rows and empty rows are passed over. Fields are real and imaginary parts, or magnitude and phase.
    `convention="engineering"` reads data whose time factor is exp(+jωt), by conjugating them.
    """
    if convention not in CONVENTIONS:
        raise ValueError(f"The convention {convention!r} is not known. {nearest(convention, CONVENTIONS)}")
    what = "far-field table"
    table = parse_table(read_text(source, what, MAX_TABLE_BYTES), _NAMES.__contains__, what)
    if convention == "physics" and any(map(_ENGINEERING_TITLE.search, table.titles)):
        raise ValueError(
            "The table's title mentions the time factor exp(+jωt). Read it with the convention "
            "'engineering', or remove that remark if the data use exp(−iωt)."
        )
    columns = _Columns(table)
    incident, *incident_frame = columns.frame("theta_inc_deg", "phi_inc_deg")
    directions, *frame = columns.frame("theta_deg", "phi_deg")
    polarizations = _vectors(columns.polarization(), incident_frame)
    fields = _vectors([columns.amplitude("e_theta"), columns.amplitude("e_phi")], frame)
    if convention == "engineering":
        polarizations, fields = polarizations.conj(), fields.conj()
    weights = columns.positive("weight") if "weight" in columns.found else None
    return FarFieldData(columns.positive("wavenumber"), incident, polarizations, directions, fields, weights)


def _vectors(components: list[ComplexArray], frame: list[FloatArray]) -> ComplexArray:
    return components[0][:, None] * frame[0] + components[1][:, None] * frame[1]


class _Columns:
    """A table's columns by their meaning."""

    def __init__(self, table: Table) -> None:
        if not table.header:
            raise ValueError(
                f"Row {table.rows[0]} holds numbers, but no header above it names the columns. "
                f"Add the row {','.join(COLUMNS)}"
            )
        self.table = table
        self.found = find_columns(table, _NAMES)
        if "weight" not in self.found and (misspelt := self.stranger_like("weight", 0.8)):
            raise ValueError(f"The column {misspelt!r} is not known. Did you mean 'weight'?")

    def stranger_like(self, quantity: str, likeness: float) -> str | None:
        strangers = {squashed(name): name for name in self.table.header if squashed(name) not in _NAMES}
        match = difflib.get_close_matches(squashed(quantity), strangers, n=1, cutoff=likeness)
        return strangers[match[0]] if match else None

    def column(self, quantity: str) -> int:
        if quantity not in self.found:
            misspelt = self.stranger_like(quantity, 0.6)
            raise ValueError(
                f"The header has no column {quantity!r}. {f'Is it {misspelt[:40]!r}? ' if misspelt else ''}"
                f"A far-field table needs {', '.join(COLUMNS)}; "
                "abs_e_theta and phase_e_theta_deg may stand for a real and an imaginary part."
            )
        return self.found[quantity][0]

    def numbers(self, quantity: str, rows: BoolArray | None = None) -> FloatArray:
        values = self.table.numbers(self.column(quantity), rows)
        self.table.refuse(self.column(quantity), np.abs(values) > 1e100, "is too large to compute with")
        return values

    def positive(self, quantity: str) -> FloatArray:
        values = self.numbers(quantity)
        self.table.refuse(self.column(quantity), values <= 0, "must be positive")
        return values

    def radians(self, *quantities: str, rows: BoolArray | None = None) -> list[FloatArray]:
        """Angles whose names give no unit are degrees, if one of them is too large to be in radians."""
        values = [self.numbers(quantity, rows) for quantity in quantities]
        unnamed = {
            name: column for name, column in zip(quantities, values, strict=True) if not self.found[name][1]
        }
        if unnamed and 0 < max(np.abs(column).max() for column in unnamed.values()) < 7:
            name = self.table.header[self.column(next(iter(unnamed)))]
            raise ValueError(
                f"The column {name!r} could be degrees or radians. End its name in _deg or _rad."
            )
        return [
            column if self.found[name][1] == "rad" else np.radians(column)
            for name, column in zip(quantities, values, strict=True)
        ]

    def frame(self, polar: str, azimuth: str) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Directions, and the unit vectors of θ and φ there."""
        theta, phi = self.radians(polar, azimuth)
        outside = (theta < -1e-9) | (theta > np.pi + 1e-3)
        self.table.refuse(self.column(polar), outside, "is no polar angle, which runs from 0° to 180°")
        return unit_vectors(theta, phi), *tangent_frame(theta, phi)

    def amplitude(self, name: str, rows: BoolArray | None = None) -> ComplexArray:
        polar = [f"abs_{name}", f"phase_{name}"]
        cartesian = [f"re_{name}", f"im_{name}"]
        if all(part in self.found for part in cartesian) or not any(part in self.found for part in polar):
            return self.numbers(cartesian[0], rows) + 1j * self.numbers(cartesian[1], rows)
        size = self.numbers(polar[0], rows)
        if self.found[polar[0]][1] == "db":
            self.table.refuse(self.column(polar[0]), size > 2000, "is too large for decibels")
            size = 10 ** (size / 20)
        rule = "is negative, so it is no magnitude. If it is in decibels, end the column's name in _db"
        self.table.refuse(self.column(polar[0]), size < 0, rule)
        return size * np.exp(1j * self.radians(polar[1], rows=rows)[0])

    def polarization(self) -> list[ComplexArray]:
        """The incident field's components along θ and φ."""
        has_components = any("_pol_" in quantity for quantity in self.found)
        kinds = np.full(len(self.table.rows), 2)
        if "pol" in self.found or not has_components:
            words = self.table.words(self.column("pol"))
            codes = {"theta": 0, "etheta": 0, "phi": 1, "ephi": 1} | (
                {"general": 2} if has_components else {}
            )
            meanings = {word: codes.get(squashed(word), -1) for word in set(words)}
            kinds = np.array([meanings[word] for word in words])
            self.table.refuse(self.column("pol"), kinds < 0, "is no polarisation; write theta or phi")
        components = [(kinds == 0).astype(complex), (kinds == 1).astype(complex)]
        general = kinds == 2
        if general.any():
            for component, name in zip(components, ("pol_theta", "pol_phi"), strict=True):
                component[general] = self.amplitude(name, general)[general]
            column = next(column for quantity, (column, _) in self.found.items() if "_pol_" in quantity)
            vanishes = np.hypot(*np.abs(components)) < 1e-100
            self.table.refuse(column, vanishes, "belongs to a polarisation that is zero")
        return components


def far_field_csv(data: FarFieldData) -> str:
    """The table that `read_far_field` reads. Polarisation and weight columns are added only where needed."""
    incident_angles, polarization = _spherical(data.incident_directions, data.polarizations)
    receiver_angles, field = _spherical(data.directions, data.fields)
    plain = [np.abs(polarization - unit).max(axis=1) < 1e-12 for unit in ((1, 0, 0, 0), (0, 0, 1, 0))]
    kinds = np.select(plain, ["theta", "phi"], "general")
    header = list(COLUMNS)
    columns = [data.wavenumbers, *incident_angles, kinds, *receiver_angles, *field.T]
    if "general" in kinds:
        header += POLARIZATION_COLUMNS
        columns += list(polarization.T)
    if (data.weights != 1).any():
        header.append("weight")
        columns.append(data.weights)
    rows = (",".join(map(str, row)) for row in zip(*(column.tolist() for column in columns), strict=True))
    return "\n".join([",".join(header), *rows, ""])


def _spherical(directions: FloatArray, vectors: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """θ and φ in degrees, and the vectors as (sample, [Re θ, Im θ, Re φ, Im φ])."""
    degrees: FloatArray = np.round(np.stack(angles(directions)) * (180 / np.pi), 12)
    degrees[1] = np.round(degrees[1] % 360, 12)
    components = [np.sum(vectors * unit, axis=1) for unit in tangent_frame(*np.radians(degrees))]
    return degrees, np.column_stack(components).view(float) + 0.0


def write_far_field(data: FarFieldData, path: Target) -> None:
    """Write `far_field_csv(data)` to a file."""
    with writing(path, "csv") as draft:
        draft.write_text(far_field_csv(data), encoding="utf-8")
