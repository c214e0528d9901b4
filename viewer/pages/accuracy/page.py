"""State and wiring of the Accuracy page."""

from collections.abc import Hashable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from solver.forward import MAX_DEGREE, PaperRow, paper_table
from solver.io import write_curves
from viewer.controls import fields
from viewer.controls import scenario as shared
from viewer.controls.files import Download
from viewer.controls.layout import (
    Card,
    Column,
    Section,
    Switcher,
    column,
    figures_strip,
    row,
    side_by_side,
    sidebar,
)
from viewer.controls.status import Status
from viewer.controls.text import Table, Text, flowing_readout
from viewer.figures import problem_figures
from viewer.jobs import Job
from viewer.page import Page
from viewer.pages.accuracy import charts, explanations
from viewer.pages.accuracy.work import (
    COMPARED_RISE,
    FIRST_MAP_DEGREE,
    Study,
    compute_error_map,
    compute_study,
    study_key,
)
from viewer.pages.scatter.framing import ball_around, facing_normal, viewpoint
from viewer.plots.chart import Chart
from viewer.scene import Layer, Scene
from viewer.session import Session

STUDY_TAB, TABLE_TAB = "Error against degree", "The paper's Table 2"
LOWEST_DEGREE = 4
STUDY_NOTE = (
    "Self-convergence is the far field's distance from that of the next degree. In the point-source test a "
    "source sits inside the obstacle, so the exact answer is known. A straight fall is spectral convergence."
)
TABLE_NOTE = (
    "Computed just now, beside the values that Hohage and Le Louër print, for index 2, μ = 2, "
    "d = (0, 0, 1) and p = (1, 0, 0). Low degrees depend on a quadrature that the paper does not give, "
    "so compare each obstacle's last rows. The tetrahedron is not analytic, and converges more slowly."
)


