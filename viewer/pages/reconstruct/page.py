"""The page's state and wiring."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import panel as pn

from solver.io import Result
from viewer.controls import fields
from viewer.controls.layout import Section, Switcher, column, row, sidebar
from viewer.page import Page
from viewer.pages.reconstruct.comparison import ComparisonTab
from viewer.pages.reconstruct.controls import method_controls, unknown_controls
from viewer.pages.reconstruct.convergence import ConvergenceTab
from viewer.pages.reconstruct.cut import CutTab
from viewer.pages.reconstruct.far_fields import FarFieldsTab
from viewer.pages.reconstruct.files import Files
from viewer.pages.reconstruct.player import REPLAY_SECONDS, Player
from viewer.pages.reconstruct.run import Run, Shelf, setup_key
from viewer.pages.reconstruct.sensitivity import SensitivityTab
from viewer.pages.reconstruct.source import Source
from viewer.pages.reconstruct.stage import Stage
from viewer.pages.reconstruct.tab import RunTab
from viewer.pages.reconstruct.transport import Transport
from viewer.session import Session

_TABS = (ConvergenceTab, CutTab, FarFieldsTab, SensitivityTab, ComparisonTab)
_STACKED_WHEN_UPRIGHT = """@media (orientation: portrait) {
  :host { flex-direction: column !important }
  * { flex-grow: 1 !important }
}"""
_PACES = {"As it is computed": 0.0, "Every step": REPLAY_SECONDS, "Slow": 1.0}


class ReconstructPage(Page):
    """What is shown always belongs to the controls: a new set-up shelves the run and prepares another."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.shelf = Shelf()
        self.player = Player(session.jobs, Run(session.scenario), self._draw, self._show_transport)
        self.source = Source(session, self.refresh)
        self.transport = Transport(self.player, self.shelf, self.start)
        self.stage = Stage(self._draw)
        self.tabs: dict[str, RunTab] = {}
        self.switcher = Switcher({kind.name: partial(self._build_tab, kind) for kind in _TABS})
        self.switcher.param.watch(lambda _: self._draw(), "active", precedence=1)
        self.files = Files(session.jobs, self.player, self.open_result, lambda: self.tab.columns())
        self._opener = session.jobs.channel(
            self.reopen, self.transport.status.failed, self.transport.status.follow
        )
        self._prepared = self._drawing = self._hidden = False
        self._link_starts = pn.state.session_args.get("start") == [b"1"]
        self.sidebar = sidebar(
            *self.source.sections,
            unknown_controls(session),
            method_controls(session),
            self.source.units,
            Section("Display", self._display_controls, expanded=False),
            self.files.section,
        )
        body = row(self.stage.card, self.switcher, weights=(11, 8), stylesheets=[_STACKED_WHEN_UPRIGHT])
        self.main = column(self.transport.view, body, weights=(0, 1))

    @property
    def tab(self) -> RunTab:
        return self.tabs[self.switcher.active]

    def _build_tab(self, kind: type[RunTab]) -> Any:
        extra = (self.shelf, self.reopen) if kind is ComparisonTab else ()
        tab = self.tabs[kind.name] = kind(self.session.jobs, self._draw, *extra)
        if isinstance(tab, ConvergenceTab):
            tab.on_tap(self.player.seek)
        if isinstance(tab, CutTab):
            self.stage.scene.on_plane(tab.drag)
        return tab.view

    def _display_controls(self) -> list[Any]:
        pace = fields.select("Pace", _PACES, help="Of the picture only: the solver never waits for it")
        return [pace.on_change(lambda: setattr(self.player, "pace", pace.value)), self.stage.rescale]

    def refresh(self) -> None:
        scenario, run, self._hidden = self.session.scenario, self.player.run, False
        if not self._prepared or setup_key(scenario, self.source.measured) != run.key:
            self._load(Run(scenario, self.source.measured))
            if self._link_starts:
                self._link_starts = False
                self.player.play()
            return
        limit, run.scenario = run.scenario.reconstruction.max_steps, scenario
        if scenario.reconstruction.max_steps != limit:
            if len(run.frames) > 1:
                self.player.reconsider()
            else:
                self._load(Run(scenario, run.measured, run.data))
        self._draw()

    def receive(self, payload: Any) -> None:
        """Open a `Result`, or follow a mapping that may hold "start" and the name of a "tab"."""
        if isinstance(payload, Result):
            self.open_result(payload)
        elif isinstance(payload, Mapping):
            if payload.get("tab") in [kind.name for kind in _TABS]:
                self.switcher.active = payload["tab"]
            if payload.get("start"):
                self.source.use(None)
                self.refresh()
                self.start()

    def hide(self) -> None:
        """A run that is playing goes on unseen. One that was only being prepared leaves the workers alone."""
        self._hidden = self.outdated = True
        if self.player.mode == "ready" and self.player.frame is None:
            self.player.stop()
            self._prepared = False

    def start(self) -> None:
        """Play the run that has been prepared, or else a new one like the last."""
        if self.player.mode != "ready" or self._opener.busy:
            run = self.player.run
            self._load(Run(run.scenario, run.measured, run.data))
        self.player.play()

    def open_result(self, result: Result) -> None:
        if result.kind == "solve":
            self.session.open("scatter", result.scenario)
            return
        self.player.stop()
        self._opener.submit(partial(Run.reopened, result))

    def reopen(self, run: Run) -> None:
        """Go back to a run, with its settings."""
        self.source.use(run.measured)
        self._load(run)
        self.session.scenario = run.scenario
        if self.switcher.active == ComparisonTab.name:
            self.switcher.active = ConvergenceTab.name

    def _load(self, run: Run) -> None:
        self._opener.cancel()
        self._prepared = True
        self.player.load(run)

    def _show_transport(self) -> None:
        if not self._hidden:
            self.transport.show()

    def _draw(self) -> None:
        player = self.player
        self.shelf.keep(player.run)
        # Drawing may set a control, whose watcher asks to draw.
        if self._drawing or self._hidden:
            return
        self._drawing = True
        try:
            self.stage.show(player.run, player.frame, self.tab.show(player.run, player.frame))
            self.transport.show()
            self.files.show()
        finally:
            self._drawing = False
