"""The residual, the shape's error and α, against the step."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.models import Range1d

from viewer.controls.layout import column
from viewer.jobs import Visitor
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.decay_chart import DecayChart
from viewer.pages.reconstruct.run import Frame, Run
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import RunTab
from viewer.plots.chart import Series
from viewer.scene import colors

_BLUE, _ORANGE, _GREEN, _PINK, _VIOLET = colors.SERIES[:5]


def history(run: Run) -> dict[str, np.ndarray]:
    """Every step's figures, by name. Residuals and errors are shares, not percentages."""
    steps, frames = run.steps, run.frames
    table: dict[str, Any] = {
        "step": [step.number for step in steps],
        "residual": [step.residual for step in steps],
        "target": [step.target or np.nan for step in steps],
        "alpha": [step.alpha for step in steps],
        "largest_update": [frame.update for frame in frames],
        "solver_degree": [step.degree for step in steps],
        "wavenumber": [step.wavenumber for step in steps],
        "index": [words.index_of(run, step) for step in steps],
    }
    if run.truth is not None:
        table["rms_distance_over_radius"] = [frame.error for frame in frames]
        table["radius_error"] = [frame.radius_error for frame in frames]
    return {name: np.array(values) for name, values in table.items()}


class ConvergenceTab(RunTab):
    name = "Convergence"

    def __init__(self, visitor: Visitor, redraw: Callable[[], None]) -> None:
        super().__init__(visitor, redraw)
        self._steps = Range1d(-0.5, 10.5)
        self._table: dict[str, np.ndarray] = {}
        self.residual, self.error, self.alpha = self.charts = [
            DecayChart("Step", "Residual (%)", x_range=self._steps),
            DecayChart("Step", "Error (%)", x_range=self._steps),
            DecayChart("Step", "Penalty α", x_range=self._steps, powers=True, most_ticks=3),
        ]
        for chart in self.charts:
            chart.figure.min_border_left = 68
        for chart in self.charts[:2]:
            chart.figure.xaxis.axis_label = None
        self.view = column(*self.charts, weights=(9, 7, 6), styles={"gap": "0"})

    def on_tap(self, seek: Callable[[int], None]) -> None:
        """A click on a chart goes to the nearest step."""

        def tapped(x: float, _: float) -> None:
            if count := len(self._table["step"]):
                seek(int(np.clip(round(x), 0, count - 1)))

        for chart in self.charts:
            chart.on_tap(tapped)

    def show(self, run: Run, frame: Frame | None) -> Extras:
        table = self._table = history(run)
        x = table["step"]
        end = max(10, 5 * (len(x) // 5 + 1))
        self._steps.update(start=-0.02 * end, end=1.02 * end, reset_start=-0.02 * end, reset_end=1.02 * end)
        step = frame.step if frame else None
        residuals = [Series("Residual", x, 100 * table["residual"], _BLUE, markers=True)]
        if step and step.target:
            residuals.append(Series("τδ", [0, end], [100 * step.target] * 2, _PINK, "dashed"))
        if step and step.target and step.noise and step.target > 1.2 * step.noise:
            residuals.append(Series("Noise δ", [0, end], [100 * step.noise] * 2, colors.MUTED, "dotted"))
        residuals += self._landmarks(run, table)
        alphas = [Series("α", x, table["alpha"], _VIOLET, markers=True, legend=False)]
        self.error.figure.yaxis.axis_label = "Update (%)" if run.truth is None else "Error (%)"
        for chart, series in zip(self.charts, (residuals, self._errors(run, table), alphas), strict=True):
            chart.show(series)
            chart.mark(step.number if step and step.number < len(x) - 1 else None)
        return Extras()

    @staticmethod
    def _landmarks(run: Run, table: dict[str, np.ndarray]) -> list[Series]:
        marked = {
            ("Higher κ", _GREEN): (np.flatnonzero(np.diff(table["wavenumber"]) > 0) + 1).tolist(),
            ("Stop", _PINK): [run.rule_met.number] if run.rule_met else [],
        }
        return [
            Series(name, steps, 100 * table["residual"][steps], color, line=False, size=11)
            for (name, color), steps in marked.items()
            if steps
        ]

    @staticmethod
    def _errors(run: Run, table: dict[str, np.ndarray]) -> list[Series]:
        x = table["step"]
        if run.truth is None:
            updates = np.where(table["largest_update"] > 0, 100 * table["largest_update"], np.nan)
            return [Series("Largest update, of the radius", x, updates, _ORANGE, markers=True)]
        series = [Series("Shape (RMS)", x, 100 * table["rms_distance_over_radius"], _ORANGE, markers=True)]
        if np.isfinite(table["radius_error"]).any():
            series.append(Series("Radius (L²)", x, 100 * table["radius_error"], _GREEN))
        if run.scenario.reconstruction.fit_index:
            misses = np.abs(table["index"] / run.scenario.index - 1)
            series.append(Series("Index", x, 100 * np.where(misses > 1e-12, misses, np.nan), _BLUE))
        return series

    def columns(self) -> dict[str, Any]:
        return dict(self._table)
