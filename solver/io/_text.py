"""The one place where a file or an upload becomes text."""

import codecs
import re
import reprlib
from os import PathLike
from pathlib import Path

from solver.shapes import MAX_UPLOAD_BYTES

Source = str | PathLike[str] | bytes
"""A file's path, or the bytes of an upload."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1251", "cp1253", "gb18030", "big5", "cp949", "cp932", "cp1252")
# Western words have a few accents among plain letters. Other scripts have runs of high bytes, or
# in Japanese, pairs that begin with a byte that is a rare sign in the West.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|(?<![A-Za-z])[\xa1-\xfe]{2}(?![a-z])|(?:[\x81-\x9f][@-~\x80-\xfc]){2}|[\x81-\x9f]\\"
)
_RARER = ("Windows-1253", "Big5")
_FAINTEST = 0.015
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
    return text_of(read_bytes(source, what, max_bytes), what, words_matter=True)


def text_of(content: bytes, what: str, words_matter: bool = False) -> str:
    """See `read_text`. A legacy code page that cannot be told is guessed, unless `words_matter`."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise ValueError(f"The {what} is {kind}, not text. Save it as plain text, such as CSV.")
    text = _decoded(content, what, words_matter).rstrip("\0\x1a").replace("\ufeff", "").replace("\u200b", "")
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


def _decoded(content: bytes, what: str, words_matter: bool) -> str:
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
        # UTF-8 with a stray byte, or a code page that happens to look like it.
        text = content.decode("utf-8", "replace")
        if not words_matter or not re.search("(?m)^[^#\n]*\ufffd", text):
            return text
    code_page, sure = _code_page(content)
    row = next(
        (row for row, line in enumerate(content.splitlines(), 1) if not line.partition(b"#")[0].isascii()), 0
    )
    if words_matter and row and not sure:
        raise ValueError(
            f"The {what} is not UTF-8, and row {row} is too short to tell its encoding. Save it as UTF-8."
        )
    return content.decode(code_page, "replace")


def _code_page(content: bytes) -> tuple[str, bool]:
    """The likeliest of Windows' code pages, and whether it is far likelier than the next."""
    from chardet import detect_all

    # Numbers and keys are the same in all of them, and would only blur the statistics.
    words = b" ".join(word for word in re.split(rb"""[\s"',;=]""", content[:65536]) if not word.isascii())
    if not _NOT_WESTERN.search(words):
        return "cp1252", True
    guesses = detect_all(words, ignore_threshold=True, include_encodings=_CODE_PAGES)
    names = [(guess["confidence"], guess["encoding"] or "cp1252") for guess in guesses]
    ranked = sorted(((weight / (3 if name in _RARER else 1), name) for weight, name in names), reverse=True)
    best, code_page = ranked[0]
    clear = best > max(2 * ranked[1][0], _FAINTEST) if len(ranked) > 1 else code_page != "Windows-1252"
    return code_page, clear and "\ufffd" not in words.decode(code_page, "replace")
