"""One browser tab's stay on the server, from its request to the loss of its connection."""

import asyncio
import logging
import pkgutil
import secrets
import warnings
from collections.abc import Mapping
from importlib import import_module
from typing import Any, ClassVar

import panel as pn
from panel.io.resources import get_dist_path
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

from viewer import controls, pages, scene
from viewer._panel_internals import lacks_session, send_changes_from_the_start, send_without_delay
from viewer.jobs.resources import setting
from viewer.shell.address import go_back_to, session_from
from viewer.shell.frame import Shell
from viewer.shell.kept import KEPT_SECONDS, Kept, KeptVisits
from viewer.shell.theme import dress

_FORGOTTEN = (
    "The server no longer had your last visit, so this is what its link holds, without uploads or runs."
)

# A browser learns the types of components when it connects, so pages opened later must bring no new ones.
for _package in (controls, scene, pages):
    for _module in pkgutil.iter_modules(_package.__path__, f"{_package.__name__}."):
        import_module(_module.name)


def _is_news(record: logging.LogRecord) -> bool:
    """A visitor who leaves in the middle of a message is no error, but Panel lets it through as one."""
    if record.exc_info:
        _, error, trace = record.exc_info
        return not (isinstance(error, WebSocketClosedError | StreamClosedError) or lacks_session(trace))
    return record.msg != "Failed sending message as connection was closed"


for _logger in ("asyncio", "tornado.application", "bokeh.server.protocol_handler", "bokeh.server.views.ws"):
    logging.getLogger(_logger).addFilter(_is_news)
# BokehJS describes a newly added control in full when it first speaks. The server rightly keeps its own.
warnings.filterwarnings("ignore", message="reference already known")


def dashboard() -> pn.Column:
    """The dashboard for the visitor whose request is being served."""
    # Given "vtk" alone, Panel reads the source of the whole stack, to see whether PyVista is calling.
    pn.extension("vtk", "vtk")
    arguments = {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}
    shell, document = Shell(session_from(arguments)), pn.state.curdoc
    if document and document.session_context:
        # A session that expired while its scripts loaded is built anew without its HTML page, and Panel would
        # then take its style sheets from the internet.
        document.template_variables.setdefault("dist_url", get_dist_path(cdn=False))
        dress(document, shell.session.dark)
        Stay(shell, arguments).attach(document)
    return shell.view


class Stay:
    """Gives a tab back what it had before a reload. It asks with a secret that no URL holds."""

    present: ClassVar[dict[str, "Stay"]] = {}
    departed: ClassVar = KeptVisits(setting("FARSHAPE_KEPT_MB", 1024) * 2**20)

    def __init__(self, shell: Shell, arguments: Mapping[str, str]) -> None:
        self.shell = shell
        self.secret = ""
        self._arguments = arguments
        shell.header.on(arrive=self.arrive)

    def attach(self, document: Any) -> None:
        def disconnected(_: Any) -> None:
            self.leave()
            document.session_context.session.request_expiration()
            asyncio.get_running_loop().call_later(KEPT_SECONDS, self.departed.expire)

        send_changes_from_the_start(document)
        # Changes made while it is away would never reach the browser, so it reloads instead.
        document.config.update(reconnect_session=False, notify_connection_status=False)
        pn.state.onload(lambda: send_without_delay(document))
        document.on_event("connection_lost", disconnected)
        document.on_session_destroyed(lambda _: self.leave())

    def arrive(self, earlier: str | None, narrow: bool) -> None:
        """The browser has drawn the header. `earlier` is the secret that its tab had before, if any."""
        if self.secret:
            return
        session, kept = self.shell.session, None
        session.narrow, self.secret = bool(narrow), secrets.token_urlsafe(24)
        if earlier in self.present:
            # A copy of an open tab, or a connection whose death has not been noticed yet.
            kept = self.present[earlier].kept
        elif earlier and (kept := self.departed.take(earlier)):
            self.secret = earlier
        self.present[self.secret] = self
        if kept is not None:
            session.notice = None  # What the link lacked is here again.
            session.restore(kept.visit, kept.history)
            go_back_to(session, self._arguments)
            if kept.left_out:
                lost = ", ".join(dict.fromkeys(kept.left_out))
                session.notify(
                    f"This visit was too large to keep whole over a reload. Lost: {lost}.", "warning"
                )
        elif earlier:
            session.notify(_FORGOTTEN)
        self.shell.header.visit = self.secret

    @property
    def kept(self) -> Kept:
        return Kept(self.shell.session.visit, self.shell.session.history)

    def leave(self) -> None:
        if self.present.get(self.secret) is self:
            del self.present[self.secret]
            self.departed.put(self.secret, self.kept)
        self.shell.close()
