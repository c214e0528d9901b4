"""The base of everything that a user writes down: frozen, validated, with errors in plain words."""

import difflib
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from solver._messages import Message

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60
_SHORT.maxlevel = 2

_DEMANDS = {
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "float_parsing": "must be a number, such as 1.5",
    "int_type": "must be a whole number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "string_type": "must be text, in quotes",
    "string_too_long": "must have at most {max_length} characters",
    "tuple_type": "must be a list, in square brackets",
    "too_long": "must have at most {max_length} entries",
    "too_short": "must have at least {min_length} entries",
    "model_type": "must be a table of settings",
    "dict_type": "must be a table of settings",
}


class ScenarioError(ValueError):
    """A bad setting: `key` is its dotted name, such as "material.index", and `reason` the plain words."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(key, reason)
        self.key = key
        self.reason = reason

    @property
    def suggestion(self) -> str | None:
        """For a refused formula, a similar one that would do."""
        return getattr(self.__cause__, "suggestion", None)

    @property
    def message(self) -> Message:
        return Message(self.key and f"{self.key}:", self.reason)

    def __str__(self) -> str:
        return str(self.message)


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Make a `ValueError` from the block a complaint about this setting."""
    try:
        yield
    except ValueError as error:
        raise ScenarioError(
            key, error.reason if isinstance(error, ScenarioError) else Message.of(error)
        ) from error


def within(table: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Changes to the keys of a table, as seen from the table that holds it."""
    return {f"{table}.{key}": value for key, value in changes.items()}


def times(factor: float, value: Any) -> Any:
    """A number or several, scaled, without the stray last digits that a file would show."""
    if factor == 1:
        return value
    return (
        tuple(times(factor, part) for part in value)
        if isinstance(value, tuple)
        else float(f"{factor * value:.15g}")
    )


@contextmanager
def inside(table: str) -> Iterator[None]:
    """Make a complaint about one of this table's keys name the table too."""
    try:
        yield
    except ScenarioError as error:
        raise ScenarioError(f"{table}.{error.key}", error.reason) from error.__cause__


def quote(value: object) -> str:
    """The value as a message shows it, shortened if it is long."""
    return _SHORT.repr(value)


def nearest(word: object, choices: Iterable[str]) -> str:
    """A sentence naming the valid word that was probably meant, and the others."""
    choices = list(choices)
    match = difflib.get_close_matches(str(word)[:60].lower(), choices, n=1, cutoff=0.4)
    guess = f"Did you mean {match[0]!r}? " if match else ""
    return f"{guess}Valid are: {', '.join(choices)}."


Positive = Annotated[float, Field(gt=0, le=1e30)]


class Settings(BaseModel):
    """A table of settings that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    alternatives: ClassVar[tuple[str, ...]] = ()
    """Keys that say the same thing in different ways. Exactly one is set; the others are None."""
    default_alternative: ClassVar[Mapping[str, Any]] = {}
    shorthands: ClassVar[tuple[str, ...]] = ()
    """Keys that a file may have, and that are written out as others before validation."""
    derived: ClassVar[Mapping[str, str]] = {}
    """For a key, another that is worked out anew whenever it is set."""
    lengths: ClassVar[tuple[str, ...]] = ()
    """Keys that hold lengths, which follow a change of unit."""

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        data = cls._expanded(data)
        for key in data:
            if key not in cls.known_keys():
                raise ScenarioError(str(key)[:60], f"unknown key. {cls._advice_on(str(key))}")
        given = [key for key in cls.alternatives if data.get(key) is not None]
        if len(given) > 1:
            raise ScenarioError(given[1], f"give either {given[0]} or {given[1]}, not both")
        return data if given else {**data, **cls.default_alternative}

    @classmethod
    def known_keys(cls) -> Iterable[str]:
        return cls.model_fields

    @classmethod
    def help(cls, key: str) -> str:
        """The line of help on one of this table's own keys."""
        return cls.model_fields[key].description or ""

    def get(self, key: str) -> Any:
        """The value of a dotted key, such as "wave.theta_deg", or "obstacle.position.0" for an entry."""
        value: Any = self
        for part in key.split("."):
            if isinstance(value, Settings) and part in value.known_keys():
                value = getattr(value, part)
            elif isinstance(value, tuple | dict) and part in (entries := entries_of(value)):
                value = entries[part]
            else:
                advice = (value if isinstance(value, Settings) else self)._advice_on(part)
                raise ScenarioError(key, f"unknown key. {advice}")
        return value

    def rescaled(self, factor: float) -> dict[str, Any]:
        """The changes, by dotted key, that multiply every length here and in the tables within."""
        changes = {key: times(factor, self.get(key)) for key in self.lengths if self.get(key) is not None}
        for key, value in self:
            entries = entries_of(value, f"{key}.") if isinstance(value, tuple) else {key: value}
            for name, table in entries.items():
                if isinstance(table, Settings):
                    changes |= within(name, table.rescaled(factor))
        return changes

    @property
    def chosen(self) -> str:
        """Which of the alternatives is set."""
        return next(key for key in self.alternatives if getattr(self, key) is not None)

    @classmethod
    def _expanded(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        """The data with any shorthand written out."""
        return data

    @classmethod
    def _advice_on(cls, key: str) -> str:
        return nearest(key, [word for word in (*cls.known_keys(), *cls.shorthands) if word != key])

    @field_validator("*", mode="before")
    @classmethod
    def _tidy(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, bool) and bool not in (annotation, *get_args(annotation)):
            raise ValueError(f"{str(value).lower()} is not a valid value here; give a number or a name")
        if value is not None and get_origin(inner := next(iter(get_args(annotation)), None)) is Literal:
            annotation = inner
        if get_origin(annotation) is Literal:
            word = value.strip().lower() if isinstance(value, str) else None
            if word not in get_args(annotation):
                raise ValueError(f"{quote(value)} is not known. {nearest(value, get_args(annotation))}")
            return word
        return value

    @classmethod
    def _checked(cls, data: object, **context: Any) -> Self:
        """Validate, and turn the first of pydantic's complaints into a `ScenarioError`."""
        try:
            return cls.model_validate(data, context=context)
        except ValidationError as failure:
            error = failure.errors(include_url=False)[0]
        path = [str(part) for part in error["loc"] if isinstance(part, int) or part.isidentifier()]
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, ScenarioError):
            raise ScenarioError(".".join(filter(None, [*path, cause.key])), cause.reason) from cause.__cause__
        while path and path[-1].isdigit():  # The list is to blame, not one of its numbers.
            path.pop()
        if isinstance(cause, ValueError):
            raise ScenarioError(".".join(path), str(cause)) from cause
        if error["type"] == "missing":
            reason = f"a value is missing from {quote(error['input'])}"
        elif error["type"] in _DEMANDS:
            reason = f"{quote(error['input'])} {_DEMANDS[error['type']].format(**error.get('ctx', {}))}"
        else:
            reason = f"{quote(error['input'])} is not valid: {error['msg']}"
        raise ScenarioError(".".join(path), reason)


def entries_of(value: object, prefix: str = "") -> dict[str, Any]:
    """What a list holds under each number, or a mapping under each name."""
    if isinstance(value, tuple | list):
        return {f"{prefix}{place}": entry for place, entry in enumerate(value)}
    return dict(value) if isinstance(value, Mapping) else {}
