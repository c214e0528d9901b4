"""A table whose `kind` chooses among declared kinds, and whose other keys come from their declarations."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar

from pydantic import ConfigDict, Field, SerializationInfo, create_model, field_validator, model_serializer

from solver._kinds import Kind, Kinds, Parameter
from solver.io._settings import ScenarioError, Settings, nearest, quote, times
from solver.io.scenarios._values import Named, frozen

_LONGEST_LIST = 3 * 41**2


class KindSettings(Settings):
    """Each declared parameter reads as an attribute. Only those that differ from their default are stored."""

    model_config = ConfigDict(extra="allow")
    kinds: ClassVar[Kinds]

    kind: str

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        cls.kinds.reserved = (*cls.model_fields, *cls.shorthands)

    def __getattr__(self, key: str) -> Any:
        if key not in self.kinds.parameters:
            return super().__getattr__(key)  # type: ignore[misc]
        return (self.model_extra or {}).get(key, frozen(self.kinds.parameters[key].default))

    @property
    def declared(self) -> Kind:
        return self.kinds[self.kind]

    @property
    def form(self) -> tuple[str, tuple[Any, ...]]:
        """The kind, and the values of its own parameters."""
        return self.kind, tuple(getattr(self, parameter.key) for parameter in self.declared.parameters)

    @property
    def own_lengths(self) -> dict[str, Any]:
        """Those of the kind's parameters that are lengths."""
        return {
            each.key: getattr(self, each.key) for each in self.declared.parameters if each.unit == "length"
        }

    @property
    def idle_keys(self) -> set[str]:
        """The parameters of other kinds that were never set."""
        return (
            self.kinds.parameters.keys() - {each.key for each in self.declared.parameters} - dict(self).keys()
        )

    def rescaled(self, factor: float) -> dict[str, Any]:
        kept = [key for key, each in self.kinds.parameters.items() if each.unit == "length"]
        return super().rescaled(factor) | {
            key: times(factor, self.get(key)) for key in kept if key not in self.idle_keys
        }

    @classmethod
    def known_keys(cls) -> Iterable[str]:
        return ["kind", *cls.kinds.parameters, *(key for key in cls.model_fields if key != "kind")]

    @classmethod
    def help(cls, key: str) -> str:
        return cls.kinds.parameters[key].help if key in cls.kinds.parameters else super().help(key)

    @classmethod
    def _expanded(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        checked = dict(data)
        for key, parameter in cls.kinds.parameters.items():
            if key in data:
                checked[key] = getattr(_model(parameter)._checked({key: data[key]}), key)
                if checked[key] == parameter.default:
                    del checked[key]
        return checked

    @field_validator("kind", mode="before")
    @classmethod
    def _declared(cls, kind: object) -> str:
        word = kind.strip().lower() if isinstance(kind, str) else ""
        if word not in cls.kinds:
            raise ValueError(f"{quote(kind)} is not known. {nearest(kind, cls.kinds)}")
        return word

    @model_serializer(mode="wrap")
    def _with_defaults(self, dump: Any, info: SerializationInfo) -> dict[str, Any]:
        # What is written must open where the user's own kinds are not declared, unless it uses one.
        kinds = [each for each in self.kinds.values() if each.build.__module__.startswith("solver.")]
        defaults = {each.key: each.default for kind in (*kinds, self.declared) for each in kind.parameters}
        return dump(self) if info.exclude_defaults else {"kind": self.kind} | defaults | dump(self)


def built(kind: Kind, values: tuple[Any, ...], **more: Any) -> Any:
    """The shape or wave, or a `ScenarioError` that names the key at fault."""
    try:
        return kind.build(**kind.arguments(values), **more)
    except ValueError as error:
        argument = getattr(error, "coordinate", None) or getattr(error, "name", None)
        raise ScenarioError(kind.key_of(argument), str(error)) from error


@cache
def _model(parameter: Parameter) -> type[Settings]:
    """A table with this one key, so that it is checked, and refused, like any other."""
    low, high = parameter.limits
    number: Any = Annotated[float, Field(ge=low, le=high)]
    annotation: Any
    match parameter.default:
        case str():
            annotation = str
        case Mapping():
            annotation = Named[number]
        case ():
            annotation = Annotated[tuple[number, ...], Field(max_length=_LONGEST_LIST)]
        case (_, _, _):
            annotation = tuple[number, number, number]
        case _:
            annotation = number
    fields: dict[str, Any] = {parameter.key: (annotation, parameter.default)}
    return create_model(parameter.key, __base__=Settings, **fields)
