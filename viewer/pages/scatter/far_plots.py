"""The far field in 2D: polar cuts, and a map of all directions."""

from typing import Any

import numpy as np

from solver.sphere import unit_vectors
from viewer.jobs import Job
from viewer.layers.patterns import angle_step, downwards, radiation
from viewer.pages.scatter import explanations
from viewer.pages.scatter.comparison import MIE_STYLE, PINNED_STYLE, RESULT_STYLE, Comparison, restated
from viewer.pages.scatter.framing import is_dipole
from viewer.pages.scatter.plot_tab import PlotTab
from viewer.pages.scatter.solving import sampled_size, solution_of
from viewer.plots.chart import Series
from viewer.plots.polar import PolarCuts


class CutsTab(PlotTab):
    name = "Polar cuts"
    explanation = explanations.CUTS

    def build(self) -> None:
        self.plot = PolarCuts(["Plane of E", "Plane of H"], "Scattering angle")

    def draw(self, shown: Comparison, data: Any) -> None:
        solved, pattern = shown.solved, shown.pattern
        curves = [("This obstacle", solved, solved.cuts, RESULT_STYLE)]
        if shown.sphere:
            mie = shown.sphere.far_field(solved.scenario.plane_wave(), solved.cut_directions)
            curves.append((shown.mie_name, solved, mie, MIE_STYLE))
        if shown.pinned:
            pinned = restated(shown.pinned, solved)
            curves.append(("Pinned", pinned, pinned.cuts, PINNED_STYLE))
        thin: dict[str, Any] = {"width": 1.3} if pattern.range_db > 30 else {}
        series = [
            Series(
                name,
                result.cut_angles,
                pattern.values(fields, result.cut_directions, result.scenario.plane_wave()),
                **style | thin,
            )
            for name, result, fields, style in curves
        ]
        self.plot.show(
            series,
            pattern.scale(*(fields for _, _, fields, _ in curves)),
            shown.heading,
            not is_dipole(solved.scenario),
            downwards(solved.scenario.plane_wave()) if solved.scenario.substrate else None,
        )
        self.columns = {"scattering angle (deg)": solved.cut_angles} | {
            f"{curve.name}, plane of {plane}: {pattern.label}": np.interp(
                solved.cut_angles, np.asarray(curve.x), row
            )
            for curve in series
            for plane, row in zip("EH", np.asarray(curve.y), strict=True)
        }


class MapTab(PlotTab):
    name = "θ–φ map"
    explanation = explanations.MAP

    def build(self) -> None:
        # HoloViews is slow to import, and the first picture does not need it.
        from viewer.plots.heatmap import Heatmap

        self.plot = Heatmap(
            "Azimuth φ (°)", "Polar angle θ (°)", (0, 0, 360, 180), invert_y=True, tick_step=45
        )

    def compute(self, job: Job, shown: Comparison) -> Any:
        step = angle_step(sampled_size(shown.solved.scenario), 1, 0.5)
        theta, phi = np.mgrid[0:180:step, 0:360:step] + step / 2
        directions = unit_vectors(np.radians(theta), np.radians(phi))
        fields = radiation(solution_of(job, shown.solved), directions.reshape(-1, 3))
        return theta, phi, directions, fields.reshape(directions.shape)

    def draw(self, shown: Comparison, data: Any) -> None:
        theta, phi, directions, fields = data
        pattern, wave = shown.pattern, shown.solved.scenario.plane_wave()
        if pattern.phase:
            values = np.angle(pattern.component(fields, directions, wave), deg=True)
            scale = pattern.phase_scale
        else:
            values, scale = pattern.values(fields, directions, wave), pattern.scale(fields)
        self.plot.show(values, scale)
        self.columns = {"theta_deg": theta.ravel(), "phi_deg": phi.ravel(), scale.label: values.ravel()}
