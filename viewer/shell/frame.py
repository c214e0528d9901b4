"""Builds each page when it is first opened, and keeps the visible one up to date."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any
from urllib.parse import parse_qsl

from viewer._components import after_first_picture, as_one_message
from viewer.controls.layout import Column
from viewer.crowds import is_crowd, measured
from viewer.jobs import explain
from viewer.page import Page
from viewer.session import Session
from viewer.shell import layout
from viewer.shell.address import address_of, go_back_to
from viewer.shell.header import Header
from viewer.shell.sliders import ChosenSliders
from viewer.visit import APART, OPENING, PAGES, Visit


class Shell:
    """The frame of one visit."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.pages: dict[str, Page] = {}
        self.header = Header(pages=list(PAGES))
        self.sliders = ChosenSliders(session)
        self._shown: str | None = None
        self._slots: dict[str, tuple[Column, Column]] = {}
        self._moves = 0
        self._surveyor = session.jobs.channel(self._measured, self._too_crowded)
        self._drawable: tuple[Any, Any] = OPENING, None
        """The scenario that was last fit to draw, and its shapes if it is a crowd."""
        self._guide = Column(visible=False, sizing_mode="stretch_width")
        self._main, self._sidebar = layout.main_area(self._guide), layout.controls_area()
        self.view = layout.window(self.header, layout.frame(self._main, self._sidebar, self.sliders.view))
        self._wire()

    def close(self) -> None:
        """The visitor has left: stop their work and let go of their pages."""
        self.session.jobs.close()
        self.pages.clear()

    def _wire(self) -> None:
        session, header = self.session, self.header
        session.param.watch(self._show_guide, "guidance")
        session.follow(self._show_page, lambda now: (now.page, now.scenario, now.visit.held), last=True)
        session.follow(self._follow_lesson, lambda now: now.visit.step, last=True)
        session.follow(self._show_header, lambda now: (now.visit, now.history), last=True)
        session.param.watch(self._show_header, ["presenting", "dark", "notice"])
        header.param.watch(lambda event: session.go(event.new), "page")
        header.param.watch(lambda event: session.param.update(presenting=event.new), "presenting")
        header.on(undo=session.undo, redo=session.redo, reset=session.reset, go=self._go)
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
        self._moves = moves
        self._show_header()

    def _follow_lesson(self) -> None:
        """Learn shows a lesson's step above the other pages, so it may be needed before it is opened."""
        if self.session.visit.step:
            with self._reporting():
                self._page("learn")

    def _show_header(self, *_: Any) -> None:
        session, began = self.session, self.session.visit.origin.scenario
        title = "" if session.page == APART else session.scenario.title
        changed = title and title == began.title and session.scenario != began
        self.header.param.update(
            page=session.page,
            presenting=session.presenting,
            dark=session.dark,
            experiment=f"{title} (changed)" if changed else title,
            address=address_of(session) | {"moves": self._moves},
            notice=session.notice,
            can_undo=bool(session.history.past),
            can_redo=bool(session.history.future),
        )

    @as_one_message
    def _show_page(self) -> None:
        name = self.session.page
        with self._reporting():
            if name != self._shown:
                self._switch_to(name)
            if name in self.pages and self._may_draw():
                self.pages[name].refresh()

    def _may_draw(self) -> bool:
        scenario, (drawable, shapes) = self.session.scenario, self._drawable
        if ready := not is_crowd(scenario) or scenario.geometry == drawable.geometry:
            self._surveyor.cancel()
            self._drawable = scenario, shapes if is_crowd(scenario) else None
        else:
            self._surveyor.submit(lambda job: (scenario, measured(scenario, job)))
        self._main.styles = layout.READY if ready else layout.WAITING
        return ready

    def _measured(self, crowd: tuple[Any, Any]) -> None:
        self._drawable = crowd
        self._show_page()

    def _too_crowded(self, reason: str) -> None:
        session, refused = self.session, self.session.scenario

        def spared(visit: Visit) -> Visit:
            return visit.with_scenario(self._drawable[0]) if visit.scenario == refused else visit

        session.note(session.visit.tidied(spared))
        session.notify(f"That scene was not opened. {reason}", "error")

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
