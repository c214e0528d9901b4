"""Bytes as text, for every reader."""

import re
from itertools import islice

import chardet

GUESSED = "is not Unicode, and was read as"
_UNICODE = ("ascii", "utf-8", "utf-8-sig", *(f"utf-{n}{end}" for n in (16, 32) for end in ("", "-le", "-be")))
# Not the Vietnamese 1258, which takes Western and Czech words for its own.
_WINDOWS = (*(f"cp{page}" for page in (874, 932, 949, *range(1250, 1258))), "gb18030", "big5hkscs")
# Keys and numbers are the same in every code page, and would drown the few words that are not ASCII.
_NEXT_WORD = re.compile(rb"(?:[\0-\x7f]*\s)?(\S*)")
_ENOUGH_WORDS = 10_000
# Letters that only English pairs break the tie of a lone µ or ² in favour of the West.
_ENGLISH = b" why"
# In UTF-16 with no mark, digits in the wrong byte order are Chinese letters, and would look more like text.
_DIGITS_AS_LETTERS = bytes.maketrans(b"0123456789", b"abcdefghij")


def decoded(content: bytes, what: str) -> tuple[str, list[str]] | None:
    """The text, with every line ending in \\n, and a note if it is not Unicode. None for binary data."""
    encoding = chardet.detect(_sample(content), include_encodings=_UNICODE + _WINDOWS)["encoding"]
    if encoding is None or "\0" in (text := content.decode(encoding, "replace").rstrip("\0\x1a")):
        return None
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    note = f"The {what} {GUESSED} {encoding}. If letters look wrong, save it as UTF-8."
    return text, [] if encoding.lower() in _UNICODE else [note]


def _sample(content: bytes) -> bytes:
    if b"\0" in (unpadded := content.rstrip(b"\0\x1a")):
        return content.translate(_DIGITS_AS_LETTERS)
    words = (match[1] for match in islice(_NEXT_WORD.finditer(unpadded), _ENOUGH_WORDS))
    # One a line, since between spaces à is a common Russian word, and µ begins a Korean one.
    # The empty first line keeps a word such as BMBF from being the signature of a bitmap.
    return b"\n".join([b"", *(word for word in words if not word.isascii()), _ENGLISH])
