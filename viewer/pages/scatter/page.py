"""The page's state and wiring."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import panel as pn

from viewer import jobs
from viewer.controls import fields
from viewer.controls.layout import CARD_STYLE, Card, Section, Switcher, column, row, sidebar, strip
from viewer.controls.scenario import (
    accuracy_controls,
    material_controls,
    obstacle_controls,
    unit_controls,
    wave_controls,
)
from viewer.controls.status import Status
from viewer.controls.text import Readout, Table
from viewer.page import Page
from viewer.pages.scatter import summary
from viewer.pages.scatter.comparison import Comparison
from viewer.pages.scatter.far_plots import CutsTab, MapTab
from viewer.pages.scatter.far_view import FarView
from viewer.pages.scatter.feed import Feed
from viewer.pages.scatter.near_view import NearView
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
        self._feed = Feed(session.jobs, self._show, self._fail, self._reporter("solve"))
        self.near = NearView(session, self.workshop, self._fail, self._reporter("near"))
        self.far = FarView(session, self._compare)
        self.tabs = {
            kind.name: kind(session.jobs, self.workshop, self._fail, self._reporter(kind.name))
            for kind in (CutsTab, MapTab)
        }
        self.readout = Readout(sizing_mode=None, styles={"flex": "0 1 auto"})
        self.status = Status(sizing_mode=None, styles={"flex": "1 1 11rem"})
        self.table = Table(sizing_mode="stretch_both", styles={"min-height": "0"})
        self.mie = fields.switch("Mie", inline=True, help="Compare with the sphere of equal volume")
        self.mie.on_change(self._compare)
        self.pin = fields.Button(
            "Pin", self._toggle_pin, help="Keep this result, to compare it with the next", sizing_mode=None
        )
        self.switcher = Switcher({name: tab.open for name, tab in self.tabs.items()})
        self.switcher.param.watch(lambda _: self._show_tab(), "active", precedence=1)
        self.sidebar = self._build_sidebar()
        self.main = self._build_main()

    def _build_sidebar(self) -> pn.Column:
        session = self.session
        return sidebar(
            obstacle_controls(session),
            material_controls(session),
            wave_controls(session),
            unit_controls(session),
            Section("Slice", lambda: self.near.cutter.controls, expanded=False),
            accuracy_controls(session),
        )

    def _build_main(self) -> pn.Column:
        style = CARD_STYLE | {"padding": "0.35rem 0.85rem", "gap": "0.2rem 1.5rem"}
        return column(
            strip(self.readout, self.status, styles=style),
            row(self.near.card, self.far.card, weights=(6, 5)),
            row(self.switcher, Card("Cross sections", self.table, self.mie, self.pin), weights=(6, 5)),
            weights=(0, 7, 4),
        )

    def refresh(self) -> None:
        scenario, previous = self.session.scenario, self.solved
        if physics_of(scenario) == self._asked:
            return
        self._asked = physics_of(scenario)
        self._dim()
        self._feed.submit(lambda job: self.workshop.solve(job, scenario, previous))

    def hide(self) -> None:
        """Leave the workers to the page that is open. What was unfinished is asked for again on return."""
        feeds = [self._feed, self.near.feed, *(tab.feed for tab in self.tabs.values())]
        if any(feed.busy for feed in feeds):
            self._asked = None
            self.outdated = True
        for feed in feeds:
            feed.cancel()

    def _dim(self) -> None:
        plots = [tab.plot for tab in self.tabs.values() if tab.plot is not None]
        for view in (self.near.scene, self.far.scene, self.table, self.readout, *plots):
            view.dimmed = True

    def _show(self, result: Outline) -> None:
        figures = summary.problem_figures(result.scenario) + summary.solve_figures(result)
        if isinstance(result, Solved):
            self.solved = result
            self._compare()
            self.far.scene.dimmed = self.table.dimmed = False
            if warning := summary.missed_tolerance(result):
                self.status.warn(warning)
        self.readout.param.update(items=figures, dimmed=False)
        self.near.show(result)

    def _comparison(self, solved: Solved) -> Comparison:
        with_mie = self.mie.value or solved.scenario.obstacle.kind == "sphere"
        return Comparison(solved, self.pinned, with_mie, self.far.pattern(solved))

    def _compare(self) -> None:
        if self.solved is None:
            return
        shown = self._comparison(self.solved)
        self.far.show(self.solved, self.pinned)
        self.tabs[self.switcher.active].show(shown)
        others = {"Mie": shown.mie.cross_sections()} if shown.mie else {}
        if self.pinned:
            others["Pinned"] = self.pinned.cross_sections
        columns, rows = summary.cross_section_table(self.solved, others)
        self.table.param.update(columns=columns, rows=rows)
        self.mie.visible = self.solved.scenario.obstacle.kind != "sphere"

    def _show_tab(self) -> None:
        if self.solved is not None:
            self.tabs[self.switcher.active].show(self._comparison(self.solved))

    def _toggle_pin(self) -> None:
        self.pinned = None if self.pinned or not self.solved else replace(self.solved, oversized=None)
        self.pin.label = "Unpin" if self.pinned else "Pin"
        self._compare()

    def _fail(self, message: str) -> None:
        self.status.failed(message[:1].upper() + message[1:])

    def _reporter(self, name: str) -> Any:
        """An `on_status` for one of the page's jobs. The line shows the solve's, or else any busy one's."""

        def report(status: jobs.Status) -> None:
            self._statuses[name] = status
            solving = self._statuses.get("solve", jobs.Status())
            if solving.busy and (name == "solve" or self.status.state != "warning"):
                self.status.follow(solving)
            elif self.status.state not in ("failed", "warning"):
                self.status.follow(next((other for other in self._statuses.values() if other.busy), status))

        return report
