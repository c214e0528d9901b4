"""The page's state and wiring."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import panel as pn

from viewer._components import after_first_picture
from viewer.controls import fields
from viewer.controls import scenario as shared
from viewer.controls.bound import passing
from viewer.controls.layout import NOT_TOO_TALL, Section, Switcher, column, figures_strip, later, row, sidebar
from viewer.controls.linked import Setting, link_tabs, linked
from viewer.controls.status import Status
from viewer.controls.text import flowing_readout
from viewer.controls.uploads import ORIGINAL
from viewer.figures import problem_figures
from viewer.jobs import Channel, JobStatus
from viewer.page import Page
from viewer.pages.scatter import explanations, solving, summary
from viewer.pages.scatter.comparison import Comparison
from viewer.pages.scatter.far_plots import CutsTab, MapTab
from viewer.pages.scatter.far_view import FarView
from viewer.pages.scatter.gallery import Example, Gallery
from viewer.pages.scatter.hologram import HologramTab
from viewer.pages.scatter.mueller import MuellerTab
from viewer.pages.scatter.multipoles import MultipolesTab
from viewer.pages.scatter.near_view import NearView
from viewer.pages.scatter.opener import Opener
from viewer.pages.scatter.radar import RadarTab
from viewer.pages.scatter.saver import Saver
from viewer.pages.scatter.solving import Outline, Solved
from viewer.pages.scatter.state import MEASURED, PIN
from viewer.pages.scatter.table import TableCard
from viewer.pins import Pin, Pinboard
from viewer.scene.explanation import Explanation
from viewer.session import Session

_CORNER = {"position": "absolute", "right": "0.6rem", "bottom": "0.4rem", "z-index": "2"}


class ScatterPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.solved: Solved | None = None
        self._asked: Hashable = None
        self._statuses: dict[int, JobStatus] = {}
        self.status = Status(sizing_mode=None, styles={"flex": "1 1 2rem"})
        self._solves = session.jobs.channel(self._show, self._solve_failed, self._solving)
        self._channels: list[Channel] = []
        button = partial(fields.Button, sizing_mode=None)
        self.sculpt = button("Sculpt", lambda: self.near.toggle_sculpting(), help="Push and pull the surface")
        self.near: NearView = NearView(session, self._channel, self.status.failed, self.sculpt)
        self.far = FarView(session, self._compare)
        self.radar, image = RadarTab(self._channel), HologramTab(self._channel)
        image.camera = self.near.camera
        self._mueller = MuellerTab(self._channel)
        plots = CutsTab(self._channel), MapTab(self._channel), self._mueller
        tabs = *plots, self.radar, image, MultipolesTab(self._channel)
        self.tabs = {tab.name: tab for tab in tabs}
        self.opener = Opener(session)
        self.saver = Saver(session, lambda: self.solved, lambda: self.tabs[self.switcher.active])
        self.readout = flowing_readout()
        self.mie = fields.switch("Mie", inline=True, help="Compare with the sphere of equal volume")
        self.pin = passing(
            session, button("Pin", self._toggle_pin, help="Keep this result, to compare it with the next")
        )
        self._pins = Pinboard(
            session, PIN, lambda scenario, job: solving.solve(job, scenario, preview=False), self._compare
        )
        self.enlarge = button(
            "Enlarge", self._toggle_size, help="Give the plot the whole page", styles=_CORNER
        )
        self._enlarged = Setting(session, "scatter.enlarged", False).on_change(self._resize)
        self.gallery = Gallery(self._open_example)
        self._explanation = Explanation(text=explanations.FIGURES, margin=0)
        self.figures = TableCard(self._channel, self.near.show_forces, self.mie, self.pin)
        self.table = self.figures.table
        self._views = row(self.near.card, self.far.card, weights=(6, 5))
        self.switcher: Switcher = Switcher(
            {name: partial(later, tab.open) for name, tab in self.tabs.items()},
            *(control for tab in tabs for control in tab.controls),
        )
        self._show_tab()
        self.main = self._build_main()
        self._wire()

    def _channel(
        self, on_result: Callable[[Any], None], on_error: Callable[[], None] = lambda: None
    ) -> Channel:
        """For work that follows the solve, and reports on the page's one status line."""

        def failed(message: str) -> None:
            on_error()
            self.status.failed(message)

        report = partial(self._report, len(self._channels))
        self._channels.append(self.session.jobs.channel(on_result, failed, report))
        return self._channels[-1]

    def _wire(self) -> None:
        session, near = self.session, self.near
        linked(session, "scatter.mie", self.mie).on_change(self._compare)
        linked(session, "scatter.force", self.figures.force).on_change(self._compare)
        linked(session, "scatter.elements", self._mueller.group)
        self.radar.follow(session)
        near.camera.on_change(self._show_tab)
        near.mode.on_change(self._change_camera)
        self.switcher.param.watch(lambda _: self._show_tab(), "active", precedence=1)
        near.scene.param.watch(lambda *_: self._turn_cuts(), ["pose", "home_azimuth", "home_elevation"])
        session.follow(self._name_buttons, lambda _: (near.sculpting.value, self._pins.pins))
        self.status.param.watch(lambda event: self._fit_status(event.new), "state")
        link_tabs(session, "scatter.tab", self.switcher)
        self._resize()

    @property
    def pinned(self) -> Solved | None:
        return next(iter(self._pins.results), None)

    @cached_property
    def sidebar(self) -> pn.Column:
        session, near = self.session, self.near
        return sidebar(
            shared.obstacle_controls(session),
            shared.material_controls(session),
            shared.wave_controls(session),
            shared.unit_controls(session),
            Section(
                "Slice, camera and force",
                lambda: [*near.cutter.controls, near.camera.distance, self.figures.force],
                expanded=False,
            ),
            shared.average_controls(session),
            shared.accuracy_controls(session),
            self.opener.section,
            self.saver.section,
        )

    def _build_main(self) -> pn.Column:
        return column(
            later(
                lambda: figures_strip(self.readout, self._explanation, self.status, self.gallery),
                sizing_mode="stretch_width",
                styles={"min-height": "3rem"},
            ),
            self._views,
            later(
                lambda: row(
                    column(self.switcher, self.enlarge, styles=NOT_TOO_TALL),
                    self.figures.view,
                    weights=(6, 5),
                )
            ),
            weights=(0, 7, 4),
        )

    def refresh(self) -> None:
        scenario, previous = self.session.scenario, self.solved
        self.near.cutter.face(scenario)
        if (key := (solving.physics_of(scenario), scenario.average)) == self._asked:
            return
        self._asked = key
        self.near.refining.cancel()
        if self.status.state in ("failed", "warning"):
            self.status.done()
        # A new wave is answered before dimming would show. If it has to queue, `_solving` dims.
        if solving.factorisation_key(scenario) not in self.session.jobs.resources.cache:
            self._mark_outdated(True)
        self._solves.follow(lambda job: solving.solve(job, scenario, previous))

    def hide(self) -> None:
        """Leave the workers to the page that is open. What was unfinished is asked for again on return."""
        channels = [self._solves, *self._channels]
        if any(channel.busy for channel in channels):
            self._asked = None
        for channel in [*channels, self.near.refining]:
            channel.cancel()

    def _open_example(self, example: Example) -> None:
        bare: dict[Any, Any] = {PIN: (), MEASURED: (), ORIGINAL: None}
        self.session.do(self.session.visit.opening("scatter", example.scenario, example.view, bare))

    def _mark_outdated(self, outdated: bool) -> None:
        """Views that compute further stay dimmed until their own data arrive."""
        self.far.scene.dimmed = self.table.dimmed = outdated
        for tab in self.tabs.values():
            tab.outdated = outdated
            if outdated and tab.plot is not None:
                tab.plot.dimmed = True
        if outdated:
            self.near.outdated = self.readout.dimmed = True
            self.near.scene.dimmed = not self.near.sculpting.value

    def _show(self, result: Outline) -> None:
        if isinstance(result, Solved):
            self.solved = result
            self._mark_outdated(False)
            self._compare()
            self.saver.settle()
            self.pin.error = ""
            mesh = [explanations.MESH_ERROR] if result.geometry_error else []
            self._explanation.text = "\n\n".join([explanations.FIGURES, *mesh])
        figures = problem_figures(result.scenario) + summary.solve_figures(result)
        self.readout.param.update(items=figures, dimmed=False)
        after_first_picture(partial(self.near.show, result))
        if isinstance(result, Solved) and (warning := summary.missed_tolerance(result)):
            self.status.warn(warning)

    def _comparison(self, solved: Solved) -> Comparison:
        heading = self.near.scene.heading(solved.scenario.plane_wave().direction)
        pattern = self.far.pattern(solved)
        return Comparison(solved, self.pinned, self.mie.value, pattern, 90 * round(heading / 90))

    def _compare(self) -> None:
        if self.solved is None:
            return
        shown = self._comparison(self.solved)
        self.far.show(self.solved, self.pinned)
        self.tabs[self.switcher.active].show(shown)
        self.figures.show(shown)
        self.mie.visible = shown.has_sphere and not shown.is_sphere

    def _change_camera(self) -> None:
        if self.switcher.active == HologramTab.name:
            self._show_tab()

    def _turn_cuts(self) -> None:
        if self.switcher.active == CutsTab.name:
            self._show_tab()

    def _show_tab(self) -> None:
        if self.status.state == "failed" and not self.table.dimmed:
            self.status.done()  # It was the complaint of the tab that is being left.
        for name, tab in self.tabs.items():
            for control in tab.controls:
                control.visible = name == self.switcher.active
            if name != self.switcher.active:
                tab.channel.cancel()
            elif self.solved is not None:
                tab.show(self._comparison(self.solved))

    def _toggle_pin(self) -> None:
        if self._pins.pins:
            self._pins.set()
        elif (solved := self.solved) is None or self.table.dimmed:
            raise ValueError("There is no result to pin yet.")
        else:
            # A preview is pinned as the result that it leads to.
            self._pins.set(Pin(solved.scenario, None if solved.coarse else replace(solved, oversized=None)))

    def _name_buttons(self) -> None:
        self.pin.label = "Unpin" if self._pins.pins else "Pin"
        self.sculpt.label = "Done" if self.near.sculpting.value else "Sculpt"

    def _toggle_size(self) -> None:
        self._enlarged.set(not self._enlarged.value)

    def _resize(self) -> None:
        self._views.visible = self.figures.view.visible = not self._enlarged.value
        self.enlarge.label = "Enlarge" if self._views.visible else "Shrink"

    def _fit_status(self, state: str) -> None:
        """A complaint is a sentence or two, and may take a line of its own."""
        self.status.styles = {"flex": f"1 1 {20 if state in ('failed', 'warning') else 2}rem"}

    def _solve_failed(self, message: str) -> None:
        self._mark_outdated(True)
        self.status.failed(message)

    def _solving(self, status: JobStatus) -> None:
        # During a drag each result is a step behind, and is dimmed only if the next one is slow to come.
        if (status.state == "waiting" or status.stage) and not self._solves.answered:
            self._mark_outdated(True)
        self.status.follow(status)
        self._report(-1, status)

    def _report(self, channel: int, status: JobStatus) -> None:
        """The line shows the solve while it runs, then its complaint if it has one, or else any other job."""
        self._statuses[channel] = status
        if not self._solves.busy and self.status.state not in ("failed", "warning"):
            self.status.follow(next((other for other in self._statuses.values() if other.busy), status))
