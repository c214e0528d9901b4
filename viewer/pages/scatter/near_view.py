"""The obstacle in 3D, with the field on a slice through it or on its surface."""

from collections.abc import Callable

import numpy as np
import pyvista as pv

from solver._types import FloatArray
from solver.io import Scenario
from solver.shapes import MeshFit
from viewer.controls import fields
from viewer.controls.layout import Card
from viewer.figures import figure, rounded, unit_symbol
from viewer.jobs import Status
from viewer.pages.scatter import quantities
from viewer.pages.scatter.feed import Feed
from viewer.pages.scatter.incident import incident_layers, steer_wave
from viewer.pages.scatter.quantities import COMPONENTS, PARTS, SLICE_MODES, SURFACE_MODES, Currents, Slice
from viewer.pages.scatter.slicing import FINE_SAMPLES, Cutter, compute_currents, compute_slice
from viewer.pages.scatter.solving import Outline, Solved, Workshop, physics_of
from viewer.scene import Layer, Pick, Scene, colors
from viewer.session import Session

_SURFACE_REACH = 1.55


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
        self.scene = Scene(title="Near field", framed=False, camera_group="scatter", autoplay=True)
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
        self._original: tuple[MeshFit, tuple[float, ...]] | None = None
        self._data: Slice | Currents | None = None
        self.outdated = False
        """The controls have moved on from the result whose fields are being computed."""

    @property
    def _slicing(self) -> bool:
        return self.mode.value in SLICE_MODES.values()

    def face(self, scenario: Scenario) -> None:
        """Set the slice, and a camera that the user has not turned, for a wholly new experiment."""
        self.scene.home_azimuth = self.cutter.face(scenario)
        if self._shown is not None and physics_of(self._shown.scenario) == physics_of(scenario):
            self._request()

    def show(self, result: Outline) -> None:
        """Draw the obstacle and the wave's arrow at once; the fields follow."""
        moved = self._shown is None or result.surface is not self._shown.surface
        self._shown, self.outdated = result, False
        self._arrange(moved)
        self._request()

    def lay_over(self, fit: MeshFit, coefficients: tuple[float, ...]) -> None:
        """Show a mesh over the surface fitted to it, for as long as the obstacle has these coefficients."""
        self._original = fit, coefficients
        self.mode.value = "none"
        self._arrange(True)

    def _switch_mode(self) -> None:
        mode = self.mode.value
        self.part.visible = self._slicing
        self.component.visible = mode in COMPONENTS
        if mode in COMPONENTS:
            self.component.options = fields.choices(COMPONENTS[mode])
        if self._suits(self._data):
            self._paint()
            return
        self._forget()
        self._arrange(True)
        self._request()

    def _suits(self, data: Slice | Currents | None) -> bool:
        return isinstance(data, Slice if self._slicing else Currents) and self.mode.value != "none"

    def _forget(self) -> None:
        self.feed.cancel()
        self._data = None
        self.scene.show(slice=None, arrows=None, outline=None)

    def _arrange(self, with_obstacle: bool) -> None:
        if self._shown is None:
            return
        scenario, surface = self._shown.scenario, self._shown.surface
        shape = scenario.shape()
        centre = np.asarray(shape.centroid, float)
        reach = shape.bounding_radius * (self.cutter.reach if self._slicing else _SURFACE_REACH)
        self.scene.fit(centre, (1.16 if self._slicing else 0.97) * reach)
        layers = incident_layers(self.scene, scenario.plane_wave(), centre, reach)
        if with_obstacle:
            layers["original"] = self._original_layer(scenario)
            if self._slicing:
                layers["obstacle"] = Layer(surface, color=colors.GLASS, opacity=0.32)
            elif self._data is None or not isinstance(self._shown, Solved):
                layers["obstacle"] = Layer(surface, pickable=True)
        self.scene.show(**layers)

    def _original_layer(self, scenario: Scenario) -> Layer | None:
        obstacle = scenario.obstacle
        if self._data is None:
            self.scene.caption = ""
        if self._original is None or self.mode.value != "none" or obstacle.kind != "mesh":
            return None
        fit, coefficients = self._original
        if obstacle.coefficients != coefficients:
            return None
        self.scene.caption = (
            f"The file's mesh (orange) over its fit of degree {fit.degree}. "
            f"Error: {100 * fit.error:.2g} % RMS, {100 * fit.max_error:.2g} % at most."
        )
        mesh = pv.PolyData.from_regular_faces(scenario.place_mesh(fit), fit.triangles)
        return Layer(mesh, color=colors.INCIDENT, opacity=0.4)

    def _dragged(self, origin: FloatArray, normal: FloatArray, _final: bool) -> None:
        if self._shown is not None:
            self.cutter.move_to(self._shown.scenario, origin, normal)

    def _request(self) -> None:
        solved, workshop = self._shown, self._workshop
        if solved is None:
            return
        plane = self.cutter.plane(solved.scenario) if self._slicing else None
        if plane and self.scene.plane and plane["size"] != self.scene.plane["size"]:
            self._arrange(False)
        wanted = isinstance(solved, Solved) and self.mode.value != "none"
        self.scene.param.update(plane=plane, note=None, dimmed=wanted or self.outdated)
        if not isinstance(solved, Solved) or not wanted:
            self._forget()
        elif plane:
            self.feed.submit(lambda job: compute_slice(job, workshop, solved, plane))
        else:
            self.feed.submit(lambda job: compute_currents(job, workshop, solved))

    def _arrived(self, data: Slice | Currents) -> None:
        self._data = data
        self.scene.dimmed = self.outdated
        self._paint()

    def _paint(self) -> None:
        data, mode = self._data, self.mode.value
        if isinstance(data, Slice):
            layers = quantities.slice_layers(data, mode, self.part.value, self.component.value)
            self.scene.show(outline=data.outline, **layers)
        elif data is not None:
            self.scene.show(**quantities.surface_layers(data, mode))
        if isinstance(data, Slice) and data.samples < FINE_SAMPLES:
            self.scene.caption = "Preview"
        elif data is not None:
            self.scene.caption = f"Error on the surface:\nabout {rounded(data.error)}"
        self.scene.note = None

    def _read(self, pick: Pick) -> None:
        if self._shown is None:
            return
        layer = self.scene.layers[pick.layer]
        point = layer.mesh.points[pick.index]
        negligible = 1e-6 * self.scene.extent[3]
        place = ", ".join(figure(x if abs(x) > negligible else 0, 3) for x in point)
        lines = [f"at ({place}) {unit_symbol(self._shown.scenario)}".strip()]
        if layer.scalars is not None and layer.scale is not None:
            value = layer.scalars[pick.index]
            phase = f" ∠ {figure(round(np.angle(value, deg=True)))}°" if np.iscomplexobj(value) else ""
            lines.insert(0, f"{layer.scale.label}: {figure(abs(value))}{phase}")
        self.scene.annotate(point, "\n".join(lines))
