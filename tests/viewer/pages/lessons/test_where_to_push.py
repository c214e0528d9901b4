import numpy as np
import pytest

from solver.io import design_gradient, design_scenario, designed_scenario
from tests.viewer.pages.lessons.claims import claim, power, scattering, solved
from viewer.pages.scatter.climbing import as_shown

TOP, SIDE, BOTTOM = (0, 0, 1), (1, 0, 0), (0, 0, -1)


def gradient(scenario, *places):
    return design_gradient(scenario, solved(scenario), [places]).gradients[0]


def climbed(scenario):
    return designed_scenario(scenario, design_scenario(as_shown(scenario)), 4)


@claim("Not all places count alike")
@pytest.mark.parametrize("index", [3, 2])
def test_a_pole_gains_the_square_of_the_index(scenario, index):
    pole, equator = gradient(scenario.changed({"material.index": index}), TOP, SIDE)
    assert equator > 0
    assert pole / equator == pytest.approx(index**2, rel=0.05)


@claim("Climbing")
def test_the_ball_becomes_a_rod_along_the_field(scenario):
    rod = climbed(scenario)
    along, across = rod.shape().radius([TOP, SIDE])
    assert along > 3 * across
    assert scattering(rod) > 4 * scattering(scenario)
    turned = rod.changed({"wave.angle_deg": 90})
    assert scattering(turned) / scattering(scenario) == pytest.approx(2 / 3, abs=0.05)


@claim("Nothing comes back")
def test_the_back_lobe_goes_at_one_wavelength(scenario):
    def ratio(scenario):
        return np.divide(*power(scenario, (0, -1, 0), (0, 1, 0)))

    dark = climbed(scenario)
    assert ratio(scenario) > 1 and ratio(dark) < 1e-4
    assert ratio(dark.changed({"wave.wavenumber": 1})) > 1 / 3


@claim("An antenna")
def test_the_rate_rises_with_the_clearance_kept(scenario):
    near, side, far = gradient(scenario, TOP, SIDE, BOTTOM)
    assert max(abs(side), abs(far)) < 0.1 * near
    assert solved(scenario.changed({"wave.angle_deg": 90})).decay_rates().radiative == pytest.approx(
        1, abs=0.05
    )
    assert solved(scenario).decay_rates().radiative == pytest.approx(2.4, abs=0.05)
    antenna = climbed(scenario)
    assert solved(antenna).decay_rates().radiative == pytest.approx(3, abs=0.1)
    assert antenna.shape().closest([scenario.wave.source])[1][0] > 0.499
