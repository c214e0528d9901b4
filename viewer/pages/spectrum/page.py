"""State and wiring of the Spectrum page."""

from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import panel as pn

from solver.io import Scenario, python_script, write_curves, write_sweep
from viewer.controls import fields
from viewer.controls import scenario as shared
from viewer.controls.average import averaged_over
from viewer.controls.bound import passing
from viewer.controls.files import Download
from viewer.controls.layout import (
    NOT_TOO_TALL,
    Card,
    Column,
    Section,
    Switcher,
    column,
    figures_strip,
    row,
    side_by_side,
    sidebar,
    stack,
)
from viewer.controls.linked import Setting, link_scene, link_tabs, linked
from viewer.controls.status import Status
from viewer.controls.text import Text, flowing_readout
from viewer.jobs import Job, JobStatus, explain
from viewer.page import Page
from viewer.pages.spectrum import charts, explanations
from viewer.pages.spectrum.controls import over_colours, sweep_controls, with_ends
from viewer.pages.spectrum.measured import MeasuredView, Opener
from viewer.pages.spectrum.modes import searched
from viewer.pages.spectrum.ringing import Ringing
from viewer.pages.spectrum.work import (
    Spectrum,
    compute_pattern,
    compute_spectrum,
    has_sphere,
    sweep_key,
)
from viewer.pins import Pin, Pinboard, pins_part
from viewer.plots.chart import Chart
from viewer.scene import Layer, Scene
from viewer.session import Session
from viewer.spectra import EXAMPLE, TICKS, SpectrumFile, file_of

QUICK_TOL = 1e-2
PINS = pins_part("spectrum.pins", charts.MOST_PINNED)
_QUANTITIES = ("efficiency", "area", "force", "rate", "routes", "emission")
_HINT = "Click the curve to open that point in Scatter."


