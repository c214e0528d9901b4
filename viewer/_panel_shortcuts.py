"""Remember what Bokeh and Panel work out afresh for each object, though it depends on its class alone.

A page is some 200 models, all built on the one thread that serves every visitor, and these shortcuts halve
that work. They change no answer, but they hold for the whole process, so only a server takes them.
"""

from collections.abc import Callable
from functools import cache, cached_property, partial
from inspect import ismethod
from typing import Any

import bokeh
import numpy as np
import panel as pn
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.serialization import Serializer
from bokeh.document.callbacks import DocumentCallbackManager
from bokeh.model import model as bokeh_model
from bokeh.model import util as model_util
from bokeh.settings import settings
from bokeh.util import callback_manager
from panel.io import document
from panel.io.resources import Resources

CHECKED_BOKEH = "3.9."
_ATOMS = frozenset({type(None), bool, int, float, str})
_WITHOUT_MODELS = _ATOMS | {np.ndarray}


@cache
def take_shortcuts() -> None:
    if not bokeh.__version__.startswith(CHECKED_BOKEH):
        return
    # Otherwise the signature of every callback is inspected, for the sake of a programmer's mistakes.
    settings.perform_error_diagnostics = False
    HasProps.themed_values = lambda self: self.__dict__.get("__themed_values__")
    HasProps._overridden_defaults = classmethod(cache(HasProps._overridden_defaults.__func__))  # type: ignore
    # Every message begins with a reference to each model of its page.
    bokeh_model.Model.ref = reference = cached_property(bokeh_model.Model.ref.fget)
    reference.__set_name__(bokeh_model.Model, "ref")
    # `release_memory` collects after a visitor has left, and less often in a crowd.
    document._garbage_collect = lambda: None
    _replace(callback_manager, "_nargs", _by_function)
    _replace(PropertyDescriptor, "has_unstable_default", _by_class)
    _replace(PropertyDescriptor, "_get", _with_constant_defaults)
    _replace(PropertyDescriptor, "instance_default", _with_empty_defaults)
    _replace(DocumentCallbackManager, "trigger_event", _to_its_own_model)
    _replace(Serializer, "encode", _with_plain_values)
    _replace(Resources, "extra_resources", _by_address)
    _replace(model_util, "visit_value_and_its_immediate_references", _past_plain_values)
    bokeh_model.visit_value_and_its_immediate_references = model_util.visit_value_and_its_immediate_references


def _replace(owner: Any, name: str, faster: Callable[[Any], Any]) -> None:
    setattr(owner, name, faster(getattr(owner, name)))


def _by_function(count_arguments: Callable[[Any], int]) -> Callable[[Any], int]:
    """Bokeh inspects a callback's signature at each event. Panel's are methods with one argument given."""
    counts: dict[tuple[Any, int], int] = {}

    def remembered(callback: Any) -> int:
        if not (isinstance(callback, partial) and ismethod(callback.func)) or callback.keywords:
            return count_arguments(callback)
        if (key := (callback.func.__func__, len(callback.args))) not in counts:
            counts[key] = count_arguments(callback)
        return counts[key]

    return remembered


def _to_its_own_model(trigger: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    """Bokeh offers a component's message to every component of the page."""

    def direct(manager: Any, event: Any) -> None:
        if event.event_name == "data_event" and event.model is not None:
            event.model._trigger_event(event)
        else:
            trigger(manager, event)

    return direct


def _by_class(has_unstable_default: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    answers: dict[tuple[Any, type], bool] = {}

    def remembered(descriptor: Any, model: Any) -> bool:
        if (key := (descriptor, type(model))) not in answers:
            answers[key] = has_unstable_default(descriptor, model)
        return answers[key]

    return remembered


def _with_constant_defaults(get: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Bokeh copies and validates a default each time it is read."""
    constants: dict[tuple[Any, type], Any] = {}

    def remembered(descriptor: Any, model: Any) -> Any:
        state, name = model.__dict__, descriptor.name
        if name in state.get("_property_values", ()):
            return state["_property_values"][name]
        if name in state.get("__themed_values__", ()):
            return get(descriptor, model)
        if name in state.get("_unstable_default_values", ()):
            return state["_unstable_default_values"][name]
        if (key := (descriptor, type(model))) in constants:
            return constants[key]
        default = get(descriptor, model)
        if type(default) in _ATOMS and not descriptor.has_unstable_default(model):
            constants[key] = default
        return default

    return remembered


def _with_empty_defaults(default_of: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Each model needs its own empty lists and dictionaries, but they need no validation."""
    empty: dict[tuple[Any, type], type] = {}

    def remembered(descriptor: Any, model: Any) -> Any:
        if descriptor.name in (model.themed_values() or ()):
            return default_of(descriptor, model)
        if (key := (descriptor, type(model))) in empty:
            return descriptor.property.wrap(empty[key]())
        default = default_of(descriptor, model)
        if isinstance(default, list | dict) and not default:
            empty[key] = list if isinstance(default, list) else dict
        return default

    return remembered


def _with_plain_values(encode: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def encoded(serializer: Any, value: Any) -> Any:
        return value if value is None or type(value) in (str, bool) else encode(serializer, value)

    return encoded


def _past_plain_values(visit: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    """Each change searches the old value and the new for models."""

    def search(value: Any, visitor: Any) -> None:
        if isinstance(value, dict):
            value = [*value, *value.values()]
        if isinstance(value, list | tuple):
            for item in value:
                if type(item) not in _WITHOUT_MODELS:
                    search(item, visitor)
        elif type(value) not in _WITHOUT_MODELS:
            visit(value, visitor)

    return search


def _by_address(
    add_resources: Callable[[Any, list[str], str], None],
) -> Callable[[Any, list[str], str], None]:
    """For each page that it serves, Panel looks on disk for the files of every class of component."""
    found: dict[tuple, list[str]] = {}

    def add(resources: Any, files: list[str], kind: str) -> None:
        if (key := (resources.mode, kind, pn.state.rel_path, *(pn.state._extensions or ()))) not in found:
            extra: list[str] = []
            add_resources(resources, extra, kind)
            found[key] = extra
        files.extend(file for file in found[key] if file not in files)

    return add
