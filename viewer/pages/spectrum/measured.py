"""The Spectrum page while it has a measured spectrum: the data under the model, and what was found."""

import math
from collections.abc import Hashable
from functools import partial
from pathlib import Path
from typing import Any

from solver import inverse, io
from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bound_number, bound_select, bound_switch, depending, in_length_unit, passing
from viewer.controls.files import Download, Upload
from viewer.controls.layout import Card, Column, Section, column, figures_strip, row, side_by_side, stack
from viewer.controls.status import Status
from viewer.controls.text import Table, Text, flowing_readout
from viewer.figures import unit_symbol, with_error
from viewer.jobs import Job, explain
from viewer.pages.spectrum import explanations
from viewer.pages.spectrum.fitting import Fitted, compute_fit, first_model, for_fit, opened
from viewer.plots.chart import Chart, Series
from viewer.scene import colors
from viewer.session import Session
from viewer.spectra import (
    AS_THE_FILE_SAYS,
    EXAMPLE,
    NOTHING,
    TICKS,
    SpectrumFile,
    example_file,
    file_of,
    offered,
    ticked,
    with_file,
)
from viewer.terms import in_page_terms

_SUFFIXES = ".csv,.txt,.tsv,.dat,.asc,.sp,.dx,.jdx,.xy,.xlsx,.gz"
_ERRORS = "± is one standard error. It takes the shape, the material and all that is not ticked on trust."
_ORIENTATIONS = {"Random": "random", "Fixed, in the wave below": "fixed", "Fixed, unpolarised": "unpolarized"}
_OBJECTIVES = {"Above the substrate": "above", "Below the substrate": "below"}
_QUANTITIES = {
    "Absorbance": "absorbance",
    "Transmittance": "transmittance",
    "Scattered intensity": "scattering",
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNITS = {"nm": "nm", "µm": "um", "Å": "angstrom", "eV": "eV", "1/cm": "1/cm", "THz": "THz"}


class Opener:
    """The two ways to a measured spectrum."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.upload = Upload(
            session,
            "Fit my spectrum",
            _SUFFIXES,
            opened,
            self._use,
            help="A spectrometer's text file or workbook",
        )
        self.example = fields.Button(
            "Example", self._open_example, help="Fit a spectrum of gold nanorods", sizing_mode=None
        )
        self.view = side_by_side(self.upload, self.example)

    def _use(self, read: tuple[SpectrumFile, inverse.Spectrum | None]) -> None:
        """A model in nm or µm stays. Any other could fit no spectrum."""
        visit, (file, data) = self._session.visit, read
        scenario, assumed = first_model(data)
        if kept := visit.scenario.units.length in ("nm", "um"):
            scenario = visit.scenario.changed(AS_THE_FILE_SAYS)
        self._session.do(with_file(visit.with_scenario(scenario), file))
        if not kept:
            self._session.notify(
                f"The model is now {assumed}. If your sample differs, change it in the sidebar."
            )

    def _open_example(self) -> None:
        scenario = first_model(io.read_spectrum(example_file().content))[0]
        scenario = scenario.changed({"spectrum.path_length_cm": 1})
        self._session.do(with_file(self._session.visit, None).opening("spectrum", scenario, {EXAMPLE: "1"}))


class MeasuredView:
    """Fits by itself whenever the file, the scenario or the ticks have changed."""

    def __init__(self, session: Session, script: Text) -> None:
        self._session, self._script = session, script
        self.found: Fitted | None = None
        self._asked: Hashable = None
        self.status, self.readout = Status(sizing_mode=None, styles={"flex": "1 1 12rem"}), flowing_readout()
        self._fits = session.jobs.channel(self._take, self._fail, self.status.follow)
        self.chart, self.misfit = Chart("", ""), Chart("", "")
        self.chart.explanation, self.misfit.explanation = explanations.MEASURED, explanations.MISFIT
        self.table, self.verdict = Table(), Text(margin=(0, 14, 8, 14))
        self.notes = Text(kind="help", margin=(0, 14, 8, 14))
        self.sample = fields.select("Sample", [], visible=False)
        passing(session, self.sample.on_edit(lambda name: session.change({"spectrum.sample": name})))
        self.ticks: dict[str, fields.Field] = {}
        self._ticks = stack()
        self.adopt = fields.Button(
            "Use as the model",
            self._adopt,
            sizing_mode=None,
            help="Copy these values into the sidebar, for the other pages",
        )
        self.close = fields.Button(
            "Close", lambda: session.do(with_file(session.visit, None)), help="Go back to the sweep"
        )
        self.download = Download(session, "Save as CSV", "fitted_spectrum.csv", self._write)
        passing(session, self.adopt)
        self._reading = Section("More", self._more, expanded=False, minor=True)
        self.sidebar = stack(
            Section("Measured spectrum", self._controls), Section("Fit", lambda: [self._ticks])
        )
        self.main = self._lay_out()

    def _controls(self) -> list[Any]:
        session = self._session
        ends = [
            in_length_unit(session, bound_number(session, f"spectrum.{key}", label, optional=True, help=help))
            for key, label, help in (("shortest", "From", " "), ("longest", "To", "Leave out noisy ends"))
        ]
        path = bound_number(session, "spectrum.path_length_cm", "Path length", unit="cm", optional=True)
        return [self.sample, *ends, path, self._reading, side_by_side(self.close, self.download)]

    def _more(self) -> list[Any]:
        session, stated = self._session, {"As the file says": None}

        def objective(needed: bool) -> list[Any]:
            return [bound_select(session, "spectrum.objective", "Objective", _OBJECTIVES)] if needed else []

        return [
            bound_select(session, "spectrum.orientation", "Orientation", _ORIENTATIONS),
            depending(session, lambda scenario: scenario.substrate is not None, objective),
            bound_switch(session, "spectrum.baseline", "Baseline"),
            bound_switch(session, "reconstruction.robust", "Set outliers aside"),
            bound_select(session, "spectrum.quantity", "The values are", stated | _QUANTITIES),
            bound_select(session, "spectrum.file_unit", "First column in", stated | _UNITS),
        ]

    def _lay_out(self) -> Any:
        self._card = Card("", Column(self.chart, self.notes, sizing_mode="stretch_both", margin=0))
        scrolling = {"overflow-y": "auto", "min-height": "0"}
        values = Column(self.table, self.verdict, sizing_mode="stretch_both", margin=0, styles=scrolling)
        return column(
            figures_strip(self.readout, self.status),
            row(
                column(self._card, Card("Data less model", self.misfit), weights=(7, 4)),
                Card("Parameters", values, self.adopt),
                weights=(8, 5),
                upright=(3, 2),
            ),
            weights=(0, 1),
        )

    def refresh(self, file: SpectrumFile) -> None:
        visit = self._session.visit
        self._card.title.value, names = file.name, ticked(visit)
        self._offer(offered(visit.scenario), names)
        try:
            scenario = for_fit(visit.scenario, names)
        except ValueError as error:
            self.stop()
            self._fail(explain(error))
            return
        if (scenario, file) != self._asked:
            self._asked, self._script.value = (scenario, file), ""
            self.status.done()
            self._dim(True)
            self._fits.submit(partial(compute_fit, scenario, file))

    @property
    def busy(self) -> bool:
        return self._fits.busy

    def stop(self) -> None:
        self._fits.cancel()
        self._asked = None

    def _offer(self, labels: dict[str, str], names: list[str]) -> None:
        shown = []
        for name, label in labels.items():
            for each, words in ((name, label), (f"{name}_spread", "… and its spread"))[: 1 + (name in names)]:
                if each not in self.ticks:
                    self.ticks[each] = passing(
                        self._session, fields.switch(words).on_edit(partial(self._tick, each))
                    )
                self.ticks[each].param.update(label=words, value=each in names)
                shown.append(self.ticks[each])
        if shown != self._ticks.objects:
            self._ticks.objects = shown

    def _tick(self, name: str, on: bool) -> None:
        names = [each for each in ticked(self._session.visit) if each not in (name, f"{name}_spread")]
        self._session.look({TICKS: "|".join(names + [name] * on) or NOTHING})

    def _take(self, found: Fitted) -> None:
        self.found, data, fit = found, found.data, found.fit
        self._dim(False)
        self.sample.param.update(
            options=fields.choices(data.samples), value=data.name, visible=len(data.samples) > 1
        )
        self.notes.value, x = " ".join(data.notes), data.wavelengths
        curves = [Series("Measured", x, data.values, colors.SERIES[0], line=False, size=4)]
        misfits = []
        if found.model is not None:
            curves.append(Series("Model", x, found.model, colors.SERIES[1], width=2.5))
            misfits = [Series("Data less model", x, data.values - found.model, width=1.2, legend=False)]
        axis = f"Wavelength in vacuum ({unit_symbol(found.scenario)})"
        self.chart.set_labels(axis, "Absorbance" if data.quantity == "absorbance" else "Scattered intensity")
        self.misfit.set_labels(axis, "Difference")
        self.chart.show(curves)
        self.misfit.show(misfits)
        rows = _rows(found)
        ended = fit is not None and fit.stop is not None
        self.table.param.update(
            columns=["", "Found" if ended else "Now"] if rows else [],
            rows=rows,
            note=_ERRORS * (ended and found.sought),
        )
        self.readout.items = [
            *map(tuple, rows[:2]),
            ("Residual", f"{100 * fit.residual:.2g} %" if fit else "…"),
        ]
        self.adopt.visible, self.verdict.value = ended and found.sought, ""
        if fit and ended:
            self._conclude(found, fit)

    def _conclude(self, found: Fitted, fit: inverse.Fit) -> None:
        if not found.sought:
            self.verdict.value = "The model is only scaled to the data. Tick what is to be fitted."
            self.status.done("Finished")
            return
        words = in_page_terms(fit.message)
        for name, label in sorted(_labels(found.scenario).items(), key=lambda each: -len(each[0])):
            words = words.replace(name, label.lower()) if "_" in name and name in fit.values else words
        self.verdict.value = words
        file = file_of(self._session.visit)
        self._script.value = io.python_script(found.scenario, "fit", file.name) if file else ""
        if fit.success:
            self.status.done("Finished")
        else:
            self.status.warn("Not to be trusted as it is; see Parameters.")

    def _fail(self, message: str) -> None:
        self._dim(True)
        self.chart.dimmed = self.found is None or self._asked is None or self.found.model is not None
        for key, label in (("quantity", "“The values are”"), ("file_unit", "“First column in”")):
            if message.lower().startswith(f"spectrum.{key}"):
                message = f"Choose {label} in the sidebar. {message.partition(': ')[2]}"
        if any(f"“{label}”" in message for label in ("Orientation", "The values are", "First column in")):
            self._reading.expand()
        if message.lower().startswith("units.length"):
            message = "A spectrum needs real lengths. Choose nm under “Units and medium”, or press Close."
        self.status.failed(message)

    def _dim(self, dimmed: bool) -> None:
        self.readout.dimmed = self.table.dimmed = self.chart.dimmed = self.misfit.dimmed = dimmed
        if dimmed:
            self.adopt.visible, self.verdict.value = False, ""

    def _current(self) -> tuple[Fitted, inverse.Fit]:
        if self.found is None or self.found.fit is None or not self.found.fit.stop or self.readout.dimmed:
            raise ValueError("The fit has not ended yet.")
        return self.found, self.found.fit

    def _adopt(self) -> None:
        scenario, values = self._session.scenario, self._current()[1].values
        known = scenario.spectral_parameters()
        self._session.change(
            scenario.with_parameters({name: values[name] for name in values if name in known})
        )

    def _write(self, path: Path, _: Job) -> None:
        found, fit = self._current()
        table: dict[str, Any] = found.data.columns() | {"model": found.model}
        if found.sought:
            table |= {
                "parameter": list(fit.values),
                "value": list(fit.values.values()),
                "error": list(fit.uncertainties.values()),
            }
        io.write_curves(path, table)


def _labels(scenario: Scenario) -> dict[str, str]:
    own = offered(scenario)
    spreads = {f"{name}_spread": f"Spread of {label[0].lower()}{label[1:]}" for name, label in own.items()}
    return own | spreads | {"concentration": "Concentration", "baseline": "Baseline"}


def _rows(found: Fitted) -> list[list[str]]:
    """Errors mean something only once the fit has ended."""
    if (fit := found.fit) is None or not found.sought:
        return []
    scenario, rows = found.scenario, []
    known, labels = scenario.spectral_parameters(), _labels(scenario)
    for name, value in fit.values.items():
        own, factor = known.get(name) or known.get(name.removesuffix("_spread")), 1.0
        unit = "" if own is None else unit_symbol(scenario) if own.unit == "length" else own.unit
        if own and own.name == "size" and "aspect" in known:
            factor, unit = 2 * scenario.obstacle.own_lengths["semi_axes"][0], unit_symbol(scenario)
        if name == "concentration" and value > 0:
            power = math.floor(math.log10(value))
            factor, unit = 10.0**-power, f"× 10{str(power).translate(_RAISED)} / mL"
        error = fit.uncertainties[name] if fit.stop else 0
        caveat = (
            ", undetermined"
            if math.isinf(error)
            else ", at a bound"
            if fit.stop and name in fit.at_bounds
            else ""
        )
        rows.append([labels[name], f"{with_error(factor * value, factor * error)} {unit}".strip() + caveat])
    return rows
