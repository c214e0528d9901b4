"""Cut a formula, as people type it, into numbers, whitelisted names and signs."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from solver import _checks

MAX_LENGTH = 2000

VARIABLES = ("theta", "phi")
CONSTANTS = {"pi": np.pi, "e": np.e}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "cbrt": np.cbrt,
    "abs": np.abs,
    "pow": np.power,
    "hypot": np.hypot,
    "atan2": np.arctan2,
    "min": np.minimum,
    "max": np.maximum,
}
TWO_ARGUMENTS = ("pow", "hypot", "atan2", "min", "max")

_SYNONYMS = {
    "θ": "theta",
    "vartheta": "theta",
    "φ": "phi",
    "varphi": "phi",
    "π": "pi",
    "ln": "log",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctan2": "atan2",
    "fabs": "abs",
    "power": "pow",
    "minimum": "min",
    "maximum": "max",
}
_SIGNS = str.maketrans("−–—‐·⋅∙•×∗÷∕[]{}ˆ", "----******//()()^", "$\u200b\ufeff")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
# A lone e is left out, or "sine(theta)" would be read as sin(e)·theta.
_JOINABLE = "|".join(sorted([*FUNCTIONS, *VARIABLES, "pi", *_SYNONYMS], key=len, reverse=True))
_TOKEN = (
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)"
    r"|(?P<name>(?:(?:np|numpy|math)\.|\\)?(?P<word>log10|a(?:rc)?tan2|[^\W\d]+))"
    r"|(?P<sign>\*\*|\.?[*/^]|[-+(),|])"
    r"|(?P<other>\S)"
)


class FormulaError(ValueError):
    """A refused formula. `suggestion` is a similar one that would do; `coordinate` is the faulty argument."""

    def __init__(self, message: str, suggestion: str | None = None, coordinate: str | None = None) -> None:
        super().__init__(message)
        self.suggestion = suggestion
        self.coordinate = coordinate


class Token(NamedTuple):
    kind: str  # "number", "name", "function", "sign" or "end"
    text: str
    value: float = 0.0  # of a number or a constant


def tokenize(formula: str, defines: str, constants: Mapping[str, float]) -> list[Token]:
    """The tokens of a formula, less any leading "r =" or "r(θ, φ) =", where `defines` is "r"."""
    if len(formula) > MAX_LENGTH:
        raise FormulaError(
            f"The formula has {len(formula):,} characters, and the limit is {MAX_LENGTH:,}. "
            "Shorten it, or load the shape as a mesh."
        )
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda match: f"^({match[0].translate(_SUPERSCRIPTS)})", formula)
    text = re.sub("[¼½¾⅓⅔]", lambda match: f"({unicodedata.numeric(match[0])})", text)
    text = unicodedata.normalize("NFKC", text).lower().translate(_SIGNS).replace("√", " sqrt ")
    text = re.sub(r"\\(?:left|right|[,;! ])", " ", re.sub(r"\\(?:cdot|times)", "*", text))
    text = re.sub(rf"^\s*{defines}\s*(?:\([^()=]*\)\s*)?:?=", "", text).strip().rstrip(";")
    if not re.search("pow|hypot|tan2|min|max", text):
        # No comma can part two arguments here. One before exactly three digits might group thousands.
        text = re.sub(r"(?<![0-9.])(?:(0),(?=[0-9])|([0-9]+),(?=[0-9])(?![0-9]{3}(?![0-9])))", r"\1\2.", text)
    return [*_tokens(text, _own_constants(constants)), Token("end", "")]


def _own_constants(given: Mapping[str, float]) -> dict[str, float]:
    """The constants under the names that they have in the tidied formula."""
    constants: dict[str, float] = {}
    for written, value in given.items():
        name = unicodedata.normalize("NFKC", str(written)).lower()
        if not name.isidentifier() or name in (*VARIABLES, *CONSTANTS, *FUNCTIONS, *_SYNONYMS, *constants):
            raise FormulaError(
                f"{name[:40]!r} cannot name a constant. Choose a word that means nothing else there, "
                "such as a or r0; capitals are not told apart.",
                coordinate="constants",
            )
        constants[name] = _checks.finite(value, name)
    return constants


def _tokens(text: str, constants: Mapping[str, float]) -> Iterator[Token]:
    for match in re.finditer(rf"(?P<constant>{'|'.join(constants) or '(?!)'})\b|{_TOKEN}", text):
        if match["constant"]:
            yield Token("name", match[0], constants[match[0]])
        elif match["number"]:
            yield Token("number", match[0], float(match[0]))
        elif match["sign"]:
            yield Token("sign", match[0].lstrip(".").replace("**", "^"))
        elif match["name"]:
            yield from _names(match["word"])
        else:
            advice = "Angles are in radians." if match[0] == "°" else "Use numbers, names and + - * / ^ ( )."
            raise FormulaError(f"The formula cannot contain {match[0]!r}. {advice}")


def _names(word: str) -> Iterator[Token]:
    """A name, or several that were run together, as in sinθcosφ."""
    parts = [word] if word == "e" else re.findall(_JOINABLE, word)
    if "".join(parts) != word:
        known = [*VARIABLES, *CONSTANTS, *FUNCTIONS]
        guess = difflib.get_close_matches(word, known, n=1)
        raise FormulaError(
            f"{word[:40]!r} is not a known name. {f'Did you mean {guess[0]!r}? ' if guess else ''}"
            f"A formula may use {', '.join(known)}, and constants that are given a value."
        )
    for part in parts:
        name = _SYNONYMS.get(part, part)
        yield Token("function" if name in FUNCTIONS else "name", name, CONSTANTS.get(name, 0.0))
