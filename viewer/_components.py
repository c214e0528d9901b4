"""What the dashboard's own components have in common."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import panel as pn
from panel.custom import JSComponent

_waiting: WeakKeyDictionary[Any, list[Callable[[], None]]] = WeakKeyDictionary()


def browser_source(module_file: str, *names: str) -> str:
    """The named files in the `browser` folder beside a module, joined, since nothing bundles them."""
    folder = Path(module_file).parent / "browser"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


class OwnStyle:
    """A mixin for Panel components that need none of the theme's style sheets.

    Panel links four of them into every component, and the browser handles each link on its own.
    """

    _stylesheets: ClassVar[list[str]]
    stylesheets: Any

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        others = {name: value for name, value in params.items() if name != "stylesheets"}
        properties = super()._process_param_change(others)  # type: ignore[misc]
        if "stylesheets" in params:
            inline = [sheet for sheet in self.stylesheets if isinstance(sheet, str) and "{" in sheet]
            properties["stylesheets"] = [*self._stylesheets, *inline]
        return properties


def as_one_message(callback: Callable[..., None]) -> Callable[..., None]:
    """Send all that a callback changes in one message.

    Panel's components and plain Bokeh figures otherwise write to the socket by different routes, and a
    change can overtake the message that creates its model. One message is also much cheaper than many.
    """

    @wraps(callback)
    def held(*arguments: Any) -> None:
        with pn.io.hold():
            callback(*arguments)

    return held


def after_first_picture(callback: Callable[[], None]) -> None:
    """Put off what a new visitor need not wait for until the page has been drawn. Later, call it at once."""
    document = pn.state.curdoc
    if document is None or not document.session_context or pn.state.loaded:
        callback()
        return
    if document not in _waiting:
        waiting = _waiting[document] = []

        @as_one_message
        def catch_up() -> None:
            while waiting:
                waiting.pop(0)()

        pn.state.onload(catch_up)
        document.on_session_destroyed(lambda _: waiting.clear())
    _waiting[document].append(callback)


class BrowserComponent(OwnStyle, JSComponent):
    """A component with its own style, whose answer to the browser is one message."""

    __abstract = True

    @as_one_message
    def _process_event(self, event: Any) -> None:
        super()._process_event(event)

    @as_one_message
    def _process_events(self, events: dict[str, Any]) -> None:
        super()._process_events(events)
