import numpy as np
import pytest

from solver.io import Scenario, reconstruct_scenario, simulate_scenario

SCENARIO = Scenario().changed(
    {
        "obstacle.kind": "sphere",
        "wave.wavenumber": 1.0,
        "measurement.waves": ((90, 90), (0, 0)),
        "measurement.both_polarizations": True,
        "measurement.receivers": "cap",
        "measurement.receiver_count": 8,
        "measurement.half_angle_deg": 30,
        "measurement.axis_deg": (90, 0),
    }
)


@pytest.fixture(scope="module")
def data():
    return simulate_scenario(SCENARIO)


def test_the_data_follow_the_measurement(data):
    np.testing.assert_allclose(
        [wave.direction for wave in data.waves], [(0, 1, 0)] * 2 + [(0, 0, 1)] * 2, atol=1e-15
    )
    assert len(data) == 32
    assert data.directions[:, 0].min() > np.cos(np.radians(30))


def test_the_run_is_told_only_what_the_scenario_assumes(data):
    changes = {
        "first_guess": "sphere",
        "first_radius": 0.7,
        "first_centre": (0, 0.2, 0),
        "assumed_index": 1.2,
        "noise_known": False,
    }
    scenario = SCENARIO.changed({f"reconstruction.{key}": value for key, value in changes.items()})
    first = next(reconstruct_scenario(scenario, data))
    assert first.shape.radius([(0, 1, 0), (0, -1, 0)]) == pytest.approx([0.9, 0.5])
    assert first.material.index == 1.2
    assert first.noise != SCENARIO.measurement.noise
