"""The kept runs: a table of how they differ and how they ended, their residuals, and two of them in 3D."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solver.inverse import Fit
from viewer.controls import fields
from viewer.controls.layout import column
from viewer.controls.linked import Setting
from viewer.controls.text import Table
from viewer.controls.wording import value_text
from viewer.figures import percent
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.decay_chart import DecayChart
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import FitRun, Run
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.state import FORGOTTEN, MOST_RUNS, kept_runs, showing
from viewer.pages.reconstruct.tab import RunTab, control_line, footnote
from viewer.plots.chart import Series
from viewer.scene import colors
from viewer.session import Session

_LABELS = {
    "obstacle.kind": "Obstacle",
    "measurement.kind": "Measured",
    "measurement.half_angle_deg": "Half-angle (°)",
    "measurement.axis_deg": "Cap's axis (°)",
    "obstacle.rotation_deg": "Turns (°)",
    "reconstruction.alpha0": "First penalty α₀",
    "reconstruction.alpha_ratio": "Ratio of α",
    "reconstruction.alpha_rule": "Rule for α",
    "reconstruction.tau": "Stopping factor τ",
    "reconstruction.parametrization": "Surface",
    "reconstruction.bodies": "Bodies sought",
    "reconstruction.fit_index": "Index sought",
    "reconstruction.robust": "Outliers set aside",
    "fit.parameters": "Sought",
}
_SHARES = ("measurement.noise", "measurement.drift", "measurement.outliers")
_EXPLANATION = """The table has a column for each run, the chosen two first: the settings in which the \
runs differ, then how they came out. The curves are their residuals, step by step. The 3D view shows the \
two chosen runs on one colour scale."""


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
    return {label: value_text("", value) for label, value in listed.items()}


def _outcomes(run: Run) -> dict[str, str]:
    end = run.frames[-1]
    listed = {"Shape error": percent(end.error)} if run.references else {}
    listed |= {
        "Residual": percent(end.step.residual),
        "Outcome": words.outcome(run),
        "Steps": str(end.step.number),
    }
    if run.seeks_several:
        listed["Bodies found"] = str(len(end.step.bodies))
    if isinstance(end.step, Fit):
        for name in end.step.values:
            listed[f"{words.parameter_label(run.scenario, name)} found"] = words.estimate(run, end.step, name)
    elif run.scenario.reconstruction.fit_index:
        listed["Index found"] = words.indices_text(run, end.step)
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

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        self._sides = [
            Setting(session, f"reconstruct.{side}", 0).on_change(redraw) for side in ("left", "right")
        ]
        self.left, self.right = (
            side.edited_by(fields.select(label, {}, inline=True))
            for side, label in zip(self._sides, ("Left", "Right"), strict=True)
        )
        self.reopen = fields.Button("Reopen", self._reopen, help="Go back to the left run", sizing_mode=None)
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
        return next(run for run in kept_runs(self.session.visit) if run.number == side.value)

    def _forget(self) -> None:
        self.session.hold(FORGOTTEN, self.session.visit[FORGOTTEN] | {self.left.value})

    def _reopen(self) -> None:
        self.session.do(
            showing(self.session.visit, self._run(self.left)).with_view({"reconstruct.tab": None})
        )

    def show(self, run: Run, frame: Frame | None) -> Extras:
        runs = kept_runs(self.session.visit)
        numbers = {kept.name: kept.number for kept in runs}
        latest = [kept.number for kept in runs[-2:]] or [0]
        for field, side, usual in zip(
            (self.left, self.right), self._sides, (latest[0], latest[-1]), strict=True
        ):
            chosen = side.value if side.value in numbers.values() else usual
            field.param.update(options=fields.choices(numbers), value=chosen)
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
