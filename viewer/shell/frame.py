"""Builds each page when it is first opened, and keeps the visible one up to date."""

import logging
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly
from tornado.websocket import WebSocketClosedError

from solver.io import Scenario
from viewer._components import after_first_picture, as_one_message
from viewer.controls.layout import GAP, UPRIGHT, Column
from viewer.jobs import explain
from viewer.page import Page
from viewer.session import PAGES, Session
from viewer.shell.address import query_of, session_from
from viewer.shell.header import Header
from viewer.shell.theme import PAGE_STYLE, THEMES

LOGO = Path(__file__).parent / "browser" / "logo.svg"
# Where the window is too small for a page, it scrolls instead of crushing its views.
_HEIGHTS = (
    f":host {{ min-height: 480px !important }} {UPRIGHT} {{ :host {{ min-height: 90rem !important }} }}"
)

# A browser learns the types of components when it connects, so pages opened later must bring no new ones.
for _module in (
    "controls.fields",
    "controls.files",
    "controls.status",
    "scene.component",
    "pages.learn.components",
):
    import_module(f"viewer.{_module}")


def _is_news(record: logging.LogRecord) -> bool:
    """A visitor who leaves in the middle of a message is no error, but Panel lets it through as one."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


logging.getLogger("asyncio").addFilter(_is_news)
# BokehJS describes a newly added control in full when it first speaks. The server rightly keeps its own.
warnings.filterwarnings("ignore", message="reference already known")


def dashboard() -> pmui.Page:
    """The dashboard for the visitor whose request is being served."""
    pn.extension("vtk")
    arguments = {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}
    shell = Shell(session_from(arguments))
    if pn.state.curdoc and pn.state.curdoc.session_context:
        # Until the browser reports that it has drawn the page, Panel 1.9 drops the changes of custom
        # components, although the browser may already hold its copy. The first result arrives just then.
        pn.state._connected[pn.state.curdoc] = True
        pn.state.onload(_send_without_delay)
        pn.state.on_session_destroyed(lambda _: shell.close())
    return shell.view


def _send_without_delay() -> None:
    """A Bokeh message is several small writes, and TCP would hold the later ones back for up to 40 ms."""
    for connection in pn.state.curdoc.session_context.session._subscribed_connections:
        with suppress(AttributeError, AssertionError):  # Not Tornado's socket, or closed already.
            connection._socket.set_nodelay(True)


def _sidebar_for(presenting: bool) -> dict[str, Any]:
    return {"sidebar_open": not presenting, "sidebar_width": 400 if presenting else 300}


class Shell:
    """The frame of one visit."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.pages: dict[str, Page] = {}
        self._shown: str | None = None
        self._seen: dict[str, Scenario] = {}
        self._slots: dict[str, tuple[Column, Column]] = {}
        self._sidebar = Column(sizing_mode="stretch_width", margin=0)
        self._guide = Column(visible=False, sizing_mode="stretch_width")
        self._header = Header(pages=list(PAGES), sizing_mode="stretch_width", margin=0)
        self._main = Column(
            self._guide,
            sizing_mode="stretch_both",
            margin=0,
            styles={"padding": GAP, "gap": GAP, "overflow": "auto"},
            # Panel would add up the least heights of all pages opened so far, hidden or not.
            stylesheets=[":host { min-height: 0 !important }"],
        )
        self.view = pmui.Page(
            header=[self._header],
            sidebar=[self._sidebar],
            main=[self._main],
            **_sidebar_for(session.presenting),
            busy_indicator=None,
            dark_theme=session.dark,
            theme_config=THEMES,
            sx=PAGE_STYLE,
            favicon=LOGO,
            meta_title="Farshape",
            meta_description="A laboratory for 3D dielectric scattering and shape reconstruction",
        )
        with edit_readonly(self.view):
            # Untied from the server's flag, whose every flicker would make React draw the frame again.
            self.view.busy = False
        self._wire()
        self._show_page()
        self._show_header()

    def _wire(self) -> None:
        session, header, view = self.session, self._header, self.view
        session.param.watch(self._show_page, ["page", "scenario"])
        session.param.watch(self._show_header, ["page", "scenario", "presenting", "dark", "notice"])
        session.param.watch(self._show_guide, "guidance")
        session.param.watch(self._deliver, "delivery")
        session.param.watch(lambda event: view.param.update(_sidebar_for(event.new)), "presenting")
        header.param.watch(lambda event: session.param.update(page=event.new), "page")
        header.param.watch(lambda event: session.param.update(presenting=event.new), "presenting")
        view.param.watch(lambda event: session.param.update(dark=event.new), "dark_theme")

    def _show_header(self, *_: Any) -> None:
        session = self.session
        self._header.param.update(
            page=session.page,
            presenting=session.presenting,
            experiment=session.scenario.title,
            query=query_of(session),
            notice=session.notice,
        )

    @as_one_message
    def _show_page(self, *_: Any) -> None:
        name, scenario = self.session.page, self.session.scenario
        try:
            if name != self._shown:
                self._switch_to(name)
            page = self.pages.get(name)
            if page is not None and (page.outdated or self._seen.get(name) is not scenario):
                self._seen[name], page.outdated = scenario, False
                page.refresh()
        except Exception as error:
            self.session.notify(explain(error), "error")

    def _switch_to(self, name: str) -> None:
        if self._shown in self.pages:
            self.pages[self._shown].hide()
        self._shown = name
        for other, (side, main) in self._slots.items():
            side.visible = main.visible = other == name
        if name not in self.pages:
            page = self.pages[name] = import_module(f"viewer.pages.{name}").build(self.session)
            side = Column(sizing_mode="stretch_width", margin=0)
            self._slots[name] = (
                side,
                Column(page.main, sizing_mode="stretch_both", margin=0, stylesheets=[_HEIGHTS]),
            )
            self._main.append(self._slots[name][1])

            def add_sidebar() -> None:
                side.append(page.sidebar)
                self._sidebar.append(side)

            after_first_picture(add_sidebar)

    def _show_guide(self, event: Any) -> None:
        shown = event.new is not None
        self._guide.param.update(objects=[event.new] if shown else [], visible=shown)

    def _deliver(self, event: Any) -> None:
        if event.new is not None and self.session.page in self.pages:
            self.pages[self.session.page].receive(event.new)

    def close(self) -> None:
        """The visitor has left: stop their work and let go of their pages."""
        self.session.jobs.close()
        for page in self.pages.values():
            page.close()
        self.pages.clear()