class AccuracyPage(Page):
    """Studies the current obstacle by itself whenever it is shown."""

    sliders = ("Highest degree", "Degree on the surface")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.study: Study | None = None
        self.pinned: Study | None = None
        self.paper_rows: list[PaperRow] = []
        self._asked: Hashable = None
        self._chosen_highest: int | None = None
        self._chosen_mapped: int | None = None
        self.status = Status(sizing_mode=None, styles={"flex": "1 1 12rem"})
        self.table_status, self.readout = Status(), flowing_readout()
        self._studies = session.jobs.channel(self._take, self.status.failed, self.status.follow)
        self._maps = session.jobs.channel(self._show_map, lambda text: self.scene.param.update(message=text))
        self._table = session.jobs.channel(
            self._show_rows, self.table_status.failed, self.table_status.follow
        )
        self.highest = fields.slider(
            "Highest degree", LOWEST_DEGREE, MAX_DEGREE, 2, value=20, help="Time grows like its fifth power"
        ).on_edit(self._set_highest)
        self.mapped = fields.slider(
            "Degree on the surface",
            2,
            MAX_DEGREE - COMPARED_RISE,
            1,
            value=FIRST_MAP_DEGREE,
            help="Whose error the 3D view shows",
        ).on_edit(self._set_mapped)
        self.pin = fields.Button("Pin", self._toggle_pin, help="Keep these curves, to compare with the next")
        self.recompute = fields.Button("Recompute the paper's Table 2", self._recompute, primary=True)
        self.convergence = Chart("Degree n", "Relative error of the far field", y_log=True)
        self.decay = Chart("Harmonic degree l", "Relative size", y_log=True)
        self.scene = Scene(title="Where the error is", explanation=explanations.ERROR_MAP)
        self.table = Table(columns=charts.TABLE_COLUMNS, stacks=True)
        self.table_chart = Chart("Degree n (dashed: as printed)", "Point-source error", y_log=True)
        self.convergence.explanation, self.decay.explanation = explanations.CONVERGENCE, explanations.DECAY
        self.table_chart.explanation = explanations.TABLE
        self._lay_out()
        session.view.link("accuracy.camera", self.scene, "pose")

    def _lay_out(self) -> None:
        session = self.session
        actions = side_by_side(self.pin, Download("Save as CSV", "convergence.csv", self._write))
        self.sidebar = sidebar(
            Section("Study", lambda: [self.highest, self.mapped, actions, self.recompute]),
            shared.obstacle_controls(session),
            shared.material_controls(session, expanded=False),
            shared.wave_controls(session, expanded=False),
            shared.unit_controls(session),
        )

        def tab(*items: object) -> Column:
            return Column(*items, sizing_mode="stretch_both", margin=0, styles={"overflow": "auto"})

        def note(text: str, *more: object) -> Column:
            return Column(Text(text, kind="help"), *more, sizing_mode="stretch_width", margin=(6, 14))

        self.tabs = Switcher(
            {
                STUDY_TAB: lambda: tab(self.convergence, note(STUDY_NOTE)),
                TABLE_TAB: lambda: tab(self.table, note(TABLE_NOTE, self.table_status), self.table_chart),
            }
        )
        self.tabs.param.watch(lambda _: self._switch(), "active", precedence=1)
        self._details = column(
            self.scene, Card("Decay of the density's coefficients", self.decay), weights=(5, 4)
        )
        self._figures = figures_strip(self.readout, self.status)
        cards = row(self.tabs, self._details, weights=(8, 5), upright=(3, 4))
        self.main = column(self._figures, cards, weights=(0, 1))

    def refresh(self) -> None:
        scenario = self.session.scenario
        if (key := (study_key(scenario), self._chosen_highest)) == self._asked:
            if self.study is not None and not self.readout.dimmed:
                self._take(Study(scenario, self.study.highest, self.study.rows))
            return
        self._asked = key
        self.status.done()
        self.tabs.active = STUDY_TAB
        for view in (self.readout, self.convergence, self.decay):
            view.dimmed = True
        self._studies.submit(partial(compute_study, scenario, self._chosen_highest))
        self._map()

    def hide(self) -> None:
        if self._studies.busy or self._maps.busy:
            self._asked, self.outdated = None, True
        self._studies.cancel()
        self._maps.cancel()

    def keep(self) -> object | None:
        return self.pinned

    def restore(self, kept: Any) -> None:
        self._set_pin(kept)

    def reset(self) -> None:
        self._set_pin(None)

    def _set_highest(self, degree: int) -> None:
        self.highest.value = self._chosen_highest = _within(self.highest, degree)
        self.refresh()

    def _set_mapped(self, degree: int) -> None:
        self.mapped.value = self._chosen_mapped = _within(self.mapped, degree)
        self._map()

    def _take(self, study: Study) -> None:
        # Symmetry lets a large body go past the usual limit.
        self.highest.limits = self.highest.limits | {"end": max(MAX_DEGREE, study.highest)}
        self.study, self.highest.value = study, study.highest
        self.readout.items = problem_figures(self.session.scenario) + charts.study_figures(study)
        for view in (self.readout, self.convergence, self.decay):
            view.dimmed = False
        self._draw()
        if study.complete:
            self.status.done("Finished")

    def _draw(self) -> None:
        if self.study is not None:
            self.convergence.show(charts.convergence(self.study, self.pinned))
            self.decay.show(charts.decay(self.study, self.pinned))

    def _toggle_pin(self) -> None:
        self._set_pin(None if self.pinned else self.study)

    def _set_pin(self, pinned: Study | None) -> None:
        self.pinned = pinned
        self.pin.label = "Unpin" if self.pinned else "Pin"
        self._draw()

    def _map(self) -> None:
        self.scene.dimmed = True
        self._maps.submit(partial(compute_error_map, self.session.scenario, self._chosen_mapped))

    def _show_map(self, result: tuple[dict[str, Layer], int]) -> None:
        layers, degree = result
        self.mapped.limits = self.mapped.limits | {"end": max(self.mapped.limits["end"], degree)}
        self.mapped.value = degree
        caption = f"Surface current,\ndegree {degree} to {degree + COMPARED_RISE}"
        scenario = self.session.scenario
        ball, (azimuth, elevation) = ball_around(scenario), viewpoint(scenario, facing_normal(scenario))
        self.scene.param.update(home_azimuth=azimuth, home_elevation=elevation)
        self.scene.show(**dict.fromkeys(self.scene.layers) | layers)
        self.scene.fit(ball.centre, 1.4 * ball.radius)
        self.scene.measure(scenario)
        self.scene.param.update(caption=caption, dimmed=False, message="")

    def _switch(self) -> None:
        self._details.visible = self._figures.visible = self.tabs.active == STUDY_TAB
        if self.tabs.active == TABLE_TAB and not self.paper_rows and not self._table.busy:
            self._recompute()

    def _recompute(self) -> None:
        self._show_rows(())
        self._table.submit(_publish_table)
        self.tabs.active = TABLE_TAB

    def _show_rows(self, rows: Sequence[PaperRow]) -> None:
        self.paper_rows = list(rows)
        self.table.rows = charts.table_rows(self.paper_rows)
        self.table_chart.show(charts.table_curves(self.paper_rows))

    def _write(self, path: Path) -> None:
        rows: Sequence[object]
        if self.tabs.active == TABLE_TAB:
            rows, names = self.paper_rows, list(PaperRow.__dataclass_fields__)
        else:
            rows, names = (
                self.study.rows if self.study else (),
                ["degree", "point_source_error", "change", "seconds"],
            )
        if not rows:
            raise ValueError("There is nothing to save yet.")
        write_curves(path, {name: [getattr(each, name) for each in rows] for name in names})


def _publish_table(job: Job) -> None:
    rows: tuple[PaperRow, ...] = ()
    for found in paper_table(job.progress):
        rows = *rows, found
        job.publish(rows)


def _within(slider: fields.Field, degree: int) -> int:
    low, high = slider.limits["start"], slider.limits["end"]
    if not low <= degree <= high:
        raise ValueError(f"{degree} is out of range; choose a degree from {low} to {high}.")
    return degree
