"""The bar at the top. Its script also keeps the URL, shows notices and watches the connection."""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from viewer._components import BrowserComponent, browser_source
from viewer.shell.theme import PHONE


class Header(BrowserComponent):
    pages = param.List()
    page = param.String()
    presenting = param.Boolean()
    dark = param.Boolean()
    experiment = param.String(doc="The scenario's title.")
    can_undo = param.Boolean()
    can_redo = param.Boolean()
    address = param.Dict(
        doc="See `address_of`; `moves` counts the presses of Back and Forward that it answers."
    )
    visit = param.String(doc="The secret with which this tab can ask for its state after a reload.")
    notice = param.Dict(None)
    phone = param.String(PHONE, doc="The media query of a phone's window.")

    synced: ClassVar = ("page", "presenting", "dark")
    _esm = browser_source(
        __file__,
        "../../controls/browser/dom.js",
        "bokeh_internals.js",
        "layout.js",
        "figures.js",
        "address.js",
        "connection.js",
        "header.js",
    )
    _stylesheets: ClassVar = [browser_source(__file__, "../../controls/browser/base.css", "header.css")]

    def __init__(self, **params: Any) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0, **params)
        self._answers: dict[str, Callable[..., None]] = {"ping": self._pong}

    def on(self, **answers: Callable[..., None]) -> None:
        """Call these for the browser's messages of those types, with the message's other entries."""
        self._answers |= answers

    def _pong(self, number: int | None = None) -> None:
        self._send_msg({"type": "pong", "number": number})

    def _handle_msg(self, data: dict[str, Any]) -> None:
        self._answers[data["type"]](**{name: value for name, value in data.items() if name != "type"})
