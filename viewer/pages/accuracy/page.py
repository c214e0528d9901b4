"""State and wiring of the Accuracy page."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from solver.forward import MAX_DEGREE, PaperRow, paper_table
from solver.io import write_curves
from viewer.controls import fields
from viewer.controls import scenario as shared
from viewer.controls.bound import passing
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
from viewer.controls.linked import Setting, link_scene, link_tabs, within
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
from viewer.pins import Pin, Pinboard, pins_part
from viewer.plots.chart import Chart
from viewer.scene import Layer, Scene
from viewer.session import Session

STUDY_TAB, TABLE_TAB = "Error against degree", "The paper's Table 2"
LOWEST_DEGREE = 4
PIN = pins_part("accuracy.pin")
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
        self.paper_rows: list[PaperRow] = []
        self._asked: Hashable = None
        self._mapped: Hashable = None
        self.status = Status(sizing_mode=None, styles={"flex": "1 1 12rem"})
        self.table_status, self.readout = Status(), flowing_readout()
        self._studies = session.jobs.channel(self._take, self.status.failed, self.status.follow)
        self._maps = session.jobs.channel(self._show_map, lambda text: self.scene.param.update(message=text))
        self._table = session.jobs.channel(
            self._show_rows, self.table_status.failed, self.table_status.follow
        )
        self.highest = fields.slider(
            "Highest degree", LOWEST_DEGREE, MAX_DEGREE, 2, value=20, help="Time grows like its fifth power"
        )
        self.mapped = fields.slider(
            "Degree on the surface",
            2,
            MAX_DEGREE - COMPARED_RISE,
            1,
            value=FIRST_MAP_DEGREE,
            help="Whose error the 3D view shows",
        )
        self._highest_degree = self._degree("accuracy.highest", self.highest)
        self._mapped_degree = self._degree("accuracy.mapped", self.mapped)
        self._pins = Pinboard(
            session, PIN, lambda pinned, job: compute_study(pinned, pinned.accuracy.degree, job), self._draw
        )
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
        passing(session, self.pin)
        link_scene(session, "accuracy", self.scene)
        link_tabs(session, "accuracy.tab", self.tabs)
        self._draw()

    def _degree(self, name: str, slider: fields.Field) -> Setting:
        """Until one is chosen, the slider shows the degree that suits the experiment."""

        low, spare = slider.limits["start"], MAX_DEGREE - slider.limits["end"]

        def check(degree: int) -> None:
            # Symmetry lets a large body go past the usual limit.
            beyond = degree > MAX_DEGREE - spare
            within(low, max(MAX_DEGREE, self.session.scenario.highest_degree if beyond else 0) - spare)(
                degree
            )

        setting = Setting(self.session, name, None, check=check)
        setting.edited_by(slider)
        return setting.on_change(lambda: self.refresh() if self.session.page == "accuracy" else None)

    @property
    def pinned(self) -> Study | None:
        return next(iter(self._pins.results), None)

    def _lay_out(self) -> None:
        session = self.session
        self.download = Download(session, "Save as CSV", "convergence.csv", self._write)
        actions = side_by_side(self.pin, self.download)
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
        scenario, highest, mapped = (
            self.session.scenario,
            self._highest_degree.value,
            self._mapped_degree.value,
        )
        self.highest.value, self.mapped.value = highest or self.highest.value, mapped or self.mapped.value
        if (key := (study_key(scenario), highest)) != self._asked:
            self._asked, visit = key, self.session.visit
            if self.session.stepping and (scenario, visit.view) != (visit.origin.scenario, visit.origin.view):
                self.session.look({"accuracy.tab": None})  # The paper's table would not show the change.
            self.status.done()
            for view in (self.readout, self.convergence, self.decay):
                view.dimmed = True
            self._studies.submit(partial(compute_study, scenario, highest))
        elif self.study is not None and not self.readout.dimmed:
            self._take(self.study)
        if (key := (study_key(scenario), mapped)) != self._mapped:
            self._mapped, self.scene.dimmed = key, True
            self._maps.submit(partial(compute_error_map, scenario, mapped))
        elif not self.scene.dimmed:
            self.scene.measure(scenario)

    def hide(self) -> None:
        if self._studies.busy or self._maps.busy:
            self._asked = self._mapped = None
        self._studies.cancel()
        self._maps.cancel()

    def _take(self, study: Study) -> None:
        study = replace(study, scenario=self.session.scenario)
        self.pin.error = self.download.error = ""
        self.highest.limits = self.highest.limits | {"end": max(MAX_DEGREE, study.highest)}
        self.study, self.highest.value = study, study.highest
        self.readout.items = problem_figures(self.session.scenario) + charts.study_figures(study)
        for view in (self.readout, self.convergence, self.decay):
            view.dimmed = False
        self._draw()
        if study.complete:
            self.status.done("Finished")

    def _draw(self) -> None:
        self.pin.label = "Unpin" if self._pins.pins else "Pin"
        if self.study is not None:
            self.convergence.show(charts.convergence(self.study, self.pinned))
            self.decay.show(charts.decay(self.study, self.pinned))

    def _toggle_pin(self) -> None:
        if self._pins.pins:
            self._pins.set()
        elif (study := self.study) is None or self.readout.dimmed:
            raise ValueError("There is no curve to pin yet.")
        else:
            self._pins.set(
                Pin(
                    study.scenario.changed({"accuracy.degree": study.highest}),
                    study if study.complete else None,
                )
            )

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
            self._table.submit(_publish_table)

    def _recompute(self) -> None:
        self._show_rows(())
        self._table.submit(_publish_table)
        self.tabs.choose(TABLE_TAB)

    def _show_rows(self, rows: Sequence[PaperRow]) -> None:
        self.paper_rows = list(rows)
        self.table.rows = charts.table_rows(self.paper_rows)
        self.table_chart.show(charts.table_curves(self.paper_rows))

    def _write(self, path: Path, _: Job) -> None:
        def columns(rows: Sequence[object], names: Sequence[str], prefix: str = "") -> dict[str, Any]:
            if not rows:
                raise ValueError("There is nothing to save yet.")
            return {prefix + name: [getattr(each, name) for each in rows] for name in names}

        if self.tabs.active == TABLE_TAB:
            write_curves(path, columns(self.paper_rows, list(PaperRow.__dataclass_fields__)))
            return
        if self.study is None or self.readout.dimmed:
            raise ValueError("There are no curves for these settings yet.")
        names = ["degree", "point_source_error", "change", "seconds"]
        table = columns(self.study.rows, names)
        if pinned := self.pinned:
            table |= columns(pinned.rows, names, "pinned_") | {
                "pinned": [charts.pin_name(pinned, self.study)]
            }
        write_curves(path, table)


def _publish_table(job: Job) -> None:
    rows: tuple[PaperRow, ...] = ()
    for found in paper_table(job.progress):
        rows = *rows, found
        job.publish(rows)
