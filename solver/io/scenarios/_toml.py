"""Read TOML with messages that show the row, for scenarios and lessons."""

import re
import tomllib
import warnings
from typing import Any

from solver.io._text import Source, read_bytes, text_of

MAX_TOML_BYTES = 2_000_000
# tomllib's time grows with the square of a dotted key's length.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){40}""")
_HINTS = (
    (r"[“”‘’„]", 'Use straight quotes ("), not typographic ones.'),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, as in 1.5."),
    (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in lower case."),
    (r'=\s*"[^"]*\\', "Put a text with backslashes in single quotes."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "A number needs a digit on both sides of its point, as in 0.5."),
    (r"=\s*−", "Write the minus sign as a hyphen (-)."),
    (
        r"""=\s*[^\s"'\[{][^#]*[A-Za-z]""",
        'Put words and complex numbers in quotes, as in "bean" or "1.5+0.02i".',
    ),
    (r"^[^=\[]*$", "Write a setting as key = value, and begin a remark with #."),
)


def read_toml(source: Source, what: str, notes: list[str] | None = None) -> dict[str, Any]:
    """The tables of a TOML file in any common encoding. `what` names the file in messages.

    An encoding that had to be guessed is named in a warning, or else added to a given list of `notes`.
    """
    text, guessed = text_of(read_bytes(source, what, MAX_TOML_BYTES), what)
    for note in guessed:
        (warnings.warn if notes is None else notes.append)(note)
    # Text copied from a web page is often indented or padded with no-break spaces.
    text = re.sub(r"(?m)^[^\"'\n]+", lambda match: match[0].replace("\u00a0", " "), text)
    if _ENDLESS_KEY.search(text):
        raise ValueError(f"The {what} has a key with too many dots.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError(f"The {what} has brackets that are nested too deeply.") from None
    except ValueError as error:
        place = re.search(r"\(at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        line = line.strip()[:100]
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
        raise ValueError(
            f"The {what} is not valid TOML: {str(error)[:200]}, in {line!r}. {hint}".strip()
        ) from error
