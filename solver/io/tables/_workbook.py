"""An Excel workbook's sheets as tab-separated text, with each cell as the workbook shows it."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from itertools import zip_longest
from typing import Any

# Each cell and row counts for what it costs, even an empty one that the file does not hold.
_CELL_BYTES, _ROW_BYTES = 10, 50
# No number or name is longer; what is cut off is the end of a remark.
_LONGEST_CELL = 300
_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_LITERAL = re.compile(r'"[^"]*"|\\.')
# In a number's format, _% only leaves a space as wide as that sign.
_SPACER = re.compile(r"[_*].")


class Workbook:
    """Reads until the cells come to `limit` bytes: a few kilobytes can repeat one long text without end."""

    def __init__(self, content: bytes, limit: int) -> None:
        self._content, self._archive = content, zipfile.ZipFile(io.BytesIO(content))
        self._limit, self._spent = limit, 0
        # Programs that cannot compute formulas store 0 for them, and ask Excel to recompute.
        settings = (name for name in self._archive.namelist() if name.startswith("xl/workbook"))
        self._stale = any(
            re.search(rb'fullCalcOnLoad="(1|true)"', self._archive.read(name)) for name in settings
        )

    def sheets(self) -> Iterator[tuple[str, str, bool]]:
        """Each sheet's title, its text, and whether it is hidden."""
        from openpyxl import load_workbook

        book = cache(
            lambda stored: load_workbook(io.BytesIO(self._content), read_only=True, data_only=stored)
        )
        for sheet in book(True).worksheets:
            xml = self._archive.read(sheet._worksheet_path)
            typed = book(False)[sheet.title] if _FORMULA.search(xml) else None
            rows = list(self._rows(sheet, typed, self._merged(xml)))
            width = max((count for _, count in rows), default=0)
            self._spend(width * len(rows))
            text = "\n".join(line and line + "\t" * (width - count) for line, count in rows)
            yield sheet.title, text, sheet.sheet_state != "visible"

    def _rows(self, sheet: Any, typed: Any, merged: dict[int, list[int]]) -> Iterator[tuple[str, int]]:
        """Each row's text and its number of cells. `typed` is the same sheet with its formulas, if any."""
        # A sheet's stated size is often wrong.
        for each in filter(None, (sheet, typed)):
            each.reset_dimensions()
        above: list[str] = []
        rows = zip_longest(sheet.iter_rows(), typed.iter_rows() if typed else (), fillvalue=())
        for number, (row, sources) in enumerate(rows, 1):
            long = sum(len(cell.value) for cell in row if isinstance(cell.value, str))
            self._spend(_ROW_BYTES + _CELL_BYTES * len(row) + long)
            cells = [self._shown(cell, source) for cell, source in zip_longest(row, sources)]
            for column in merged.get(number, ()):
                if column < len(above):
                    self._spend(column + len(above[column]))
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = above[column]
            above, line = cells, "\t".join(cells).rstrip("\t")
            yield line, line.count("\t") + 1

    def _shown(self, cell: Any, source: Any) -> str:
        value = cell.value
        style = "" if value is None else _SPACER.sub("", cell.number_format)
        # A formula that gave an empty text has the type "str".
        unset = (value is None and cell.data_type != "str") or (value == 0 and self._stale)
        if unset and source is not None and source.data_type == "f":
            value = source.value if isinstance(source.value, str) else "=…"
        elif cell.data_type == "n" and "%" in style:
            # A sign in quotation marks is printed after the number as it is.
            value = f"{value * 100 if '%' in _LITERAL.sub('', style) else value:.15g}%"
        elif cell.data_type == "s" and "%" in style and re.fullmatch(r"[\d.,]+", value):
            value = f"{value} as text in a percent cell"
        return "" if value is None else " ".join(str(value)[:_LONGEST_CELL].replace('"', "").split())

    def _merged(self, xml: bytes) -> dict[int, list[int]]:
        """For each row, the columns whose cell is merged with the one above."""
        from openpyxl.utils import column_index_from_string

        columns: dict[int, list[int]] = {}
        for letters, first, last in _MERGED.findall(xml):
            rows = range(int(first) + 1, int(last) + 1)
            self._spend(_ROW_BYTES * len(rows))
            for row in rows:
                columns.setdefault(row, []).append(column_index_from_string(letters.decode()) - 1)
        return columns

    def _spend(self, size: int) -> None:
        self._spent += size
        if self._spent > self._limit:
            raise ValueError(f"its cells come to more than the limit of {self._limit // 10**6} MB")
