"""What the dashboard's own components have in common."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
from panel.custom import JSComponent

_waiting: dict[Any, list[Callable[[], None]]] = {}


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
    if document is not None and document in _waiting:
        _waiting[document].append(callback)
        return
    if document is None or not document.session_context or pn.state.loaded:
        callback()
        return
    waiting = _waiting[document] = [callback]

    @as_one_message
    def catch_up() -> None:
        _waiting.pop(document, None)
        while waiting:
            waiting.pop(0)()

    # Panel joins changes into one message only once its own load callbacks are done.
    pn.state.onload(lambda: document.add_next_tick_callback(catch_up))
    document.on_session_destroyed(lambda _: _waiting.pop(document, None))


class BrowserComponent(OwnStyle, JSComponent):
    """A component with its own style, whose answer to the browser is one message."""

    __abstract = True

    def _param_change(self, *events: Any) -> None:
        """Within `as_one_message`, write the component's own values straight to its model.

        Panel's general route works out themes and child models at every change, which took half the
        time of an answer.
        """
        values = {event.name: event.new for event in events}
        for model, _ in list(self._models.values()):
            own = model.data.properties() - {"name", *self._linked_properties}
            document = model.document
            held = document and pn.state._unblocked(document) and document.callbacks.hold_value
            if not (held and values.keys() <= own):
                super()._param_change(*events)
                return
            model.data.update(**self._process_param_change(values))

    @as_one_message
    def _process_event(self, event: Any) -> None:
        super()._process_event(event)

    @as_one_message
    def _process_events(self, events: dict[str, Any]) -> None:
        super()._process_events(events)
