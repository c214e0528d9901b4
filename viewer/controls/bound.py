"""Fields that show, and change, the session's scenario."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar

import panel as pn

from solver.io import Scenario, ScenarioError
from viewer.controls import fields
from viewer.controls._component import Action
from viewer.controls.fields import Field
from viewer.controls.layout import Section, stack
from viewer.controls.text import sentence
from viewer.controls.wording import unusual
from viewer.crowds import measured
from viewer.figures import format_complex, unit_symbol
from viewer.jobs import Channel, Job
from viewer.session import Session, doings_of
from viewer.terms import substrate_conflict

Key = str | Callable[[], str]
"""A dotted key, or what gives it, if it follows the chosen body."""
AnyControl = TypeVar("AnyControl", bound=Action | Field)


def _body_of(session: Session) -> tuple[Scenario, int]:
    return session.scenario, session.body


def follow(session: Session, show: Callable[[], None]) -> None:
    """Call back now, and when the scenario or the chosen body changes."""

    def shown() -> None:
        # The controls of a coating that is gone are hidden, and kept for the next.
        with suppress(ScenarioError):
            show()

    show()
    session.watch(shown, _body_of)


def bind(
    session: Session,
    field: Field,
    read: Callable[[Scenario], Any],
    changes: Callable[[Any], Mapping[str, Any] | Scenario],
) -> Field:
    """Keep `field` at `read(scenario)`, and turn each edit into the keys or the scenario `changes(value)`.

    An edit that makes the problem too large, or at odds with its substrate, is blamed for it but kept, since
    the next edit of another control may put it right. An edit that is refused is tried again along with the
    next one in its table, as a formula is with its constants. Any other error goes with the next change.
    """
    blamed_for: Hashable = None

    def show() -> None:
        nonlocal blamed_for
        if blamed_for and blamed_for != _problem(session.scenario):
            blamed_for = None
        session.refused.pop(field, None)
        value, error = read(session.scenario), field.error if blamed_for else ""
        if (value, error, "") != (field.value, field.error, field.suggestion):
            field.param.update(value=value, error=error, suggestion="")

    def blame(message: str) -> None:
        if blamed_for == checker().key:
            field.error = sentence(message)

    @cache
    def checker() -> Channel:
        return session.jobs.channel(lambda _: None, blame)

    def accept(value: Any) -> None:
        nonlocal blamed_for
        before, change = session.scenario, changes(value)
        if isinstance(change, Scenario):
            change = {name: table for name, table in change if table != getattr(before, name)}
        _apply(session, field, change)
        now = session.scenario
        if (conflict := substrate_conflict(now)) and (blamed_for or conflict != substrate_conflict(before)):
            blamed_for = _problem(now)
            raise ValueError(conflict)
        if blamed_for or now.factorization_key != before.factorization_key:
            blamed_for = _problem(now)
            if now.is_single:
                now.check_size()
                blamed_for = None
            else:  # Looking for overlaps takes too long for the thread that serves every visitor.
                checker().submit(partial(_check_scene, now), blamed_for)

    follow(session, show)
    return field.on_edit(accept)


def _problem(scenario: Scenario) -> Hashable:
    return scenario.factorization_key, substrate_conflict(scenario)


def _check_scene(scenario: Scenario, job: Job) -> None:
    measured(scenario, job)
    scenario.check_size()


def _apply(session: Session, field: Field, changes: Mapping[str, Any]) -> None:
    def tables(keys: Iterable[str]) -> set[str]:
        return {key.rpartition(".")[0] for key in keys} - {""}

    drag, refused = field if field.dragged else None, session.refused
    others = {other: keys for other, keys in refused.items() if not keys.keys() & changes.keys()}
    waiting = {other: keys for other, keys in others.items() if tables(keys) & tables(changes)}
    # A formula may have taken long to write, so it outlasts edits that do not mend it.
    drafts = {other: (other.value, other.error) for other in others if other.live}
    try:
        session.change({key: new for keys in (*waiting.values(), changes) for key, new in keys.items()}, drag)
    except ScenarioError as error:
        refused[field] = changes
        if not waiting:
            raise
        session.change(changes, drag)
        drafts |= {
            other: (other.value, sentence(error.reason)) for other in drafts if error.key in others[other]
        }
    refused.pop(field, None)
    for other, (value, complaint) in drafts.items():
        if other.value == value:
            refused[other], other.error = others[other], complaint


def bind_key(session: Session, key: Key, field: Field, factor: float = 1) -> Field:
    """Bind a field to one key. A number is shown times `factor`: 100 makes a share a percentage."""
    named = key if callable(key) else lambda: key
    table, _, name = named().rpartition(".")
    if not field.help and not field.inline and not name.isdigit():
        field.help = (session.scenario.get(table) if table else session.scenario).help(name)

    def read(scenario: Scenario) -> Any:
        value = scenario.get(named())
        if field.kind == "text":
            return format_complex(value) if isinstance(value, complex) else value or ""
        return value if factor == 1 or value is None else value * factor

    return bind(
        session,
        field,
        read,
        lambda value: {named(): value if factor == 1 or value is None else value / factor},
    )


def bind_part(session: Session, key: str, index: int, field: Field) -> Field:
    """Bind a field to one entry of a key that holds a tuple."""
    return bind_key(session, f"{key}.{index}", field)


def in_length_unit(session: Session, field: Field) -> Field:
    """Show the scenario's unit of length beside the field."""
    session.follow(lambda: field.param.update(unit=unit_symbol(session.scenario)))
    return field


def passing(session: Session, control: AnyControl) -> AnyControl:
    """Take the control's error away when the visitor next does something."""

    def clear() -> None:
        if control.error:
            control.error = ""

    session.watch(clear, doings_of)
    return control


def noting(session: Session, section: Section, *keys: Key) -> Section:
    """While the section is folded, let its heading tell which of these keys are not at their default."""

    def show() -> None:
        section.note(unusual(session.scenario, [key() if callable(key) else key for key in keys]))

    follow(session, show)
    return section


def opening(session: Session, section: Section, matters: Callable[[Scenario], bool]) -> Section:
    """Unfold the section whenever it comes to matter."""
    mattered = False

    def show() -> None:
        nonlocal mattered
        before, mattered = mattered, matters(session.scenario)
        if mattered and not before:
            section.expand()

    session.follow(show)
    return section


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

    follow(session, show)
    return column
