import numpy as np
import pytest

from solver.inverse import hologram_image
from solver.io import fit_scenario, simulate_scenario
from tests.viewer.pages.lessons.claims import claim, solved


def seen(scenario, focus, aperture, dark_field=False):
    distance = focus * 2 * np.pi / scenario.wavenumber
    return hologram_image(solved(scenario), distance, 2, 81, aperture=aperture / 1.33, dark_field=dark_field)


@claim("Invisible in focus")
def test_invisible_in_focus(scenario):
    assert abs(seen(scenario, 0, 1.2) - 1).max() == pytest.approx(0.01, abs=0.003)
    assert seen(scenario, 0.75, 1.2)[40, 40] == pytest.approx(1.14, abs=0.005)
    assert seen(scenario, -0.75, 1.2)[40, 40] == pytest.approx(0.86, abs=0.005)


@claim("Two beads, or one?")
def test_two_beads_or_one(scenario):
    wide, narrower, narrow = (seen(scenario, 0, each, dark_field=True) for each in (1.2, 0.9, 0.6))
    assert wide[40, 40] < 0.01 * wide.max()
    assert np.sum(wide[:, 40] > wide.max() / 2) / 2 * 2 / 81 > 2 * 0.12
    assert narrower[40, 40] / narrower.max() == pytest.approx(2 / 3, abs=0.03)
    assert narrow[40, 40] == narrow.max()
    assert 0.8 * 0.66 / 0.9 < 0.6 < 0.8 * 0.66 / 0.6


@claim("Which side of the focus?")
def test_which_side_of_the_focus(scenario):
    for each in (scenario, scenario.changed({"hologram.focus": 2})):
        *_, answer = fit_scenario(each, simulate_scenario(each))
        assert answer.success
        assert answer.values["size"] == pytest.approx(0.5, abs=0.001)
        assert answer.values["z"] == pytest.approx(2, abs=0.005)
