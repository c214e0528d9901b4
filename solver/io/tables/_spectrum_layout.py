"""Find the curves in a spectrometer's export: its block of numbers, among pages of settings."""

import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from scipy import constants

from solver.io._numbers import NUMBER
from solver.io.tables._table import _BLANK, _COMMENT, Table, _cells, check_rows
from solver.io.tables._vocabulary import MEASUREMENTS

_EV = constants.h * constants.c / constants.e * 1e9
AXIS_UNITS = {
    "nm": (1.0, 1),
    "um": (1e3, 1),
    "mm": (1e6, 1),
    "m": (1e9, 1),
    "angstrom": (0.1, 1),
    "eV": (_EV, -1),
    "meV": (1e3 * _EV, -1),
    "1/cm": (1e7, -1),
    "THz": (constants.c / 1e3, -1),
}
"""A wavelength in nm is the factor times this power of a number in that unit."""


def _words(**patterns: str) -> dict[str, re.Pattern[str]]:
    return {key: re.compile(rf"(?<![^\W\d_])(?:{each})(?![^\W\d_])") for key, each in patterns.items()}


_UNITS = _words(
    **{"1/cm": r"1/cm|cm\^?[-−]1|per.cm"},
    nm="nm|nanomet(?:er|re)s?|wavelengthnm",
    um="[uμ]m|microns?|micromet(?:er|re)s?",
    mm="mm",
    m="m|met(?:er|re)s?",
    angstrom="å|[aå]ngstr[oö]ms?",
    eV="ev",
    meV="mev",
    THz="thz",
)
_AXES = _words(
    length=r"wave ?lengths?|wl|wvl|lambda|λ|wellenl[aä]e?nge|longueur d.onde|longitud de onda|波長|波长",
    energy="energy|energie",
    other="wave ?numbers?|freq(?:uency)?",
)
_QUANTITIES = _words(
    percent=r"% ?t|t ?[\[(]?%|(?:%.*trans\w*|trans\w*.*(?:%|percent))",
    milli=r"ma\.?u|mabs|(?<=[\[(])mod",
    absorbance="abs|absorban(?:ce|z)|absorbancia|absorption|extin[ck]tion|ext|od|optical density|吸光度",
    transmittance="transmittance|transmission|trans",
    scattering=r"scatter\w*|sca|intensity|intensit[äé]t?|counts?|cps",
    unsuited=r"% ?r|r ?[\[(]?%|reflect\w*|fluorescence|emission",
    sigma="sigma|σ|sd|std|stdev|std dev|error|uncertainty",
)
_TEMPERATURE = re.compile(r"(?i)^temp(?:eratur|\W|$)|^t ?°")
_WORKED_OUT = "absorbance", "milli", "transmittance", "percent"
_ANGLES = _words(angle="theta|phi|θ|φ")
_LETTERS = {"a": "absorbance", "au": "absorbance", "t": "transmittance", "i": "scattering"}
_COUNTERS = ("", "#", "no", "no.", "n", "index", "pixel", "point", "row")
# JASCO and JCAMP-DX name the axes on one line each, and PerkinElmer on the two after #GR.
_DECLARED = re.compile(r"(?im)^\W*([xy]) ?-?(?:units?|axis)(?: mode)?[\t ,;:=]+(.+)$")
_PERKIN_ELMER = re.compile(r"(?m)^#GR\s*\n(.+)\n(.+)$")
_MODE = re.compile(r"(?im)^\W*(?:measuring|photometric|ordinate|y) mode[\t ,;:=\"]+(.+)$|^Data from (.+)$")
_SEPARATORS = "\t", ";", "|", ",", " "
_STARTS = re.compile(r"[\s,;|\"']*[-+−]?[.,]?\d")
_FEWEST_ROWS, _MOST_COLUMNS = 3, 2000


class OtherTable(ValueError):
    """The table is plainly one of another kind."""


@dataclass(frozen=True)
class Curve:
    """Columns of a table. `unit` and `quantity` are keys of the patterns above, or empty."""

    table: Table
    axis: int
    column: int
    name: str
    unit: str
    quantity: str
    sigma: int | None = None

    @property
    def stated(self) -> bool:
        """Whether the file says so much that it can be nothing but a spectrum."""
        return self.unit not in ("", "other", "m", "mm") or self.quantity in _WORKED_OUT


