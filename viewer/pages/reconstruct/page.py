"""The page's wiring."""

from dataclasses import replace
from functools import partial
from typing import Any

from solver.inverse import Fit
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import NOT_TOO_TALL, Section, Switcher, column, row, sidebar, stack
from viewer.controls.linked import link_tabs, linked
from viewer.page import Page
from viewer.pages.reconstruct.calibration import CalibrationTab
from viewer.pages.reconstruct.comparison import ComparisonTab
from viewer.pages.reconstruct.convergence import ConvergenceTab
from viewer.pages.reconstruct.cut import CutTab
from viewer.pages.reconstruct.data_tab import DataTab
from viewer.pages.reconstruct.files import Files
from viewer.pages.reconstruct.hint import Hint
from viewer.pages.reconstruct.image import ImageTab
from viewer.pages.reconstruct.method import method_controls
from viewer.pages.reconstruct.particles import ParticlesTab
from viewer.pages.reconstruct.player import REPLAY_SECONDS, Player
from viewer.pages.reconstruct.reading import trust_controls
from viewer.pages.reconstruct.run import FitRun, MovieRun, Run, run_of
from viewer.pages.reconstruct.sensitivity import SensitivityTab
from viewer.pages.reconstruct.sought import Sought
from viewer.pages.reconstruct.source import Source
from viewer.pages.reconstruct.stage import Stage
from viewer.pages.reconstruct.state import (
    DATA,
    FORGOTTEN,
    PLAYBACK,
    RUNS,
    Playback,
    keeping,
    numbered,
    showing,
)
from viewer.pages.reconstruct.tab import RunTab
from viewer.pages.reconstruct.transport import Transport
from viewer.pages.reconstruct.values import CorrelationsTab, Values
from viewer.session import Session

_MOVIE_TABS = ParticlesTab, ComparisonTab
_TABS = (
    ImageTab,
    ConvergenceTab,
    CutTab,
    DataTab,
    CalibrationTab,
    CorrelationsTab,
    SensitivityTab,
    ComparisonTab,
)
_STACKED_WHEN_UPRIGHT = """@media (orientation: portrait) {   :host { flex-direction: column !important \
}   * { flex-grow: 1 !important } }"""
# Of the 3D view against the tabs' 8: a fit's body is known already, and its data are what there is to see.
_STAGE_STYLES = {False: {"flex": "11 1 0"} | NOT_TOO_TALL, True: {"flex": "5 1 0", "max-height": "100%"}}
_PACES = {"As it is computed": 0.0, "Every step": REPLAY_SECONDS, "Slow": 1.0}


def _usual_tab(run: Run) -> type[RunTab]:
    if isinstance(run, MovieRun):
        return ParticlesTab
    imaged = run.data.has_phase if run.data is not None else not run.missing
    if isinstance(run, FitRun) or (run.measured is not None and not imaged):
        return DataTab
    return ImageTab if run.seeks_several and imaged else ConvergenceTab


