"""The residual, the shape's error and α, against the step."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.models import Range1d

from solver.inverse import Step
from viewer.controls.layout import column
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.decay_chart import DecayChart
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import Run, ShapeRun
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import RunTab
from viewer.plots.chart import Series
from viewer.scene import colors
from viewer.session import Session

_BLUE, _ORANGE, _GREEN, _PINK, _VIOLET = colors.SERIES[:5]


_RESIDUAL = """The residual is how far the current body's field is from the data, as a share of the \
data. It falls from step to step. The run stops at the dashed line τδ, a little above the noise δ: to go \
below that would be to fit the noise."""
_ERROR = """The shape error is the typical distance from the current surface to the true one, as a share \
of the radius. Only a simulation can know it. For measured data this plot shows instead how far the \
surface moved in each step."""
_ALPHA = """Each step is held back by a penalty on roughness, whose weight is α. It starts high, so that \
only the broad shape changes, and shrinks from step to step to let finer detail in."""


def history(run: Run) -> dict[str, np.ndarray]:
    """Every step's figures, by name. Residuals and errors are shares, not percentages."""
    steps, frames = run.steps, run.frames
    table: dict[str, Any] = {
        "step": range(len(steps)),
        "residual": [step.residual for step in steps],
        "solver_degree": [step.degree for step in steps],
    }
    if isinstance(run, ShapeRun):
        table |= {
            "target": [step.target or np.nan for step in steps],
            "alpha": [step.alpha for step in steps],
            "largest_update": [frame.update for frame in frames],
            "wavenumber": [step.wavenumber for step in steps],
            "index": [words.index_of(run, step) for step in steps],
        }
        if run.seeks_several:
            table["bodies"] = counts = [len(step.bodies) for step in steps]
            for body in range(1, max(counts, default=0)):
                table[f"index_{body + 1}"] = [
                    words.index_of(run, step, body) if body < len(step.bodies) else np.nan for step in steps
                ]
    elif steps:
        table |= {name: [step.values[name] for step in steps] for name in steps[0].values}
    if run.references:
        table["rms_distance_over_radius"] = [frame.error for frame in frames]
    return {name: np.array(values) for name, values in table.items()}


class ConvergenceTab(RunTab):
    name = "Convergence"

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        self._steps = Range1d(-0.5, 10.5)
        self._table: dict[str, np.ndarray] = {}
        self.residual, self.error, self.alpha = self.charts = [
            DecayChart("Step", "Residual (%)", x_range=self._steps),
            DecayChart("Step", "Error (%)", x_range=self._steps),
            DecayChart("Step", "Penalty α", x_range=self._steps, powers=True, most_ticks=3),
        ]
        for chart, explanation in zip(self.charts, (_RESIDUAL, _ERROR, _ALPHA), strict=True):
            chart.figure.min_border_left, chart.explanation = 68, explanation
        self.error.figure.xaxis.axis_label = None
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
        residuals = [Series("Residual", x, 100 * table["residual"], _BLUE, markers=True)]
        free = self.error.__panel__().visible = self.alpha.__panel__().visible = isinstance(run, ShapeRun)
        self.residual.figure.xaxis.axis_label = None if free else "Step"
        if free:
            residuals += self._levels(frame, end) + self._landmarks(run, table)
            self.error.figure.yaxis.axis_label = "Error (%)" if run.references else "Update (%)"
            self.error.show(self._errors(run, table))
            self.alpha.show([Series("α", x, table["alpha"], _VIOLET, markers=True, legend=False)])
        self.residual.show(residuals)
        position = run.frames.index(frame) if frame else 0
        for chart in self.charts:
            chart.mark(position if position < len(x) - 1 else None)
        return Extras()

    @staticmethod
    def _levels(frame: Frame | None, end: int) -> list[Series]:
        if frame is None or not isinstance(step := frame.step, Step) or not step.target:
            return []
        levels = [Series("Stop here, τδ", [0, end], [100 * step.target] * 2, _PINK, "dashed")]
        if step.noise and step.target > 1.2 * step.noise:
            levels.append(Series("Noise δ", [0, end], [100 * step.noise] * 2, colors.MUTED, "dotted"))
        return levels

    @staticmethod
    def _landmarks(run: Run, table: dict[str, np.ndarray]) -> list[Series]:
        marked = {
            ("Higher κ", _GREEN): (np.flatnonzero(np.diff(table["wavenumber"]) > 0) + 1).tolist(),
            ("Bodies change", _ORANGE): (np.flatnonzero(np.diff(table.get("bodies", []))) + 1).tolist(),
            ("Stopped", _PINK): [run.rule_met.number] if run.rule_met else [],
        }
        return [
            Series(name, steps, 100 * table["residual"][steps], color, line=False, size=11)
            for (name, color), steps in marked.items()
            if steps
        ]

    @staticmethod
    def _errors(run: Run, table: dict[str, np.ndarray]) -> list[Series]:
        x = table["step"]
        if not run.references:
            updates = np.where(table["largest_update"] > 0, 100 * table["largest_update"], np.nan)
            return [Series("Largest update, of the radius", x, updates, _ORANGE, markers=True)]
        series = [Series("Shape error", x, 100 * table["rms_distance_over_radius"], _ORANGE, markers=True)]
        if run.scenario.reconstruction.fit_index and run.scenario.is_single:
            misses = np.abs(table["index"] / run.scenario.index - 1)
            series.append(Series("Index", x, 100 * np.where(misses > 1e-12, misses, np.nan), _BLUE))
        return series

    def columns(self) -> dict[str, Any]:
        return dict(self._table)
