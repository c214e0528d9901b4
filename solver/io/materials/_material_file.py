"""Read a material: a refractiveindex.info YAML file, or a plain table of wavelength, n and k."""

import re
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from solver._types import FloatArray
from solver.io._numbers import NUMBER, CellError, parse_column
from solver.io._settings import ScenarioError, nearest, quote
from solver.io._text import Source, read_bytes, text_of
from solver.io.materials._curves import Curves
from solver.io.materials._dispersion import Dispersion
from solver.io.tables._names import Found, Vocabulary, spellings
from solver.io.tables._spectra import refuse_spectrum
from solver.io.tables._table import Table, parse_table

MAX_MATERIAL_BYTES = 5_000_000
_MICRONS = {"nm": 1e-3, "um": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6, "angstrom": 1e-4}
_UNITS = {unit: unit for unit in _MICRONS} | {"micron": "um", "microns": "um", "å": "angstrom"}
_NAMES = Vocabulary(
    spellings("wavelength", ("wavelength", "wavelengths", "lambda", "wl", "wvl"), _UNITS)
    | {unit: ("wavelength", unit) for unit in ("nm", "um")}
    | {"wl": ("wavelength", "wl")}
    | spellings("n", ("n", "index", "refractiveindex", "refractiveindexn", "ren", "nreal"), {})
    | spellings(
        "k",
        ("k", "kappa", "extinction", "extinctioncoefficient", "extinctioncoefficientk", "imn", "nimag"),
        {},
    )
)
# refractiveindex.info's own CSV has a table of n, and below it one of k.
_SECOND_TABLE = re.compile(r"(?im)^\W{0,9}(?:wl|wavelength)[^\n0-9]{0,20}?\Wk\W{0,9}$")
# A table is one token, however long; PyYAML would need a minute for a megabyte of short ones.
_MAX_YAML_TOKENS = 5000
_WHAT = "material file"


def read_material(source: Source, name: str = "", unit: str | None = None) -> Dispersion:
    """The dispersion in a material file, from its path or its bytes.

    `unit` ("nm", "um", "mm", "cm", "m") is that of a plain table's wavelengths, if its header names none.
    The result's `notes` say what had to be assumed.
    """
    unit = unit and unit.replace("µ", "u").replace("μ", "u")
    if unit is not None and unit not in _MICRONS:
        raise ValueError(f"{quote(unit)} is not a unit of wavelength. {nearest(unit, _MICRONS)}")
    text, notes = text_of(read_bytes(source, _WHAT, MAX_MATERIAL_BYTES), _WHAT)
    name = Path(name or ("" if isinstance(source, bytes) else source)).stem[:200]
    is_yaml = re.search(r"""(?m)^[ \t]*["']?DATA["']?[ \t]*:|^[ \t-]*type[ \t]*:""", text)
    curves = Curves(passive=bool(is_yaml), notes=notes)
    if is_yaml:
        for entry in _yaml_entries(text):
            _add_entry(curves, entry, text)
    else:
        refuse_spectrum(text.encode(), _WHAT, named=True)
        for part, first_row in _split_tables(text):
            _add_table(curves, parse_table(part, _NAMES, _WHAT, first_row), unit)
    try:
        return Dispersion._checked({"name": name, **curves.settings()})
    except ScenarioError as error:
        raise ValueError(f"The material file cannot be used: {error}.") from error


