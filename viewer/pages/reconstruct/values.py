"""A fit's parameters with their errors, and the tab of their correlations."""

import math
from collections.abc import Callable
from typing import Any

from solver.inverse import MAX_BODIES, Fit
from viewer.controls import fields
from viewer.controls.layout import Card, column
from viewer.controls.text import Table
from viewer.figures import figure
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import FitRun, MovieRun, Run
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import RunTab, footnote
from viewer.session import Session

_ERRORS = "± is one standard error. It takes the model, and all that is not sought, on trust."
_CORRELATIONS = (
    "Near +1 or −1, the data can hardly tell two parameters apart: a change of one is made up for by the "
    "other. Fixing either one would then make the other's error much smaller."
)


class Values:
    """The card below the 3D view, which only a fit has."""

    def __init__(self, refine: Callable[[], None]) -> None:
        self.table = Table(styles={"max-height": "15rem", "overflow-y": "auto"})
        hint = "Let the IRGNM go on from this answer, with no model of the shape"
        self.refine = fields.Button("Refine as a free shape", refine, help=hint, sizing_mode=None)
        self.view = Card("Parameters", self.table, self.refine, sizing_mode="stretch_width").__panel__()

    def show(self, run: Run, frame: Frame | None) -> None:
        self.view.visible = isinstance(run, FitRun) and not isinstance(run, MovieRun)
        fit = frame.step if frame and isinstance(frame.step, Fit) else None
        self.refine.visible = fit is not None and fit.stop is not None and len(fit.bodies) <= MAX_BODIES
        self.table.dimmed = fit is None
        if fit is None:
            rows = [[words.parameter_label(run.scenario, name), "–"] for name in run.scenario.fit.parameters]
            self.table.param.update(columns=["", "Value"], rows=rows, note="")
            return
        truth = None if run.measured else run.scenario.parameters()
        rows = [
            [words.parameter_label(run.scenario, name), words.estimate(run, fit, name) + _caveat(fit, name)]
            + ([figure(truth[name].value, 5)] if truth else [])
            for name in fit.values
        ]
        columns = ["", "Found" if fit.stop else "Now", *(["True"] if truth else [])]
        self.table.param.update(columns=columns, rows=rows, note=_ERRORS if fit.stop else "")


def _caveat(fit: Fit, name: str) -> str:
    if fit.stop is None:
        return ""
    return ", undetermined" if name in fit.undetermined else ", at a bound" if name in fit.at_bounds else ""


class CorrelationsTab(RunTab):
    name = "Correlations"

    @staticmethod
    def suits(run: Run) -> bool:
        return isinstance(run, FitRun)

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        self.table = Table(sizing_mode="stretch_both", styles={"min-height": "0"})
        self._fit: Fit | None = None
        self.view = column(self.table, footnote(_CORRELATIONS), weights=(1, 0))

    def show(self, run: Run, frame: Frame | None) -> Extras:
        fit = self._fit = frame.step if frame and isinstance(frame.step, Fit) else None
        self.table.dimmed = fit is None or fit.stop is None
        if fit is not None:
            labels = [words.parameter_label(run.scenario, name) for name in fit.values]
            rows = [
                [label, *("–" if math.isnan(each) else f"{each:+.2f}".replace("-", "−") for each in line)]
                for label, line in zip(labels, fit.correlations, strict=True)
            ]
            self.table.param.update(columns=["", *labels], rows=rows)
        return Extras()

    def columns(self) -> dict[str, Any]:
        if (fit := self._fit) is None:
            return {}
        found = {
            "parameter": list(fit.values),
            "value": fit.values.values(),
            "error": fit.uncertainties.values(),
        }
        return found | {
            f"correlation_{name}": line for name, line in zip(fit.values, fit.correlations, strict=True)
        }
