"""Find the header, the separator and the cells of a table as people save it."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._types import BoolArray, FloatArray
from solver.io._numbers import NUMBER, CellError, parse_column
from solver.io.tables._names import Vocabulary, squashed

MAX_ROWS = 1_000_000
MAX_TABLE_BYTES = 400_000_000
_MAX_TITLE_ROWS = 200
_MAX_LINE = 10_000
# A spreadsheet's #DIV/0! or #N/A in the first column is a bad cell, and no comment.
_COMMENT = re.compile(r"\s*(?:[%!]|//|#(?![^\s\d,;.+-]*(?:0!)?[,;\t] *[-+]?\d))")
_BLANK = ("", "nan", "na", "n/a", "-", "–", "—")
_WIDE_GAP = "  "
_SEPARATORS = ("\t", ";", "|", ",", " ", _WIDE_GAP)
_NO_UNIT = ("", "1", "none", "unit", "units", "text", "unitless", "dimensionless")
_FILLED_LINE = re.compile(r"\n[ \t,;|\"]*+[^\n#%!]")


@dataclass(frozen=True)
class Table:
    """The cells of a table. Each column is one string with a cell a line, which keeps large tables small."""

    titles: tuple[str, ...]
    header: tuple[str, ...]
    """Empty if the table has none."""
    columns: tuple[str, ...]
    rows: list[int]
    """The row of the file that each line of a column comes from."""

    @classmethod
    def of(cls, columns: Mapping[str, ArrayLike], rows: Sequence[int]) -> "Table":
        """Named arrays as a table. One value stands for a whole column, and NaN for an empty cell."""
        check_rows(len(rows), "table")
        cells = (np.broadcast_to(values, len(rows)).tolist() for values in columns.values())
        texts = (
            "\n".join("" if cell != cell else " ".join(str(cell).split()) for cell in each) for each in cells
        )
        return cls((), tuple(columns), tuple(texts), list(rows))

    @property
    def unknown_header(self) -> list[str]:
        """The cells of the last title, if the table has no header and they are as many as its columns."""
        title = "" if self.header or not self.titles else self.titles[-1].lstrip("#%!/ ")
        cuts = ([cell for cell in _cells(title, each) if cell] for each in _SEPARATORS if title)
        return next((cells for cells in cuts if len(cells) == len(self.columns)), [])

    def filled(self, column: int) -> BoolArray:
        """Which cells hold anything."""
        text = f"\n{self.columns[column].lower()}\n"
        if not any(f"\n{blank}\n" in text for blank in _BLANK):
            return np.ones(len(self.rows), bool)
        return np.array([word.lower() not in _BLANK for word in self.words(column)])

    def words(self, column: int) -> list[str]:
        return self.columns[column].split("\n")

    def numbers(self, column: int, rows: BoolArray | None = None, shares: bool = False) -> FloatArray:
        """The column as numbers. Where a mask of the `rows` that matter is given, the others are zero.

        With `shares`, a cell such as 5% is 0.05.
        """
        text, factors = self.columns[column], np.ones(1)
        if rows is not None:
            text = "\n".join(np.where(rows, self.words(column), "0"))
        if shares and "%" in text:
            text = re.sub(r"(?m)(?<=\d)[^\S\n]?%$", "", text)
            factors = np.where(self.percent(column), 0.01, 1)
        try:
            return parse_column(text, self.columns) * factors
        except CellError as error:
            raise self._error(error.position, column, str(error)) from None

    def percent(self, column: int) -> BoolArray:
        """Which cells end in a percent sign."""
        return np.array([word.endswith("%") for word in self.words(column)])

    def refuse(self, column: int, wrong: BoolArray, rule: str) -> None:
        """Name the first row that is `wrong`, if any is."""
        if wrong.any():
            position = int(np.argmax(wrong))
            raise self._error(position, column, f"{self.words(column)[position][:40]!r} {rule}")

    def _error(self, position: int, column: int, problem: str) -> ValueError:
        if (cell := self.words(column)[position]).startswith("="):
            problem = (
                f"the formula {cell[:40]!r} has no stored value. Open the file in a spreadsheet, and save it"
            )
        name = repr(self.header[column][:40]) if self.header else column + 1
        return ValueError(f"Row {self.rows[position]}, column {name}: {problem}.")


def parse_table(text: str, names: Vocabulary, what: str, first_row: int = 1) -> Table:
    """The table in `text`. Its header is the row with the most known `names`."""
    lines = _lines(text, names, what)
    start, separator, has_header = _layout(lines, names, what)
    first = _cells(lines[start].lstrip("#%!/ ") if has_header else lines[start], separator)
    width = max(position for position, cell in enumerate(first, 1) if cell)
    header = tuple(first[:width]) if has_header else ()
    body = start + has_header
    if (
        header
        and body < len(lines)
        and (joined := _with_units(header, _cells(lines[body], separator), names))
    ):
        header, body = joined, body + 1
    rows: list[int] = []
    records = _records(lines[body:], separator, header, width, body + first_row, rows)
    chunks = []
    while chunk := list(islice(records, 20_000)):
        chunks.append(["\n".join(cells) for cells in zip(*chunk, strict=True)])
    if not rows:
        raise ValueError(f"The {what} has a header in row {start + first_row}, but no rows of data below it.")
    check_rows(len(rows), what)
    columns = tuple("\n".join(parts) for parts in zip(*chunks, strict=True))
    return Table(tuple(filter(str.strip, lines[:start])), header, columns, rows)


def _lines(text: str, names: Vocabulary, what: str) -> list[str]:
    breaks = text.count("\n")
    if breaks > MAX_ROWS:
        # Empty rows do not count, but endless ones are not worth searching.
        filled = breaks if breaks > 3 * MAX_ROWS else len(_FILLED_LINE.findall(text))
        # Just over the limit, it is worth finding out how many of the rows are titles.
        if MAX_ROWS < filled <= MAX_ROWS + _MAX_TITLE_ROWS and breaks <= 3 * MAX_ROWS:
            head = text.split("\n", 2 * _MAX_TITLE_ROWS)[:-1]
            start, _, has_header = _layout(head, names, what)
            filled += 1 - has_header - len(_FILLED_LINE.findall("\n" + "\n".join(head[:start])))
        check_rows(filled, what)
    lines = text.split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        row = next(row for row, line in enumerate(lines, 1) if len(line) > _MAX_LINE)
        raise ValueError(f"Row {row} has over {_MAX_LINE:,} characters. A {what} has one sample a row.")
    return lines


def check_rows(count: int, what: str) -> None:
    if count > MAX_ROWS:
        raise ValueError(f"The {what} has {count:,} rows, and the limit is {MAX_ROWS:,}. Keep fewer samples.")


def _layout(lines: list[str], names: Vocabulary, what: str) -> tuple[int, str, bool]:
    """The first line of the table proper, its separator, and whether that line is a header."""
    best, start, separator = 0.0, 0, ""
    numeric: list[tuple[int, str]] = []
    filled = (number for number, line in enumerate(lines) if line.strip(' \t,;|"'))
    for number in islice(filled, _MAX_TITLE_ROWS):
        cuts = {each: [cell for cell in _cells(lines[number], each)[:100] if cell] for each in _SEPARATORS}
        found = max(cuts, key=lambda each: _numeric_share(cuts[each]))
        if _numeric_share(cuts[found]) and not _COMMENT.match(lines[number]):
            numeric.append((number, found))
            if len(numeric) > 20:
                break
            continue
        for each, cells in cuts.items():
            distinct = {squashed(cell): cell for cell in cells}
            known = [meaning[0] for cell in distinct.values() if (meaning := names.meaning(cell))]
            # Cut at the wrong sign, or in a sentence, names come with many scraps.
            score = len(set(known)) * (1 + 1 / len(distinct)) if len(known) >= 2 else 0
            if score > best or (score == best > 0 and not numeric and number > start):
                best, start, separator = score, number, each
    if not best and not numeric:
        raise ValueError(f"The {what} has neither a header nor numbers in its first {_MAX_TITLE_ROWS} rows.")
    if not best:
        return *numeric[0], False
    width = len(_cells(lines[start], separator))
    for number, _ in numeric:
        if number < start and sum(map(bool, _cells(lines[number], separator))) >= width:
            raise ValueError(f"Row {number + 1} holds data, but the header comes later, in row {start + 1}.")
    return start, separator, True


def _numeric_share(cells: list[str]) -> float:
    """The share of numbers in a row of data, or 0. A row with one slip in it must not pass for a title."""
    numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
    slipped = (
        len(cells) == 2 and numbers == 1 and all(re.fullmatch(r"[-+]?[0-9][^\s,;]*", cell) for cell in cells)
    )
    return numbers / len(cells) if slipped or numbers >= max(2, 0.6 * len(cells)) else 0


def _with_units(header: tuple[str, ...], cells: list[str], names: Vocabulary) -> tuple[str, ...] | None:
    """The header joined with the row below it, if that row holds units that agree with the names."""
    if not any(cells) or any(NUMBER.fullmatch(cell) or cell.startswith("=") for cell in cells):
        return None
    joined = []
    for name, cell in zip_longest(header, cells[: len(header)], fillvalue=""):
        unit, meaning = squashed(f"[{cell}]"), names.meaning(name)
        if meaning and unit not in _NO_UNIT and not squashed(name).endswith(unit):
            if not meaning[1]:
                name = f"{name} [{cell.strip('[]()')}]"
            elif names.meaning(f"{meaning[0].removesuffix('_deg')} [{cell}]") != meaning:
                return None
        joined.append(name)
    return tuple(joined)


def _split(lines: Iterable[str], separator: str) -> Any:
    if separator in (" ", _WIDE_GAP):
        gap = re.compile(r"\s+" if separator == " " else r"\s{2,}|\t")
        lines, separator = (gap.sub("\t", line.strip()) for line in lines), "\t"
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(_split([line], separator))]


def _records(
    lines: list[str], separator: str, header: tuple[str, ...], width: int, first_row: int, rows: list[int]
) -> Iterator[list[str]]:
    """The rows of data, cut to `width` cells. Their numbers are appended to `rows`."""
    reader = _split(("" if _COMMENT.match(line) else line for line in lines), separator)
    done = 0
    try:
        for record in reader:
            row, spans, done = first_row + done, reader.line_num - done, reader.line_num
            if spans > 1:
                raise ValueError(f"Row {row} opens a quotation mark that it does not close.")
            cells = list(map(str.strip, record))
            if not any(cells) or tuple(cells[:width]) == header:
                continue
            if len(cells) != width:
                cells = _to_width(cells, width, row, separator, header)
            rows.append(row)
            yield cells
    except csv.Error as error:
        raise ValueError(f"Row {first_row + done} opens a quotation mark that it does not close.") from error


def _to_width(cells: list[str], width: int, row: int, separator: str, header: tuple[str, ...]) -> list[str]:
    if len(cells) > width and not any(cells[width:]):
        return cells[:width]
    advice = "A value is missing, the file is cut short, or the row is a remark, which should begin with #."
    if len(cells) > width:
        advice = "Remove the extra ones."
        if separator == ",":
            advice = "If its numbers have decimal commas, separate the columns with semicolons."
    model = "the header" if header else "the first row"
    raise ValueError(
        f"Row {row} has {len(cells)} cell{'s' * (len(cells) > 1)}, but {model} has {width}. {advice}"
    )
