"""The split of the scattering cross section into electric and magnetic multipoles."""

from typing import Any

import numpy as np

from viewer.jobs import Job
from viewer.pages.scatter import explanations
from viewer.pages.scatter.comparison import Comparison
from viewer.pages.scatter.framing import is_dipole
from viewer.pages.scatter.plot_tab import PlotTab
from viewer.pages.scatter.solving import solution_of
from viewer.plots.chart import Chart, Series
from viewer.scene import colors

_FEWEST_ORDERS, _NEGLIGIBLE_PERCENT = 4, 0.02


class MultipolesTab(PlotTab):
    name = "Multipoles"
    explanation = explanations.MULTIPOLES

    def build(self) -> None:
        self.plot = Chart(
            "Order: 1 is the dipole, 2 the quadrupole", "Share of scattering (%)", legend_side="right"
        )
        self.plot.figure.xaxis.ticker.update(min_interval=1, num_minor_ticks=0)

    def compute(self, job: Job, shown: Comparison) -> Any:
        if shown.solved.scenario.substrate:
            raise ValueError(
                "Multipoles have no meaning over a substrate, which mixes them in the far field."
            )
        if is_dipole(shown.solved.scenario):
            raise ValueError("Multipoles need a plane wave or a beam; choose one under Wave.")
        return solution_of(job, shown.solved).multipoles()

    def draw(self, shown: Comparison, data: Any) -> None:
        areas = np.array([data.electric, data.magnetic])
        shares = 100 * areas / (areas.sum() or 1)
        count = np.flatnonzero(shares.max(axis=0) > _NEGLIGIBLE_PERCENT).max(initial=_FEWEST_ORDERS - 1) + 1
        orders = np.arange(1, areas.shape[1] + 1)
        self.plot.show(
            [
                Series(name, orders[:count], row[:count], colors.SERIES[k], markers=True, size=7)
                for k, (name, row) in enumerate(zip(("Electric", "Magnetic"), shares, strict=True))
            ]
        )
        self.columns = {"order": orders, "electric": areas[0], "magnetic": areas[1]}
