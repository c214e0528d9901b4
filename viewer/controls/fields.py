"""Labelled inputs, each with a line of help and a place for its error."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

import param

from viewer.controls._component import Action, Control, script, styles
from viewer.controls.text import sentence
from viewer.jobs import explain


class Field(Control):
    """One input. The user's edit becomes `value`, unless `on_edit` was given something else to do."""

    kind = param.Selector(objects=["slider", "number", "text", "select", "switch"])
    label = param.String()
    help = param.String()
    error = param.String()
    suggestion = param.String(doc="A corrected text, offered beside the error.")
    value = param.Parameter()
    options = param.List(doc="A select's (value, label) pairs.")
    limits = param.Dict({}, doc="A slider's start, end, step and log. A typed number may lie outside.")
    unit = param.String()
    integer = param.Boolean(False)
    optional = param.Boolean(False, doc="Whether an empty box is allowed, and means None.")
    placeholder = param.String()
    live = param.Boolean(False, doc="Whether text is sent as it is typed.")
    inline = param.Boolean(False, doc="Label and input on one line, for a card's header.")
    bare = param.Boolean(False, doc="The choices speak for themselves: the label is a tooltip only.")
    disabled = param.Boolean(False)
    answered = param.Integer(0, doc="Counts edits, so that the browser keeps only one in flight.")

    _esm = script("field")
    _stylesheets: ClassVar = styles("field")

    def __init__(self, **params: Any) -> None:
        super().__init__(**({"sizing_mode": None} if params.get("inline") else {}) | params)
        self._accept: Callable[[Any], None] = lambda value: self.param.update(value=value)
        self.dragged = False
        """Whether the latest edit is one of a stream: from a slider's thumb, or of text as it is typed."""

    def on_edit(self, accept: Callable[[Any], None]) -> "Field":
        """Pass edits to `accept`, whose `ValueError` is shown beside the field."""
        self._accept = accept
        return self

    def on_change(self, callback: Callable[[], None]) -> "Field":
        """Call back whenever `value` has changed."""
        self.param.watch(lambda _: callback(), "value")
        return self

    def edit(self, entry: Any) -> None:
        """Act as if the user had entered this."""
        self.dragged = self.live or (self.kind == "slider" and not isinstance(entry, str))
        try:
            self._accept(self._parsed(entry))
        except Exception as error:  # The browser sends no further edit until this one is answered.
            reason, suggestion = (
                getattr(error, "reason", None) or explain(error),
                getattr(error, "suggestion", None),
            )
            self.param.update(error=sentence(reason), suggestion=suggestion or "", answered=self.answered + 1)
        else:
            self.param.update(error="", suggestion="", answered=self.answered + 1)

    def _parsed(self, entry: Any) -> Any:
        if self.kind == "select":
            if entry not in [value for value, _ in self.options]:
                raise ValueError(f"{entry!r:.60} is not one of the choices.")
            return entry
        if self.kind == "switch":
            return bool(entry)
        if self.optional and not str(entry).strip():
            return None
        return str(entry) if self.kind == "text" else parse_number(entry, self.integer)

    def _handle_msg(self, data: dict[str, Any]) -> None:
        self.edit(data["entry"])


def parse_number(entry: Any, integer: bool = False) -> float:
    """A number as people type it."""
    # A comma before exactly three digits might separate thousands, and is not guessed at.
    text = re.sub(r"(?<=^0),|,(?!\d{3}$)", ".", str(entry).strip().replace("−", "-"))
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{text[:40]!r} is not a number; write something like 1.5 or 2e-3.")
    if integer and not number.is_integer():
        raise ValueError(f"{text[:40]} must be a whole number.")
    return int(number) if integer else number


def slider(
    label: str, start: float, end: float, step: float | None = None, *, log: bool = False, **params: Any
) -> Field:
    """A slider with a box for an exact number. A logarithmic one shifts by decades to hold its value."""
    integer = not log and all(isinstance(number, int) for number in (start, end, step))
    limits = {"start": start, "end": end, "step": step or (end - start) / 100, "log": log}
    return Field(kind="slider", label=label, limits=limits, **{"integer": integer, "value": start} | params)


def number(label: str, **params: Any) -> Field:
    """A box for a number."""
    return Field(kind="number", label=label, **params)


def text_box(label: str, **params: Any) -> Field:
    """A box for a line of text."""
    return Field(kind="text", label=label, **{"value": ""} | params)


def choices(options: Mapping[str, Any] | Iterable[str]) -> list[list[Any]]:
    """A select's `options`, from {label: value} or from labels that are their own values."""
    pairs = options.items() if isinstance(options, Mapping) else ((option, option) for option in options)
    return [[value, label] for label, value in pairs]


def select(label: str, options: Mapping[str, Any] | Iterable[str], **params: Any) -> Field:
    """A choice from {label: value}; the first, unless `value` says otherwise."""
    pairs = choices(options)
    return Field(
        kind="select", label=label, options=pairs, **{"value": pairs[0][0] if pairs else None} | params
    )


def switch(label: str, **params: Any) -> Field:
    """On or off."""
    return Field(kind="switch", label=label, **{"value": False} | params)


class Button(Action):
    """A button. A `ValueError` from its action is shown beside it."""

    _esm = script("action", "button")

    def __init__(self, label: str, action: Callable[[], None], **params: Any) -> None:
        super().__init__(label=label, **params)
        self._action = action

    def click(self) -> None:
        """Act as if the user had pressed it."""
        self.error = ""
        try:
            self._action()
        except Exception as error:
            self.error = sentence(explain(error))

    def _handle_msg(self, data: dict[str, Any]) -> None:
        # A button that has become another since it was pressed was not meant.
        if not self.disabled and data.get("label", self.label) == self.label:
            self.click()
