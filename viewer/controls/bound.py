"""Fields that show, and change, the session's scenario."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import panel as pn

from solver.forward import check_size
from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.fields import Field
from viewer.controls.layout import stack
from viewer.figures import format_complex
from viewer.session import Session


def bind(
    session: Session,
    field: Field,
    read: Callable[[Scenario], Any],
    changes: Callable[[Any], Mapping[str, Any]],
) -> Field:
    """Keep `field` at `read(scenario)`, and turn each edit into the dotted keys of `changes(value)`.

    An edit that makes the problem too large to solve is blamed for it, but kept, since the next edit of
    another control may put it right.
    """
    blamed_for: Hashable = None

    def show() -> None:
        nonlocal blamed_for
        value = read(session.scenario)
        if value != field.value or (blamed_for and blamed_for != session.scenario.factorization_key):
            field.param.update(value=value, error="", suggestion="")
            blamed_for = None

    def accept(value: Any) -> None:
        nonlocal blamed_for
        before = session.scenario.factorization_key
        session.change(changes(value))
        now = session.scenario
        if blamed_for or now.factorization_key != before:
            blamed_for = now.factorization_key
            limits = now.accuracy.degree, now.accuracy.max_degree
            check_size(now.shape(), now.relative_material(), now.wavenumber, *limits)
            blamed_for = None

    session.follow(show)
    return field.on_edit(accept)


def bind_key(session: Session, key: str, field: Field, factor: float = 1) -> Field:
    """Bind a field to one key. A number is shown times `factor`: 100 makes a share a percentage."""
    if not field.help and not field.inline:
        section, _, name = key.rpartition(".")
        settings = session.scenario.get(section) if section else session.scenario
        field.help = type(settings).model_fields[name].description or ""

    def read(scenario: Scenario) -> Any:
        value = scenario.get(key)
        if field.kind == "text":
            return format_complex(value) if isinstance(value, complex) else value or ""
        return value if factor == 1 or value is None else value * factor

    return bind(
        session, field, read, lambda value: {key: value if factor == 1 or value is None else value / factor}
    )


def bind_part(session: Session, key: str, index: int, field: Field) -> Field:
    """Bind a field to one entry of a key that holds a tuple."""

    def changes(value: float) -> dict[str, Any]:
        parts = list(session.scenario.get(key))
        parts[index] = value
        return {key: parts}

    return bind(session, field, lambda scenario: scenario.get(key)[index], changes)


def bound_slider(
    session: Session,
    key: str,
    label: str,
    start: float,
    end: float,
    step: float | None = None,
    *,
    factor: float = 1,
    **params: Any,
) -> Field:
    return bind_key(session, key, fields.slider(label, start, end, step, **params), factor)


def bound_number(session: Session, key: str, label: str, *, factor: float = 1, **params: Any) -> Field:
    params.setdefault("integer", type(session.scenario.get(key)) is int)
    return bind_key(session, key, fields.number(label, **params), factor)


def bound_select(
    session: Session, key: str, label: str, options: Mapping[str, Any] | Iterable[str], **params: Any
) -> Field:
    return bind_key(session, key, fields.select(label, options, **params))


def bound_switch(session: Session, key: str, label: str, **params: Any) -> Field:
    return bind_key(session, key, fields.switch(label, **params))


def bound_text(session: Session, key: str, label: str, **params: Any) -> Field:
    return bind_key(session, key, fields.text_box(label, **params))


def depending(
    session: Session, case: Callable[[Scenario], Hashable], build: Callable[[Any], list[Any]]
) -> pn.Column:
    """The controls `build(case(scenario))`. Each case's are built when first needed, and then kept."""
    column = stack()
    built: dict[Hashable, list[Any]] = {}

    def show() -> None:
        key = case(session.scenario)
        if key not in built:
            built[key] = build(key)
        if column.objects != built[key] or column.visible != bool(built[key]):
            column.param.update(objects=list(built[key]), visible=bool(built[key]))

    session.follow(show)
    return column
