"""Fields that several sections of the sidebar share."""

import math
import re
from typing import Any

from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bound_switch
from viewer.controls.fields import Field
from viewer.session import Session

_MULTIPLE_OF_PI = re.compile(r"(\d*\.?\d*)\*?(?:π|pi)(?:/([1-9]\d*))?", re.IGNORECASE)


def numbers_in(text: str, example: str) -> list[float]:
    """The numbers of a typed list, in which 3π/2 is one too."""
    numbers = []
    for word in re.findall(r"[^\s,;()\[\]°]+", text.replace("−", "-")):
        try:
            turn = _MULTIPLE_OF_PI.fullmatch(word)
            numbers.append(float(turn[1] or 1) * math.pi / float(turn[2] or 1) if turn else float(word))
        except ValueError:
            raise ValueError(f"{word[:30]!r} is not a number; write a list such as {example}.") from None
    return numbers


def list_field(session: Session, key: str, label: str, example: str, hint: str, blank: Any = None) -> Field:
    """A few numbers in one box. An empty one sets the key to `blank`."""

    def read(scenario: Scenario) -> str:
        return ", ".join(f"{number:.6g}" for number in scenario.get(key) or ())

    def changes(text: str) -> dict[str, Any]:
        numbers = [int(number) if number.is_integer() else number for number in numbers_in(text, example)]
        return {key: numbers or blank}

    return bind(session, fields.text_box(label, help=f"{hint}, as in {example}"), read, changes)


def noise_field(session: Session, label: str, hint: str = "As a share of the data's size") -> Field:
    def changes(percent: float) -> dict[str, Any]:
        if not 0 <= percent < 100:
            raise ValueError(f"{percent:g} % is out of range; use 0 to under 100 %.")
        return {"measurement.noise": percent / 100}

    field = fields.slider(label, 0.0, 10.0, 0.1, unit="%", help=hint)
    return bind(session, field, lambda scenario: round(100 * scenario.measurement.noise, 10), changes)


def noise_known_field(session: Session, label: str) -> Field:
    hint = "Otherwise it is estimated from the data"
    return bound_switch(session, "reconstruction.noise_known", label, help=hint)
