"""Uses of Panel's and Bokeh's private attributes. Check each when the cap on their versions is raised.

`_esm`, `_stylesheets`, `_handle_msg` and `_send_msg` are Panel's documented interface for subclasses.
"""

import asyncio
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import Any, ClassVar

import numpy as np
import panel as pn
from bokeh.server.connection import ServerConnection
from panel.custom import JSComponent
from panel.io.state import set_curdoc
from tornado.iostream import StreamClosedError


class OwnStyle:
    """A mixin for Panel components that need none of the theme's style sheets.

    Panel links four of them into every component, and the browser handles each link on its own.
    """

    _stylesheets: ClassVar[list[str]]
    stylesheets: Any
    synced: ClassVar[tuple[str, ...]] = ()
    """The parameters that the browser may set. Otherwise it asks by message, and the server decides."""
    _synced: ClassVar[dict[type, list[str]]] = {}

    @property
    def _synced_params(self) -> list[str]:
        """Panel lists them anew for each one of them."""
        if type(self) not in self._synced:
            self._synced[type(self)] = super()._synced_params  # type: ignore[misc]
        return self._synced[type(self)]

    @property
    def _linked_properties(self) -> tuple[str, ...]:
        return self.synced

    def __init__(self, *objects: Any, **params: Any) -> None:
        # No instance changes what its parameters are, so none needs its own copy of them.
        type(self)._param__private.disable_instance_params = True  # type: ignore[attr-defined]
        super().__init__(*objects, **params)

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        others = {name: value for name, value in params.items() if name != "stylesheets"}
        properties = super()._process_param_change(others)  # type: ignore[misc]
        if "stylesheets" in params:
            inline = [sheet for sheet in self.stylesheets if isinstance(sheet, str) and "{" in sheet]
            properties["stylesheets"] = [*self._stylesheets, *inline]
        return properties

    def _own_values(self, model: Any) -> tuple[Any, set[str]]:
        """The values that need nothing of Panel when they change, and the model that holds them."""
        return model, {"styles"}

    def _param_change(self, *events: Any) -> None:
        """Within `as_one_message`, write the component's own values straight to its model.

        Panel's general route works out themes and child models at every change, which took half the
        time of an answer.
        """
        values = {event.name: event.new for event in events}
        for model, _ in list(self._models.values()):  # type: ignore[attr-defined]
            (holder, own), document = self._own_values(model), model.document
            held = document and pn.state._unblocked(document) and document.callbacks.hold_value
            if not (held and values.keys() <= own):
                super()._param_change(*events)  # type: ignore[misc]
                return
            holder.update(**self._process_param_change(values))


class BrowserComponent(OwnStyle, JSComponent):
    """A component with its own style, whose answer to the browser is one message."""

    plain: ClassVar[tuple[str, ...]] = ()
    """The parameters in which NumPy's arrays and numbers are sent as plain lists and numbers."""

    __abstract = True
    # The script is a text. Panel would look on disk for a bundle, for each instance.
    _bundle_path = None

    @property
    def mounted(self) -> bool:
        """Whether a connected browser holds this component."""
        documents = (model.document for model, _ in list(self._models.values()))
        contexts = (document.session_context for document in documents if document)
        return any(context and context.session and context.session.connection_count for context in contexts)

    @classmethod
    def _render_esm(cls, *_: Any, **__: Any) -> str:
        return str(cls._esm)

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        plain = {name: _plain(params[name]) for name in self.plain if name in params}
        return super()._process_param_change(params | plain)

    def _own_values(self, model: Any) -> tuple[Any, set[str]]:
        return model.data, model.data.properties() - {"name", *self._linked_properties}

    def _process_bokeh_event(self, document: Any, event: Any) -> None:
        """Without Panel's count of busy callbacks, which nothing shows and which costs more than most do."""
        with set_curdoc(document), one_message():
            self._process_event(event)

    def _process_events(self, events: dict[str, Any]) -> None:
        with one_message():
            super()._process_events(events)


@contextmanager
def one_message() -> Iterator[None]:
    """Hold the page's changes, and send them together, but for those of models that have left it meanwhile.

    The browser never hears of a model that came and went, and a change to it would void the whole message.
    """
    document = pn.state.curdoc
    outermost = document is not None and not document.callbacks.hold_value
    with pn.io.hold():
        try:
            yield
        finally:
            if outermost:
                held = document.callbacks._held_events
                held[:] = [each for each in held if not hasattr(each, "model") or each.model.document]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def send_changes_from_the_start(document: Any) -> None:
    """Until the browser reports that it has drawn the page, Panel 1.9 drops the changes of custom components,
    although the browser may already hold its copy. The first result arrives just then."""
    pn.state._connected[document] = True


def send_without_delay(document: Any) -> None:
    """A Bokeh message is several small writes, and TCP would hold the later ones back for up to 40 ms."""
    for connection in document.session_context.session._subscribed_connections:
        with suppress(AttributeError, AssertionError):  # Not Tornado's socket, or closed already.
            connection._socket.set_nodelay(True)
            _join_writes(connection._socket.ws_connection.stream)


def _join_writes(stream: Any) -> None:
    """Send a tick's writes as one. After each system call the loop must win the GIL back from the solver."""
    write, loop = stream.write, asyncio.get_running_loop()
    pieces: list[bytes] = []
    accepted = loop.create_future()
    accepted.set_result(None)

    def flush() -> None:
        data = b"".join(pieces)
        pieces.clear()
        with suppress(StreamClosedError):
            write(data)

    def gather(data: bytes) -> asyncio.Future:
        if not pieces:
            loop.call_soon(flush)
        pieces.append(data)
        return accepted

    stream.write = gather


def lacks_session(trace: TracebackType | None) -> bool:
    """Once a ping has found a socket closing, Bokeh fails on its last messages for want of a session."""
    getter = vars(ServerConnection)["session"].fget.__code__
    return any(frame.f_code is getter for frame, _ in traceback.walk_tb(trace))


def skip_panels_collections() -> None:
    """Panel collects all garbage soon after any visitor leaves, which would stop the rest of a class."""
    pn.io.document._garbage_collect = lambda: None


def route_first(server: Any, routes: list[Any]) -> None:
    """Bokeh puts its own routes before any that it is given."""
    server._tornado.add_handlers(".*", routes)
