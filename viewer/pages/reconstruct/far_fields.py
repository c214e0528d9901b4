"""One wave's far field as measured and as fitted, and the difference, over the receivers' directions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from solver import inverse
from solver.inverse import FarFieldData, MeasuredWave
from solver.sphere import angles, tangent_frame, unit_vectors
from viewer._types import ComplexArray, FloatArray
from viewer.controls import fields
from viewer.controls.layout import column
from viewer.jobs import Visitor
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.run import Frame, Run
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import Analysis, RunTab, control_line, footnote
from viewer.plots.heatmap import Heatmap
from viewer.scene import ColorScale

_PARTS = ("|E∞|", "Re Eθ", "Im Eθ", "Re Eφ", "Im Eφ")
_NAMES = ("Measured", "Fitted", "Residual")
_MAP_STEP_DEG = 3
_MOST_WAVES = 1000


def _wave_label(number: int, wave: MeasuredWave, with_wavenumber: bool) -> str:
    theta, phi = (np.degrees(angle[0]) for angle in angles(wave.direction[None]))
    label = f"{number + 1}: to θ {theta:.0f}°, φ {round(phi) % 360}°"
    return f"{label}, κ {wave.wavenumber:.3g}" if with_wavenumber else label


def _components(field: ComplexArray, directions: FloatArray) -> dict[str, ComplexArray]:
    frame = tangent_frame(*angles(directions))
    return {name: np.sum(field * axis, axis=1) for name, axis in zip("θφ", frame, strict=True)}


def _part(name: str, field: ComplexArray, directions: FloatArray) -> FloatArray:
    if name == _PARTS[0]:
        return np.linalg.norm(field, axis=1)
    component = _components(field, directions)[name[-1]]
    return component.real if name.startswith("Re") else component.imag


def _nearest_receivers(directions: FloatArray) -> np.ndarray:
    """For each cell of a map, the receiver that colours it, or one past the last where none is near."""
    theta, phi = np.radians(np.mgrid[0:180:_MAP_STEP_DEG, 0:360:_MAP_STEP_DEG] + _MAP_STEP_DEG / 2)
    tree = KDTree(directions)
    spacing = tree.query(directions[:2000], k=[5])[0].max() if len(directions) > 5 else 0.15
    return tree.query(unit_vectors(theta, phi), distance_upper_bound=np.clip(0.75 * spacing, 0.05, 0.5))[1]


class FarFieldsTab(RunTab):
    name = "Far fields"

    def __init__(self, visitor: Visitor, redraw: Callable[[], None]) -> None:
        super().__init__(visitor, redraw)
        self.wave = fields.select("Wave", {}, inline=True).on_change(redraw)
        self.part = fields.select("Part", _PARTS, inline=True).on_change(redraw)
        self.maps = [
            Heatmap("Azimuth φ (°)", "θ (°)", (0, 0, 360, 180), invert_y=True, tick_step=90) for _ in _NAMES
        ]
        for name, heatmap in zip(_NAMES, self.maps, strict=True):
            heatmap.figure.yaxis.axis_label = f"{name}\nθ (°)"
            heatmap.figure.min_border_right = 84
        for heatmap in self.maps[:2]:
            heatmap.figure.xaxis.axis_label = None
        self.note = footnote()
        self._fitted = Analysis(visitor, redraw)
        self._cells: tuple[MeasuredWave, np.ndarray] | None = None
        self._drawn: tuple[FloatArray, list[ComplexArray]] | None = None
        self._listed: FarFieldData | None = None
        self.view = column(
            control_line(self.wave, self.part),
            *self.maps,
            self.note,
            weights=(0, 7, 7, 9, 0),
            styles={"gap": "0"},
        )

    def show(self, run: Run, frame: Frame | None) -> Extras:
        if frame is None:
            self._dim(*self.maps)
            self.note.value, self._drawn = "There are no data yet.", None
            return Extras()
        data, wave = frame.data, self._chosen(frame.data)
        fresh = self._fitted.want(
            frame, lambda job: inverse.fitted_far_fields(frame.step, data, job.progress)
        )
        if self._fitted.value is None or self._fitted.frame not in run.frames:
            self.note.value, self._drawn = self._fitted.error or "Computing the fitted far field…", None
            self._dim(*self.maps)
        else:
            self._draw(run, data, wave, self._fitted.value)
            self._dim(*([] if fresh else self.maps[1:]))
        return Extras(wave=wave)

    def _dim(self, *stale: Heatmap) -> None:
        for heatmap in self.maps:
            heatmap.dimmed = heatmap in stale

    def _chosen(self, data: FarFieldData) -> MeasuredWave:
        if data is not self._listed:
            self._listed, waves = data, data.waves[:_MOST_WAVES]
            several = len({wave.wavenumber for wave in waves}) > 1
            labels = {_wave_label(k, wave, several): k for k, wave in enumerate(waves)}
            kept = self.wave.value if self.wave.value in labels.values() else 0
            self.wave.param.update(options=fields.choices(labels), value=kept)
        return data.waves[self.wave.value]

    def _draw(self, run: Run, data: FarFieldData, wave: MeasuredWave, fitted: ComplexArray) -> None:
        directions, part = data.directions[wave.rows], self.part.value
        if self._cells is None or self._cells[0] is not wave:
            self._cells = wave, _nearest_receivers(directions)
        measured, fitted = data.fields[wave.rows], fitted[wave.rows]
        self._drawn = directions, [measured, fitted, measured - fitted]
        values = [_part(part, field, directions) for field in self._drawn[1]]
        scale = ColorScale.sequential if part == _PARTS[0] else ColorScale.diverging
        label = words.with_unit(part, run)
        scales = scale(label, values[0]), scale(label, values[0]), scale(label, values[2])
        for heatmap, shown, own in zip(self.maps, values, scales, strict=True):
            heatmap.show(np.append(shown, np.nan)[self._cells[1]], own)
        own_data = data.select(wave.rows)
        share = own_data.norm(measured - fitted) / (own_data.norm() or np.nan)
        self.note.value = (
            f"This wave's residual is {words.percent(share)}, on a scale of its own. "
            "A pattern in it is shape still to be found; speckle is noise."
        )

    def columns(self) -> dict[str, Any]:
        if self._drawn is None:
            return {}
        directions, far_fields = self._drawn
        theta, phi = np.degrees(angles(directions))
        table = {"theta_deg": theta, "phi_deg": phi}
        for name, field in zip(_NAMES, far_fields, strict=True):
            parts = _components(field, directions)
            table |= {f"{name.lower()}_theta": parts["θ"], f"{name.lower()}_phi": parts["φ"]}
        return table
