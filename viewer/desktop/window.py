"""The window and its widgets."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from solver.io import Result
from viewer._types import Progress, no_progress
from viewer.desktop.content import PLANE_RADII, Layers, Reconstruction, Scattering
from viewer.scene import Layer, colors

BACKGROUND, INK = "#141922", "#e4e8f0"
OBSTACLE_VIEW, FAR_VIEW = 0, 1
SPLIT = 0.58
TOGGLE_PIXELS, TOGGLE_PITCH = 22, 32


class Window:
    """The obstacle on the left and its far field on the right, with linked cameras."""

    def __init__(self, result: Result, progress: Progress = no_progress) -> None:
        self.content = Reconstruction(result) if result.steps else Scattering(result, progress)
        self.step = max(self.content.steps - 1, 0)
        self.shown = {"far field": True, "plane": True, "truth": True}
        self.plotter = pv.Plotter(
            shape=(1, 2),
            col_weights=(SPLIT, 1 - SPLIT),
            border=False,
            window_size=[1200, 700],
            title=f"Farshape: {result.scenario.title or result.scenario.obstacle.kind}",
        )
        self.plotter.set_background(BACKGROUND)
        self._groups: dict[str, dict[str, Layer]] = {}
        self.plane = (self.content.centre, np.array([1.0, 0.0, 0.0]))
        self._draw_step()
        self._draw_truth()
        self._add_widgets()
        self._aim_camera()

    def show(self, screenshot: Path | None = None) -> None:
        """Run until the window is closed, or only save a picture of it."""
        self.plotter.show(interactive=screenshot is None, screenshot=screenshot or False)

    def _add_widgets(self) -> None:
        plotter, content = self.plotter, self.content
        plotter.subplot(0, OBSTACLE_VIEW)
        corners = content.centre[:, None] + content.radius * np.array([-PLANE_RADII, PLANE_RADII])
        self.plane_widget = plotter.add_plane_widget(
            self._move_plane,
            normal=self.plane[1],
            origin=self.plane[0],
            bounds=corners.ravel(),
            factor=1.0,
            color=colors.MUTED,
            outline_translation=False,
            test_callback=False,
        )
        self.plane_widget.GetOutlineProperty().SetOpacity(0.25)
        if content.steps > 1:
            self.slider = plotter.add_slider_widget(
                self._go_to,
                (0, content.steps - 1),
                value=self.step,
                title="Step",
                pointa=(0.3, 0.07),
                pointb=(0.92, 0.07),
                color=INK,
                fmt="%.0f",
                title_height=0.022,
                slider_width=0.025,
                tube_width=0.004,
                interaction_event="end",
            )
        labels = {"far field": "Far field", "plane": "Cutting plane"}
        if content.truth:
            labels["truth"] = content.truth_label
        for row, (name, label) in enumerate(labels.items()):
            height = 14 + row * TOGGLE_PITCH
            plotter.add_checkbox_button_widget(
                partial(self._toggle, name),
                value=True,
                position=(14, height),
                size=TOGGLE_PIXELS,
                border_size=2,
                color_on=colors.SERIES[0],
                color_off=BACKGROUND,
                background_color=colors.MUTED,
            )
            plotter.add_text(label, position=(44, height + 1), font_size=9, color=INK)

    def _aim_camera(self) -> None:
        self.plotter.subplot(0, FAR_VIEW)
        self.plotter.add_axes(color=INK, viewport=(0, 0, 0.25, 0.2))
        self.plotter.link_views()
        centre, radius = self.content.centre, self.content.radius
        self.plotter.camera_position = [centre + radius * np.array([7.6, 4.2, 2.5]), centre, (0, 0, 1)]
        self.plotter.subplot(0, OBSTACLE_VIEW)
        self.plotter.reset_camera_clipping_range()

    def _go_to(self, position: float) -> None:
        if (step := round(position)) != self.step:
            self.step = step
            self._draw_step()

    def _move_plane(self, normal: Any, origin: Any) -> None:
        self.plane = (np.array(origin), np.array(normal))
        self._draw_cut()

    def _toggle(self, name: str, on: bool) -> None:
        self.shown[name] = bool(on)
        if name == "plane":
            self.plane_widget.SetEnabled(on)
        if name == "far field":
            near, far = self.plotter.renderers
            edge = SPLIT if on else 1.0
            near.SetViewport(0, 0, edge, 1)
            far.SetDraw(on)
            far.SetInteractive(on)
        {"truth": self._draw_truth, "plane": self._draw_cut, "far field": self._draw_far_field}[name]()

    def _draw_step(self) -> None:
        self._draw(OBSTACLE_VIEW, "step", self.content.surface(self.step))
        self.plotter.add_text(self.content.caption(self.step), font_size=10, color=INK, name="caption")
        self._draw_cut()
        self._draw_far_field()

    def _draw_truth(self) -> None:
        self._draw(OBSTACLE_VIEW, "truth", self.content.truth if self.shown["truth"] else {})

    def _draw_cut(self) -> None:
        self._draw(
            OBSTACLE_VIEW, "cut", self.content.cut(self.step, *self.plane) if self.shown["plane"] else {}
        )

    def _draw_far_field(self) -> None:
        self._draw(
            FAR_VIEW, "far field", self.content.far_field(self.step) if self.shown["far field"] else {}
        )

    def _draw(self, view: int, group: str, layers: Layers) -> None:
        """Replace a group of layers."""
        self.plotter.subplot(0, view)
        for name in self._groups.get(group, {}):
            self.plotter.remove_actor(name, reset_camera=False, render=False)
        self._groups[group] = {name: layer for name, layer in layers.items() if layer and layer.mesh.n_points}
        for name, layer in self._groups[group].items():
            self.plotter.add_mesh(
                _placed(layer), name=name, reset_camera=False, render=False, **_style(layer)
            )
        self.plotter.subplot(0, OBSTACLE_VIEW)


def _placed(layer: Layer) -> pv.PolyData:
    if layer.placement is None:
        return layer.mesh.copy()
    matrix = np.vstack([layer.placement.T, (0, 0, 0, 1)])
    return layer.mesh.transform(matrix, transform_all_input_vectors=False, inplace=False)


def typeset(label: str) -> str:
    """As VTK's math text. Its plain font lacks ₀ and ∞, and it takes a bare | for the border of a cell."""
    return label.replace("|", r"$\vert$") + r"$\,$"


def _style(layer: Layer) -> dict[str, Any]:
    style: dict[str, Any] = {"opacity": layer.opacity, "lighting": layer.lit, "line_width": layer.line_width}
    if layer.lit:
        style |= {"interpolation": "phong", "specular": 0.25, "specular_power": 30, "ambient": 0.2}
    if layer.scale is None:
        return style | {"color": layer.color}
    bar = {"title": typeset(layer.scale.label), "color": INK, "fmt": "%.2g", "n_labels": 2}
    bar |= {"title_font_size": 15, "label_font_size": 13}
    bar |= {"position_x": 0.2, "position_y": 0.86, "width": 0.6, "height": 0.06}
    return style | {
        "scalars": layer.scalars,
        "cmap": colors.palette(layer.scale.kind),
        "clim": (layer.scale.low, layer.scale.high),
        "scalar_bar_args": bar,
    }
