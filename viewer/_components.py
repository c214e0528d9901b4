"""What the dashboard's own components have in common."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import panel as pn

from viewer._panel_internals import BrowserComponent, OwnStyle, one_message

__all__ = ["BrowserComponent", "OwnStyle", "after_first_picture", "as_one_message", "browser_source"]

_waiting: dict[Any, list[Callable[[], None]]] = {}


def browser_source(module_file: str, *names: str) -> str:
    """The named files in the `browser` folder beside a module, joined, since nothing bundles them."""
    folder = Path(module_file).parent / "browser"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def as_one_message(callback: Callable[..., None]) -> Callable[..., None]:
    """Send all that a callback changes in one message.

    Panel's components and plain Bokeh figures otherwise write to the socket by different routes, and a
    change can overtake the message that creates its model. One message is also much cheaper than many.
    """

    @wraps(callback)
    def held(*arguments: Any) -> None:
        with one_message():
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
        # Each addition would otherwise have Bokeh search the whole page for its models.
        with document.models.freeze():
            while waiting:
                waiting.pop(0)()

    # Panel joins changes into one message only once its own load callbacks are done.
    pn.state.onload(lambda: document.add_next_tick_callback(catch_up))
    document.on_session_destroyed(lambda _: _waiting.pop(document, None))
