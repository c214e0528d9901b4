"""The incident wave as it is drawn in the 3D views."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
import pyvista as pv

from solver.io import Scenario
from solver.sphere import angles
from viewer._types import FloatArray
from viewer.pages.scatter.patterns import is_dipole, wave_axes
from viewer.scene import Layer, Scene, colors, meshes
from viewer.session import Session


def incident_layers(
    scene: Scene, scenario: Scenario, centre: FloatArray, distance: float, far: bool = False
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Layers and labels: an arrow that starts at the drag handle, with the curve that the electric field's
    tip runs along. A dipole has only the curve, at its own place or, seen from `far`, at the centre."""
    wave, dipole = scenario.plane_wave(), is_dipole(scenario)
    direction, major, minor = wave_axes(wave)
    if scenario.wave.grip and not far:
        source = np.array(scenario.get(scenario.wave.grip))
        # A beam's arrow lies on its axis.
        centre = source if dipole else source + ((centre - source) @ direction) * direction
    length = 0.36 * distance
    tail = centre if dipole else centre - distance * direction
    placement = np.array([length * major, length * minor, length * direction, tail])
    field = np.asarray(wave.polarization, complex)
    ellipticity = np.arcsin(np.clip(2 * (np.conj(field @ major) * (field @ minor)).imag, -1, 1)) / 2
    handle = {"vector": direction.tolist(), "centre": centre.tolist(), "radius": distance}
    scene.direction = None if dipole else handle
    arrow = Layer(_travel_arrow(), color=colors.INCIDENT, placement=placement, in_front=True)
    swing = Layer(_swing(round(ellipticity, 3)), color=colors.ELECTRIC, placement=placement, in_front=True)
    label = {"text": "E", "point": (tail + 0.75 * length * major).tolist(), "color": colors.ELECTRIC}
    if dipole:
        return {"incident": None, "polarization": swing}, [label | {"text": "dipole"}]
    return {"incident": arrow, "polarization": swing}, [label]


@cache
def _travel_arrow() -> pv.PolyData:
    return meshes.arrows((0, 0, 0), (0, 0, 1), thickness=1.2)


@lru_cache(maxsize=8)
def _swing(ellipticity: float) -> pv.PolyData:
    """For a wave along z whose major axis is x."""
    if not ellipticity:
        return meshes.arrows(np.zeros((2, 3)), [(0.55, 0, 0), (-0.55, 0, 0)], thickness=1.3)
    phases = np.exp(-1j * np.linspace(0, 1.8 * np.pi, 33))[:, None]
    curve = 0.5 * (phases * (np.cos(ellipticity), 1j * np.sin(ellipticity), 0)).real
    heading = curve[-1] - curve[-2]
    heading *= 0.3 / np.linalg.norm(heading)
    head = meshes.arrows(curve[-1] - 0.65 * heading, heading, thickness=2.4)
    return meshes.tube(curve, 0.02).append_polydata(head)


def steer_wave(session: Session, scene: Scene) -> None:
    """Let the scene's direction handle set the wave's direction, in whole degrees."""

    def turn(vector: FloatArray, _final: bool) -> None:
        theta, phi = (round(float(np.degrees(angle[0]))) for angle in angles(vector[None]))
        session.change({"wave.theta_deg": theta, "wave.phi_deg": phi % 360})

    scene.on_direction(turn)
