"""Named columns as CSV, safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np

from solver.io._target import Target, writing

# A spreadsheet set to another separator starts a new cell at it, whatever the quotes say.
_FORMULA_START = re.compile(r"""(?<![^;])(?=[\s"']*[-=+@])""")


def spreadsheet_cell(value: object) -> str:
    """A number to full precision, or text that a spreadsheet will not run as a formula."""
    if value is None:
        return ""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    return _FORMULA_START.sub("'", re.sub(r"[\t-\r\x1c-\x1f\x85\u2028\u2029]+", " ", str(value)))


def cell_text(cell: str) -> str:
    """The text that `spreadsheet_cell` was given."""
    return re.sub(_FORMULA_START.pattern + "'", "", cell)


def write_curves(target: Target, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write named columns as CSV. A complex column becomes two; short columns are padded with empty cells.

    >>> write_curves("rcs.csv", {"angle_deg": [0, 90], "rcs": [1.5, 0.25]})  # doctest: +SKIP
    """
    table: dict[str, list[Any]] = {}
    for name, column in columns.items():
        values = list(column)
        if any(np.ndim(value) for value in values[:1]):
            raise ValueError(f"Column {name!r} has several values a row; give each its own column.")
        if any(isinstance(value, complex | np.complexfloating) for value in values):
            table[f"{name}_re"], table[f"{name}_im"] = list(np.real(values)), list(np.imag(values))
        else:
            table[name] = values
    # Excel reads θ and µ rightly only after a byte-order mark, which plain ASCII is better without.
    rows = [[spreadsheet_cell(cell) for cell in row] for row in [table, *zip_longest(*table.values())]]
    encoding = "ascii" if all(cell.isascii() for row in rows for cell in row) else "utf-8-sig"
    with writing(target, "csv") as path, path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
