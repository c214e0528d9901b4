"""The one place where a file or an upload becomes text."""

import codecs
import re
import reprlib
from os import PathLike
from pathlib import Path

from charset_normalizer import from_bytes

from solver.shapes import MAX_UPLOAD_BYTES

Source = str | PathLike[str] | bytes
"""A file's path, or the bytes of an upload."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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


def read_text(source: Source, what: str, max_bytes: int) -> str:
    """The text in any common encoding, with every line ending in \\n. `what` names it in messages."""
    return text_of(read_bytes(source, what, max_bytes), what)


def text_of(content: bytes, what: str) -> str:
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise ValueError(f"The {what} is {kind}, not text. Save it as plain text, such as CSV.")
    text = _decoded(content, what).rstrip("\0\x1a").replace("\ufeff", "").replace("\u200b", "")
    if "\0" in text:
        raise ValueError(f"The {what} is binary data, not text. Save it as plain text, such as CSV.")
    if not text or text.isspace():
        raise ValueError(f"The {what} is empty.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Text copied from a manual or a chat may bring its code fence along.
    return re.sub(r"(?m)^```\w*$", "", text) if text.startswith("```") else text


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise ValueError(
            f"The {what} has {size / 1e6:,.1f} MB, and the limit is {limit // 10**6} MB. "
            "Keep only the part that you need."
        )


def _decoded(content: bytes, what: str) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if encoding is None and high_bytes.count(0) > 0.7 * len(high_bytes):
            encoding = name
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(
                f"The {what} is {encoding.upper()} text that is damaged or cut short."
            ) from error
    mostly = content.decode("utf-8", "ignore")
    if len(mostly.encode()) - len(mostly) > 2 * (len(content) - len(mostly.encode())):
        return content.decode("utf-8", "replace")
    # Numbers are the same in every legacy code page, and a few accents are too little to tell them apart.
    words = b" ".join(word for word in content[:65536].split() if not word.isascii())
    guess = from_bytes(words).best() if sum(byte > 127 for byte in words) > len(words) / 2 > 8 else None
    return content.decode(
        guess.encoding if guess and not guess.encoding.startswith("utf") else "cp1252", "replace"
    )
