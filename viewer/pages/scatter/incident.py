"""The incident wave in the 3D views, and the handle that turns it."""

from typing import Any

import numpy as np

from solver.io import Scenario
from solver.sphere import angles
from viewer._types import FloatArray
from viewer.layers.waves import wave_centre, wave_marks
from viewer.pages.scatter.framing import is_dipole
from viewer.scene import Scene
from viewer.session import Session


def incident_layers(
    scene: Scene, scenario: Scenario, centre: FloatArray, distance: float, far: bool = False
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The wave's marks, which start at the drag handle. Seen from `far`, any wave aims at the centre."""
    aim, dipole = scenario.plane_wave(), is_dipole(scenario)
    centre = centre if far else wave_centre(scenario.incident_wave(), centre)
    handle = {"vector": list(aim.direction), "centre": centre.tolist(), "radius": distance}
    scene.direction = None if dipole else handle
    return wave_marks(aim, centre, distance, dipole)


def steer_wave(session: Session, scene: Scene) -> None:
    """Let the scene's direction handle set the wave's direction, in whole degrees, where it can arrive."""

    def turn(vector: FloatArray, _final: bool) -> None:
        theta, phi = (round(float(np.degrees(angle[0]))) for angle in angles(vector[None]))
        if (below := session.scenario.relative_substrate()) and (theta == 90 or not below.clear):
            theta = max(theta, 91)
        session.change({"wave.theta_deg": theta, "wave.phi_deg": phi % 360}, drag=scene)

    scene.on_direction(turn)
