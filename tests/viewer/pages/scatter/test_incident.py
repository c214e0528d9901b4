import numpy as np
import pytest

from solver.io import Scenario
from viewer.pages.scatter.incident import incident_layers
from viewer.scene import Scene


def placed(layer):
    return layer.mesh.points @ layer.placement[:3] + layer.placement[3]


@pytest.mark.parametrize("polarization", ["linear", "left", "right", "elliptical"])
def test_the_arrows_show_the_wave_and_its_sense_of_turning(polarization):
    settings = {"theta_deg": 70, "phi_deg": 200, "angle_deg": 30, "polarization": polarization}
    scenario = Scenario.from_dict({"wave": settings})
    wave = scenario.plane_wave()
    direction, field, centre = np.array(wave.direction), np.array(wave.polarization), np.array([1.0, 2, 3])
    layers, _ = incident_layers(Scene(), scenario, centre, 2.0)
    tail, *_, tip = placed(layers["incident"])
    assert np.allclose(tail, centre - 2 * direction)
    assert np.allclose(np.cross(tip - tail, direction), 0)
    assert (tip - tail) @ direction > 0

    swing = placed(layers["polarization"]) - tail
    if polarization == "linear":
        assert np.allclose(np.cross(swing[-1], field.real), 0)
    else:
        curve = 0.36 * (field * np.exp(-1j * np.linspace(0, 1.8 * np.pi, 200))[:, None]).real
        # Either sign of the amplitude is the same ellipse. The last vertex is the arrow's tip.
        curve *= min((1, -1), key=lambda sign: np.linalg.norm(swing[-1] - sign * curve[-1]))
        assert np.linalg.norm(swing[:, None] - curve, axis=2).min(axis=1).max() < 0.1
        assert np.linalg.norm(swing[:, None] - curve, axis=2).min(axis=0).max() < 0.05
        assert (swing[-1] - curve[-1]) @ (curve[-1] - curve[-2]) > 0
