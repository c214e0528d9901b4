import numpy as np
import pytest

from solver import io
from solver.inverse import fitted_data
from viewer import spectra
from viewer.pages.learn.state import following
from viewer.pages.spectrum import fitting
from viewer.visit import Visit


def fitted(step, changes=(), ticks=None):
    visit = following(Visit(), f"spectrometer.{step}")
    scenario = fitting.for_fit(visit.scenario.changed(dict(changes)), ticks or spectra.ticked(visit))
    data = fitting.read(scenario, spectra.file_of(visit))
    *_, answer = io.fit_scenario(scenario, data)
    return answer, data, fitted_data(answer, data)


def test_short_rods_are_too_blue_and_alike_ones_too_narrow():
    _, data, model = fitted(1)
    assert data.wavelengths[data.values.argmax()] - model.wavelengths[model.values.argmax()] == pytest.approx(
        50, abs=8
    )
    assert fitted(1, ticks=["aspect"])[0].values["aspect"] == pytest.approx(3, abs=0.1)
    answer, data, model = fitted(2)
    assert answer.stop.reason == "misfit" and model.values.max() > 1.1 * data.values.max()


def test_a_spread_explains_the_rods_and_the_material_limits_the_answer():
    answer, data, model = fitted(3)
    assert answer.success and np.std(data.values - model.values) < 0.0033
    for name, truth in {"aspect": 3, "aspect_spread": 0.3, "baseline": 0.02}.items():
        assert abs(answer.values[name] - truth) < 3 * answer.uncertainties[name] < 0.003
    assert fitted(3, {"material.name": "gold"})[0].values["aspect"] == pytest.approx(2.97, abs=0.005)


def test_small_spheres_differ_only_in_height():
    small = following(Visit(), "spectrometer.4").scenario
    one, doubled = (
        np.array(
            [point.extinction for point in sorted(io.sweep_scenario(each), key=lambda point: point.value)]
        )
        for each in (small, small.scaled(2))
    )
    assert doubled.max() / one.max() == pytest.approx(8, rel=0.03)
    assert doubled / doubled.max() == pytest.approx(one / one.max(), abs=0.03)
