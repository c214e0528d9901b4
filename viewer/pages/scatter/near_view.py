"""The obstacle in 3D, with the field on a slice through it or on its surface."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solver._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import Card
from viewer.controls.units import unit_symbol
from viewer.jobs import Job, Status
from viewer.pages.scatter import quantities
from viewer.pages.scatter.feed import Feed
from viewer.pages.scatter.incident import incident_layers, steer_wave
from viewer.pages.scatter.quantities import COMPONENTS, PARTS, SLICE_MODES, SURFACE_MODES, Slice
from viewer.pages.scatter.slicing import Cutter, compute_slice
from viewer.pages.scatter.solving import Outline, Solved, Workshop
from viewer.scene import Layer, Pick, Scene, colors, meshes
from viewer.session import Session

_SURFACE_REACH = 1.7


class NearView:
    def __init__(
        self,
        session: Session,
        workshop: Workshop,
        on_error: Callable[[str], None],
        on_status: Callable[[Status], None],
    ) -> None:
        self._workshop = workshop
        self.feed = Feed(session.jobs, self._arrived, on_error, on_status)
        self.scene = Scene(title="Near field", framed=False, camera_group="scatter")
        self.scene.on_pick(self._read)
        self.scene.on_plane(self._dragged)
        steer_wave(session, self.scene)
        self.cutter = Cutter(self._request)
        compact = {"inline": True, "bare": True}
        self.mode = fields.select("Show", SLICE_MODES | SURFACE_MODES | {"Obstacle alone": "none"}, **compact)
        self.part = fields.select("Near-field part", PARTS, **compact).on_change(self._paint)
        self.component = fields.select("Component", COMPONENTS["wave"], **compact).on_change(self._paint)
        self.mode.on_change(self._switch_mode)
        self.card = Card("Near field", self.scene, self.mode, self.part, self.component)
        self._shown: Outline | None = None
        self._original: tuple[Any, Layer] | None = None
        self._data: Slice | tuple[Any, Any, str] | None = None
        self._slice_is_current = False

    @property
    def _slicing(self) -> bool:
        return self.mode.value in SLICE_MODES.values()

    def show(self, result: Outline) -> None:
        """Draw the obstacle and the wave's arrow at once; the fields follow."""
        moved = self._shown is None or result.surface is not self._shown.surface
        self._shown = result
        self._arrange(moved)
        self._request()

    def lay_over(self, geometry: Any, original: Layer) -> None:
        """Show a mesh over its fit, for as long as the obstacle has this geometry."""
        self._original = geometry, original
        self.mode.value = "none"
        self._arrange(True)

    def _switch_mode(self) -> None:
        mode = self.mode.value
        self.part.visible = self._slicing
        self.component.visible = mode in COMPONENTS
        if mode in COMPONENTS:
            self.component.options = fields.choices(COMPONENTS[mode])
        if self._slicing and isinstance(self._data, Slice) and self._slice_is_current:
            self._paint()
            return
        self._data = None
        self.scene.show(slice=None, arrows=None, outline=None)
        self._arrange(True)
        self._request()

    def _arrange(self, with_obstacle: bool) -> None:
        if self._shown is None:
            return
        scenario = self._shown.scenario
        shape = scenario.shape()
        centre = np.asarray(shape.centroid, float)
        reach = shape.bounding_radius * (self.cutter.reach if self._slicing else _SURFACE_REACH)
        self.scene.fit(centre, (1.16 if self._slicing else 0.98) * reach)
        layers = incident_layers(self.scene, scenario.plane_wave(), centre, reach)
        original = (
            self._original if self._original and self._original[0] == scenario.obstacle.geometry else None
        )
        layers["original"] = original[1] if original and self.mode.value == "none" else None
        if with_obstacle and self._slicing:
            layers["obstacle"] = Layer(self._shown.surface, color=colors.GLASS, opacity=0.2)
        elif with_obstacle and (self._data is None or not isinstance(self._shown, Solved)):
            layers |= {"obstacle": Layer(self._shown.surface, pickable=True), "arrows": None}
        self.scene.caption = "The fit, and in orange the mesh from the file" if layers["original"] else ""
        self.scene.show(**layers)

    def _dragged(self, origin: FloatArray, normal: FloatArray, _final: bool) -> None:
        if self._shown is not None:
            self.cutter.move_to(self._shown.scenario, origin, normal)

    def _request(self) -> None:
        solved, mode = self._shown, self.mode.value
        if solved is None:
            return
        plane = self.cutter.plane(solved.scenario) if self._slicing else None
        if plane and self.scene.plane and plane["size"] != self.scene.plane["size"]:
            self._arrange(False)
        self.scene.param.update(plane=plane, note=None)
        self._slice_is_current = False
        if not isinstance(solved, Solved) or mode == "none":
            self.feed.cancel()
            self._data = None
            self.scene.show(slice=None, arrows=None, outline=None)
            self.scene.dimmed = False
            return
        self.scene.dimmed = True
        workshop = self._workshop

        def surface_values(job: Job) -> tuple[Any, Any, str]:
            level = meshes.level_of(solved.surface.n_points)
            traces = workshop.solution(job, solved).surface_fields(meshes.sphere_directions(level))
            return solved.surface, getattr(traces, mode), mode

        self.feed.submit(
            (lambda job: compute_slice(job, workshop, solved, plane)) if plane else surface_values
        )

    def _arrived(self, data: Slice | tuple[Any, Any, str]) -> None:
        if self._slicing if isinstance(data, Slice) else data[2] == self.mode.value:
            self._data, self._slice_is_current = data, not self.feed.behind
            self.scene.dimmed = False
            self._paint()

    def _paint(self) -> None:
        if isinstance(self._data, Slice):
            layers = quantities.slice_layers(
                self._data, self.mode.value, self.part.value, self.component.value
            )
            self.scene.show(outline=self._data.outline, **layers)
        elif self._data is not None:
            self.scene.show(**quantities.surface_layers(*self._data))
        self.scene.note = None

    def _read(self, pick: Pick) -> None:
        if self._shown is None:
            return
        layer = self.scene.layers[pick.layer]
        point = layer.mesh.points[pick.index]
        place = ", ".join(f"{round(x, 12) + 0:.3g}" for x in point)
        lines = [f"at ({place}) {unit_symbol(self._shown.scenario)}".strip()]
        if layer.scalars is not None and layer.scale is not None:
            value = layer.scalars[pick.index]
            phase = f" ∠ {np.angle(value, deg=True):.0f}°" if np.iscomplexobj(value) else ""
            lines.insert(0, f"{layer.scale.label}: {abs(value):.4g}{phase}")
        self.scene.annotate(point, "\n".join(lines))
