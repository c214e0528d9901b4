"""The monostatic radar cross section against the aspect angle, with measurements laid over it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from solver.forward import monostatic_rcs
from solver.io import METRES, RcsTable, Scenario
from solver.sphere import tangent_frame, unit_vectors
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.linked import Setting
from viewer.jobs import Job
from viewer.layers.patterns import angle_step, is_two_sided
from viewer.pages.scatter import explanations
from viewer.pages.scatter.comparison import PINNED_STYLE, Comparison, length_ratio
from viewer.pages.scatter.plot_tab import PlotTab
from viewer.pages.scatter.solving import Solved, sampled_size, scatterer_of
from viewer.pages.scatter.state import MEASURED
from viewer.plots.chart import Chart, Series
from viewer.scene import colors
from viewer.session import Session

_FEW_POINTS, _MOST_POINTS = 40, 2000
_DEPTH_DB = 80


@dataclass(frozen=True)
class Orbit:
    """The radar's path: `swept` ("phi" or "theta") runs between the ends, and the other angle is fixed."""

    swept: str
    fixed_deg: float
    start_deg: float = 0
    stop_deg: float = 360
    steps: int = 180

    @classmethod
    def through(cls, table: RcsTable) -> Self:
        """The cut that holds most of a table's rows."""
        cuts = []
        for swept, other in (("phi", table.theta_deg), ("theta", table.phi_deg)):
            values, counts = np.unique(other, return_counts=True)
            cuts.append((counts.max(), swept == "phi", cls(swept, float(values[counts.argmax()]))))
        orbit = max(cuts)[2]
        angles = orbit.points_of(table)[0]
        return cls(orbit.swept, orbit.fixed_deg, angles.min(), angles.max()) if np.ptp(angles) else orbit

    @property
    def angles(self) -> FloatArray:
        return np.linspace(self.start_deg, self.stop_deg, self.steps + 1)

    @property
    def label(self) -> str:
        swept, fixed = "φθ" if self.swept == "phi" else "θφ"
        return f"Aspect angle {swept} (°), at {fixed} = {self.fixed_deg:g}°"

    def points_of(self, table: RcsTable) -> tuple[FloatArray, FloatArray]:
        """The angles and values of the rows that lie on this orbit."""
        swept, other = (table.phi_deg, table.theta_deg)[:: 1 if self.swept == "phi" else -1]
        rows = np.flatnonzero(np.isclose(other, self.fixed_deg))
        rows = rows[:: 1 + len(rows) // _MOST_POINTS]
        return swept[rows], table.rcs_dbsm[rows]

    def echo_db(self, job: Job, scatterer: Any, scenario: Scenario) -> FloatArray:
        """VV and HH: in dB above a square metre, or without units above the unit of area."""
        swept, fixed = np.radians(self.angles), np.full(len(self.angles), np.radians(self.fixed_deg))
        theta, phi = (fixed, swept) if self.swept == "phi" else (swept, fixed)
        places, areas = unit_vectors(theta, phi), np.full((2, len(theta)), np.nan)
        heard = np.ones(len(theta), bool)
        if below := scenario.relative_substrate():  # No radar stands in its plane, or in an opaque one.
            heard = (abs(places[:, 2]) if below.clear else places[:, 2]) > 1e-9
        for row, antenna in zip(areas, tangent_frame(theta, phi), strict=True):
            row[heard] = (
                monostatic_rcs(scatterer, places[heard], antenna[heard], job.progress) if heard.any() else ()
            )
        square_metres = METRES.get(scenario.units.length, 1) ** 2 * areas
        floor = 10 ** (-_DEPTH_DB / 10) * square_metres[:, heard].max(initial=0) or np.nan
        return 10 * np.log10(np.maximum(square_metres, floor))


_ORBITS = {"xy": Orbit("phi", 90), "xz": Orbit("theta", 0), "yz": Orbit("theta", 90)}


class RadarTab(PlotTab):
    name = "Radar"
    explanation = explanations.RADAR

    def make_controls(self) -> list[Any]:
        self.measured: dict[str, RcsTable] = {}
        self._last: tuple[Any, FloatArray] | None = None
        self.plane = fields.select("Radar's path", [], inline=True, bare=True)
        return [self.plane]

    def build(self) -> None:
        self.plot = Chart("Aspect angle (°)", "RCS", legend_side="right")
        self.plot.figure.x_range.range_padding = 0.03
        self.plot.figure.xaxis.ticker.update(base=60, mantissas=[1, 2, 5, 10, 15, 30])

    def follow(self, session: Session) -> None:
        """Draw the visit's measurements. The radar takes their path, unless another was chosen."""
        path = Setting(session, "scatter.path", "", [*_ORBITS, "measured"])

        def usual() -> str:
            return "measured" if self.measured else "xz" if session.scenario.substrate else "xy"

        def show() -> None:
            self.measured = dict(session.visit[MEASURED])
            planes = [plane for plane in _ORBITS if plane != "xy" or not session.scenario.substrate]
            choices = {f"{plane} plane": plane for plane in planes}
            choices |= {"As measured": "measured"} if self.measured else {}
            chosen = path.value if path.value in choices.values() else usual()
            self.plane.param.update(options=fields.choices(choices), value=chosen)
            self.show_again()

        self.plane.on_edit(lambda plane: path.set("" if plane == usual() else plane))
        session.follow(show, lambda now: (now.visit[MEASURED], path.value, bool(now.scenario.substrate)))

    def _tables(self, scenario: Scenario) -> dict[str, RcsTable]:
        """The measurements at the scenario's frequency. Without units, dBsm cannot be compared."""
        if (frequency := scenario.frequency_hz) is None:
            return {}
        return {name: table.at_frequency(frequency) for name, table in self.measured.items()}

    def compute(self, job: Job, shown: Comparison) -> Any:
        solved = shown.solved
        tables, orbit = self._tables(solved.scenario), _ORBITS.get(self.plane.value)
        if orbit and solved.scenario.substrate:  # With the zenith in the middle.
            half = 180 if is_two_sided(solved.scenario.relative_substrate()) else 90
            orbit = replace(orbit, start_deg=-half, stop_deg=half)
        orbit = orbit or (Orbit.through([*tables.values()][-1]) if tables else _ORBITS["xy"])
        orbit = replace(orbit, steps=round(360 / angle_step(sampled_size(solved.scenario), 2, 0.5)))

        def echo(result: Solved) -> FloatArray:
            return orbit.echo_db(job, scatterer_of(job, result), result.scenario)

        # The wave of the other views plays no part here, so turning it costs nothing.
        key, last = (solved.recipe.factorization_key, solved.scenario.units, orbit), self._last
        if last is None or last[0] != key:
            last = self._last = key, echo(solved)
        mie = shown.sphere and orbit.echo_db(job, shown.sphere, solved.scenario)
        return orbit, tables, last[1], mie, shown.pinned and self.of_pinned(shown.pinned, orbit, echo)

    def draw(self, shown: Comparison, data: Any) -> None:
        orbit, tables, own, mie, pinned = data
        scenario = shown.solved.scenario
        series = [
            Series(name, orbit.angles, values, color=colors.SERIES[k], width=2.4)
            for k, (name, values) in enumerate(zip(("VV (θ)", "HH (φ)"), own, strict=True))
        ]
        if mie is not None:
            series.append(Series(shown.mie_name, orbit.angles, mie[0], color=colors.SERIES[2], dash="dashed"))
        if pinned is not None and shown.pinned:
            then = shown.pinned.scenario
            metres = [METRES.get(each.units.length, 1) for each in (scenario, then)]
            pinned = pinned + 20 * np.log10(length_ratio(then, scenario) * metres[0] / metres[1])
            series.append(Series("Pinned VV", orbit.angles, pinned[0], **PINNED_STYLE))
            series.append(Series("Pinned HH", orbit.angles, pinned[1], dash="dotted", **PINNED_STYLE))
        unit = "dBsm" if scenario.frequency_hz else "dB"
        self.columns = {orbit.label: orbit.angles} | {f"{curve.name} ({unit})": curve.y for curve in series}
        for k, (name, table) in enumerate(tables.items()):
            label = name if len(name) <= 20 else f"…{name[-19:]}"
            if (
                table.frequency_hz is not None
                and abs(table.frequency_hz[0] / scenario.frequency_hz - 1) > 1e-3
            ):
                label += f" at {table.frequency_hz[0] / 1e9:.4g} GHz"
            angles, values = orbit.points_of(table)
            self.columns |= {f"{name}: angle (°)": angles, f"{name} (dBsm)": values}
            size = 9 if len(angles) <= _FEW_POINTS else 4
            series.append(Series(label, angles, values, color=colors.SERIES[3 + k], line=False, size=size))
        self.plot.set_labels(orbit.label, f"RCS ({unit})")
        self.plot.show(series)
