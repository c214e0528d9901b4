"""Every step of every lesson is run, and what its text says is checked."""

from functools import cache

import numpy as np
import pytest

from solver.io import reconstruct_scenario, simulate_scenario, sweep_scenario
from solver.sphere import fibonacci_directions
from viewer.pages.learn.lesson import built_in_lessons

STEPS = {step.title: step for lesson in built_in_lessons() for step in lesson.steps}
BALL = np.concatenate([radius * fibonacci_directions(150) for radius in (0.3, 0.5, 0.6, 0.7, 0.85)])
CENTRE = [(0, 0, 0)]


def claim(title):
    """Give a test the scenario of the step that it checks."""
    return pytest.mark.parametrize("scenario", [STEPS[title].scenario], ids=["as set up"])


def scenario_of(title):
    return STEPS[title].scenario


@cache
def solved(scenario):
    return scenario.scatterer().solve(scenario.incident_wave())


@cache
def run(scenario):
    data = simulate_scenario(scenario)
    return data, list(reconstruct_scenario(scenario, data))


def fits_to_the_noise(scenario):
    return run(scenario)[1][-1].stop.reason == "discrepancy"


def scattering(scenario):
    return solved(scenario).cross_sections().scattering


def power(scenario, *directions):
    return np.linalg.norm(solved(scenario).far_field(directions), axis=1) ** 2


def strongest(scenario, points=BALL, field="E"):
    return np.linalg.norm(solved(scenario).near_field(points, field=field), axis=1).max()


def spectrum(scenario):
    points = sorted(sweep_scenario(scenario), key=lambda point: point.value)
    return np.array([(point.value, point.extinction / point.geometric) for point in points]).T
