"""The gains that were fitted, and the samples that were set aside."""

import cmath
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from solver import inverse
from solver.inverse import Fit, Step
from viewer.controls.layout import column
from viewer.controls.text import Table
from viewer.figures import figure
from viewer.jobs import Job
from viewer.pages.reconstruct.decay_chart import DecayChart
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import Run
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import Analysis, RunTab, footnote
from viewer.plots.chart import Series
from viewer.scene import colors
from viewer.session import Session

_MOST_LISTED = 200
_MOST_DOTS = 3000
_EXPLANATION = """The table holds the gains: the factors by which the instrument seems to have \
multiplied the field. 1 at 0° would be a perfect calibration.

Each dot is a sample, and its height is how far the model misses it, as a share of a typical sample. Red \
ones are so far out that they were set aside, and no longer pull on the answer."""


def _misses(frame: Frame, job: Job) -> np.ndarray:
    data, model = frame.data, inverse.fitted_data(frame.step, frame.data, job.progress)
    typical = np.median(np.linalg.norm(data.values, axis=1)) or 1.0
    return 100 * np.linalg.norm(data.values - model.values, axis=1) / typical


def _gain_rows(step: Step | Fit) -> list[list[str]]:
    if step.background is not None:
        return [
            ["Contrast", figure(step.gains[0].real), ""],
            ["Background level", figure(step.background), ""],
        ]
    names = ["All waves"] if len(step.gains) == 1 else [f"Wave {k + 1}" for k in range(len(step.gains))]
    return [
        [name, figure(abs(gain)), f"{figure(math.degrees(cmath.phase(gain)), 3)}°" if gain.imag else "–"]
        for name, gain in zip(names, step.gains[:_MOST_LISTED], strict=False)
    ]


class CalibrationTab(RunTab):
    name = "Gains"

    @staticmethod
    def suits(run: Run) -> bool:
        settings, hologram = run.scenario.reconstruction, isinstance(run.data, inverse.Hologram)
        return hologram or settings.robust or settings.calibration != "none"

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        self.table = Table(
            columns=["", "Gain", "Phase"], styles={"max-height": "14rem", "overflow-y": "auto"}
        )
        self.chart = DecayChart("Sample", "Miss (%)")
        self.chart.explanation = _EXPLANATION
        self.note = footnote()
        self._misses = Analysis(session.jobs, redraw)
        self._step: Step | Fit | None = None
        self.view = column(self.table, self.chart, self.note, weights=(0, 1, 0), styles={"gap": "0.2rem"})

    def show(self, run: Run, frame: Frame | None) -> Extras:
        step = self._step = frame.step if frame else None
        self.table.param.update(rows=_gain_rows(step) if step else [], visible=bool(step and step.gains))
        self.chart.dimmed = frame is None or not self._misses.want(frame, partial(_misses, frame))
        drawn, misses = self._misses.subject, self._misses.value
        if drawn is None or drawn not in run.frames or misses is None:
            self.note.value = self._misses.error
            return Extras()
        wild = np.array(drawn.step.outliers, int)
        kept = np.setdiff1d(np.arange(len(misses)), wild)[:: -(-len(misses) // _MOST_DOTS)]
        self.chart.show(
            [
                Series(
                    "In use", kept + 1, np.maximum(misses[kept], 1e-2), colors.SERIES[0], line=False, size=3
                ),
                Series("Set aside", wild + 1, misses[wild], colors.SERIES[7], line=False, size=7),
            ]
        )
        robust = run.scenario.reconstruction.robust
        self.note.value = (
            f"{len(wild):,} of {len(misses):,} samples are set aside."
            if robust
            else "All samples count. “Set outliers aside” is under “Calibration and noise”."
        )
        return Extras()

    def columns(self) -> dict[str, Any]:
        if (step := self._step) is None:
            return {}
        return {"gain": step.gains, "sample_set_aside": [row + 1 for row in step.outliers]}
