"""Kinds of shape and of wave, each declared once for the scenario, the controls, the script and the fit."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeVar

ANY = (-1e30, 1e30)
POSITIVE = (1e-30, 1e30)

Build = TypeVar("Build", bound=Callable[..., Any])


@dataclass(frozen=True)
class Parameter:
    """One setting of a kind of shape or wave.

    Attributes:
        key: Its name in a scenario.
        default: Also tells its type: a number, three numbers, a text, () for a list of numbers, or {} for
            named numbers.
        label: Its control's name, in which "{axis}" stands for x, y or z. Without one it has no control.
        help: One line, for the control and for the comment in a scenario file.
        limits: The least and the greatest value that a scenario and a fit may give it.
        slider: The start, end and step of its slider, if these are not the limits.
        unit: "length" follows the scenario's unit of length. Any other is only shown.
        arguments: What the function calls it, or each of its three numbers, if not `key`.
    """

    key: str
    default: Any = field(hash=False)
    label: str
    help: str
    _: KW_ONLY
    limits: tuple[float, float] = ANY
    slider: tuple[float, float, float] | None = None
    unit: str = ""
    arguments: tuple[str, ...] = ()

    def numbers(self, value: Any) -> Iterator[tuple[str, str, float]]:
        """The numbers in a value that can be adjusted: for each its dotted key, its label and itself."""
        if isinstance(value, Mapping):
            yield from ((f"{self.key}.{name}", name, number) for name, number in value.items())
        elif self.label and isinstance(value, tuple):
            for place, axis in enumerate("xyz"):
                yield f"{self.key}.{place}", self.label.format(axis=axis), value[place]
        elif self.label and not isinstance(value, str):
            yield self.key, self.label, value


@dataclass(frozen=True)
class Kind:
    """A function that makes a shape or a wave, with the parameters that it takes."""

    label: str
    build: Callable[..., Any]
    parameters: tuple[Parameter, ...]

    def arguments(self, values: tuple[Any, ...]) -> dict[str, Any]:
        """The function's keyword arguments, from a value for each parameter."""
        named: dict[str, Any] = {}
        for parameter, value in zip(self.parameters, values, strict=True):
            names = parameter.arguments or (parameter.key,)
            named |= zip(names, value if len(names) > 1 else [value], strict=True)
        return named

    def key_of(self, argument: str | None) -> str:
        """The key to blame when the function refuses this argument, or does not say which."""
        taking = [each for each in self.parameters if argument in (each.arguments or (each.key,))]
        return next((each.key for each in (*taking, *self.parameters)), "kind")


class Kinds(dict[str, Kind]):
    """The declared kinds, by their names in a scenario."""

    reserved: Collection[str] = ()
    """The keys that every kind has, such as an obstacle's size."""

    def declare(self, name: str, label: str, *parameters: Parameter) -> Callable[[Build], Build]:
        """A decorator that offers a function or class to scenarios, controls, scripts and fits."""
        for parameter in parameters:
            users = [
                other
                for other, kind in self.items()
                for each in kind.parameters
                if other != name and each.key == parameter.key and each != parameter
            ]
            if users or parameter.key in self.reserved:
                raise ValueError(
                    f"{parameter.key!r} is already a key of {(users or ['every kind'])[0]}; "
                    "use the same Parameter for both, or choose another key"
                )

        def add(build: Build) -> Build:
            self[name] = Kind(label, build, parameters)
            return build

        return add

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Those of every kind. A scenario keeps them all, so that a change of kind forgets nothing."""
        return {parameter.key: parameter for kind in self.values() for parameter in kind.parameters}


SHAPE_KINDS = Kinds()
WAVE_KINDS = Kinds()
