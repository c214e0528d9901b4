"""The far field as lobes in 3D."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyvista as pv

from solver.sphere import angles, tangent_frame
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import Card
from viewer.controls.linked import link_scene, linked
from viewer.figures import figure, unit_symbol
from viewer.layers.patterns import Pattern, dynamic_range, far_caption, far_unit, is_two_sided, radii
from viewer.layers.substrate import horizon_layer
from viewer.layers.waves import wave_axes
from viewer.pages.scatter import explanations
from viewer.pages.scatter.comparison import restated
from viewer.pages.scatter.framing import facing_normal, is_dipole
from viewer.pages.scatter.incident import incident_layers, steer_wave
from viewer.pages.scatter.solving import Solved, optical_size
from viewer.scene import ColorScale, Layer, Pick, Scene, colors, meshes
from viewer.session import Session

_HANDLE_DISTANCE = 1.42
_RINGS = 3
# A view is wider than high, so an upright wave needs more room for its arrow and labels.
_LEVEL_REACH, _UPRIGHT_REACH = 1.2, 1.38
# Over a substrate it mostly comes from the caption's corner.
_OBLIQUE_REACH = 1.5


class FarView:
    """Its choice of part and scale also governs the polar cuts and the map."""

    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self.scene = Scene(
            title="Far field", framed=False, camera_group="scatter", explanation=explanations.FAR_FIELD
        )
        self.scene.fit((0.0, 0.0, 0.0), _LEVEL_REACH)
        link_scene(session, "scatter", self.scene, "far_lock", camera=False)
        self.scene.param.watch(lambda _: changed(), "locked")
        self.scene.on_pick(self._read)
        steer_wave(session, self.scene)
        compact = {"inline": True, "bare": True}
        self.part = fields.select(
            "Far-field part", {"Total": "total", "θ part": "theta", "φ part": "phi"}, **compact
        )
        self.decibels = fields.select("Far-field scale", {"Decibels": True, "Linear": False}, **compact)
        self.phase = fields.select("Colour the lobes by", {"Magnitude": False, "Phase": True}, **compact)
        for name, field in (("far_part", self.part), ("decibels", self.decibels), ("phase", self.phase)):
            linked(session, f"scatter.{name}", field).on_change(changed)
        self.card = Card("Far field", self.scene, self.part, self.decibels, self.phase)
        self._solved: Solved | None = None

    def pattern(self, solved: Solved) -> Pattern:
        return Pattern(
            self.part.value,
            self.decibels.value,
            self.phase.value,
            far_unit(solved.scenario.incident_wave(), unit_symbol(solved.scenario)),
            dynamic_range(optical_size(solved.scenario)),
            is_two_sided(solved.scenario.relative_substrate()),
        )

    def show(self, solved: Solved, pinned: Solved | None) -> None:
        self._solved, scenario, pinned = solved, solved.scenario, pinned and restated(pinned, solved)
        pattern, wave = self.pattern(solved), scenario.plane_wave()
        scale = self.scene.held(pattern.scale(*(result.far_field for result in (solved, pinned) if result)))
        lobes = replace(pattern.lobes(solved.far_field, wave, scale), opacity=0.75 if pinned else 1)
        direction, major, minor = wave_axes(wave)
        below = scenario.relative_substrate()
        reach = _OBLIQUE_REACH if below else max(_LEVEL_REACH, _UPRIGHT_REACH * abs(direction[2]))
        self.scene.fit((0.0, 0.0, 0.0), reach)
        upright = major if abs(major[2]) >= abs(minor[2]) else minor
        if below or abs(direction[2]) > 0.99:  # The slice's plane is upright, and is not seen edge on.
            upright = np.cross(facing_normal(scenario), direction)
        axes = np.array([direction, upright, np.cross(direction, upright), np.zeros(3)])
        arrows, labels = incident_layers(self.scene, scenario, np.zeros(3), _HANDLE_DISTANCE, far=True)
        if below:
            axes[:2] = np.cross((0, 0, 1), axes[2]), (0, 0, 1)
            labels += _side_labels(axes[0] * (-1 if axes[0] @ direction < 0 else 1), below.clear)
        elif not is_dipole(scenario):
            labels += _angle_labels(direction, upright)
        self.scene.param.update(
            note=None,
            labels=labels,
            explanation=explanations.over(explanations.FAR_FIELD, scenario),
            caption=far_caption(scenario.incident_wave()) + ("\nPinned: grey" if pinned else ""),
            message="" if np.abs(lobes.mesh.bounds).max() > 1e-4 else "Nothing is scattered into this part.",
        )
        self.scene.measure(scenario, (scale.high - scale.low, "dB" if pattern.decibels else pattern.unit))
        dial = Layer(_dial(), colors.MUTED, lit=False, line_width=1, placement=axes)
        self.scene.show(
            lobes=lobes,
            dial=dial,
            horizon=horizon_layer(below),
            **_pinned_layers(pinned, pattern, scale),
            **arrows,
        )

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


@cache
def _dial() -> pv.PolyData:
    """Rings and spokes in the xy-plane, which make the lobes read as a chart."""
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 73))
    lines = [turn * ring / _RINGS for ring in range(1, _RINGS + 1)] + [
        np.array([0, end]) for end in turn[:-1:9]
    ]
    flat = [pv.lines_from_points(np.c_[line.real, line.imag, 0 * line.real]) for line in lines]
    return flat[0].append_polydata(*flat[1:])


def _angle_labels(direction: FloatArray, across: FloatArray) -> list[dict[str, Any]]:
    places = [("0°\nforward", 1.24 * direction), ("90°", 1.1 * across), ("90°", -1.1 * across)]
    return [{"text": text, "point": point.tolist(), "minor": True} for text, point in places]


def _side_labels(ahead: FloatArray, clear: bool) -> list[dict[str, Any]]:
    places = [("above", 0.16), ("substrate" if clear else "opaque", -0.16)]
    return [{"text": text, "point": (1.2 * ahead + (0, 0, z)).tolist(), "minor": True} for text, z in places]


def _pinned_layers(pinned: Solved | None, pattern: Pattern, scale: ColorScale) -> dict[str, Layer | None]:
    """A ghost of the pinned lobes, and their two polar cuts, which nothing hides."""
    if pinned is None:
        return {"pinned": None, "pinned cuts": None}
    wave, circles = pinned.scenario.plane_wave(), pinned.cut_directions
    ghost = meshes.radial(radii(pattern.values(pinned.far_field, pinned.directions, wave), scale))
    curves = circles * np.maximum(radii(pattern.values(pinned.cuts, circles, wave), scale), 0.01)[..., None]
    wires = meshes.tube(curves[0], 0.011).append_polydata(meshes.tube(curves[1], 0.011))
    return {
        "pinned": Layer(ghost, color=colors.GLASS, opacity=0.18),
        "pinned cuts": Layer(wires, color=colors.MUTED, lit=False, in_front=True),
    }
