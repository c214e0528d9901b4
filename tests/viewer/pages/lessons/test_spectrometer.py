import numpy as np
import pytest

from solver import io
from solver.inverse import fitted_data
from tests.viewer.pages.lessons.claims import STEPS, claim
from viewer import spectra
from viewer.pages.spectrum import fitting
from viewer.visit import Visit


def fitted(scenario, changes=(), ticks=None):
    visit = Visit().opening("spectrum", scenario, STEPS[scenario.title].view)
    scenario = fitting.for_fit(visit.scenario.changed(dict(changes)), ticks or spectra.ticked(visit))
    data = fitting.read(scenario, spectra.file_of(visit))
    *_, answer = io.fit_scenario(scenario, data)
    return answer, data, fitted_data(answer, data)


@claim("A guess under the data")
def test_short_rods_are_too_blue(scenario):
    _, data, model = fitted(scenario)
    assert data.wavelengths[data.values.argmax()] - model.wavelengths[model.values.argmax()] == pytest.approx(
        50, abs=8
    )
    assert fitted(scenario, ticks=["aspect"])[0].values["aspect"] == pytest.approx(3, abs=0.1)


@claim("Rods that are all alike")
def test_alike_rods_have_too_narrow_a_peak(scenario):
    answer, data, model = fitted(scenario)
    assert answer.stop.reason == "misfit" and model.values.max() > 1.1 * data.values.max()


@claim("Rods that differ")
def test_a_spread_explains_the_rods_and_the_material_limits_the_answer(scenario):
    answer, data, model = fitted(scenario)
    assert answer.success and np.std(data.values - model.values) < 0.0033
    for name, truth in {"aspect": 3, "aspect_spread": 0.3, "baseline": 0.02}.items():
        assert abs(answer.values[name] - truth) < 3 * answer.uncertainties[name] < 0.003
    assert fitted(scenario, {"material.name": "gold"})[0].values["aspect"] == pytest.approx(2.97, abs=0.005)


@claim("What a spectrum cannot tell")
def test_small_spheres_differ_only_in_height(scenario):
    small = scenario
    one, doubled = (
        np.array(
            [point.extinction for point in sorted(io.sweep_scenario(each), key=lambda point: point.value)]
        )
        for each in (small, small.scaled(2))
    )
    assert doubled.max() / one.max() == pytest.approx(8, rel=0.03)
    assert doubled / doubled.max() == pytest.approx(one / one.max(), abs=0.03)