def _yaml_entries(text: str) -> list[dict[str, Any]]:
    # A tab that stands for one level of the database's indentation is two spaces.
    plain = text.expandtabs(2 if re.search(r"(?m)^\t- .*\n\t\t\w", text) else 4).replace("\u00a0", " ")
    try:
        if next(islice(yaml.scan(plain), _MAX_YAML_TOKENS, None), None):
            raise ValueError("The material file has far more entries than one from refractiveindex.info.")
        # This loader makes only strings, lists and dictionaries.
        document = yaml.load(plain, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"in row {mark.line + 1}: {getattr(error, 'problem', '')}" if mark else "as text"
        raise ValueError(f"The material file is not valid YAML {cause}.") from error
    entries = document.get("DATA") if isinstance(document, dict) else None
    if not isinstance(entries, list) or len(entries) > 9 or not all(isinstance(e, dict) for e in entries):
        raise ValueError("The material file needs a list DATA, as on refractiveindex.info.")
    return entries


def _add_entry(curves: Curves, entry: dict[str, Any], text: str) -> None:
    kind = " ".join(entry["type"].lower().split()) if isinstance(entry.get("type"), str) else ""
    if match := re.fullmatch("formula ([1-9])", kind):
        if curves.formula:
            raise ValueError("The material file gives a formula twice. Keep one.")
        limits = _yaml_numbers(entry, "wavelength_range" if "range" not in entry else "range")
        if len(limits) != 2:
            raise ValueError("The material file's wavelength_range must be two numbers.")
        coefficients = _yaml_numbers(entry, "coefficients")
        curves.formula = {
            "formula": match[1],
            "coefficients": coefficients,
            "formula_range_um": sorted(limits),
        }
        return
    if kind not in ("tabulated n", "tabulated k", "tabulated nk"):
        raise ValueError(
            f"The material file has data of type {quote(kind)}. "
            "Known are tabulated n, k or nk, and formula 1 to 9."
        )
    data, keys = entry.get("data"), kind.split()[1]
    if not isinstance(data, str) or not data.strip():
        raise ValueError(f"The material file's {kind!r} has no rows of data.")
    first_row = text.count("\n", 0, max(0, text.find(data.split("\n")[0]))) + 1
    # With a header of our own, no row can be mistaken for a title.
    header = " ".join(["wavelength", *keys])
    lines = _readable(data.split("\n"), 1 + len(keys), first_row, curves.notes)
    table = parse_table("\n".join([header, *lines]), _NAMES, _WHAT, first_row - 1)
    curves.add(
        _wavelengths(table, 0, "um"), {key: _values(table, column) for column, key in enumerate(keys, 1)}
    )


def _readable(lines: list[str], width: int, first_row: int, notes: list[str]) -> list[str]:
    """The lines, with a few damaged ones emptied. Many are a fault of the whole table, to be reported."""
    rows = {row: line.split() for row, line in enumerate(lines, first_row) if line.strip()}
    damaged = [
        row
        for row, cells in rows.items()
        if len(cells) != width
        or not all(map(NUMBER.fullmatch, cells))
        or not re.match(r"[0.,+]*[1-9]", cells[0])
    ]
    if not damaged or len(damaged) > max(1, len(rows) // 20) or len(rows) - len(damaged) < 2:
        return lines
    listed = ", ".join(map(str, damaged[:10])) + " …" * (len(damaged) > 10)
    notes.append(f"Rows that are not {width} usable numbers were left out: {listed}.")
    left_out = set(damaged)
    return ["" if row in left_out else line for row, line in enumerate(lines, first_row)]


def _yaml_numbers(entry: dict[str, Any], key: str) -> list[float]:
    value = entry.get(key)
    cells = value.split() if isinstance(value, str) else value
    if not isinstance(cells, list) or not cells:
        raise ValueError(f"The material file's formula has no {key}.")
    column = "\n".join(
        " ".join(str(cell).split()).rstrip(",") if isinstance(cell, str) else "a list" for cell in cells
    )
    try:
        return parse_column(column, [column]).tolist()
    except CellError as error:
        raise ValueError(f"The material file's {key}: {error}.") from None


def _split_tables(text: str) -> list[tuple[str, int]]:
    """Each table's text, and its first row."""
    second = _SECOND_TABLE.search(text)
    if (
        second
        and re.search(r"(?m)^\W{0,3}[0-9].{0,40}[0-9]\W{0,3}$", text[: second.start()])
        and not re.search(r"(?i)\Wn\W", second[0])
    ):
        above, below = text[: second.start()], text[second.start() :]
        return [(above, 1), (below, above.count("\n") + 1)]
    return [(text, 1)]


def _add_table(curves: Curves, table: Table, unit: str | None) -> None:
    found = _NAMES.find(table.header)
    if not table.header and len(table.columns) <= 3 and not _looks_like_header(table):
        found = {
            key: Found(column, "")
            for column, key in enumerate(("wavelength", "n", "k")[: len(table.columns)])
        }
    strangers = len(table.columns) - len(found) - table.header.count("")
    if "wavelength" not in found or len(found) < 2 or (strangers and not {"n", "k"} <= found.keys()):
        seen = ", ".join(table.header) or (table.titles[-1] if _looks_like_header(table) else "")
        layout = f"the header {quote(seen)}" if seen else f"{len(table.columns)} columns"
        raise ValueError(
            f"The material file has {layout}. "
            "It needs the columns wavelength_nm (or wavelength_um), n and, if there is loss, k."
        )
    units = {key: _NAMES.unit(table.header, key, each) for key, each in found.items()}
    column = found.pop("wavelength").column
    wavelengths = _wavelengths(table, column, _unit(table, column, units["wavelength"], unit))
    _, first, groups = np.unique(wavelengths, return_index=True, return_inverse=True)
    columns = {key: _values(table, each.column) for key, each in found.items()}
    for key, values in columns.items():
        table.refuse(
            column, values != values[first][groups], f"appears twice, with different values of {key}"
        )
    curves.add(wavelengths, columns)


def _looks_like_header(table: Table) -> bool:
    """Whether the last title names other quantities, such as energy, that would be misread."""
    if any(re.search(r"[\[(](?!nm|[uµμ]m|microns?|-)", cell) for cell in table.unknown_header):
        return True
    return bool(
        table.titles
        and re.search(
            r"(?i)\bev\b|_ev|energy|eps|ε|hz\b|cm\^?[-⁻]|1/cm|wave ?number|frequency", table.titles[-1]
        )
    )


def _unit(table: Table, column: int, named: str, given: str | None) -> str:
    if named in _MICRONS:
        if given not in (None, named):
            raise ValueError(f"The material file's header says {named}, but the unit given is {given}.")
        return named
    if given:
        return given
    mentioned = {unit for title in table.titles for unit in re.findall(r"(?<![0-9] )\b(nm|[uµμ]m)\b", title)}
    values = table.numbers(column)
    if 0.01 <= values.min() < 30 and "nm" not in mentioned:
        return "um"
    if mentioned == {"nm"} and values.min() >= 30:
        return "nm"
    raise ValueError(
        f"The wavelengths run from {values.min():g} to {values.max():g}, and their unit is not clear. "
        "Name it in a header row, such as wavelength_nm, n, k."
    )


def _wavelengths(table: Table, column: int, unit: str) -> FloatArray:
    values = table.numbers(column)
    table.refuse(column, (values <= 0) | (values > 1e20), "is no wavelength, which is positive")
    return values if unit == "um" else np.array([float(f"{value:.14g}") for value in values * _MICRONS[unit]])


def _values(table: Table, column: int) -> FloatArray:
    values = table.numbers(column)
    table.refuse(column, abs(values) > 1e20, "is too large for an index")
    return values
