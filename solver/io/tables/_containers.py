"""Tables inside binary files: gzip, Excel workbooks, MATLAB and NumPy archives."""

import contextlib
import io
import subprocess
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from solver.io._text import check_size
from solver.io.tables._reading import Sheet
from solver.io.tables._table import MAX_TABLE_BYTES, Table, check_rows, parse_table
from solver.io.tables._vocabulary import MEASUREMENTS
from solver.io.tables._workbook import Workbook

MAX_UNPACKED_BYTES = 200_000_000
_MATLAB_READER = Path(__file__).with_name("_matlab_reader.py")
_PATIENCE = 60


def unzipped(content: bytes) -> bytes:
    """What is inside a gzip file. Other content stays as it is."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    stream = zlib.decompressobj(zlib.MAX_WBITS | 16)
    with _damaged("gzip file"):
        inside = stream.decompress(content, MAX_UNPACKED_BYTES + 1_000_000)
    check_size(len(inside), MAX_UNPACKED_BYTES, "unpacked part of the file")
    if not stream.eof or stream.unused_data.strip(b"\0"):
        raise ValueError("The gzip file is cut short, or holds several files.")
    return inside


def binary_sheets(content: bytes) -> list[Sheet] | None:
    """The tables of a workbook or an archive of arrays, or None for other content."""
    if content.startswith(b"MATLAB") and b"MAT-file" in content[:30]:
        return [Sheet(_table_of(_arrays(_matlab_as_archive(content))))]
    if not content.startswith(b"PK\x03\x04"):
        return None
    with _damaged("spreadsheet or NumPy archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    check_size(sum(member.file_size for member in members), MAX_UNPACKED_BYTES, "unpacked file")
    if all(member.filename.endswith(".npy") for member in members):
        return [Sheet(_table_of(_arrays(content)))]
    if not any(member.filename.startswith("xl/") for member in members):
        raise ValueError(
            "The file is a ZIP archive, but neither .xlsx nor .npz. Unpack it, or save it as .xlsx."
        )
    return _worksheets(content)


@contextlib.contextmanager
def _damaged(what: str) -> Iterator[None]:
    """The libraries for these formats report damage with errors of every class."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except Exception as error:
        raise ValueError(
            f"The {what} cannot be read: {str(error)[:200].rstrip('.') or 'it is damaged'}."
        ) from error


def worksheet_texts(content: bytes) -> list[tuple[str, str, bool]]:
    """The title and the text of each sheet that is not empty, and whether it is hidden."""
    with _damaged("spreadsheet"):
        filled = [sheet for sheet in Workbook(content, MAX_UNPACKED_BYTES).sheets() if sheet[1].strip()]
    if not filled:
        raise ValueError("The spreadsheet is empty.")
    return filled


def _worksheets(content: bytes) -> list[Sheet]:
    """Every sheet that has a header of ours. If none has, the first one."""
    filled = worksheet_texts(content)
    return [
        Sheet(
            parse_table(text, MEASUREMENTS, f"sheet {title[:40]!r}"),
            notes=(f"The hidden sheet {title[:40]!r} was read.",) * hidden,
        )
        for title, text, hidden in [sheet for sheet in filled if _has_header(sheet[1])] or filled[:1]
    ]


def _has_header(text: str) -> bool:
    rows = (line.split("\t") for line in text.split("\n", 200)[:200])
    return any(sum(MEASUREMENTS.meaning(cell) is not None for cell in row if cell) >= 2 for row in rows)


def _matlab_as_archive(content: bytes) -> bytes:
    command = [sys.executable, "-P", "-W", "ignore", str(_MATLAB_READER), str(MAX_UNPACKED_BYTES)]
    try:
        reader = subprocess.run(command, input=content, capture_output=True, timeout=_PATIENCE, check=False)
    except subprocess.TimeoutExpired as error:
        raise ValueError(
            f"The MATLAB file was not read within {_PATIENCE} seconds. Is it damaged?"
        ) from error
    if reader.returncode:
        cause = reader.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200].rstrip(".")
        raise ValueError(f"The MATLAB file cannot be read: {cause or 'it is damaged'}.")
    return reader.stdout


def _arrays(archive: bytes) -> dict[str, np.ndarray]:
    with _damaged("NumPy archive"), np.load(io.BytesIO(archive), allow_pickle=False) as file:
        stored = {name: np.squeeze(file[name]) for name in file}
    arrays: dict[str, np.ndarray] = {}
    for name, array in stored.items():
        arrays |= {field: array[field] for field in array.dtype.names} if array.dtype.names else {name: array}
    return arrays


def _table_of(variables: Mapping[str, np.ndarray]) -> Table:
    """Variables as columns. A complex one stands for its two parts."""
    columns: dict[str, np.ndarray] = {}
    for name, array in variables.items():
        parts, is_field = {name: array}, MEASUREMENTS.meaning(f"re_{name}")
        if is_field or MEASUREMENTS.meaning(name):
            check_rows(array.size, "table")
        if array.dtype.kind == "c" or (array.dtype.kind in "iuf" and is_field):
            parts = {f"re_{name}": array.real, f"im_{name}": np.where(array != array, np.nan, array.imag)}
        columns |= parts
    known = {name: array for name, array in columns.items() if MEASUREMENTS.meaning(name)}
    if not known:
        found = ", ".join(columns)[:200] or "nothing"
        raise ValueError(
            f"The file holds {found}. Name its variables as a table's columns, such as theta_deg."
        )
    shapes = {array.shape for array in known.values()} - {()}
    if len(shapes) > 1:
        found = ", ".join(f"{name} {array.shape}" for name, array in known.items() if array.shape)[:300]
        raise ValueError(f"The variables must be single values, or arrays of one shape, but are {found}.")
    shape = shapes.pop() if shapes else ()
    if not (count := int(np.prod(shape))):
        raise ValueError("The file's variables are empty.")
    flat = {name: array.ravel() for name, array in columns.items() if array.shape in (shape, ())}
    # A single value is repeated in every row. As text, a number takes about twice its bytes.
    check_size(count * sum(2 * array.itemsize for array in flat.values()), MAX_TABLE_BYTES, "unpacked table")
    words = {
        name: np.char.decode(array, "latin-1") for name, array in flat.items() if array.dtype.kind == "S"
    }
    return Table.of(flat | words, range(1, count + 1))
