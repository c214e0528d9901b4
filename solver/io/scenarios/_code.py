"""Python source for values and calls, with the imports that it needs."""

import inspect
import textwrap
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from os import PathLike
from typing import Any

import numpy as np

from solver import forward, inverse, shapes

_WIDTH = 96
_MAIN_NAMES = ("Body", "Material", "PlaneWave", "Scatterer", "Substrate", "reconstruct", "simulate")


class Source(str):
    """Text that is Python already."""


class Code:
    """Writes expressions, and remembers what they import. A user's text only ever appears as a literal."""

    def __init__(self) -> None:
        self._imports: defaultdict[str, set[str]] = defaultdict(set)

    def imports(self) -> str:
        lines = (
            f"from {module} import {', '.join(sorted(names))}" for module, names in self._imports.items()
        )
        return "\n".join(sorted(lines))

    def imported(self, module: str, name: str) -> str:
        self._imports[module].add(name)
        return name

    def name(self, function: Callable[..., Any]) -> str:
        """Its public name if it has one. A kind that the user declared comes from the user's module."""
        path = function.__qualname__
        first = path.partition(".")[0]
        if function.__module__.startswith("solver.shapes") and first in shapes.__all__:
            return f"{self.imported('farshape', 'shapes')}.{path}"
        if first in _MAIN_NAMES:
            module = "farshape"
        elif function.__module__.startswith("solver.io"):
            module = "farshape.io"
        else:
            offering = (package.__name__ for package in (forward, inverse) if first in package.__all__)
            module = next(offering, function.__module__).replace("solver.", "farshape.", 1)
        self.imported(module, first)
        return path

    def call(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Source:
        """The call, without the keywords that are at the function's defaults."""
        defaults = {name: each.default for name, each in inspect.signature(function).parameters.items()}
        changed = {
            key: value for key, value in keywords.items() if not np.array_equal(value, defaults.get(key, ...))
        }
        return self.whole_call(function, *arguments, **changed)

    def whole_call(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Source:
        """The call with every keyword that holds anything, for the reader to change."""
        named = [f"{key}={text}" for key, value in keywords.items() if (text := self.value(value)) != "{}"]
        return Source(self.name(function) + _bracketed("()", [*map(self.value, arguments), *named]))

    def value(self, value: Any) -> str:
        match value:
            case Source():
                return value
            case PathLike():
                return repr(str(value))
            case forward.Material(is_conductor=True):
                return self.call(forward.Material.conductor)
            case float() | complex():
                return (
                    repr(complex(value)).strip("()")
                    if value.imag
                    else repr(float(value.real) + 0.0).removesuffix(".0")
                )
            case np.ndarray():
                return self.value(np.round(value, 15).tolist())
            case tuple((x, y, z)):
                return f"({self.value(x)}, {self.value(y)}, {self.value(z)})"
            case tuple() | list():
                return _bracketed("[]", [self.value(each) for each in value])
            case Mapping():
                return _bracketed("{}", [f"{key!r}: {self.value(each)}" for key, each in value.items()])
        if is_dataclass(value) and not isinstance(value, type):
            return self.call(
                type(value), **{field.name: getattr(value, field.name) for field in fields(value)}
            )
        return repr(value)


def _bracketed(brackets: str, parts: list[str]) -> str:
    """On one line if that is short. Else one part a line, or numbers in a paragraph."""
    text = ", ".join(parts)
    if len(text) > 0.8 * _WIDTH or "\n" in text:
        numbers = all(part[-1].isdigit() and " " not in part for part in parts) and brackets == "[]"
        lines = textwrap.fill(text, _WIDTH - 8, break_on_hyphens=False) if numbers else ",\n".join(parts)
        text = "\n" + textwrap.indent(lines, "    ") + ",\n"
    return brackets[0] + text + brackets[1]
