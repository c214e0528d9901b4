"""What the data can see: the Jacobian's singular values and vectors, and the error bars."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solver import inverse
from solver.inverse import Sensitivity
from viewer.controls import fields
from viewer.controls.bound import passing
from viewer.controls.layout import column
from viewer.controls.linked import Setting, linked, within
from viewer.jobs import Job
from viewer.pages.reconstruct.decay_chart import DecayChart
from viewer.pages.reconstruct.error_bars import BodyErrors, ErrorBars
from viewer.pages.reconstruct.frame import Frame, parameters
from viewer.pages.reconstruct.run import Run, ShapeRun
from viewer.pages.reconstruct.stage import Extras, Paint
from viewer.pages.reconstruct.tab import Analysis, RunTab, control_line, footnote
from viewer.plots.chart import Series
from viewer.scene import ColorScale, colors
from viewer.session import Session

# The very first is a plain swelling, which paints the surface in one colour.
_FIRST_SHOWN = 10
_EXPLANATION = """Any small change of the surface is a sum of basic patterns of bumps, the singular \
vectors. Each dot is one pattern, and its height σ is how strongly that pattern shows in the data.

Patterns below the dashed line change the data by less than the method trusts, so they are left as in \
the first guess. Click a dot to see its pattern on the surface: the lower the dot, the finer the \
ripples."""


def _analyse(job: Job, frame: Frame) -> tuple[Sensitivity, list[BodyErrors]]:
    assert isinstance(frame.step, inverse.Step)
    found = inverse.sensitivity(frame.step, frame.data, job.progress)
    return found, [BodyErrors.of(found, body) for body in range(len(frame.shapes))]


class SensitivityTab(RunTab):
    name = "Sensitivity"

    @staticmethod
    def suits(run: Run) -> bool:
        return isinstance(run, ShapeRun)

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        maps = {"Singular vector": "vector", "Uncertainty": "uncertainty"}
        self.map = fields.select("On the surface", maps, inline=True, bare=True)
        linked(session, "reconstruct.map", self.map).on_change(redraw)
        self.number = fields.slider(
            "Number",
            1,
            _FIRST_SHOWN,
            1,
            value=_FIRST_SHOWN,
            inline=True,
            bare=True,
            help="Or click on the plot",
        )
        self._number = Setting(
            session, "reconstruct.vector", _FIRST_SHOWN, check=within(1, 100_000)
        ).on_change(redraw)
        passing(session, self.number.on_edit(self._choose))
        self.chart = DecayChart("Number", "Singular value σ of the Jacobian", powers=True, most_ticks=10)
        self.chart.explanation = _EXPLANATION
        self.chart.on_tap(lambda x, _: self._choose(int(np.clip(round(x), 1, self.number.limits["end"]))))
        self.note = footnote()
        self._analysis = Analysis(session.jobs, redraw)
        self.errors = ErrorBars(session, redraw)
        controls = control_line(self.map, self.number, self.errors.plausible)
        self.view = column(
            controls, self.chart, self.errors.table, self.note, weights=(0, 1, 1, 0), styles={"gap": "0"}
        )

    def _choose(self, number: int) -> None:
        if not 1 <= number <= (count := self.number.limits["end"]):
            raise ValueError(f"There is no singular vector {number}; they run from 1 to {count}.")
        chosen = {"reconstruct.vector": self._number.text(number), "reconstruct.map": None}
        self.session.look(chosen, self.number if self.number.dragged else None)

    def show(self, run: Run, frame: Frame | None) -> Extras:
        analysis = self._analysis
        fresh = frame is not None and analysis.want(frame, lambda job: _analyse(job, frame))
        self.chart.dimmed = self.errors.table.dimmed = not fresh
        vector = self.number.visible = self.chart.__panel__().visible = self.map.value == "vector"
        self.errors.plausible.visible = self.errors.table.visible = not vector
        if analysis.value is None or analysis.subject not in run.frames:
            self.note.value = analysis.error or "Linearising at this step…"
            return Extras()
        found, bodies = analysis.value
        if frame is None or len(bodies) != len(frame.shapes):
            return Extras()
        if not vector:
            self.note.value = self.errors.note(analysis.subject)
            return self.errors.show(run, analysis.subject, bodies)
        count, seen = len(found.singular_values), found.resolved
        number = min(self._number.value, count)
        self.number.param.update(limits=self.number.limits | {"end": count}, value=number)
        self._plot(found, number)
        where = f"at step {analysis.subject.step.number}"
        weaker = found.singular_values[0] / found.singular_values[number - 1]
        self.note.value = (
            f"Each singular vector is a way to dent the surface, and σ says how much the far field then "
            f"changes. The data fix the {seen} above √α; the penalty holds the rest near the first guess. "
            "That σ falls so steeply is why the problem is ill-posed."
        )
        caption = f"Singular vector {number} {where}:\n"
        caption += (
            "the change that the data see best"
            if number == 1
            else f"σ is {weaker:,.1f} times below the first"
        )
        scale = ColorScale("Normal displacement (largest = 1)", -1, 1, "diverging")
        dents = [found.singular_vector(number - 1, parameters(), body) for body in range(len(bodies))]
        return Extras(Paint(np.array(dents), scale), caption)

    def _plot(self, found: Sensitivity, number: int) -> None:
        values, seen = found.singular_values, found.resolved
        x = np.arange(1, len(values) + 1)
        chosen = slice(number - 1, number)
        self.chart.show(
            [
                Series("Set by the data", x[:seen], values[:seen], colors.SERIES[0], line=False, size=5),
                Series("Held by the penalty", x[seen:], values[seen:], colors.MUTED, line=False, size=4),
                Series("√α", [1, len(values)], [np.sqrt(found.alpha)] * 2, colors.SERIES[4], "dashed"),
                Series(
                    "Drawn", x[chosen], values[chosen], colors.SERIES[1], line=False, size=12, legend=False
                ),
            ]
        )

    def columns(self) -> dict[str, Any]:
        if self.chart.dimmed or self._analysis.value is None:
            return {}
        if self.map.value != "vector":
            return self.errors.columns
        found = self._analysis.value[0]
        values = found.singular_values
        return {
            "number": range(1, len(values) + 1),
            "singular_value": values,
            "alpha": [found.alpha] * len(values),
        }
