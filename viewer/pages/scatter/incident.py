"""The incident wave as it is drawn in the 3D views."""

from typing import Any

import numpy as np

from solver._types import FloatArray
from solver.forward import PlaneWave
from solver.sphere import angles
from viewer.pages.scatter.patterns import wave_axes
from viewer.scene import Layer, Scene, colors, meshes
from viewer.session import Session


def incident_layers(scene: Scene, wave: PlaneWave, centre: FloatArray, distance: float) -> dict[str, Any]:
    """An arrow that starts at the drag handle, with the curve that the electric field's tip runs along."""
    direction, major, _ = wave_axes(wave)
    length = 0.36 * distance
    tail = centre - distance * direction
    field = 0.5 * length * np.asarray(wave.polarization, complex)
    if np.linalg.norm(np.cross(field.real, field.imag)) < 1e-3 * length**2:
        swing = meshes.arrows([tail, tail], 0.55 * length * np.array([major, -major]), thickness=1.3)
    else:
        phases = np.exp(-1j * np.linspace(0, 1.8 * np.pi, 33))[:, None]
        curve = tail + (field * phases).real
        heading = curve[-1] - curve[-2]
        heading *= 0.3 * length / np.linalg.norm(heading)
        head = meshes.arrows(curve[-1] - 0.65 * heading, heading, thickness=2.4)
        swing = meshes.tube(curve, 0.02 * length).append_polydata(head)
    scene.param.update(
        direction={"vector": direction.tolist(), "centre": centre.tolist(), "radius": distance},
        labels=[{"text": "E", "point": (tail + 0.75 * length * major).tolist(), "color": colors.ELECTRIC}],
    )
    return {
        "incident": Layer(meshes.arrows(tail, length * direction, thickness=1.2), color=colors.INCIDENT),
        "polarization": Layer(swing, color=colors.ELECTRIC),
    }


def steer_wave(session: Session, scene: Scene) -> None:
    """Let the scene's direction handle set the wave's direction, in whole degrees."""

    def turn(vector: FloatArray, _final: bool) -> None:
        theta, phi = (round(float(np.degrees(angle[0]))) for angle in angles(vector[None]))
        session.change({"wave.theta_deg": theta, "wave.phi_deg": phi % 360})

    scene.on_direction(turn)
