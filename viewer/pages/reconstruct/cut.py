"""A plane through the step and the truth, and their outlines in it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyvista as pv

from solver.shapes import Shape
from viewer._types import FloatArray
from viewer.controls.layout import column
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.frame import MESH_LEVEL, Frame
from viewer.pages.reconstruct.plane import Plane, axis_names
from viewer.pages.reconstruct.run import Run, ShapeRun
from viewer.pages.reconstruct.stage import Extras, bounding_ball
from viewer.pages.reconstruct.tab import RunTab, footnote
from viewer.plots.chart import Chart, Series
from viewer.scene import Layer, colors, meshes
from viewer.session import Session

_HALF_WIDTH = 1.15
_STYLES = {
    "First guess": (colors.MUTED, "dotted", 1.5),
    "Truth": (colors.SERIES[2], "solid", 2.0),
    "Reconstruction": (colors.SERIES[3], "solid", 2.5),
}
_EXPLANATION = """The obstacle cut open along the grey plane of the 3D view. Each line is the outline of \
one surface in that plane: where the reconstruction began, where it is now and, for simulated data, the \
truth."""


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


class CutTab(RunTab):
    name = "Cut"

    @staticmethod
    def suits(run: Run) -> bool:
        return isinstance(run, ShapeRun)

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        self.plane = Plane(session, "reconstruct.", "From the centre, in obstacle radii", redraw)
        self.chart = Chart("x", "z", match_aspect=True)
        self.chart.explanation = _EXPLANATION
        self.chart.figure.min_border_left = 64
        self._note = footnote()
        self._meshes: dict[str, tuple[list[Shape], pv.PolyData]] = {}
        self.view = column(
            self.plane.controls,
            self.chart,
            self._note,
            weights=(0, 1, 0),
            styles={"gap": "0"},
        )

    def show(self, run: Run, frame: Frame | None) -> Extras:
        centre, radius = bounding_ball(run)
        (origin, normal), size = self.plane.place(centre, radius), _HALF_WIDTH * radius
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
        if run.substrate and abs(normal[2]) < 0.99:
            square = meshes.plane_grid(origin, normal, radius * (1 + 1e-3), 2)
            x, y = axes @ _loops(meshes.section(square, np.zeros(3), np.array([0.0, 0.0, 1.0]))).T
            series.append(Series("Substrate", x, y, colors.MUTED, "solid", width=1.0))
        self.chart.set_labels(*(words.with_unit(name, run) for name in axis_names(axes)))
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
            self._meshes[name] = shapes, meshes.surfaces(shapes, MESH_LEVEL)
        return self._meshes[name][1]

    def columns(self) -> dict[str, Any]:
        return {
            f"{series.name.lower().replace(' ', '_')}_{axis}": values
            for series in self.chart.series[1:]
            for axis, values in (("across", series.x), ("up", series.y))
        }
