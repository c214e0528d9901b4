"""The page's state and wiring."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import panel as pn

from solver.inverse import Fit
from solver.io import Result
from viewer.controls import fields
from viewer.controls.layout import NOT_TOO_TALL, Section, Switcher, column, row, sidebar, stack
from viewer.page import Page
from viewer.pages.reconstruct.calibration import CalibrationTab
from viewer.pages.reconstruct.comparison import ComparisonTab
from viewer.pages.reconstruct.convergence import ConvergenceTab
from viewer.pages.reconstruct.cut import CutTab
from viewer.pages.reconstruct.data_tab import DataTab
from viewer.pages.reconstruct.files import Files
from viewer.pages.reconstruct.hint import Hint
from viewer.pages.reconstruct.measured import Measured
from viewer.pages.reconstruct.method import method_controls
from viewer.pages.reconstruct.player import REPLAY_SECONDS, Player
from viewer.pages.reconstruct.reading import trust_controls
from viewer.pages.reconstruct.run import FitRun, Run, reopened, run_of
from viewer.pages.reconstruct.sensitivity import SensitivityTab
from viewer.pages.reconstruct.shelf import Shelf
from viewer.pages.reconstruct.sought import Sought
from viewer.pages.reconstruct.source import Source
from viewer.pages.reconstruct.stage import Stage
from viewer.pages.reconstruct.tab import RunTab
from viewer.pages.reconstruct.transport import Transport
from viewer.pages.reconstruct.values import CorrelationsTab, Values
from viewer.session import Session

_TABS = (ConvergenceTab, CutTab, DataTab, CalibrationTab, CorrelationsTab, SensitivityTab, ComparisonTab)
_FORMER_NAMES = {"Far fields": DataTab.name}
_STACKED_WHEN_UPRIGHT = """@media (orientation: portrait) {   :host { flex-direction: column !important \
}   * { flex-grow: 1 !important } }"""
# Of the 3D view against the tabs' 8: a fit's body is known already, and its data are what there is to see.
_STAGE_STYLES = {False: {"flex": "11 1 0"} | NOT_TOO_TALL, True: {"flex": "5 1 0", "max-height": "100%"}}
_PACES = {"As it is computed": 0.0, "Every step": REPLAY_SECONDS, "Slow": 1.0}


@dataclass(frozen=True)
class _Kept:
    run: Run
    shelved: tuple[Run, ...]
    uploaded: Measured | None
    position: int
    playing: bool


class ReconstructPage(Page):
    """What is shown always belongs to the controls: a new set-up shelves the run and prepares another."""

    sliders = ("Noise", "Incident waves", "Wavenumber κ", "Wavelength")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._prepared = self._drawing = self._hidden = False
        self.shelf = Shelf()
        self.player = Player(session.jobs, run_of(session.scenario), self._draw, self._show_transport)
        self.source = Source(session, self._change_source)
        self.sought = Sought(session, lambda: self.source.measured is None)
        self.hint = Hint(session)
        self.transport = Transport(self.player, self.shelf, self.start, self.hint.view)
        self.stage, self.values = Stage(self._draw), Values(self.refine)
        self.tabs: dict[str, RunTab] = {}
        self.switcher = Switcher({kind.name: partial(self._build_tab, kind) for kind in _TABS})
        self.switcher.param.watch(lambda _: self._draw(), "active", precedence=1)
        self.files = Files(session.jobs, self.player, self.open_result, lambda: self.tab.columns())
        status = self.transport.status
        self._opener = session.jobs.channel(self.reopen, status.failed, status.follow)
        self._link_starts = pn.state.session_args.get("start") == [b"1"]
        self.pace = fields.select("Pace", _PACES, help="Of the picture only: the solver never waits for it")
        self.pace.on_change(lambda: setattr(self.player, "pace", self.pace.value))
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
        self._link_view()

    def _link_view(self) -> None:
        self._drawing = True
        view, stage = self.session.view, self.stage
        view.link("reconstruct.tab", self.switcher, "active", choices=[kind.name for kind in _TABS])
        view.link("reconstruct.camera", stage.scene, "pose")
        for name, control in (("truth", stage.truth), ("setup", stage.setup), ("pace", self.pace)):
            view.link(f"reconstruct.{name}", control)
        self._drawing = False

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

    def refresh(self) -> None:
        scenario, run, self._hidden = self.session.scenario, self.player.run, False
        wanted = run_of(scenario, self.source.measured)
        if not self._prepared or wanted.key != run.key:
            self._load(wanted)
            if self._link_starts:
                self._link_starts = False
                self.player.play()
            return
        limit, run.scenario = run.scenario.reconstruction.max_steps, wanted.scenario
        if scenario.reconstruction.max_steps != limit:
            if len(run.frames) > 1:
                self.player.reconsider()
            else:
                self._load(run.afresh())
        self._draw()

    def receive(self, payload: Any) -> None:
        """Open a `Result`, or follow a mapping that may hold "start" and the name of a "tab"."""
        if isinstance(payload, Result):
            self.open_result(payload)
        elif isinstance(payload, Mapping):
            if payload.get("start"):
                self.source.use(None)
                self.refresh()
                self.start()
            name = _FORMER_NAMES.get(payload.get("tab", ""), payload.get("tab"))
            if name in [kind.name for kind in _TABS]:
                self.switcher.active = name

    def hide(self) -> None:
        """A run that is playing goes on unseen. One that was only being prepared leaves the workers alone."""
        self._hidden = self.outdated = True
        if self.player.mode == "ready" and self.player.frame is None:
            self.player.stop()
            self._prepared = False

    def reset(self) -> None:
        """Uploads and kept runs stay within reach, since Undo could not bring them back."""
        self.source.use(None)
        self.stage.scene.locked = True
        self._prepared = False
        self.refresh()

    def keep(self) -> _Kept:
        player = self.player
        run = player.run.copy()
        shelved = tuple(run if kept is player.run else kept for kept in self.shelf.runs)
        return _Kept(run, shelved, self.source.uploaded, player.position, player.mode == "playing")

    def restore(self, kept: _Kept) -> None:
        run = kept.run.copy()
        self.shelf.replace(run if each is kept.run else each.copy() for each in kept.shelved)
        self.source.use(kept.uploaded)
        self.source.use(run.measured)
        if run_of(self.session.scenario, run.measured).key != run.key:
            self.refresh()
            return
        self._load(run)
        if 0 <= kept.position < len(run.frames) - 1:
            self.player.seek(kept.position)
        if kept.playing:
            self.player.play()

    def start(self) -> None:
        """Play the run that has been prepared, or else a new one like the last."""
        if self.player.mode != "ready" or self._opener.busy:
            self._load(self.player.run.afresh())
        self.player.play()

    def refine(self) -> None:
        """Seek a free shape, from the answer of the fit that is shown."""
        run, answer = self.player.run, self.player.run.steps[-1]
        assert isinstance(answer, Fit)
        free = run.scenario.changed({"fit.parameters": []})
        self.reopen(replace(run_of(free, run.measured), start=answer, data=run.data))
        self.player.play()

    def open_result(self, result: Result) -> None:
        if result.kind == "solve":
            self.session.open("scatter", result.scenario)
            return
        self.player.stop()
        self._opener.submit(partial(reopened, result))

    def reopen(self, run: Run) -> None:
        """Go back to a run, with its settings."""
        self.source.use(run.measured)
        self._load(run)
        self.session.scenario = run.scenario
        if self.switcher.active == ComparisonTab.name:
            self.switcher.active = ConvergenceTab.name

    def _change_source(self) -> None:
        self.refresh()
        if self.source.measured is not None:
            self.switcher.active = DataTab.name

    def _load(self, run: Run) -> None:
        self._opener.cancel()
        chosen = (
            isinstance(self.player.run, FitRun)
            if self._prepared
            else "reconstruct.tab" in self.session.view.settings
        )
        begins_to_fit = isinstance(run, FitRun) and not chosen
        self._prepared = True
        self.player.load(run)
        if begins_to_fit:
            self.switcher.active = DataTab.name

    def _show_transport(self) -> None:
        if not self._hidden:
            self.transport.show()

    def _draw(self) -> None:
        run, frame = self.player.run, self.player.frame
        self.shelf.keep(run)
        # Drawing may set a control, whose watcher asks to draw.
        if self._drawing or self._hidden:
            return
        self._drawing = True
        try:
            fitting = isinstance(run, FitRun)
            self.switcher.offer([kind.name for kind in _TABS if kind.suits(run)])
            self._method.visible = not fitting
            self._left.styles = self._left.styles | _STAGE_STYLES[fitting]
            self.stage.show(run, frame, self.tab.show(run, frame))
            self.values.show(run, frame)
            self.source.show(run)
            self.hint.show(run)
            self.transport.show()
            self.files.show()
        finally:
            self._drawing = False