def curves_of(text: str, sheet: str = "") -> list[Curve]:
    """Those of every block of numbers that is not far shorter than the longest, as a list of peaks is."""
    check_rows(text.count("\n"), "spectrum")
    if re.search(r"(?i)##XYDATA= *\(X\+\+", text):
        raise ValueError("The file is packed JCAMP-DX. Export it as a table with one wavelength a row.")
    lines = text.split("\n")
    cuts = {each: _blocks(lines, each) for each in _SEPARATORS if each in text}
    separator = max(cuts, key=lambda each: _merit(lines, cuts[each], each), default="")
    blocks = cuts.get(separator, [])
    if (longest := max(map(len, blocks), default=0)) < _FEWEST_ROWS:
        raise ValueError(
            "The spectrum has no rows of numbers. Each row must begin with a wavelength, and hold a value "
            "for each sample. If the wavelengths run along a row, transpose the table."
        )
    curves, above = [], 0
    for rows in blocks:
        if len(rows) >= max(longest / 5, _FEWEST_ROWS):
            curves += _curves(lines, rows, above, separator, sheet)
        above = rows[-1] + 1
    if not curves:
        raise ValueError("The spectrum has no column of values beside its wavelengths.")
    return curves


def _merit(lines: list[str], blocks: list[list[int]], separator: str) -> float:
    """The right separator makes many rows, and leaves no scraps in them."""
    rows = max(blocks, key=len, default=[])
    cells = [cell for row in rows[:: len(rows) // 20 + 1] for cell in _cells(lines[row], separator) if cell]
    return len(rows) * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) / max(len(cells), 1)


def _blocks(lines: list[str], separator: str) -> list[list[int]]:
    """Runs of rows of data. One bad row between two others stays in, to be refused."""
    blocks: list[list[int]] = []
    between: list[int] = []
    for number, line in enumerate(lines):
        if not line.strip(' \t,;|"') or (_COMMENT.match(line) and "DATA" not in line):
            continue
        running = bool(blocks) and len(blocks[-1]) >= _FEWEST_ROWS
        if not _holds_data(line, separator, running and not between):
            between.append(number)
            continue
        slipped = running and len(between) == 1 and re.search(r"\d[.,]\d", lines[between[0]])
        if len(between) >= 2 and _is_bad_first_row(lines[between[-2]], lines[between[-1]], separator):
            blocks.append([between[-1], number])
        elif slipped or (blocks and not between):
            blocks[-1] += [*between, number]
        else:
            blocks.append([number])
        between = []
    return blocks


def _is_bad_first_row(above: str, line: str, separator: str) -> bool:
    """Numbers below a header, whose first cell is none."""
    header, (first, *others) = _cells(above, separator), _cells(line, separator)
    numbers = any(NUMBER.match(unicodedata.normalize("NFKC", cell)) for cell in others)
    return numbers and len(header) == 1 + len(others) and bool(_unit(header[0])) and not _unit(first)


def _holds_data(line: str, separator: str, after_data: bool) -> bool:
    """A number, and then another or the lack of one. Below other data, whatever follows it."""
    cells = _cells(unicodedata.normalize("NFKC", line), separator) if _STARTS.match(line) else []
    first, *others = [cell for cell in cells if cell] or [""]
    if len(cells) < 2 or not NUMBER.fullmatch(first):
        return False
    return after_data or all(map(is_no_value, others)) or any(map(NUMBER.match, others))


def is_no_value(cell: str) -> bool:
    """What programs write for a gap, and instruments where no light came through."""
    return cell.lower().strip("+-*#") in (*_BLANK, "inf", "infinity", "∞", "over", "ovrflw", "overflow")


def _curves(lines: list[str], rows: list[int], above: int, separator: str, sheet: str) -> list[Curve]:
    records = [_cells(lines[row], separator) for row in rows]
    widths = [max(place for place, cell in enumerate(cells, 1) if cell or place == 1) for cells in records]
    if (width := max(widths)) > _MOST_COLUMNS:
        raise ValueError(f"The table has {width:,} columns. A spectrum has one wavelength a row.")
    titles = [line for line in lines[above : rows[0]] if line.strip(' \t,;|"')]
    header, names = _heads(titles, separator, width)
    if {"n", "k"} <= {cell.lower() for cell in header} or [cell.lower() for cell in header[1:]] == ["n"]:
        raise OtherTable("The table holds a refractive index, and no spectrum. Read it with read_material.")
    if re.search(r"(?i)raman.?shift", " ".join(header)):
        raise OtherTable("The table holds Raman shifts. Only light that keeps its wavelength is modelled.")
    meanings = (
        (MEASUREMENTS.meaning(cell) or ("",))[0] for line in titles[-3:] for cell in _cells(line, separator)
    )
    if any(each.endswith("_deg") for each in meanings) or _matched(_ANGLES, " ".join(titles[-2:])):
        raise OtherTable("The table has angles, so it is no spectrum. Read it with read_measurements.")
    ragged = width > max(len(header), int(np.median(widths)))
    whole = width > max(len(header), 2) and not any("." in lines[row] for row in rows)
    if separator == "," and (ragged or whole):
        raise ValueError(
            f"Row {rows[int(np.argmax(widths))] + 1} has {width} cells. If its numbers have decimal commas, "
            "separate the columns with semicolons."
        )
    columns = ["\n".join(cells) for cells in zip_longest(*records, fillvalue="")][:width]
    header = (header + [""] * width)[:width]
    table = Table(
        tuple(titles), tuple(header) if any(header) else (), tuple(columns), [row + 1 for row in rows]
    )
    settings = "\n".join(lines[: rows[0]])
    declared = {axis.lower(): words for axis, words in _DECLARED.findall(settings)}
    if found := _PERKIN_ELMER.search(settings):
        declared = {"x": found[1], "y": found[2]}
    mode = declared.get("y") or " ".join(map("".join, _MODE.findall(settings)))
    axes = [place for place, cell in enumerate(header) if _unit(cell) and not _quantity(cell, _WORKED_OUT)]
    axes = [
        place
        for place in axes
        if place == axes[0] or header[place] == header[axes[0]] or _matched(_AXES, header[place])
    ]
    axes = axes or _unnamed_axes(table)
    curves: list[Curve] = []
    for place, cell in enumerate(header):
        if place in axes or not table.filled(place).any() or (place < axes[0] and cell.lower() in _COUNTERS):
            continue
        if _TEMPERATURE.match(cell):  # Plate readers log it beside the wells.
            continue
        axis, quantity = max((each for each in axes if each < place), default=axes[0]), _quantity(cell)
        if quantity == "sigma" and curves:
            curves[-1] = replace(curves[-1], sigma=place)
            continue
        name = names[place] or names[axis] or cell or sheet
        unit = _unit(header[axis]) or _unit(declared.get("x", ""))
        curves.append(Curve(table, axis, place, name, unit, quantity or _quantity(mode)))
    # Beside an absorbance, the lamp's and the detector's own counts are no samples.
    worked_out = [curve for curve in curves if curve.quantity in _WORKED_OUT]
    return sorted(curves, key=lambda curve: curve not in worked_out)


def _heads(titles: list[str], separator: str, width: int) -> tuple[list[str], list[str]]:
    """The columns' names, with their units, and the samples' names from the row above those."""
    rows = [_title_cells(line, separator, width) for line in titles[-3:]]
    rows = [
        row if len(row) >= 2 and not _DECLARED.match(line) else []
        for row, line in zip(rows, titles[-3:], strict=True)
    ]
    if len(rows) == 3 and all(rows) and _matched(_AXES, rows[0][0]) and not rows[2][0]:
        # Origin writes names, units and comments, and the last of these name the samples.
        header = [f"{name} {unit}".strip() for name, unit in zip_longest(*rows[:2], fillvalue="")]
        return header, (rows[2] + [""] * width)[:width]
    header = rows.pop() if rows else []
    # The last row holds only units, if the one above it has the names.
    first = rows[-1][0] if header and rows and rows[-1] else ""
    if (_matched(_AXES, first) or first.lower() == "wave") and not _matched(_AXES, header[0]):
        header = [f"{name} {unit}".strip() for name, unit in zip_longest(rows.pop(), header, fillvalue="")]
    names = rows[-1] if rows and header and len(rows[-1]) >= width and not all(rows[-1][:width]) else []
    return header, (names + [""] * width)[:width]


def _title_cells(line: str, separator: str, width: int) -> list[str]:
    line = line.lstrip("#!/") if not line.startswith("#" + separator) or separator == " " else line
    if separator != " ":
        return _cells(line, separator)
    # Names may hold spaces themselves.
    joined = re.sub(r"\s+(?=[\[(])", "_", line.strip())
    cuts = _cells(line, "  "), _cells(joined, " "), _cells(line, ",")
    return next((cells for cells in cuts if len(cells) == width), [])


def _unnamed_axes(table: Table) -> list[int]:
    """The first column, and those that repeat it. A first column that counts the rows is passed over."""
    counts = table.words(0)[:3] in (["0", "1", "2"], ["1", "2", "3"]) and len(table.columns) > 2
    return [place for place, column in enumerate(table.columns) if column == table.columns[counts]]


def _matched(patterns: dict[str, re.Pattern[str]], text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).lower()
    return next((key for key, pattern in patterns.items() if pattern.search(plain)), "")


def _unit(name: str) -> str:
    """An axis's unit, or else its kind. A unit after a number, as in a sample "40 nm", makes no axis."""
    kind = _matched(_AXES, name)
    if not kind and re.search(r"\d\s*[nuµμm]?m\b", name, re.I):
        return ""
    unit = _matched(_UNITS, name)
    return unit or ("other" if kind and re.search(r"[\[(/]\s*\w", name) else kind)


def _quantity(name: str, among: tuple[str, ...] | None = None) -> str:
    found = _matched(_QUANTITIES, name) or _LETTERS.get(re.sub(r"\s*[\[(].*|[\s.]", "", name).lower(), "")
    return found if among is None or found in among else ""
