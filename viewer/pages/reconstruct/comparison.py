"""The kept runs: a table of how they differ and how they ended, their residuals, and two of them in 3D."""

from collections.abc import Callable
from typing import Any

import numpy as np

from viewer.controls import fields
from viewer.controls.layout import column
from viewer.controls.obstacle import KINDS
from viewer.controls.text import Table
from viewer.jobs import Visitor
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.decay_chart import DecayChart
from viewer.pages.reconstruct.run import MOST_RUNS, Frame, Run, Shelf
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import RunTab, control_line, footnote
from viewer.plots.chart import Series
from viewer.scene import colors

_ALWAYS_LISTED = ("Data", "Waves", "Noise")
_SETTING_LABELS = {
    "alpha0": "First penalty α₀",
    "alpha_ratio": "Ratio of α",
    "tau": "Stopping factor τ",
    "parametrization": "Surface",
    "fit_index": "Index sought",
    "half_angle_deg": "Half-angle (°)",
    "axis_deg": "Cap's axis (°)",
    "rotation_deg": "Turns (°)",
}


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return ", ".join(map(_text, value))[:40]
    if isinstance(value, complex):
        return words.index_text(value)
    return f"{value:.4g}" if isinstance(value, float) else "auto" if value is None else str(value)[:40]


def _settings(run: Run) -> dict[str, str]:
    scenario, waves = run.scenario, run.frames[0].data.waves
    kinds = {kind: label for label, kind in KINDS.items()}
    wavenumbers = sorted({wave.wavenumber for wave in waves})
    listed: dict[str, Any] = {
        "Data": run.measured.name if run.measured else kinds[scenario.obstacle.kind],
        "Waves": len(waves) // len(wavenumbers),
        "Noise": words.percent(run.frames[0].step.noise),
        "Wavenumber": wavenumbers,
        "Assumed index": complex(scenario.reconstruction.assumed_index or scenario.index),
    }
    others = dict(scenario.reconstruction)
    if run.measured is None:
        listed["True index"] = scenario.index
        others |= (
            dict(scenario.obstacle) | dict(scenario.measurement) | {"permeability": scenario.material.mu}
        )
    for key in (
        "kind",
        "coefficients",
        "waves",
        "noise",
        "wavenumbers",
        "assumed_index",
        "file",
        "convention",
    ):
        others.pop(key, None)
    listed |= {_SETTING_LABELS.get(key, key.replace("_", " ").capitalize()): others[key] for key in others}
    return {label: _text(value) for label, value in listed.items()}


def _outcomes(run: Run) -> dict[str, str]:
    end = run.frames[-1]
    listed = {
        "Outcome": words.outcome(run),
        "Steps": str(end.step.number),
        "Residual": words.percent(end.step.residual),
    }
    if run.truth is not None:
        listed |= {"Shape error": words.percent(end.error), "Radius error": words.percent(end.radius_error)}
    if run.scenario.reconstruction.fit_index:
        listed["Index found"] = words.index_text(words.index_of(run, end.step))
    return listed


def table_rows(runs: list[Run]) -> list[list[str]]:
    """A column for each run: its outcome, and then the settings in which the runs differ."""
    rows = []
    for describe in (_outcomes, _settings):
        described = [describe(run) for run in runs]
        for label in dict.fromkeys(label for entries in described for label in entries):
            differ = len({entries[label] for entries in described if label in entries}) > 1
            if describe is _outcomes or differ or label in _ALWAYS_LISTED:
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
        self.table.param.update(columns=["", *(kept.name for kept in runs)], rows=table_rows(runs))
        self.chart.show([self._residuals(kept) for kept in runs])
        self.note.value = f"The last {MOST_RUNS} runs are kept. " + (
            "Settings that they share are left out."
            if len(runs) > 1
            else "Make one, change a setting and make another, to see both here and in 3D."
        )
        return Extras(runs=[self._run(self.left), self._run(self.right)] if len(runs) > 1 else ())

    @staticmethod
    def _residuals(run: Run) -> Series:
        residuals = 100 * np.array([step.residual for step in run.steps])
        color = colors.SERIES[(run.number - 1) % len(colors.SERIES)]
        return Series(run.name, np.arange(len(residuals)), residuals, color, markers=True, size=4)

    def columns(self) -> dict[str, Any]:
        names = ["quantity", *self.table.columns[1:]]
        return dict(zip(names, zip(*self.table.rows, strict=True), strict=False))
