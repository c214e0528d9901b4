"""The controls of a kind of shape or wave, made from its declaration."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from solver.io import Kind, Parameter, Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bind_key, in_length_unit
from viewer.controls.layout import side_by_side, stack
from viewer.controls.text import Text
from viewer.session import Session


def declared_controls(session: Session, kind: Kind, table: Callable[[], str]) -> Iterator[Any]:
    """A control for each labelled parameter. `table()` is the dotted name of the table that holds them."""
    for parameter in kind.parameters:
        if parameter.label:
            yield from _controls(session, parameter, table)


def _controls(session: Session, parameter: Parameter, table: Callable[[], str]) -> list[Any]:
    def key(own: str = parameter.key) -> str:
        return f"{table()}.{own}"

    if isinstance(parameter.default, str):
        return [bind_key(session, key, fields.text_box(parameter.label, live=True, help=parameter.help))]
    if isinstance(parameter.default, Mapping):
        box = fields.text_box(parameter.label, placeholder="a = 0.2, b = 3", help=parameter.help)
        return [bind(session, box, lambda now: _written(now.get(key())), lambda text: {key(): _named(text)})]
    numbers = list(parameter.numbers(parameter.default))
    if parameter.unit == "length" and parameter.limits[0] < 0:
        boxes = [_length(session, table, own, fields.number(label)) for own, label, _ in numbers]
        return [stack(side_by_side(*boxes), Text(parameter.help, kind="help"))]
    made = []
    for own, label, default in numbers:
        hint = parameter.help if len(numbers) == 1 else ""
        if parameter.unit == "length":
            field = fields.slider(label, default / 4, 4 * default, log=True, help=hint)
            made.append(in_length_unit(session, _length(session, table, own, field)))
        else:
            field = fields.slider(
                label, *parameter.slider or parameter.limits, integer=False, unit=parameter.unit, help=hint
            )
            made.append(bind_key(session, lambda own=own: key(own), field))  # type: ignore[misc]
    return made


def _length(session: Session, table: Callable[[], str], own: str, field: fields.Field) -> fields.Field:
    """A length is shown as it truly is. An edit moves a shape's scale factor into its lengths."""

    def read(scenario: Scenario) -> float:
        settings = scenario.get(table())
        return settings.get(own) * getattr(settings, "size", 1)

    def changes(length: float) -> dict[str, Any]:
        settings = session.scenario.get(table())
        lengths = settings.resized(1) if hasattr(settings, "size") else {}
        return {f"{table()}.{key}": value for key, value in (lengths | {own: length}).items()}

    return bind(session, field, read, changes)


def _written(constants: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.8g}" for name, value in constants.items())


def _named(text: str) -> dict[str, float]:
    before, *parts = re.split(r"[,;\s]*(\w+)\s*=\s*", text)
    if before.strip():
        raise ValueError("Write each constant with its value, as in a = 0.2, b = 3.")
    return {
        name: fields.parse_number(value.rstrip(",; "))
        for name, value in zip(parts[::2], parts[1::2], strict=True)
    }
