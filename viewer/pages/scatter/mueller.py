"""The Mueller matrix against the scattering angle."""

from typing import Any

import numpy as np

from solver.forward import mueller_matrix
from viewer.controls import fields
from viewer.jobs import Job
from viewer.layers.patterns import angle_step
from viewer.layers.waves import wave_axes
from viewer.pages.scatter import explanations
from viewer.pages.scatter.comparison import MIE_STYLE, PINNED_STYLE, RESULT_STYLE, Comparison
from viewer.pages.scatter.plot_tab import PlotTab
from viewer.pages.scatter.solving import Solved, sampled_size, scatterer_of
from viewer.pages.scatter.table import average_of
from viewer.plots.chart import Chart, Series
from viewer.scene import colors

_IN_PLANE_OF_E = "Scattering angle in the plane of E (°)"
_UPRIGHT = "Scattering angle, upwards in the plane of incidence (°)"
_AVERAGED = "Scattering angle (°); the matrix is averaged"
_GROUPS = {
    "Main ratios": "12 22 33 34",
    "Intensity S11": "11",
    "Intensity by polarisation": "parallel perpendicular",
    "Row 1 ratios": "12 13 14",
} | {f"Row {row} ratios": " ".join(f"{row}{column}" for column in range(1, 5)) for row in range(2, 5)}
# What S12 adds to S11, for light that is unpolarised, or has its field in the scattering plane or across it.
_INTENSITIES = {"11": 0, "parallel": 1, "perpendicular": -1}


class MuellerTab(PlotTab):
    name = "Mueller"
    explanation = explanations.MUELLER

    def make_controls(self) -> list[Any]:
        self.group = fields.select("Mueller elements", _GROUPS, inline=True, bare=True)
        return [self.group.on_change(self.show_again)]

    def build(self) -> None:
        self.plot = Chart(_IN_PLANE_OF_E, "", x_range=(0, 180), legend_side="right")
        self.plot.figure.xaxis.ticker = list(range(0, 181, 30))

    def compute(self, job: Job, shown: Comparison) -> Any:
        step = angle_step(sampled_size(shown.solved.scenario), 1, 1 / 8)
        angles = np.linspace(0, 180, round(180 / step) + 1)
        if average := average_of(job, shown.solved):
            return np.degrees(average.angles), _AVERAGED, (average.scattering_matrix, None, None)

        upright = bool(shown.solved.scenario.substrate)

        def matrix(solved: Solved, scatterer: Any = None) -> np.ndarray:
            direction, major, _ = wave_axes(solved.scenario.plane_wave())
            major = np.array([0.0, 0.0, 1.0]) if upright and abs(direction[2]) < 1 - 1e-9 else major
            scatterer = scatterer or scatterer_of(job, solved)
            return mueller_matrix(scatterer, direction, major, np.radians(angles))

        return (
            angles,
            _UPRIGHT if upright else _IN_PLANE_OF_E,
            (
                matrix(shown.solved),
                shown.sphere and matrix(shown.solved, shown.sphere),
                shown.pinned and self.of_pinned(shown.pinned, (step, upright), matrix),
            ),
        )

    def draw(self, shown: Comparison, data: Any) -> None:
        angles, angle_label, matrices = data
        elements = self.group.value.split()
        sources = zip(
            ("", shown.mie_name, "Pinned"),
            matrices,
            (RESULT_STYLE, MIE_STYLE, PINNED_STYLE | {"dash": "dotted"}),
            strict=True,
        )
        series = []
        for source, matrix, style in sources:
            for k, element in enumerate(elements if matrix is not None else ()):
                name = source or (f"S{element}" if element.isdecimal() else element.capitalize())
                values = _element(matrix, element)
                # In its element's colour, Mie theory would vanish just where it agrees.
                color = colors.MUTED if source == shown.mie_name else colors.SERIES[k]
                shade: dict[str, Any] = {"color": color} if len(elements) > 1 else {}
                series.append(Series(name, angles, values, legend=not source or k == 0, **style | shade))
        label = {"11": "S11 (dB)", "parallel": "S11 ± S12 (dB)"}.get(elements[0], "Ratio to S11")
        self.plot.set_labels(angle_label, label)
        self.plot.show(series)
        self.columns = {"scattering angle (deg)": angles} | {
            f"{source} S{row + 1}{column + 1}".strip(): matrix[:, row, column]
            for source, matrix in zip(("", shown.mie_name, "Pinned"), matrices, strict=True)
            if matrix is not None
            for row, column in np.ndindex(4, 4)
        }


def _element(matrix: np.ndarray, name: str) -> np.ndarray:
    intensity = matrix[:, 0, 0] + _INTENSITIES.get(name, 0) * matrix[:, 0, 1]
    # A null would stretch the axis down to rounding error.
    intensity = np.where(intensity > 1e-8 * matrix[:, 0, 0], intensity, np.nan)
    if name in _INTENSITIES:
        return 10 * np.log10(intensity)
    return np.round(matrix[:, int(name[0]) - 1, int(name[1]) - 1] / intensity, 9)