class SpectrumPage(Page):
    """Sweeps by itself whenever it is shown and its curve no longer matches the scenario.

    With a measured spectrum, it shows the fit of that instead.
    """

    sliders = ("Refractive index", "Far field at point")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.spectrum: Spectrum | None = None
        self._pins = Pinboard(session, PINS, compute_spectrum, self._draw)
        self._asked: Hashable = None
        self._sweeps = session.jobs.channel(self._take, self._fail, self._follow)
        self._patterns = session.jobs.channel(lambda draw: draw(), self._fail_pattern)
        self.status = Status(sizing_mode=None, styles={"flex": "1 1 12rem"})
        self.readout, self._script = flowing_readout(), Text(kind="code")
        self._scripts = session.jobs.channel(partial(setattr, self._script, "value"), self.status.failed)
        self.toggle = fields.Button("Stop", self._stop_or_go_on, help="Finished points are kept")
        self.quantity = fields.select("Show", charts.quantities(Scenario()), inline=True, bare=True)
        self.sphere = fields.switch("Mie", inline=True, help="Compare with the sphere of equal volume")
        self.multipoles = fields.switch("Multipoles", inline=True, help="Split the scattering into its parts")
        self.pin = fields.Button("Pin", self._pin, help="Keep this curve beside the next", sizing_mode=None)
        self.unpin = fields.Button("Unpin", self._pins.set, sizing_mode=None, visible=False)
        self.position = fields.slider("Far field at point", 1, 2, 1, help="At first, at the peak")
        self.quick = fields.switch("Quick look", value=True, help="Solves to 1 %, whatever Accuracy says")
        self.download = Download(session, "Save as CSV", "spectrum.csv", self._write)
        self.pattern = Scene(
            title="Far field", explanation=explanations.FAR_FIELD, autoplay=True, styles=NOT_TOO_TALL
        )
        self.ringing = Ringing(session, self._redraw, self._name_toggle)
        self.charts: dict[str, Chart] = {}
        self._slots = {name: column() for name in ("main", "Asymmetry", "Index", "Error")}
        self._logarithmic: tuple[bool, bool] | None = None
        self._hint = Text(_HINT, kind="help", margin=(0, 14, 8, 14))
        self._details = Switcher({name: partial(self._slots.get, name) for name in list(self._slots)[1:]})
        self.opener = Opener(session)
        self.measured: MeasuredView | None = None
        self._lay_out()
        for setting in Setting(session, EXAMPLE, False), Setting(session, TICKS, ""):
            setting.on_change(lambda: self.refresh() if session.page == "spectrum" else None)
        passing(session, self.pin)
        for name, field in (("mie", self.sphere), ("multipoles", self.multipoles)):
            linked(session, f"spectrum.{name}", field).on_change(self._draw)
        for field in linked(session, "spectrum.quick", self.quick), self.ringing.switch:
            field.on_change(lambda: self.refresh() if session.page == "spectrum" else None)
        self._quantity = Setting(session, "spectrum.show", "efficiency", _QUANTITIES).on_change(self._draw)
        self._quantity.edited_by(self.quantity)
        self._point = Setting(session, "spectrum.point", None).on_change(self._inspect)
        passing(session, self.position.on_edit(self._choose_point))
        self._details.param.watch(lambda _: self._draw(), "active", precedence=1)
        link_tabs(session, "spectrum.tab", self._details)
        link_scene(session, "spectrum", self.pattern)
        self._draw()

    def _lay_out(self) -> None:
        session = self.session
        actions = side_by_side(self.toggle, self.download)
        sweep = Section(
            "Sweep",
            lambda: [*sweep_controls(session), self.ringing.lowest_q, self.quick, actions, self.position],
        )
        self._own_controls, self._averages = stack(sweep), stack(shared.average_controls(session))
        self._sweep_controls = list(self._own_controls.objects)
        self.sidebar = sidebar(
            stack(self.opener.view, padding="0.6rem 0 0.2rem"),
            self._own_controls,
            shared.obstacle_controls(session, expanded=False),
            shared.material_controls(session),
            shared.wave_controls(session, expanded=False),
            shared.unit_controls(session),
            self._averages,
            shared.accuracy_controls(session),
            Section("Copy as Python", lambda: [self._script], expanded=False),
        )
        curves = Column(
            self._slots["main"], self.ringing.view, self._hint, sizing_mode="stretch_both", margin=0
        )
        switches = self.sphere, self.multipoles, self.ringing.switch
        self._swept = column(
            figures_strip(self.readout, self.status),
            row(
                Card("Spectrum", curves, *switches, self.quantity, self.pin, self.unpin),
                column(self.pattern, self._details, weights=(5, 4)),
                weights=(8, 5),
                upright=(2, 3),
            ),
            weights=(0, 1),
        )
        self.main = column(self._swept)

    def _show_measured(self, file: SpectrumFile | None) -> None:
        if file and self.measured is None:
            self.measured = MeasuredView(self.session, self._script)
            self._own_controls.insert(0, self.measured.sidebar)
            self.main.append(self.measured.main)
        for part in (self._swept, self._averages, *self._sweep_controls):
            part.visible = file is None
        if self.measured:
            self.measured.main.visible = self.measured.sidebar.visible = file is not None
            if file:
                self._stop_sweep()
                self._scripts.cancel()
                self.measured.refresh(file)
            else:
                self.measured.stop()

    def refresh(self) -> None:
        session = self.session
        self._show_measured(file := file_of(session.visit))
        if file:
            return
        if over_colours(session.scenario) is not session.scenario:
            session.note(session.visit.tidied(lambda each: each.with_scenario(over_colours(each.scenario))))
        scenario = self.session.scenario
        if self.quick.value and (scenario.accuracy.tol or QUICK_TOL) < QUICK_TOL:
            scenario = scenario.changed({"accuracy.tol": QUICK_TOL})
        if self.spectrum is None:
            self._chart("main", scenario, "Efficiency")
        try:
            scenario = with_ends(scenario)
            key = sweep_key(scenario)
        except ValueError as error:
            self._sweeps.cancel()
            self._scripts.cancel()
            self._script.value = ""
            self.ringing.refresh(None)
            self._draw()
            self._fail(explain(error))
            return
        self.ringing.refresh(scenario)
        self._scripts.follow(partial(_script_of, scenario, self.ringing.wanted))
        if key != self._asked:
            self._asked = key
            self.status.done()
            self._patterns.cancel()
            self._dim(True)
            self._sweeps.submit(partial(compute_spectrum, scenario))
        else:
            self._redraw()

    def _redraw(self) -> None:
        self._draw()
        self._inspect()

    def _pin(self) -> None:
        spectrum = self._current("There is no curve to pin yet.")
        others = [pin for pin in self._pins.pins if pin.scenario != spectrum.scenario]
        if len(others) == charts.MOST_PINNED:
            self.session.notify(
                f"{charts.MOST_PINNED} curves can be pinned, so the oldest went; Undo brings it back."
            )
        self._pins.set(*[*others, Pin(spectrum.scenario, spectrum)][-charts.MOST_PINNED :])

    def _current(self, otherwise: str) -> Spectrum:
        if self.spectrum is None or self.readout.dimmed:
            raise ValueError(otherwise)
        return self.spectrum

    def hide(self) -> None:
        self._stop_sweep()
        if self.measured and self.measured.busy:
            self.measured.stop()

    def _stop_sweep(self) -> None:
        self.ringing.stop()
        if self._sweeps.busy:
            self._sweeps.cancel()
            self._asked = None

    def tap(self, x: float, y: float) -> None:
        """A click on the main chart: on a mark, or else on the curve."""
        if (number := self.charts["main"].band_at(x, y)) is None:
            self.open_point(x)
        else:
            self.ringing.choose(number)

    def open_point(self, x: float, _: float = 0) -> None:
        """Open the computed point that is nearest to x on the axis in Scatter."""
        if self.spectrum is not None and not self.readout.dimmed:
            value = self.spectrum.nearest(x * charts.variable_of(self.spectrum.scenario)[2]).point.value
            # An automatic range would follow the opened point.
            self.session.do(self.session.visit.opening("scatter", with_ends(self.session.scenario).at(value)))

    def _stop_or_go_on(self) -> None:
        if not (self._sweeps.busy or self.ringing.busy):
            self._asked = None
            self.refresh()
            return
        anew = ", and seeks the resonances anew" * self.ringing.busy
        self._sweeps.cancel()
        self.ringing.stop()
        self.status.warn(f"Stopped; Continue computes the rest{anew}.")
        self._inspect()

    def _follow(self, status: JobStatus) -> None:
        self.status.follow(status)
        self._name_toggle()

    def _name_toggle(self) -> None:
        swept = self.spectrum is not None and self.spectrum.complete and not self.readout.dimmed
        busy, finished = self._sweeps.busy or self.ringing.busy, swept and not self.ringing.pending
        self.toggle.param.update(label="Stop" if busy or finished else "Continue", disabled=finished)

    def _take(self, spectrum: Spectrum) -> None:
        is_new, self.spectrum = self.readout.dimmed, spectrum
        self._dim(False)
        self.pin.error = self.download.error = ""
        self.position.limits = self.position.limits | {"end": max(len(spectrum.samples), 2)}
        self._draw()
        if spectrum.complete or is_new:
            self._inspect()
        if spectrum.complete:
            tol = spectrum.scenario.accuracy.tol or np.inf
            if missed := int((spectrum.column("error_estimate") > tol).sum()):
                self.status.warn(f"{missed} points miss the tolerance; see Error.")
            else:
                self.status.done("Finished")

    def _fail(self, message: str) -> None:
        self._asked = None
        self._dim(True)
        self.status.failed(message.replace("sweep.start", "From").replace("sweep.stop", "To"))

    def _dim(self, dimmed: bool) -> None:
        if dimmed:
            self.pattern.dimmed = True
        self.readout.dimmed = dimmed
        for chart in self.charts.values():
            chart.dimmed = dimmed

    def _chart(self, name: str, scenario: Scenario, y_label: str) -> Chart:
        """Charts are made when first shown, and anew for another spacing: Bokeh's axes keep their kind."""
        logarithmic = scenario.sweep.spacing == "log"
        kinds = logarithmic, logarithmic and self.quantity.value != "force"
        if kinds != self._logarithmic:
            self._logarithmic = kinds
            self.charts.clear()
        if name not in self.charts:
            y_log = name == "Error" or (name == "main" and kinds[1])
            self.charts[name] = Chart("", "", x_log=logarithmic, y_log=y_log)
            self.charts[name].explanation = explanations.CHARTS[name]
            self.charts[name].on_tap(self.tap if name == "main" else self.open_point)
            self._slots[name].objects = [self.charts[name]]
        chart = self.charts[name]
        chart.set_labels(charts.axis_label(scenario), y_label)
        return chart

    def _draw(self) -> None:
        self.unpin.visible = bool(self._pins.pins)
        if (spectrum := self.spectrum) is None:
            return
        scenario, offered = spectrum.scenario, charts.quantities(spectrum.scenario)
        quantity = (
            self._quantity.value if self._quantity.value in offered.values() else next(iter(offered.values()))
        )
        self.quantity.param.update(options=fields.choices(offered), value=quantity)
        areas, is_sphere = quantity in ("efficiency", "area"), spectrum.of_spheres
        self.sphere.visible = areas and has_sphere(scenario) and not is_sphere
        self.multipoles.visible = areas and not (scenario.average.active or scenario.substrate)
        series = charts.main_curves(spectrum, quantity)
        if areas and has_sphere(scenario) and (is_sphere or self.sphere.value):
            series.append(charts.sphere_curve(spectrum, quantity))
        if self.multipoles.visible and self.multipoles.value:
            series += charts.multipole_curves(spectrum, quantity)
        series += charts.pinned_curves(self._pins.results, spectrum, quantity)
        self._chart("main", scenario, charts.quantity_label(scenario, quantity)).show(series)
        self.charts["main"].show_bands(self.ringing.bands(scenario))
        curves, label = {
            "Asymmetry": (charts.asymmetry, "Mean cosine ⟨cos θ⟩"),
            "Index": (charts.index, "Refractive index"),
            "Error": (charts.error, "Relative error"),
        }[self._details.active]
        self._chart(self._details.active, spectrum.scenario, label).show(curves(spectrum))
        self.readout.items = charts.figures(spectrum)
        averaged = f"Averaged over {averaged_over(scenario)}. " if scenario.average.active else ""
        pins = (
            f"Pinned {number}: {charts.pin_name(run.scenario, scenario)}"
            + (". " if charts.shares_axes(run, spectrum, quantity) else ", on other axes. ")
            for number, run in enumerate(self._pins.results, 1)
        )
        self._hint.value = "".join(pins) + averaged + _HINT

    def _choose_point(self, number: int) -> None:
        samples = self._current("There is no curve yet.").samples
        self._point.set(samples[min(max(number, 1), len(samples)) - 1].point.value, self.position.dragged)

    def _inspect(self) -> None:
        """The chosen point, for as long as it lies on the curve; otherwise the peak."""
        if self.spectrum is None or self.readout.dimmed:
            return
        if self.ringing.awaited:
            self._patterns.cancel()
            self.pattern.dimmed = True
            return
        marks, number = self.ringing.marks, self.ringing.chosen
        pn.panel(self._details).visible = self.position.visible = number is None
        if marks and number is not None:
            self.charts["main"].mark(marks.places[number] / charts.variable_of(marks.scenario)[2])
            self._ask(*self.ringing.picture(self.pattern))
            return
        chosen, ends = self._point.value, self.spectrum.scenario.sweep_values()[[0, -1]]
        on_curve = chosen is not None and abs(chosen - ends.mean()) <= 0.500001 * np.ptp(ends)
        sample = self.spectrum.nearest(chosen) if on_curve else self.spectrum.highlight
        scenario, value = self.spectrum.scenario, sample.point.value
        factor = charts.variable_of(scenario)[2]
        self.position.value = self.spectrum.samples.index(sample) + 1
        self.charts["main"].mark(value / factor)
        caption = f"At {charts.value_text(scenario, value)}, where κa = {sample.size_parameter:.3g}"
        if scenario.average.active:
            caption += "\nOne particle alone"
        here = scenario.at(value)
        self._ask(
            (here, caption),
            lambda job: partial(self._show_pattern, compute_pattern(here, job), here, caption),
        )

    def _ask(self, key: Hashable, work: Callable[[Job], Callable[[], None]]) -> None:
        """For the 3D view. The result of the `work` draws it."""
        if key != self._patterns.key or self.pattern.dimmed:
            self.pattern.dimmed = True
            self._patterns.submit(work, key)

    def _show_pattern(self, layers: dict[str, Layer | None], scenario: Scenario, caption: str) -> None:
        points = np.vstack([layer.mesh.points for layer in layers.values() if layer])
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        # From the side, and a little from ahead, where the main lobe points.
        self.pattern.param.update(home_azimuth=self.session.scenario.wave.phi_deg - 66, home_elevation=16)
        self.pattern.show(**dict.fromkeys(self.pattern.layers) | layers)
        self.pattern.fit(centre, 1.3 * float(np.linalg.norm(points - centre, axis=1).max()))
        self.pattern.measure(scenario, (100, "%"))
        self.pattern.param.update(
            title="Far field", explanation=explanations.FAR_FIELD, caption=caption, dimmed=False, message=""
        )

    def _fail_pattern(self, message: str) -> None:
        self.pattern.message = message

    def _write(self, path: Path, _: Job) -> None:
        """The resonances follow, and each pinned run, whose first column says how it differs."""

        def columns(run: Spectrum, prefix: str = "") -> dict[str, list[Any]]:
            write_sweep(path, run.scenario, run.points)
            written = np.atleast_1d(
                np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="ascii")
            )
            return {prefix + name: written[name].tolist() for name in written.dtype.names or ()}

        spectrum = self._current("There are no points for these settings yet.")
        table: dict[str, Any] = columns(spectrum)
        table |= self.ringing.marks.columns() if self.ringing.marks else {}
        for number, run in enumerate(self._pins.results, 1):
            table[f"pinned_{number}"] = [charts.pin_name(run.scenario, spectrum.scenario)]
            table |= columns(run, f"pinned_{number}_")
        write_curves(path, table)


def _script_of(scenario: Scenario, with_resonances: bool, _: Job) -> str:
    script = python_script(scenario, "sweep")
    return f"{script}\n{python_script(searched(scenario), 'resonances')}" if with_resonances else script
