from functools import cache

import numpy as np
import pytest
from scipy.signal import argrelmin

from solver.io import fit_scenario, simulate_scenario
from tests.viewer.pages.lessons.claims import claim, scenario_of, solved


@cache
def fitted(scenario):
    *_, answer = fit_scenario(scenario, simulate_scenario(scenario))
    return answer


def dark_rings(scenario, distance):
    radii = np.linspace(0, distance, 400)
    points = np.column_stack([np.full_like(radii, distance), radii, 0 * radii])
    return radii[argrelmin(np.linalg.norm(solved(scenario).near_field(points), axis=1))]


@claim("Rings on a camera")
def test_rings_on_a_camera(scenario):
    near, far = (dark_rings(scenario, distance)[:2] for distance in (4, 8))
    assert np.diff(np.hypot(far, 8)) == pytest.approx(2 * np.pi / scenario.wavenumber, rel=0.1)
    assert far / near == pytest.approx(1.4, rel=0.07)


@claim("Fitting the rings")
def test_fitting_the_rings(scenario):
    answer = fitted(scenario)
    assert answer.success
    assert answer.residual == pytest.approx(0.02, rel=0.1)
    assert answer.values["size"] == pytest.approx(0.5, abs=0.0012)
    assert answer.values["index"] == pytest.approx(1.58, abs=0.002)
    noisy = fitted(scenario.changed({"measurement.noise": 0.1}))
    assert noisy.uncertainties["size"] == pytest.approx(5 * answer.uncertainties["size"], rel=0.15)


@claim("Size or index?")
def test_size_or_index(scenario):
    answer, large = fitted(scenario), fitted(scenario_of("Fitting the rings"))
    names = list(answer.values)
    assert answer.success
    assert answer.correlations[names.index("size"), names.index("index")] < -0.9
    assert answer.uncertainties["size"] / 0.15 > 10 * large.uncertainties["size"] / 0.5
    known = fitted(scenario.changed({"fit.parameters": ["size", "x", "y", "z"]}))
    assert known.uncertainties["size"] < answer.uncertainties["size"] / 2
