"""Read a material: a refractiveindex.info YAML file, or a plain table of wavelength, n and k."""

import re
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from solver._types import FloatArray
from solver.io._text import Source, read_text
from solver.io.materials._dispersion import Dispersion
from solver.io.scenarios._settings import ScenarioError, nearest, quote
from solver.io.tables._names import Vocabulary, spellings
from solver.io.tables._table import Table, parse_table

MAX_MATERIAL_BYTES = 2_000_000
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
    """
    unit = unit and unit.replace("µ", "u").replace("μ", "u")
    if unit is not None and unit not in _MICRONS:
        raise ValueError(f"{quote(unit)} is not a unit of wavelength. {nearest(unit, _MICRONS)}")
    text = read_text(source, _WHAT, MAX_MATERIAL_BYTES)
    name = Path(name or ("" if isinstance(source, bytes) else source)).stem[:200]
    is_yaml = re.search(r"""(?m)^[ \t]*["']?DATA["']?[ \t]*:|^[ \t-]*type[ \t]*:""", text)
    parts = _from_yaml(text) if is_yaml else _from_tables(text, unit)
    if not parts.keys() & {"n", "formula"}:
        raise ValueError("The material file has no real index n. Choose a file with n, or with n and k.")
    try:
        return Dispersion._checked({"name": name, **parts})
    except ScenarioError as error:
        raise ValueError(f"The material file cannot be used: {error}.") from error


def _from_yaml(text: str) -> dict[str, Any]:
    plain = text.expandtabs(4).replace("\u00a0", " ")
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
    parts: dict[str, Any] = {}
    for entry in entries:
        new = _yaml_entry(entry, text)
        if parts.keys() & new.keys():
            raise ValueError(f"The material file gives {min(parts.keys() & new.keys())} twice. Keep one.")
        parts |= new
    return parts


def _yaml_entry(entry: dict[str, Any], text: str) -> dict[str, Any]:
    kind = " ".join(entry["type"].lower().split()) if isinstance(entry.get("type"), str) else ""
    if match := re.fullmatch("formula ([1-9])", kind):
        limits = _yaml_numbers(entry, "wavelength_range" if "range" not in entry else "range")
        return {
            "formula": match[1],
            "coefficients": _yaml_numbers(entry, "coefficients"),
            "formula_range_um": limits,
        }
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
    table = parse_table(f"{header}\n{data}", _NAMES, _WHAT, first_row - 1)
    wavelengths = _wavelengths(table, 0, "um")
    # The database rounds its wavelengths, so that neighbours sometimes coincide.
    distinct, groups, counts = np.unique(wavelengths, return_inverse=True, return_counts=True)
    return {
        key: np.column_stack([distinct, np.bincount(groups, _values(table, column, key)) / counts])
        for column, key in enumerate(keys, 1)
    }


def _yaml_numbers(entry: dict[str, Any], key: str) -> list[Any]:
    value = entry.get(key)
    if not isinstance(value, str | list):
        raise ValueError(f"The material file's formula has no {key}.")
    return value.replace("−", "-").split() if isinstance(value, str) else value


def _from_tables(text: str, unit: str | None) -> dict[str, Any]:
    second = _SECOND_TABLE.search(text)
    if (
        second
        and re.search(r"(?m)^\W{0,3}[0-9].{0,40}[0-9]\W{0,3}$", text[: second.start()])
        and not re.search(r"(?i)\Wn\W", second[0])
    ):
        above, below = text[: second.start()], text[second.start() :]
        return _from_table(above, unit, 1) | _from_table(below, unit, above.count("\n") + 1)
    return _from_table(text, unit, 1)


def _from_table(text: str, unit: str | None, first_row: int) -> dict[str, Any]:
    table = parse_table(text, _NAMES, _WHAT, first_row)
    found = {
        key: (each.column, _NAMES.unit(table.header, key, each))
        for key, each in _NAMES.find(table.header).items()
    }
    if not table.header and len(table.columns) <= 3 and not _looks_like_header(table):
        found = {
            key: (column, "") for column, key in enumerate(("wavelength", "n", "k")[: len(table.columns)])
        }
    strangers = len(table.columns) - len(found) - table.header.count("")
    if "wavelength" not in found or (strangers and not {"n", "k"} <= found.keys()):
        seen = ", ".join(table.header) or (table.titles[-1] if _looks_like_header(table) else "")
        layout = f"the header {quote(seen)}" if seen else f"{len(table.columns)} columns"
        raise ValueError(
            f"The material file has {layout}. "
            "It needs the columns wavelength_nm (or wavelength_um), n and, if there is loss, k."
        )
    column, named = found.pop("wavelength")
    wavelengths = _wavelengths(table, column, _unit(table, column, named, unit))
    distinct, first, groups = np.unique(wavelengths, return_index=True, return_inverse=True)
    curves = {}
    for key, (other, _) in found.items():
        values = _values(table, other, key)
        table.refuse(
            column, values != values[first][groups], f"appears twice, with different values of {key}"
        )
        curves[key] = np.column_stack([distinct, values[first]])
    return curves


def _looks_like_header(table: Table) -> bool:
    """Whether the last title names other quantities, such as energy, that would be misread."""
    return bool(table.titles and re.search(r"(?i)\bev\b|_ev|energy|eps|ε|hz\b|cm\^?-1", table.titles[-1]))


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


def _values(table: Table, column: int, key: str) -> FloatArray:
    values = table.numbers(column)
    if key == "n":
        table.refuse(column, values < 0, "is a negative index n")
    return values
