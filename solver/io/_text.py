"""The one place where a file or an upload becomes text."""

import re
import reprlib
from os import PathLike
from pathlib import Path

from solver._encoding import decoded
from solver.shapes import MAX_UPLOAD_BYTES

Source = str | PathLike[str] | bytes
"""A file's path, or the bytes of an upload."""

_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x89HDF": "an HDF5 file",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF",
}


def read_bytes(source: Source, what: str, max_bytes: int) -> bytes:
    """The content of a file or an upload, if it is within the limit. `what` names it in messages."""
    if isinstance(source, bytes):
        check_size(len(source), min(max_bytes, MAX_UPLOAD_BYTES), what)
        return source
    if not isinstance(source, str | PathLike):
        raise ValueError(f"The {what} must be a path or bytes, not {reprlib.repr(source)}.")
    path = Path(source)
    try:
        check_size(path.stat().st_size, max_bytes, what)
        with path.open("rb") as file:
            if path.is_file():
                return file.read()
            # A pipe or a device does not tell its size.
            return read_bytes(file.read(min(max_bytes, MAX_UPLOAD_BYTES) + 1), what, max_bytes)
    except OSError as error:
        raise ValueError(f"Cannot read the {what} {str(path)!r}: {error.strerror}.") from error


def text_of(content: bytes, what: str) -> tuple[str, list[str]]:
    """The text, with every line ending in \\n, and a note if its encoding had to be guessed."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise ValueError(f"The {what} is {kind}, not text. Save it as plain text, such as CSV.")
    if (found := decoded(content, what)) is None:
        raise ValueError(f"The {what} is binary data, not text. Save it as plain text, such as CSV.")
    text, notes = found[0].replace("\u200b", ""), found[1]
    if not text or text.isspace():
        raise ValueError(f"The {what} is empty.")
    # Text copied from a manual or a chat may bring its code fence along.
    return re.sub(r"(?m)^```\w*$", "", text) if text.startswith("```") else text, notes


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise ValueError(
            f"The {what} has {size / 1e6:,.1f} MB, and the limit is {limit // 10**6} MB. "
            "Keep only the part that you need."
        )
