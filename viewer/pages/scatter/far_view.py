"""The far field as lobes in 3D."""

from collections.abc import Callable

import numpy as np

from solver.sphere import angles, tangent_frame
from viewer.controls import fields
from viewer.controls.layout import Card
from viewer.figures import figure, unit_symbol
from viewer.pages.scatter.incident import incident_layers, steer_wave
from viewer.pages.scatter.patterns import Pattern, radii
from viewer.pages.scatter.solving import Solved
from viewer.scene import Layer, Pick, Scene, colors, meshes
from viewer.session import Session

_HANDLE_DISTANCE = 1.12
# Lobes with a strong echo are drawn smaller, or they would swallow the wave's arrow.
_ARROW_TIP, _BEHIND_COSINE = 0.74, -0.95


class FarView:
    """Its choice of part and scale also governs the polar cuts and the map."""

    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self.scene = Scene(title="Far field", framed=False, camera_group="scatter")
        self.scene.fit((0.0, 0.0, 0.0), 1.1)
        self.scene.on_pick(self._read)
        steer_wave(session, self.scene)
        compact = {"inline": True, "bare": True}
        self.part = fields.select(
            "Far-field part", {"Total": "total", "θ part": "theta", "φ part": "phi"}, **compact
        )
        self.decibels = fields.select("Far-field scale", {"Decibels": True, "Linear": False}, **compact)
        self.phase = fields.select("Colour the lobes by", {"Magnitude": False, "Phase": True}, **compact)
        for field in (self.part, self.decibels, self.phase):
            field.on_change(changed)
        self.card = Card("Far field", self.scene, self.part, self.decibels, self.phase)
        self._solved: Solved | None = None

    def pattern(self, solved: Solved) -> Pattern:
        return Pattern(self.part.value, self.decibels.value, self.phase.value, unit_symbol(solved.scenario))

    def show(self, solved: Solved, pinned: Solved | None) -> None:
        self._solved = solved
        pattern, wave = self.pattern(solved), solved.scenario.plane_wave()
        scale = pattern.scale(*(result.far_field for result in (solved, pinned) if result))
        values = pattern.values(solved.far_field, solved.directions, wave)
        lengths = radii(values, scale)
        behind = solved.directions @ wave.direction < _BEHIND_COSINE
        shrinking = _ARROW_TIP / max(lengths[behind].max(), _ARROW_TIP)
        lobes = meshes.radial(shrinking * lengths)
        if self.phase.value:
            phases = pattern.component(solved.far_field, solved.directions, wave)
            layer = Layer(lobes, scalars=phases, scale=pattern.phase_scale, pickable=True)
        else:
            layer = Layer(lobes, scalars=values, scale=scale, pickable=True)
        ghost = None
        if pinned is not None:
            kept = pattern.values(pinned.far_field, pinned.directions, pinned.scenario.plane_wave())
            ghost = Layer(meshes.radial(shrinking * radii(kept, scale)), color=colors.GLASS, opacity=0.18)
        self.scene.param.update(
            note=None,
            caption="The pinned result is translucent" if pinned else "",
            message="" if lengths.max() > 1e-4 else "Nothing is scattered into this part.",
        )
        arrows = incident_layers(self.scene, wave, np.zeros(3), _HANDLE_DISTANCE)
        self.scene.show(lobes=layer, pinned=ghost, **arrows)

    def _read(self, pick: Pick) -> None:
        if (solved := self._solved) is None:
            return
        pattern, wave = self.pattern(solved), solved.scenario.plane_wave()
        field, direction = solved.far_field[[pick.index]], solved.directions[[pick.index]]
        theta, phi = angles(direction)
        parts = [complex(field[0] @ axis[0]) for axis in tangent_frame(theta, phi)]
        lines = [
            f"{pattern.label}: {figure(pattern.values(field, direction, wave)[0])}",
            f"θ = {np.degrees(theta[0]):.1f}°, φ = {np.degrees(phi[0]) % 360:.1f}°",
            *(
                f"{name} part {figure(abs(part), 3)} ∠ {figure(round(np.angle(part, deg=True)))}°"
                for name, part in zip("θφ", parts, strict=True)
            ),
        ]
        self.scene.annotate(self.scene.layers["lobes"].mesh.points[pick.index], "\n".join(lines))
