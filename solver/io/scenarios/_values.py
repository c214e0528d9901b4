"""The types of a scenario's values."""

import cmath
import re
from typing import Annotated, Any, NoReturn, TypeVar

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator

from solver.io._settings import quote


def parse_complex(value: object) -> complex:
    """A complex number from a number, a pair [re, im], or text such as "1.5 + 0.02i"."""
    try:
        if isinstance(value, str):
            text = re.sub(r"\s*([-+])\s*", r"\1", value.strip().lower().replace("−", "-"))
            text = re.sub(r"\s*\*?\s*[ij]$", "j", text)
            number = complex(re.sub(r"([-+])[ij]\s*\*?\s*([\d.][-+\d.e]*)$", r"\1\2j", text))
        elif isinstance(value, list | tuple) and len(value) == 2:
            number = complex(float(value[0]), float(value[1]))
        elif isinstance(value, int | float | complex | np.number) and not isinstance(value, bool):
            number = complex(value)
        else:
            raise TypeError
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f'{quote(value)} is not a number; write 1.5 or "1.5 + 0.02i"') from None
    if not cmath.isfinite(number) or not 1e-12 <= max(abs(number.real), abs(number.imag)) <= 1e12:
        raise ValueError(f"{quote(value)} must have a magnitude between 1e-12 and 1e12")
    return number


def _complex_as_written(number: complex) -> float | str:
    if number.imag == 0:
        return number.real
    return f"{number.real!r} {'-' if number.imag < 0 else '+'} {abs(number.imag)!r}i"


class _FrozenTable(dict[str, Any]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple:
        return type(self), (dict(self),)

    def __setitem__(self, key: str, value: Any) -> NoReturn:
        raise TypeError("settings are frozen; make a copy with `changed`")


def frozen(value: Any) -> Any:
    """The value in a form that can be hashed."""
    return _FrozenTable(value) if isinstance(value, dict) else value


Entry = TypeVar("Entry")
Named = Annotated[dict[str, Entry], Field(max_length=100, validate_default=True), AfterValidator(frozen)]
"""Values under names of the user's choice."""
Complex = Annotated[complex, PlainValidator(parse_complex), PlainSerializer(_complex_as_written)]
Coordinate = Annotated[float, Field(ge=-1e30, le=1e30)]
Point = tuple[Coordinate, Coordinate, Coordinate]
Direction = tuple[Annotated[float, Field(ge=0, le=180)], Annotated[float, Field(ge=-360, le=360)]]
Factor = Annotated[float, Field(ge=0.01, le=100)]
Stretch = tuple[Factor, Factor, Factor]
