"""The kept runs: a table of how they differ and how they ended, their residuals, and two of them in 3D."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solver.inverse import Fit
from viewer.controls import fields
from viewer.controls.layout import column
from viewer.controls.text import Table
from viewer.figures import percent
from viewer.jobs import Visitor
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.decay_chart import DecayChart
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import FitRun, Run
from viewer.pages.reconstruct.shelf import MOST_RUNS, Shelf
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import RunTab, control_line, footnote
from viewer.plots.chart import Series
from viewer.scene import colors

_LABELS = {
    "obstacle.kind": "Obstacle",
    "measurement.kind": "Measured",
    "measurement.half_angle_deg": "Half-angle (°)",
    "measurement.axis_deg": "Cap's axis (°)",
    "obstacle.rotation_deg": "Turns (°)",
    "reconstruction.alpha0": "First penalty α₀",
    "reconstruction.alpha_ratio": "Ratio of α",
    "reconstruction.tau": "Stopping factor τ",
    "reconstruction.parametrization": "Surface",
    "reconstruction.fit_index": "Index sought",
    "reconstruction.robust": "Outliers set aside",
    "fit.parameters": "Sought",
}
_SHARES = ("measurement.noise", "measurement.drift", "measurement.outliers")
_EXPLANATION = """The table has a column for each run, the chosen two first: the settings in which the \
runs differ, then how they came out. The curves are their residuals, step by step. The 3D view shows the \
two chosen runs on one colour scale."""


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return ", ".join(map(_text, value))[:40]
    if isinstance(value, complex):
        return words.index_text(value)
    return f"{value:.4g}" if isinstance(value, float) else "auto" if value is None else str(value)[:40]


def _settings(run: Run) -> dict[str, str]:
    """All that the run depends on, by label."""
    scenario, simulated = run.scenario, run.measured is None
    listed: dict[str, Any] = {
        "Data": ", ".join(run.measured.names) if run.measured else "simulated",
        "Wavenumber": np.unique(run.frames[0].data.wavenumbers).tolist(),
        "Index": "conductor" if scenario.material.conductor else complex(scenario.index),
        "Permeability": scenario.material.mu,
        "Surfaces": len(scenario.surfaces),
        "Started from a fit": run.start is not None,
    }
    sections = ["measurement", "hologram", "reconstruction", "fit"]
    for section in ["obstacle", *sections] if simulated or isinstance(run, FitRun) else sections:
        for name, value in scenario.get(section):
            if (key := f"{section}.{name}") != "measurement.wavenumbers":
                label = _LABELS.get(key, name.replace("_", " ").capitalize())
                listed[label] = percent(value) if key in _SHARES else value
    return {label: _text(value) for label, value in listed.items()}


def _outcomes(run: Run) -> dict[str, str]:
    end = run.frames[-1]
    listed = {"Shape error": percent(end.error)} if run.truth is not None else {}
    listed |= {
        "Residual": percent(end.step.residual),
        "Outcome": words.outcome(run),
        "Steps": str(end.step.number),
    }
    if isinstance(end.step, Fit):
        for name in end.step.values:
            listed[f"{words.parameter_label(run.scenario, name)} found"] = words.estimate(run, end.step, name)
    elif run.scenario.reconstruction.fit_index:
        listed["Index found"] = words.index_text(words.index_of(run, end.step))
    return listed


def table_rows(runs: list[Run]) -> list[list[str]]:
    """A column for each run: the settings in which the runs differ, and then their outcomes."""
    rows = []
    for describe in (_settings, _outcomes):
        described = [describe(run) for run in runs]
        for label in dict.fromkeys(label for entries in described for label in entries):
            if (
                describe is _outcomes
                or len({entries[label] for entries in described if label in entries}) > 1
            ):
                rows.append([label, *(entries.get(label, "–") for entries in described)])
    return rows


class ComparisonTab(RunTab):
    name = "Compare"

    def __init__(
        self, visitor: Visitor, redraw: Callable[[], None], shelf: Shelf, reopen: Callable[[Run], None]
    ) -> None:
        super().__init__(visitor, redraw)
        self._shelf = shelf
        self._listed: list[Run] = []
        self.left, self.right = (
            fields.select(side, {}, inline=True).on_change(redraw) for side in ("Left", "Right")
        )
        self.reopen = fields.Button(
            "Reopen", lambda: reopen(self._run(self.left)), help="Go back to the left run", sizing_mode=None
        )
        self.forget = fields.Button("Forget", self._forget, help="Drop the left run", sizing_mode=None)
        self.table = Table(sizing_mode="stretch_both", styles={"min-height": "0"})
        self.chart = DecayChart("Step", "Residual (%)")
        self.chart.explanation = _EXPLANATION
        self.note = footnote()
        self._controls = control_line(self.left, self.right, self.reopen, self.forget)
        self.view = column(
            self._controls, self.table, self.chart, self.note, weights=(0, 3, 2, 0), styles={"gap": "0.2rem"}
        )

    def _run(self, side: fields.Field) -> Run:
        return next(run for run in self._shelf.runs if run.number == side.value)

    def _forget(self) -> None:
        self._shelf.runs.remove(self._run(self.left))
        self.redraw()

    def show(self, run: Run, frame: Frame | None) -> Extras:
        runs = self._shelf.runs
        if runs != self._listed:
            self._listed = list(runs)
            options = fields.choices({kept.name: kept.number for kept in runs})
            numbers = [kept.number for kept in runs[-2:]] or [0]
            self.left.param.update(options=options, value=numbers[0])
            self.right.param.update(options=options, value=numbers[-1])
        self._controls.visible, self.right.visible = bool(runs), len(runs) > 1
        chosen = [self._run(self.left), self._run(self.right)] if len(runs) > 1 else []
        # The chosen two come first, since the table may be wider than its card.
        listed = list({kept.number: kept for kept in (*chosen, *reversed(runs))}.values())
        self.table.param.update(columns=["", *(kept.name for kept in listed)], rows=table_rows(listed))
        self.chart.show([self._residuals(kept) for kept in runs])
        self.note.value = f"The last {MOST_RUNS} runs are kept. " + (
            "Settings that they share are left out."
            if len(runs) > 1
            else "Make one, change a setting and make another, to see both here and in 3D."
        )
        return Extras(runs=chosen)

    @staticmethod
    def _residuals(run: Run) -> Series:
        residuals = 100 * np.array([step.residual for step in run.steps])
        color = colors.SERIES[(run.number - 1) % len(colors.SERIES)]
        return Series(run.name, np.arange(len(residuals)), residuals, color, markers=True, size=4)

    def columns(self) -> dict[str, Any]:
        names = ["quantity", *self.table.columns[1:]]
        return dict(zip(names, zip(*self.table.rows, strict=True), strict=False))
