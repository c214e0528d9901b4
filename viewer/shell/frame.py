"""Builds each page when it is first opened, and keeps the visible one up to date."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any
from urllib.parse import parse_qsl

from solver.io import Scenario
from viewer._components import after_first_picture, as_one_message
from viewer.controls.layout import Column
from viewer.jobs import explain
from viewer.page import Page
from viewer.session import PAGES, Session
from viewer.shell import layout
from viewer.shell.address import address_of, go_back_to
from viewer.shell.header import Header
from viewer.shell.kept import Kept
from viewer.shell.sliders import ChosenSliders


class Shell:
    """The frame of one visit."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.pages: dict[str, Page] = {}
        self.header = Header(pages=list(PAGES))
        self.sliders = ChosenSliders(session)
        self._shown: str | None = None
        self._seen: dict[str, Scenario] = {}
        self._slots: dict[str, tuple[Column, Column]] = {}
        self._unrestored: dict[str, Any] = {}
        self._moves = 0
        self._guide = Column(visible=False, sizing_mode="stretch_width")
        self._main, self._sidebar = layout.main_area(self._guide), layout.controls_area()
        self.view = layout.window(self.header, layout.frame(self._main, self._sidebar, self.sliders.view))
        self._wire()
        self._show_page()
        self._follow_lesson()
        self._show_header()

    def reset(self) -> None:
        self.session.reset()
        if self.session.page in self.pages:
            self.pages[self.session.page].reset()

    def keep(self) -> Kept:
        """All that a later visit needs to go on from here."""
        session, pages = self.session, dict(self._unrestored)
        for name, page in self.pages.items():
            with self._reporting():
                if name not in pages and (kept := page.keep()) is not None:
                    pages[name] = kept
        return Kept(session.scenario, session.opened, session.history, session.view.settings, pages)

    def restore(self, kept: Kept) -> None:
        """Go on from an earlier visit. Each page gets its part when it is next shown."""
        session = self.session
        session.opened, self._unrestored = kept.opened, dict(kept.pages)
        if session.scenario == kept.scenario:
            session.history = kept.history
        else:
            session.return_to(kept.scenario, kept.history)
        for page in set(PAGES) - {session.page}:  # The link holds the view of its own page.
            session.view.reset(page, kept.view)
        for name in list(self.pages):
            if name in (session.page, "learn"):
                self._restore(name)

    def close(self) -> None:
        """The visitor has left: stop their work and let go of their pages."""
        self.session.jobs.close()
        for page in self.pages.values():
            page.close()
        self.pages.clear()
        self._unrestored.clear()

    def _wire(self) -> None:
        session, header = self.session, self.header
        session.param.watch(self._show_page, ["page", "scenario"])
        session.param.watch(self._show_header, ["page", "scenario", "opened", "presenting", "dark", "notice"])
        session.param.watch(self._show_history, "history")
        session.view.param.watch(self._show_header, "settings")
        session.param.watch(self._show_guide, "guidance")
        session.param.watch(self._deliver, "delivery")
        header.param.watch(lambda event: session.param.update(page=event.new), "page")
        header.param.watch(lambda event: session.param.update(presenting=event.new), "presenting")
        header.on(undo=session.undo, redo=session.redo, reset=self.reset, go=self._go)
        header.on(resize=lambda narrow: session.param.update(narrow=bool(narrow)))
        header.param.watch(lambda event: session.param.update(dark=event.new), "dark")

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """A page that fails says so, and the others go on."""
        try:
            yield
        except Exception as error:
            self.session.notify(explain(error), "error")

    def _go(self, query: str, moves: int) -> None:
        with self._reporting():
            go_back_to(self.session, dict(parse_qsl(query)))
        self._follow_lesson()
        self._moves = moves
        self._show_header()

    def _follow_lesson(self) -> None:
        """Learn shows a lesson's step above the other pages, so it may be needed before it is opened."""
        if "lesson" in self.session.view.settings:
            with self._reporting():
                self._page("learn")

    def _show_header(self, *_: Any) -> None:
        session, title = self.session, self.session.scenario.title
        changed = title and title == session.opened.title and session.scenario != session.opened
        self.header.param.update(
            page=session.page,
            presenting=session.presenting,
            dark=session.dark,
            experiment=f"{title} (changed)" if changed else title,
            address=address_of(session) | {"moves": self._moves},
            notice=session.notice,
        )

    def _show_history(self, event: Any) -> None:
        self.header.param.update(can_undo=bool(event.new.past), can_redo=bool(event.new.future))

    @as_one_message
    def _show_page(self, *_: Any) -> None:
        name, scenario = self.session.page, self.session.scenario
        with self._reporting():
            if name != self._shown:
                self._switch_to(name)
            page = self.pages.get(name)
            if page is not None and (page.outdated or self._seen.get(name) is not scenario):
                self._seen[name], page.outdated = scenario, False
                page.refresh()
        self._restore(name)

    def _restore(self, name: str) -> None:
        if name in self.pages and name in self._unrestored:
            with self._reporting():
                self.pages[name].restore(self._unrestored.pop(name))

    def _page(self, name: str) -> Page:
        if name not in self.pages:
            self.pages[name] = import_module(f"viewer.pages.{name}").build(self.session)
        return self.pages[name]

    def _switch_to(self, name: str) -> None:
        if self._shown in self.pages:
            self.pages[self._shown].hide()
        self._shown = name
        self.sliders.follow(None)
        for other, (side, main) in self._slots.items():
            side.visible = main.visible = other == name
        page = self._page(name)
        if name not in self._slots:
            self._slots[name] = Column(sizing_mode="stretch_width", margin=0), layout.page_slot(page)
            self._main.append(self._slots[name][1])

        def show_controls() -> None:
            if not (side := self._slots[name][0]).objects:
                side.append(page.sidebar)
                self._sidebar.append(side)
            if name == self._shown:
                self.sliders.follow(page)

        after_first_picture(show_controls)

    def _show_guide(self, event: Any) -> None:
        shown = event.new is not None
        self._guide.param.update(objects=[event.new] if shown else [], visible=shown)

    def _deliver(self, event: Any) -> None:
        if event.new is not None and self.session.page in self.pages:
            self.pages[self.session.page].receive(event.new)
