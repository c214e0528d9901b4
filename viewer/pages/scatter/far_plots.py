"""The far field in 2D: polar cuts, and a map of all directions."""

from typing import Any

import numpy as np

from solver.sphere import unit_vectors
from viewer.jobs import Job
from viewer.pages.scatter.comparison import MIE_STYLE, PINNED_STYLE, RESULT_STYLE, Comparison
from viewer.pages.scatter.patterns import CUT_ANGLES, cut_directions
from viewer.pages.scatter.tab import Tab
from viewer.plots.chart import Series
from viewer.plots.polar import PolarCuts

_MAP_STEP_DEG = 1


class CutsTab(Tab):
    name = "Polar cuts"

    def build(self) -> None:
        self.plot = PolarCuts(["Plane of E", "Plane of H"], "Scattering angle")

    def draw(self, shown: Comparison, data: Any) -> None:
        solved, pinned, pattern = shown.solved, shown.pinned, shown.pattern
        wave = solved.scenario.plane_wave()
        curves = [("This obstacle", solved.cuts, wave, RESULT_STYLE)]
        if shown.sphere:
            curves.append(
                (shown.mie_name, shown.sphere.far_field(wave, cut_directions(wave)), wave, MIE_STYLE)
            )
        if pinned:
            curves.append(("Pinned", pinned.cuts, pinned.scenario.plane_wave(), PINNED_STYLE))
        series = [
            Series(name, CUT_ANGLES, pattern.values(fields, cut_directions(lit_by), lit_by), **style)
            for name, fields, lit_by, style in curves
        ]
        self.plot.show(series, pattern.scale(*(fields for _, fields, _, _ in curves)))
        self.columns = {"scattering angle (deg)": CUT_ANGLES} | {
            f"{curve.name}, plane of {plane}: {pattern.label}": row
            for curve in series
            for plane, row in zip("EH", np.asarray(curve.y), strict=True)
        }


class MapTab(Tab):
    name = "θ–φ map"

    def build(self) -> None:
        # HoloViews is slow to import, and the first picture does not need it.
        from viewer.plots.heatmap import Heatmap

        self.plot = Heatmap(
            "Azimuth φ (°)", "Polar angle θ (°)", (0, 0, 360, 180), invert_y=True, tick_step=45
        )
        self._theta, self._phi = np.mgrid[0:180:_MAP_STEP_DEG, 0:360:_MAP_STEP_DEG] + _MAP_STEP_DEG / 2
        self._directions = unit_vectors(np.radians(self._theta), np.radians(self._phi))

    def compute(self, job: Job, shown: Comparison) -> Any:
        fields = self.workshop.solution(job, shown.solved).far_field(self._directions.reshape(-1, 3))
        return fields.reshape(self._directions.shape)

    def draw(self, shown: Comparison, data: Any) -> None:
        pattern, wave = shown.pattern, shown.solved.scenario.plane_wave()
        if pattern.phase:
            values, scale = (
                np.angle(pattern.component(data, self._directions, wave), deg=True),
                pattern.phase_scale,
            )
        else:
            values, scale = pattern.values(data, self._directions, wave), pattern.scale(data)
        self.plot.show(values, scale)
        self.columns = {
            "theta_deg": self._theta.ravel(),
            "phi_deg": self._phi.ravel(),
            scale.label: values.ravel(),
        }
