from itertools import islice

import numpy as np
import pytest

from solver.inverse import rms_distance, sensitivity
from solver.io import reconstruct_scenario
from solver.sphere import unit_vectors
from tests.viewer.pages.lessons.claims import (
    claim,
    fits_to_the_noise,
    run,
    scenario_of,
)
from viewer.pages.reconstruct.run import STEPS_PAST_STOP


def error(scenario, step=None):
    truth = scenario.shape()
    return rms_distance((step or run(scenario)[1][-1]).shape, truth) / truth.equivalent_radius


@claim("What the data can see")
def test_what_the_data_can_see(scenario):
    data, steps = run(scenario)
    values = sensitivity(steps[-1], data).singular_values
    assert fits_to_the_noise(scenario)
    assert values[-1] < 1e-4 * values[0]


@claim("Stopping too early")
def test_stopping_too_early(scenario):
    assert fits_to_the_noise(scenario)
    assert len(run(scenario)[1]) > 1
    assert error(scenario) > 2 * error(scenario_of("What the data can see"))


@claim("Stopping too late")
def test_stopping_too_late(scenario):
    data, steps = run(scenario)
    least = error(scenario)
    for step in islice(reconstruct_scenario(scenario, data, resume=steps, past_stop=True), STEPS_PAST_STOP):
        least = min(least, now := error(scenario, step))
        if now > 2 * least:
            break
    assert now > 2 * least
    assert step.residual == pytest.approx(steps[-1].residual, rel=0.1)


@claim("Seen from every side")
def test_seen_from_every_side(scenario):
    assert fits_to_the_noise(scenario)
    assert error(scenario) < 0.035


@claim("One wave")
def test_one_wave(scenario):
    assert 1.5 * error(scenario_of("Seen from every side")) < error(scenario) < 0.1


@claim("A narrow window")
def test_a_narrow_window(scenario):
    assert fits_to_the_noise(scenario)
    assert error(scenario) > 3 * error(scenario_of("Seen from every side"))
    assert run(scenario)[1][-1].shape.volume == pytest.approx(scenario.shape().volume, rel=0.15)


def arms(shape):
    """The amplitude of cos 5φ around the equator, which is 0.2 in the starfish."""
    shape = shape.rotated((0, 1, 0), -np.pi / 2)  # The lesson turns it to face the camera.
    phi = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    return 2 * np.mean(shape.radius(unit_vectors(np.pi / 2, phi)) * np.cos(5 * phi))


@claim("A long wave sees a ball")
def test_a_long_wave_sees_a_ball(scenario):
    assert fits_to_the_noise(scenario)
    assert abs(arms(run(scenario)[1][-1].shape)) < 0.01


@claim("A short wave sees the arms")
def test_a_short_wave_sees_the_arms(scenario):
    assert arms(run(scenario)[1][-1].shape) == pytest.approx(0.2, rel=0.1)
    assert error(scenario) < error(scenario_of("A long wave sees a ball")) / 5


@claim("From low to high")
def test_from_low_to_high(scenario):
    steps = run(scenario)[1]
    joined = next(number for number, step in enumerate(steps) if step.wavenumber == 3)
    assert joined > 0
    assert steps[joined].residual > steps[joined - 1].residual
    assert abs(arms(steps[joined - 1].shape)) < 0.01
    assert arms(steps[-1].shape) == pytest.approx(0.2, rel=0.1)


@claim("An unknown gain")
def test_an_unknown_gain(scenario):
    assert run(scenario)[1][-1].residual > 0.2
    assert error(scenario) > 0.1


@claim("Fitting the gain too")
def test_fitting_the_gain_too(scenario):
    assert fits_to_the_noise(scenario)
    assert run(scenario)[1][-1].gains == pytest.approx([1.15 + 0.6j], rel=0.01)
    assert error(scenario) < 0.05
    drifting = scenario.changed({"measurement.drift": 0.1})
    assert run(drifting.changed({"reconstruction.max_steps": 8}))[1][-1].residual > 0.03
    assert fits_to_the_noise(drifting.changed({"reconstruction.calibration": "per_wave"}))


@claim("No phases at all")
def test_no_phases_at_all(scenario):
    assert fits_to_the_noise(scenario)
    assert error(scenario) < 0.1


@claim("But where is it?")
def test_but_where_is_it(scenario):
    found, before = (run(each)[1][-1].shape for each in (scenario, scenario_of("No phases at all")))
    assert fits_to_the_noise(scenario)
    assert rms_distance(found, before) < 0.01
    assert error(scenario) > 0.2
    assert error(scenario.changed({"measurement.kind": "field"})) < 0.05
