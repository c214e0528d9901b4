"""A plane through the step and the truth, and their outlines in it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyvista as pv

from solver.shapes import Shape
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import column
from viewer.controls.linked import Setting, linked, within
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.frame import MESH_LEVEL, Frame
from viewer.pages.reconstruct.run import Run, ShapeRun
from viewer.pages.reconstruct.stage import Extras, bounding_ball
from viewer.pages.reconstruct.tab import RunTab, control_line, footnote
from viewer.plots.chart import Chart, Series
from viewer.scene import Layer, colors, meshes
from viewer.session import Session

_NORMALS = {"x": (1.0, 0.0, 0.0), "y": (0.0, -1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_HALF_WIDTH = 1.15
_STYLES = {
    "First guess": (colors.MUTED, "dotted", 1.5),
    "Truth": (colors.SERIES[2], "solid", 2.0),
    "Reconstruction": (colors.SERIES[3], "solid", 2.5),
}
_EXPLANATION = """The obstacle cut open along the grey plane of the 3D view. Each line is the outline of \
one surface in that plane: where the reconstruction began, where it is now and, for simulated data, the \
truth."""


def _normal(plane: str) -> FloatArray:
    """Of a plane that is named by an axis, or by three numbers."""
    normal = np.array(_NORMALS.get(plane) or [float(part) for part in plane.split(",")])
    if normal.shape != (3,) or not 0.5 < (length := np.linalg.norm(normal)) < 2:
        raise ValueError(plane)
    return normal / length


def _loops(section: pv.PolyData) -> FloatArray:
    """The points along a section's lines, with a row of NaN after each line."""
    if not section.n_points:
        return np.empty((0, 3))
    joined = section.strip(join=True)
    cells, parts = np.asarray(joined.lines), []
    while len(cells):
        parts += [joined.points[cells[1 : cells[0] + 1]], np.full((1, 3), np.nan)]
        cells = cells[cells[0] + 1 :]
    return np.concatenate(parts)


def _axis_name(axis: FloatArray, otherwise: str) -> str:
    along = int(np.argmax(axis))
    return "xyz"[along] if axis[along] > 1 - 1e-9 else otherwise


class CutTab(RunTab):
    name = "Cut"

    @staticmethod
    def suits(run: Run) -> bool:
        return isinstance(run, ShapeRun)

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        across = {f"Across {axis}": axis for axis in _NORMALS}
        self.orientation = fields.select("Plane", across, value="x", placeholder="As dragged", inline=True)
        self.offset = fields.slider(
            "Offset", -1.0, 1.0, 0.02, value=0.0, inline=True, help="From the centre, in obstacle radii"
        )
        self._plane = Setting(session, "reconstruct.plane", "x", check=_normal).on_change(redraw)
        self._plane.edited_by(self.orientation)
        linked(session, "reconstruct.offset", self.offset, within(-3.0, 3.0, "radii")).on_change(redraw)
        self.chart = Chart("x", "z", match_aspect=True)
        self.chart.explanation = _EXPLANATION
        self.chart.figure.min_border_left = 64
        self._note = footnote()
        self._ball = np.zeros(3), 1.0
        self._meshes: dict[str, tuple[list[Shape], pv.PolyData]] = {}
        self.view = column(
            control_line(self.orientation, self.offset),
            self.chart,
            self._note,
            weights=(0, 1, 0),
            styles={"gap": "0"},
        )

    def drag(self, origin: FloatArray, normal: FloatArray, _final: bool) -> None:
        """Follow the handles in the 3D view."""
        (centre, radius), normal = self._ball, normal / np.linalg.norm(normal)
        offset = round(float(np.clip((origin - centre) @ normal / radius, -3, 3)), 3)
        moved = {"reconstruct.offset": str(offset)}
        if not np.allclose(normal, _normal(self._plane.value)):
            moved["reconstruct.plane"] = ",".join(f"{part:.4f}" for part in normal)
        self.session.look(moved, drag=self)

    def show(self, run: Run, frame: Frame | None) -> Extras:
        centre, radius = self._ball = bounding_ball(run)
        normal = _normal(chosen := self._plane.value)
        self.orientation.value = chosen if chosen in _NORMALS else None
        origin, size = centre + self.offset.value * radius * normal, _HALF_WIDTH * radius
        axes = np.array(meshes.plane_axes(normal))
        bodies = {
            "First guess": run.frames[0].shapes if frame and frame.step.number else [],
            "Truth": run.truths,
            "Reconstruction": frame.shapes if frame else [],
        }
        layers = {
            "plane": Layer(meshes.plane_grid(origin, normal, size, 2), colors.MUTED, opacity=0.16, lit=False)
        }
        # Two unseen corners hold the axes still while the outline changes.
        x, y = (axes @ origin)[:, None] + np.array([-radius, radius])
        series = [Series("", x, y, line=False, size=0, legend=False)]
        for name, shapes in bodies.items():
            if not shapes:
                continue
            color, dash, width = _STYLES[name]
            section = meshes.section(self._mesh(name, shapes), origin, normal)
            x, y = axes @ _loops(section).T
            series.append(Series(name, x, y, color, dash, width=width))
            if section.n_points and name != "First guess":
                layers[f"{name.lower()}_outline"] = Layer(
                    meshes.wire(section, 0.009 * radius), color, lit=False
                )
        names = _axis_name(axes[0], "Across the plane"), _axis_name(axes[1], "Up the plane")
        self.chart.set_labels(*(words.with_unit(name, run) for name in names))
        self.chart.show(series)
        # Either fits on one line, so that the plot keeps its size during a drag.
        self._note.value = (
            "Drag the square handle to move the plane, the round one to tilt it."
            if len(layers) > 1 or not frame
            else "The plane misses the obstacle. Drag its square handle back."
        )
        plane = {"origin": origin.tolist(), "normal": normal.tolist(), "size": float(size)}
        return Extras(layers=layers, plane=plane)

    def _mesh(self, name: str, shapes: list[Shape]) -> pv.PolyData:
        if name not in self._meshes or self._meshes[name][0] != shapes:
            self._meshes[name] = shapes, meshes.joined([meshes.surface(each, MESH_LEVEL) for each in shapes])
        return self._meshes[name][1]

    def columns(self) -> dict[str, Any]:
        return {
            f"{series.name.lower().replace(' ', '_')}_{axis}": values
            for series in self.chart.series[1:]
            for axis, values in (("across", series.x), ("up", series.y))
        }
