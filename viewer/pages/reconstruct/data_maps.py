"""One wave's data, the model and their difference, as maps over the receivers' directions."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from solver.inverse import MeasuredWave, Measurements
from solver.sphere import unit_vectors
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import column
from viewer.controls.linked import linked
from viewer.figures import percent
from viewer.pages.reconstruct.run import Run
from viewer.pages.reconstruct.samples import Samples, WaveChoice, quantity
from viewer.plots.heatmap import Heatmap
from viewer.scene import ColorScale
from viewer.session import Session

_NAMES = ("Data", "Model", "Difference")
_MAP_STEP_DEG = 3
_PARTS = {"Size": "size", "Re Eθ": "re0", "Im Eθ": "im0", "Re Eφ": "re1", "Im Eφ": "im1"}
_EXPLANATION = """Each map shows all directions around the obstacle, as a map of the Earth does: θ from \
the north pole (+z) down, and φ around. A cell has the colour of the nearest receiver, and is blank \
where none is near.

The first map is what was measured for one incident wave, the second what the current shape would give, \
and the third their difference."""


def _part(name: str, values: np.ndarray) -> FloatArray:
    if name == "size":
        return np.linalg.norm(values, axis=1)
    component = values[:, int(name[-1])]
    return component.real if name.startswith("re") else component.imag


def _nearest_receivers(directions: FloatArray) -> np.ndarray:
    """For each cell of a map, the receiver that colours it, or one past the last where none is near."""
    theta, phi = np.radians(np.mgrid[0:180:_MAP_STEP_DEG, 0:360:_MAP_STEP_DEG] + _MAP_STEP_DEG / 2)
    tree = KDTree(directions)
    spacing = tree.query(directions[:2000], k=[5])[0].max() if len(directions) > 5 else 0.15
    return tree.query(unit_vectors(theta, phi), distance_upper_bound=np.clip(0.75 * spacing, 0.05, 0.5))[1]


class Maps:
    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        self._waves = WaveChoice(session, redraw)
        self.part = linked(session, "reconstruct.part", fields.select("Part", _PARTS, inline=True)).on_change(
            redraw
        )
        self.controls = [self._waves.field, self.part]
        self.maps = [
            Heatmap("Azimuth φ (°)", "θ (°)", (0, 0, 360, 180), invert_y=True, tick_step=90) for _ in _NAMES
        ]
        for name, heatmap in zip(_NAMES, self.maps, strict=True):
            heatmap.figure.yaxis.axis_label = f"{name}\nθ (°)"
            heatmap.figure.min_border_right = 84
        for heatmap in self.maps[:2]:
            heatmap.figure.xaxis.axis_label = None
        self.maps[0].explanation = _EXPLANATION
        self._cells: tuple[MeasuredWave, np.ndarray] | None = None
        self.view = column(*self.maps, weights=(7, 7, 9), styles={"gap": "0"})

    def wave(self, data: Measurements) -> MeasuredWave:
        return self._waves.chosen(data)

    def show(self, run: Run, samples: Samples, magnify: bool, stale: bool) -> str:
        data, wave = samples.data, self.wave(samples.data)
        if self._cells is None or self._cells[0] is not wave:
            self._cells = wave, _nearest_receivers(data.directions[wave.rows])
        self.part.visible = data.kind == "field"
        part = self.part.value if self.part.visible else "size"
        measured = data.values[wave.rows]
        model = samples.model.values[wave.rows] if samples.model else np.nan * measured
        values = [_part(part, each) for each in (measured, model, measured - model)]
        # One wild sample would otherwise set the scale for all.
        trusted = ~np.isin(wave.rows, samples.outliers)
        scale = ColorScale.sequential if part == "size" else ColorScale.diverging
        ranges = values[0], values[0], values[2 if magnify else 0]
        for heatmap, shown, ends in zip(self.maps, values, ranges, strict=True):
            heatmap.show(np.append(shown, np.nan)[self._cells[1]], scale(quantity(run, data), ends[trusted]))
            heatmap.dimmed = stale and heatmap is not self.maps[0]
        weights = np.sqrt(data.weights[wave.rows] * trusted)[:, None]
        share = np.linalg.norm(weights * (measured - model)) / (np.linalg.norm(weights * measured) or np.nan)
        return (
            f"This wave's residual is {percent(float(share))}. Magnify the difference: "
            "a pattern in it is shape still to be found; speckle is noise."
        )
