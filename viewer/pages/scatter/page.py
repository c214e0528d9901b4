"""The page's state and wiring."""

from collections.abc import Hashable
from functools import cached_property, partial
from typing import Any

import panel as pn

from viewer import jobs
from viewer._components import after_first_picture
from viewer.controls import fields
from viewer.controls.layout import Card, Section, Switcher, column, figures_strip, later, row, sidebar
from viewer.controls.scenario import (
    accuracy_controls,
    material_controls,
    obstacle_controls,
    unit_controls,
    wave_controls,
)
from viewer.controls.status import Status
from viewer.controls.text import Readout, Table
from viewer.figures import problem_figures
from viewer.page import Page
from viewer.pages.scatter import summary
from viewer.pages.scatter.comparison import Comparison
from viewer.pages.scatter.far_plots import CutsTab, MapTab
from viewer.pages.scatter.far_view import FarView
from viewer.pages.scatter.feed import Feed
from viewer.pages.scatter.mueller import MuellerTab
from viewer.pages.scatter.near_view import NearView
from viewer.pages.scatter.opener import Opener
from viewer.pages.scatter.radar import RadarTab
from viewer.pages.scatter.saver import Saver
from viewer.pages.scatter.solving import Outline, Solved, Workshop, physics_of
from viewer.session import Session


class ScatterPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.workshop = Workshop(session.jobs.resources.cache)
        self.solved: Solved | None = None
        self.pinned: Solved | None = None
        self._asked: Hashable = None
        self._statuses: dict[str, jobs.Status] = {}
        self.status = Status(sizing_mode=None, styles={"flex": "1 1 11rem"})
        self._feed = Feed(session.jobs, self._show, self._solve_failed, self._solving)
        self.near = NearView(session, self.workshop, self.status.failed, partial(self._report, "near"))
        self.far = FarView(session, self._compare)
        shared = session.jobs, self.workshop, self.status.failed, partial(self._report, "tab")
        self.radar = RadarTab(*shared)
        self.tabs = {
            tab.name: tab for tab in (CutsTab(*shared), MapTab(*shared), MuellerTab(*shared), self.radar)
        }
        self.opener, self.saver = Opener(self), Saver(self)
        self.readout = Readout(sizing_mode=None, styles={"flex": "0 1 auto"})
        self.table = Table(note=summary.CONVENTIONS, sizing_mode="stretch_both", styles={"min-height": "0"})
        self.mie = fields.switch("Mie", inline=True, help="Compare with the sphere of equal volume")
        self.mie.on_change(self._compare)
        self.pin = fields.Button(
            "Pin", self._toggle_pin, help="Keep this result, to compare it with the next", sizing_mode=None
        )
        self.enlarge = fields.Button(
            "Enlarge", self._toggle_size, help="Give the plot the whole page", sizing_mode=None
        )
        self._figures = pn.panel(Card("Cross sections", self.table, self.mie, self.pin))
        self._views = row(self.near.card, self.far.card, weights=(6, 5))
        self.switcher = Switcher(
            {name: partial(later, tab.open) for name, tab in self.tabs.items()},
            *(control for tab in self.tabs.values() for control in tab.controls),
            self.enlarge,
        )
        self.switcher.param.watch(lambda _: self._show_tab(), "active", precedence=1)
        self._show_tab()
        self.main = self._build_main()
        self.near.face(session.scenario)

    @cached_property
    def sidebar(self) -> pn.Column:
        session = self.session
        return sidebar(
            obstacle_controls(session),
            material_controls(session),
            wave_controls(session),
            unit_controls(session),
            Section("Slice", lambda: self.near.cutter.controls, expanded=False),
            accuracy_controls(session),
            self.opener.section,
            self.saver.section,
        )

    def _build_main(self) -> pn.Column:
        return column(
            later(
                lambda: figures_strip(self.readout, self.status),
                sizing_mode="stretch_width",
                styles={"min-height": "3rem"},
            ),
            self._views,
            later(lambda: row(self.switcher, self._figures, weights=(6, 5))),
            weights=(0, 7, 4),
        )

    def refresh(self) -> None:
        scenario, previous = self.session.scenario, self.solved
        if physics_of(scenario) == self._asked:
            return
        self._asked = physics_of(scenario)
        # A new wave is answered before dimming would show. If it has to queue, `_solving` dims.
        if not self.workshop.is_factorised(scenario):
            self._mark_outdated(True)
        self._feed.submit(lambda job: self.workshop.solve(job, scenario, previous))

    def receive(self, payload: dict[str, Any]) -> None:
        """A lesson's step: the start of a `tab`'s name, a measured `rcs` table or None, what to `show`."""
        self.near.face(self.session.scenario)
        if payload.get("show") in dict(self.near.mode.options):
            self.near.mode.value = payload["show"]
        if "rcs" in payload:
            self.radar.lay_over("", None)
            self.radar.lay_over("Measured", payload["rcs"])
        self.open_tab(payload.get("tab") or self.switcher.active)

    def open_tab(self, name: str) -> None:
        """Show, freshly drawn, the tab whose name starts so."""
        name = next(
            (full for full in self.tabs if full.lower().startswith(name.lower())), self.switcher.active
        )
        if name == self.switcher.active:
            self._show_tab()
        self.switcher.active = name

    def hide(self) -> None:
        """Leave the workers to the page that is open. What was unfinished is asked for again on return."""
        feeds = [self._feed, self.near.feed, *(tab.feed for tab in self.tabs.values())]
        if any(feed.busy for feed in feeds):
            self._asked, self.outdated = None, True
        for feed in feeds:
            feed.cancel()

    def _mark_outdated(self, outdated: bool) -> None:
        """Views that compute further stay dimmed until their own data arrive."""
        self.far.scene.dimmed = self.table.dimmed = outdated
        for tab in self.tabs.values():
            tab.outdated = outdated
            if outdated and tab.plot is not None:
                tab.plot.dimmed = True
        if outdated:
            self.near.outdated = self.near.scene.dimmed = self.readout.dimmed = True

    def _show(self, result: Outline) -> None:
        if isinstance(result, Solved):
            self.solved = result
            self._mark_outdated(False)
            self._compare()
        figures = problem_figures(result.scenario) + summary.solve_figures(result)
        self.readout.param.update(items=figures, dimmed=False)
        after_first_picture(partial(self.near.show, result))
        if isinstance(result, Solved) and (warning := summary.missed_tolerance(result)):
            self.status.warn(warning)

    def _comparison(self, solved: Solved) -> Comparison:
        with_mie = self.mie.value or solved.scenario.obstacle.kind == "sphere"
        return Comparison(solved, self.pinned, with_mie, self.far.pattern(solved))

    def _compare(self) -> None:
        if self.solved is None:
            return
        shown = self._comparison(self.solved)
        self.far.show(self.solved, self.pinned)
        self.tabs[self.switcher.active].show(shown)
        others = {"Mie": shown.sphere.cross_sections()} if shown.sphere else {}
        if self.pinned:
            others["Pinned"] = self.pinned.cross_sections
        columns, rows = summary.cross_section_table(self.solved, others)
        self.table.param.update(columns=columns, rows=rows)
        self.mie.visible = self.solved.scenario.obstacle.kind != "sphere"

    def _show_tab(self) -> None:
        for name, tab in self.tabs.items():
            for control in tab.controls:
                control.visible = name == self.switcher.active
            if name != self.switcher.active:
                tab.feed.cancel()
            elif self.solved is not None:
                tab.show(self._comparison(self.solved))

    def _toggle_pin(self) -> None:
        self.pinned = None if self.pinned else self.solved
        self.pin.label = "Unpin" if self.pinned else "Pin"
        self._compare()

    def _toggle_size(self) -> None:
        self._views.visible = self._figures.visible = not self._views.visible
        self.enlarge.label = "Enlarge" if self._views.visible else "Shrink"

    def _solve_failed(self, message: str) -> None:
        self._mark_outdated(True)
        self.status.failed(message)

    def _solving(self, status: jobs.Status) -> None:
        # During a drag each result is a step behind, and is dimmed only if the next one is slow to come.
        if (status.state == "waiting" or status.stage) and not self._feed.answered:
            self._mark_outdated(True)
        self.status.follow(status)
        self._report("solve", status)

    def _report(self, name: str, status: jobs.Status) -> None:
        """The line shows the solve while it runs, then its complaint if it has one, or else any other job."""
        self._statuses[name] = status
        if not self._feed.busy and self.status.state not in ("failed", "warning"):
            self.status.follow(next((other for other in self._statuses.values() if other.busy), status))
