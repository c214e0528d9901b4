"""Turn a table's column into numbers, with either decimal mark, and refuse what could be read in two ways."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from solver._types import FloatArray

_PLAIN = str.maketrans("−–dD", "--ee", "°\u00a0\u202f\u2009")
NUMBER = re.compile(r"'?[-+−–]?(?:[0-9][0-9.,]{0,60}(?<![.,])\.?|[.,][0-9]+)(?:[eEdD][-+−]?[0-9]+)?°?%?")
_OTHER = {",": ".", ".": ","}
# 1,234: a decimal, or thousands
_AMBIGUOUS = {mark: re.compile(rf"^[-+]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}$", re.M) for mark in _OTHER}
# 1,234.5 or 1,234,567: surely thousands
_GROUPED = {
    mark: re.compile(
        rf"^[-+]?[1-9][0-9]{{0,2}}(?:(?:[{mark}][0-9]{{3}})+[{other}][0-9]+|(?:[{mark}][0-9]{{3}}){{2,}})$",
        re.M,
    )
    for mark, other in _OTHER.items()
}
# 0,5 or 1,2345: surely a decimal
_DECIMAL = {
    mark: re.compile(
        rf"^(?![-+]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}$)[-+]?[0-9]*[{mark}][0-9]+(?:[eE].*)?$", re.M
    )
    for mark in _OTHER
}


class CellError(ValueError):
    """A cell that is no number; `position` counts the column's cells from 0."""

    def __init__(self, position: int, problem: str) -> None:
        super().__init__(problem)
        self.position = position


def parse_column(column: str, table: Sequence[str]) -> FloatArray:
    """The numbers of a column, given as one cell a line. The whole table tells the decimal mark."""
    text = column
    if any("," in other for other in table):
        text = _with_points(_plain(column), table)
    for attempt in (str, _plain):
        try:
            numbers = np.array(attempt(text).split("\n"), dtype=float)
        except ValueError:
            continue
        if np.isfinite(numbers).all() and "_" not in text:
            return numbers
    cells = _plain(text).split("\n")
    position = next(position for position, cell in enumerate(cells) if not _is_finite(cell))
    cell = column.split("\n")[position]
    raise CellError(position, f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty")


def _plain(text: str) -> str:
    text = (
        re.sub(r"(?m)^'|(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))", "", text) if re.search("[ '’]", text) else text
    )
    # Only full-width signs are folded: 10² must not become 102.
    text = re.sub("[\uff01-\uff5e]+", lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return text.translate(_PLAIN)


def _is_finite(cell: str) -> bool:
    try:
        return "_" not in cell and bool(np.isfinite(float(cell)))
    except ValueError:
        return False


def _with_points(text: str, table: Sequence[str]) -> str:
    own = {mark for mark in _OTHER if mark in text and _DECIMAL[mark].search(text)}
    marks = own or {
        mark for mark in _OTHER if any(mark in cells and _DECIMAL[mark].search(cells) for cells in table)
    }
    for mark in _OTHER:
        if (
            mark in text
            and marks != {mark}
            and (marks or mark == ",")
            and (match := _AMBIGUOUS[mark].search(text))
        ):
            raise CellError(
                text.count("\n", 0, match.start()),
                f"{match[0]!r} could be a decimal or a number with grouped thousands. "
                "Use one decimal mark throughout, and no thousands separator",
            )
    for mark, grouped in _GROUPED.items():
        if mark in text:
            text = grouped.sub(lambda match, mark=mark: match[0].replace(mark, ""), text)  # type: ignore[misc]
    return text.replace(",", ".")
