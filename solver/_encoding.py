"""Bytes as text, for every reader."""

import re

import chardet

_UNICODE = ("ascii", "utf-8", "utf-8-sig", *(f"utf-{n}{end}" for n in (16, 32) for end in ("", "-le", "-be")))
_WINDOWS = (*(f"cp{page}" for page in (874, 932, 949, *range(1250, 1259))), "gb18030", "big5hkscs")
# Keys and numbers are the same in every code page, and would drown the few words that differ.
_PLAIN_LINES = re.compile(rb"(?<![^\r\n])[\x01-\x7f]*(?:[\r\n]|\Z)")
# A little English stands for them, so that a lone µ or ² stays Western.
_ENGLISH = b" the wave"
# In UTF-16 with no mark, digits in the wrong byte order are Chinese letters, and would look more like text.
_DIGITS_AS_LETTERS = bytes.maketrans(b"0123456789", b"abcdefghij")


def decoded(content: bytes) -> tuple[str, str] | None:
    """The text, and the name of its encoding if that is not Unicode. None for binary data."""
    words = content.rstrip(b"\0\x1a")
    is_wide = b"\0" in words
    sample = content.translate(_DIGITS_AS_LETTERS) if is_wide else _PLAIN_LINES.sub(b"", words) + _ENGLISH
    encoding = chardet.detect(sample, include_encodings=_UNICODE + _WINDOWS)["encoding"]
    if encoding is None or "\0" in (text := content.decode(encoding, "replace")).rstrip("\0"):
        return None
    return text, "" if encoding.lower() in _UNICODE else encoding
