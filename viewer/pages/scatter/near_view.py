"""The bodies in 3D, with the field on a slice through them, on their surfaces, or on a camera behind."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyvista as pv

from solver.forward import Body
from solver.io import Scenario
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import Card, column
from viewer.controls.linked import Setting, link_scene, linked
from viewer.controls.uploads import ORIGINAL
from viewer.crowds import has_cluster
from viewer.figures import figure, rounded, unit_symbol
from viewer.jobs import Channel
from viewer.layers.bodies import body_layers, force_marks, layer_name
from viewer.layers.fields import (
    COMPONENTS,
    PARTS,
    SLICE_MODES,
    SURFACE_MODES,
    Currents,
    hot_spot,
    slice_layers,
    surface_layers,
)
from viewer.layers.substrate import NAME as SUBSTRATE
from viewer.layers.substrate import substrate_layers
from viewer.pages.scatter import explanations, hologram, near_fields
from viewer.pages.scatter.climbing import Climber, Guide, guide
from viewer.pages.scatter.editing import Editor
from viewer.pages.scatter.framing import ball_around, facing_image, is_dipole, is_resting
from viewer.pages.scatter.hologram import Exposure
from viewer.pages.scatter.incident import incident_layers, steer_wave
from viewer.pages.scatter.near_fields import Cut
from viewer.pages.scatter.slicing import Cutter
from viewer.pages.scatter.solving import Outline, Solved, physics_of
from viewer.pages.scatter.table import Extras
from viewer.scene import Layer, Pick, Scene, colors
from viewer.session import Session

# A cluster fills little of the ball around it.
_SURFACE_REACH, _CLUSTER_REACH = 1.55, 1.2
_SLAB_ROOM, _MOST_REACH, _SLAB_WIDTH = 0.55, 5.0, 0.72
_MODES = SLICE_MODES | SURFACE_MODES | hologram.MODES | {"Obstacle alone": "none"}
_SCULPTING = "Drag the surface to pull or push it.\nDrag beside it to turn the view."

Data = Cut | Currents | Exposure | Guide


class NearView:
    def __init__(
        self,
        session: Session,
        channel: Callable[[Callable[[Any], None]], Channel],
        refused: Callable[[str], None],
        *controls: Any,
    ) -> None:
        self._session = session
        self.channel = channel(self._arrived)
        # Unasked work shows no status, and its failure leaves the picture as good as it was.
        self.refining = session.jobs.channel(self._refined, lambda _: None)
        self.scene = Scene(title="Near field", framed=False, camera_group="scatter", autoplay=True)
        self.scene.on_pick(self._pick)
        self.scene.on_plane(self._dragged)
        steer_wave(session, self.scene)
        self.cutter, self.editor = Cutter(session, self._face), Editor(session, self.scene, refused)
        compact = {"inline": True, "bare": True}
        self.mode = fields.select("Show", _MODES, **compact)
        self.part = fields.select("Near-field part", PARTS, **compact)
        self.component = fields.select("Component", COMPONENTS["wave"], **compact)
        self.camera = hologram.CameraControls(session, self.mode)
        self.camera.on_change(self._move_camera)
        self.sculpting = Setting(session, "scatter.sculpt", False)
        self.climber = Climber(session, lambda: self.sculpting.value, self._instruct, refused)
        below = self.camera.knobs, self.climber.view
        content = column(self.scene, *below, weights=(1, 0, 0), styles={"gap": "0.2rem"})
        self.card = Card("Near field", content, self.mode, self.part, self.component, *controls)
        self._shown: Outline | None = None
        self._data: Data | None = None
        self._labels: dict[str, list[dict[str, Any]]] = {}
        self.outdated = False
        """The controls have moved on from the result whose fields are being computed."""
        linked(session, "scatter.show", self.mode.on_change(self._switch_mode)).on_edit(self._choose_mode)
        linked(session, "scatter.part", self.part.on_change(self._paint))
        linked(session, "scatter.component", self.component.on_change(self._paint))
        link_scene(session, "scatter", self.scene)
        self.sculpting.on_change(self._arrange)
        session.watch(self._change_guide, lambda now: self._guiding and now.scenario.design)
        session.watch(self._arrange, lambda now: (now.body, now.visit[ORIGINAL]))

    @property
    def _slicing(self) -> bool:
        return self.mode.value in SLICE_MODES.values()

    @property
    def _exposing(self) -> bool:
        return self.mode.value in hologram.MODES.values()

    @property
    def _guiding(self) -> bool:
        return self.climber.guiding and self.mode.value == "none"

    @property
    def _no_bodies(self) -> dict[str, Any]:
        return {name: None for name in self.scene.layers if name.startswith(layer_name(0))}

    def _change_guide(self) -> None:
        if self.mode.value == "none":
            self._request()

    def _face(self) -> None:
        """The slice has moved, or the home of a camera that the user has not turned."""
        self._aim()
        if self._shown is not None and physics_of(self._shown.scenario) == physics_of(self._session.scenario):
            self._request()

    def _aim(self) -> None:
        azimuth, elevation = self.cutter.frame.azimuth, self.cutter.frame.elevation
        if self.camera.has_lens:
            azimuth, elevation = facing_image(self._session.scenario, azimuth)
        self.scene.param.update(home_azimuth=azimuth, home_elevation=elevation)

    def show(self, result: Outline) -> None:
        """Draw the bodies and the wave's arrow at once; the fields follow."""
        self._shown, self.outdated = result, False
        self._request()

    def show_forces(self, extras: Extras) -> None:
        sections = extras.solved.cross_sections
        arrows, labels = force_marks(
            extras.forces, extras.solved.scenario.equivalent_radius, sections.extinction if sections else 0
        )
        self.scene.show(force=arrows)
        self._label(force=labels)

    def toggle_sculpting(self) -> None:
        """The bodies are shown bare while they are sculpted."""
        starting = not self.sculpting.value
        self._session.look({"scatter.sculpt": "1" * starting, "scatter.show": "none" * starting})

    def _choose_mode(self, mode: str) -> None:
        flat = {"scatter.tab": hologram.HologramTab.name} if mode in hologram.LENS_MODES else {}
        self._session.look({"scatter.sculpt": None, "scatter.show": mode if mode != "wave" else None} | flat)

    def _switch_mode(self) -> None:
        mode = self.mode.value
        self.part.visible, self.camera.knobs.visible = self._slicing, self.camera.has_lens
        self.component.visible = mode in COMPONENTS
        if self._shown is not None:
            self._aim()
        if mode in COMPONENTS:
            self.component.options = fields.choices(COMPONENTS[mode])
        if (
            isinstance(self._data, Cut if self._slicing else Currents)
            and mode != "none"
            and not self._exposing
        ):
            self._arrange()
            self._paint()
            return
        self._forget()
        self._request()

    def _move_camera(self) -> None:
        if self._exposing:
            self._request()

    def _forget(self) -> None:
        self.channel.cancel()
        self._data = None
        self.scene.show(slice=None, arrows=None, outline=None)
        self._label(peak=[])

    def _label(self, **labels: list[dict[str, Any]]) -> None:
        self._labels |= labels
        self.scene.labels = [label for group in self._labels.values() for label in group]

    def _arrange(self) -> None:
        """All that needs no fields: the bodies, the wave, the grips and the framing."""
        if (shown := self._shown) is None:
            return
        scenario, mode, scene = shown.scenario, self.mode.value, self.scene
        ball = ball_around(scenario)
        bare = _CLUSTER_REACH if has_cluster(scenario) else _SURFACE_REACH
        if scenario.substrate:
            bare = min(bare + _SLAB_ROOM * ball.centre[2] / ball.radius, _MOST_REACH)
        reach = ball.radius * (self.cutter.reach if self._slicing else bare)
        if not self._exposing:
            scene.fit(ball.centre, (1.16 if self._slicing else 0.97) * reach)
        elif self.camera.has_lens:
            reach = max(reach, 0.5 * hologram.lens_width(scenario, self.camera.aperture.value))
        else:
            reach = max(reach, 0.4 * self.camera.distance.value * ball.radius)
        layers, labels = incident_layers(scene, scenario, ball.centre, reach)
        self._label(wave=labels)
        # The last colours stay until the next come, or the surface would flash at each push.
        guided = isinstance(self._data, Guide) and self._data.layers
        if not guided and (not isinstance(self._data, Currents) or self._data.surfaces != shown.surfaces):
            layers |= self._no_bodies
            layers |= _body_layers(shown, self._slicing or self.camera.has_lens, self._session.body)
        layers |= {name: None for name in scene.layers if name.startswith(SUBSTRATE)}
        layers |= self._slab(scenario, ball.centre, reach)
        scene.show(original=self._original_layer(scenario), **layers)
        scene.measure(scenario)
        several = len(scenario.parts) > 1
        scene.explanation = explanations.near_field(
            mode,
            "dipole" if is_dipole(scenario) else scenario.wave.kind,
            several,
            self._slicing,
            bool(scenario.substrate),
        )
        if self._guiding:
            scene.explanation = f"{explanations.GRADIENT}\n\n{scene.explanation}"
        self.editor.offer(scenario, scene.plane and scene.plane["normal"])
        self.editor.sculpt(self.sculpting.value)
        self._instruct()

    def _instruct(self) -> None:
        if not self.sculpting.value or self._shown is None:
            return
        if isinstance(self._data, Guide):
            how = self._data.caption
        else:
            how = _SCULPTING if self.editor.sculptor.active else "A cluster's spheres cannot be sculpted."
            how += "\nClick another body to sculpt that." * (len(self._shown.scenario.parts) > 1)
        self.scene.caption = f"{how}\n{self.climber.note}".strip()

    def _slab(self, scenario: Scenario, centre: FloatArray, reach: float) -> dict[str, Layer]:
        if not scenario.substrate:
            return {}
        materials = enumerate(scenario.substrate.materials.values())
        plane, golden = self.scene.plane, {k for k, material in materials if material.name == "gold"}
        facing = plane["normal"] if plane else (0, -1, 0) if self._exposing else None
        width = reach if plane else _SLAB_WIDTH * reach
        return substrate_layers(scenario.relative_substrate(), centre, width, facing=facing, golden=golden)

    def _original_layer(self, scenario: Scenario) -> Layer | None:
        if self._data is None:
            self.scene.caption = ""
        original = self._session.visit[ORIGINAL]
        if original is None or self.mode.value != "none" or self._guiding or not original.fits(scenario):
            return None
        fit, body = original.fit, original.body
        self.scene.caption = (
            f"The file's mesh (orange) over its fit of degree {fit.degree}. "
            f"Error: {100 * fit.error:.2g} % RMS, {100 * fit.max_error:.2g} % at most."
        )
        mesh = pv.PolyData.from_regular_faces(scenario.place_mesh(fit, body), fit.triangles)
        return Layer(mesh, color=colors.INCIDENT, opacity=0.4)

    def _dragged(self, origin: FloatArray, normal: FloatArray, _final: bool) -> None:
        if self._shown is not None:
            self.cutter.move_to(self._shown.scenario, origin, normal)

    def _request(self) -> None:
        if (solved := self._shown) is None:
            return
        plane, mode = self.cutter.plane(solved.scenario) if self._slicing else None, self.mode.value
        wanted = isinstance(solved, Solved) and mode != "none"
        sketched = (
            isinstance(self._data, Cut)
            and (self._data.scenario, self.scene.plane) == (solved.scenario, plane)
            and not self.scene.dimmed
        )
        self.scene.param.update(plane=plane, note=None, dimmed=(wanted and not sketched) or self.outdated)
        self.refining.cancel()
        if self._guiding and isinstance(solved, Solved):
            design = self._session.scenario.design
            self.channel.follow(lambda job: guide(job, solved, design))
        elif not isinstance(solved, Solved) or not wanted:
            if not self.climber.channel.busy:
                self._forget()
        elif plane:
            self.channel.follow(lambda job: near_fields.compute_slice(job, solved, plane, sketched))
        elif self._exposing:
            optics = self.camera.optics
            self.channel.follow(lambda job: hologram.expose(job, solved, optics))
        else:
            self.channel.follow(lambda job: near_fields.compute_currents(job, solved))
        self._arrange()

    def _arrived(self, data: Data) -> None:
        self._data, solved, plane = data, self._shown, self.scene.plane
        self.scene.dimmed = self.outdated
        self._paint()
        # A degree that the visitor has fixed is shown as it is.
        if isinstance(data, Cut) and isinstance(solved, Solved) and solved.recipe.accuracy.tol and plane:
            current = (
                physics_of(data.scenario) == physics_of(solved.scenario)
                and not data.rough
                and not self.outdated
            )
            # No degree resolves the field where spheres touch, or a body and the substrate.
            touching = has_cluster(solved.scenario) or is_resting(solved.scenario)
            if current and data.error > near_fields.REFINED_ERROR and not touching:
                self.refining.submit(lambda job: near_fields.refine_slice(job, solved, plane))

    def _refined(self, data: Cut) -> None:
        self._data = data
        self._paint(keep_note=True)

    def _paint(self, keep_note: bool = False) -> None:
        data, mode, scene = self._data, self.mode.value, self.scene
        if data is None or self._shown is None:
            return
        if isinstance(data, Guide):
            scene.show(**self._no_bodies | data.layers)
            (self._instruct if data.layers else self._arrange)()
        elif isinstance(data, Exposure):
            scene.show(slice=data.layer)
            scene.fit(*data.ball)
            scene.caption = data.caption(unit_symbol(self._shown.scenario))
        elif isinstance(data, Cut):
            picture = data, mode, self.part.value, self.component.value
            scene.show(**slice_layers(*picture))
            self._label(peak=[] if data.rough else hot_spot(*picture))
            scene.caption = "Preview" if data.rough else _error_caption(data.error)
        else:
            scene.show(**surface_layers(data, mode))
            scene.caption = _error_caption(data.error)
        if not keep_note:
            scene.note = None

    def _pick(self, pick: Pick) -> None:
        if (shown := self._shown) is None:
            return
        layer = self.scene.layers[pick.layer]
        bodies = {layer_name(k): surface.body for k, surface in enumerate(shown.scenario.layers)}
        if pick.layer in bodies and len(shown.scenario.parts) > 1:
            self.editor.choose(bodies[pick.layer])
            if layer.scalars is None:
                return
        point = layer.mesh.points[pick.index]
        negligible = 1e-6 * self.scene.extent[3]
        place = ", ".join(figure(x if abs(x) > negligible else 0, 3) for x in point)
        lines = [f"at ({place}) {unit_symbol(shown.scenario)}".strip()]
        if layer.scalars is not None and layer.scale is not None:
            value = layer.scalars[pick.index]
            phase = f" ∠ {figure(round(np.angle(value, deg=True)))}°" if np.iscomplexobj(value) else ""
            lines.insert(0, f"{layer.scale.label}: {figure(abs(value) if phase else value)}{phase}")
        self.scene.annotate(point, "\n".join(lines))


def _body_layers(shown: Outline, clear: bool, chosen: int) -> dict[str, Layer]:
    surfaces, several = list(enumerate(shown.scenario.layers)), len(shown.scenario.parts) > 1
    return body_layers(
        [Body(each.shape(), shown.scenario.relative_material(each.material)) for _, each in surfaces],
        shown.surfaces,
        clear=clear,
        pale={k for k, surface in surfaces if several and surface.body != chosen},
        golden={k for k, surface in surfaces if surface.material.name == "gold"},
        pickable=several or not clear,
    )


def _error_caption(error: float) -> str:
    return f"Error on the surface:\nabout {rounded(error)}"
