"""Plasmons and coatings. The wave travels along x, with its field along z."""

import numpy as np
import pytest

from tests.viewer.pages.lessons.claims import CENTRE, claim, power, scattering, scenario_of, solved, strongest

BACK, FORWARD = (-1, 0, 0), (1, 0, 0)


def extinction(scenario, wavelength):
    return solved(scenario.changed({"wave.wavelength": wavelength})).cross_sections().extinction


def peaks_at(scenario, wavelength, within=20):
    below, there, above = (extinction(scenario, wavelength + offset) for offset in (-within, 0, within))
    return below < there > above


@claim("Why colloidal gold is red")
def test_why_colloidal_gold_is_red(scenario):
    assert peaks_at(scenario, 540, within=10)
    assert extinction(scenario, 540) > 4 * np.pi * 30**2
    assert extinction(scenario, 650) < extinction(scenario, 540) / 5
    assert peaks_at(scenario.changed({"units.medium_index": 1.5}), 560, within=15)


@claim("A rod swings more slowly")
def test_a_rod_swings_more_slowly(scenario):
    assert peaks_at(scenario, 720)
    across = scenario.changed({"wave.angle_deg": 90})
    assert extinction(across, 720) < extinction(scenario, 720) / 100
    assert peaks_at(across, 510, within=40)


@claim("A hot spot in the gap")
def test_a_hot_spot_in_the_gap(scenario):
    assert scenario.gap == pytest.approx(6, abs=0.01)
    assert strongest(scenario, [(0, 0, 2.99)]) ** 2 == pytest.approx(3000, rel=0.1)
    apart = scenario.changed({"obstacle.position": [0, 0, -45], "others.0.obstacle.position": [0, 0, 45]})
    assert strongest(apart, CENTRE) < strongest(scenario, CENTRE) / 4


@claim("And a cold one")
def test_and_a_cold_one(scenario):
    assert strongest(scenario, CENTRE) < 1
    full = strongest(scenario_of("A hot spot in the gap"), CENTRE)
    assert strongest(scenario.changed({"wave.angle_deg": 45}), CENTRE) == pytest.approx(0.7 * full, rel=0.03)


@claim("A bare metal ball")
def test_a_bare_metal_ball(scenario):
    sections = solved(scenario).cross_sections()
    assert sections.scattering == pytest.approx(sections.extinction, rel=1e-3)
    assert strongest(scenario, CENTRE) == 0
    assert 4 * np.pi * power(scenario, BACK)[0] > np.pi


@claim("A coat against radar")
def test_a_coat_against_radar(scenario):
    bare = scenario_of("A bare metal ball")
    back, forward = power(scenario, BACK, FORWARD) / power(bare, BACK, FORWARD)
    assert back < 1 / 20
    assert forward > 4
    taken = [solved(each).cross_sections().extinction for each in (bare, scenario)]
    assert taken[1] == pytest.approx(2 * taken[0], rel=0.1)


@claim("A cloak")
def test_a_cloak(scenario):
    assert scattering(scenario) < scattering(scenario.uncoated(0)) / 500
    assert scattering(scenario.changed({"coatings.0.thickness": 0.332})) > 100 * scattering(scenario)


@claim("A nanoshell")
def test_a_nanoshell(scenario):
    assert peaks_at(scenario, 740)
    assert peaks_at(scenario.changed({"coatings.0.thickness": 8}), 800, within=25)