class ReconstructPage(Page):
    """What is shown always belongs to the controls: a new set-up shelves the run and prepares another."""

    sliders = ("Noise", "Incident waves", "Wavenumber κ", "Wavelength")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._hidden, self._drawing = True, False
        self._drawn: Any = None
        self._noted: Playback | None = None
        """The playback that the player last reported. Any other in the visit is for the player to take up."""
        self.player = Player(session.jobs, run_of(session.scenario), self._moved, self._changed)
        self.source = Source(session)
        self.sought = Sought(session, lambda: self.source.measured is None)
        self.hint = Hint(session)
        self.transport = Transport(session, self.player, self.hint.view)
        self.stage, self.values = Stage(session, self._draw), Values(self.refine)
        self.stage.scene.on_plane(self._drag_plane)
        self.tabs: dict[str, RunTab] = {}
        self.switcher = Switcher(
            {kind.name: partial(self._build_tab, kind) for kind in (ParticlesTab, *_TABS)}
        )
        self.switcher.param.watch(lambda _: self._draw(), "active", precedence=1)
        link_tabs(session, "reconstruct.tab", self.switcher)
        self.files = Files(session, self.player, lambda: self.tab.columns())
        self.pace = fields.select("Pace", _PACES, help="Of the picture only: the solver never waits for it")
        self.pace.on_change(lambda: setattr(self.player, "pace", self.pace.value))
        linked(session, "reconstruct.pace", self.pace)
        self._method = stack(method_controls(session))
        self.sidebar = sidebar(
            self.source.data_section,
            self.source.measurement,
            self.sought.section,
            *self.source.body_sections,
            trust_controls(session),
            self._method,
            self.source.units,
            Section("Display", lambda: [self.pace], expanded=False),
            self.files.section,
        )
        self._left = column(self.stage.card, self.values.view, weights=(1, 0))
        body = row(self._left, self.switcher, weights=(11, 8), stylesheets=[_STACKED_WHEN_UPRIGHT])
        self.main = column(self.transport.view, body, weights=(0, 1))

    @property
    def tab(self) -> RunTab:
        return self.tabs[self.switcher.active]

    def _build_tab(self, kind: type[RunTab]) -> Any:
        tab = self.tabs[kind.name] = kind(self.session, self._draw)
        if isinstance(tab, ConvergenceTab):
            tab.on_tap(self.transport.seek)
        return tab.view

    def _drag_plane(self, origin: FloatArray, normal: FloatArray, final: bool) -> None:
        if isinstance(tab := self.tab, CutTab | ImageTab):
            tab.plane.drag(origin, normal, final)

    def refresh(self) -> None:
        visit, player = self.session.visit, self.player
        playback, drawn = visit[PLAYBACK], (visit.scenario, visit[DATA], visit[FORGOTTEN])
        if (drawn, playback) == (self._drawn, self._noted) and not self._hidden:
            return
        wanted, run = run_of(visit.scenario, visit[DATA]), playback.run
        is_news, self._noted, self._drawn, self._hidden = playback != self._noted, playback, drawn, False
        if run is None:
            player.load(wanted, playback.position, playback.mode)
        elif run.key != wanted.key:
            player.load(wanted)
        elif is_news:
            later = next((kept for kept in visit[RUNS] if kept.number == run.number), run)
            if playback.mode == "playing" and later is not run:  # It has played on since.
                run, playback = (
                    later,
                    Playback(later, len(later.frames) - 1, "stopped" if later.ended else "playing"),
                )
            player.load(run.under(wanted.scenario), playback.position, playback.mode)
        else:
            other_limit = run.scenario.reconstruction.max_steps != wanted.scenario.reconstruction.max_steps
            player.run = run.under(wanted.scenario)
            if other_limit and len(run.frames) > 1:
                player.reconsider()
            elif other_limit:
                player.load(player.run.afresh())
            self._moved()

    def hide(self) -> None:
        """A run that is playing goes on unseen. One that was only being prepared leaves the workers alone."""
        self._hidden = True
        if self.player.mode == "ready" and self.player.frame is None:
            self._noted = None
            self.player.stop()

    def refine(self) -> None:
        """Seek a free shape, from the answer of the fit that is shown."""
        run, answer = self.player.run, self.player.run.steps[-1]
        assert isinstance(answer, Fit)
        scenario = run.scenario.changed({"fit.parameters": [], "reconstruction.bodies": len(answer.bodies)})
        free = replace(run_of(scenario, run.measured), start=answer, data=run.data)
        self.session.do(showing(self.session.visit, free, "playing"))

    def _note(self) -> None:
        """The visit follows the player, unless Undo or Reset has put it elsewhere meanwhile."""
        player, visit = self.player, self.session.visit
        player.run = numbered(visit, player.run)
        if visit[PLAYBACK] == self._noted:
            self._noted = Playback(
                player.run, player.aim, "paused" if player.mode == "replaying" else player.mode
            )
            visit = visit.holding({PLAYBACK: self._noted})
        self.session.note(keeping(visit, player.run))

    def _moved(self) -> None:
        self._note()
        self._draw()

    def _changed(self) -> None:
        self._note()
        if not self._hidden:
            self.transport.show()

    def _draw(self) -> None:
        run, frame = self.player.run, self.player.frame
        # Drawing may set a control, whose watcher asks to draw.
        if self._drawing or self._hidden:
            return
        self._drawing = True
        try:
            fitting = isinstance(run, FitRun)
            tabs = _MOVIE_TABS if isinstance(run, MovieRun) else _TABS
            self.switcher.offer([kind.name for kind in tabs if kind.suits(run)], _usual_tab(run).name)
            self._method.visible = not fitting
            alone = NOT_TOO_TALL if isinstance(run, MovieRun) else {}  # No table of values lies below it.
            self._left.styles = self._left.styles | _STAGE_STYLES[fitting] | alone
            self.stage.show(run, frame, self.tab.show(run, frame))
            self.values.show(run, frame)
            self.source.show(run)
            self.hint.show(run)
            self.transport.show()
            self.files.show()
        finally:
            self._drawing = False
