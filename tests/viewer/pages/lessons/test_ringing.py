from functools import cache

import numpy as np
import pytest
from scipy.signal import argrelmax, peak_widths

from solver.io import scenario_resonances
from tests.viewer.pages.lessons.claims import BALL, CENTRE, claim, scenario_of, spectrum

modes = cache(scenario_resonances)


def places(scenario):
    return [(round(mode.wavenumber.real, 2), mode.multiplicity) for mode in modes(scenario)]


def magnets(mode):
    return np.array([mode.near_field(CENTRE, "H", member=each)[0] for each in range(mode.multiplicity)])


def only_peak(scenario):
    size, efficiency = spectrum(scenario.changed({"sweep.points": 21}))
    (peak,) = size[argrelmax(efficiency)]
    return peak


@claim("Peaks in the spectrum")
def test_peaks_in_the_spectrum(scenario):
    assert places(scenario) == [(0.85, 3), (1.21, 3), (1.24, 5)]
    assert [round(mode.quality) for mode in modes(scenario)[1:]] == [5, 47]
    size, efficiency = spectrum(scenario)
    (peaks,) = argrelmax(efficiency)
    assert size[peaks] == pytest.approx([0.86, 1.13, 1.24], abs=0.011)
    assert peak_widths(efficiency, peaks)[0].argmin() == 2


@claim("The magnetic dipole")
def test_the_magnetic_dipole(scenario):
    (mode,) = modes(scenario)
    assert 3.5 * mode.wavenumber.real == pytest.approx(np.pi, rel=0.06)
    assert np.linalg.svd(magnets(mode))[1].min() > 3 * np.linalg.norm(mode.near_field(BALL), axis=1).max()
    assert abs((mode.near_field(BALL) * BALL).sum(axis=1)).max() < 1e-2


@claim("Stretch it, and the mode splits")
def test_stretch_it_and_the_mode_splits(scenario):
    assert places(scenario) == [(0.75, 2), (0.79, 1)]
    pair, single = map(magnets, modes(scenario))
    assert max(abs(pair[:, 2]).max(), abs(single[:, :2]).max()) < 1e-3 < abs(single[0, 2])
    round_, flat = (scenario.changed({"obstacle.semi_axes.2": length}) for length in (1, 0.9))
    assert [mode.multiplicity for each in (round_, flat) for mode in modes(each)] == [3, 1, 2]


@claim("No symmetry, no twins")
def test_no_symmetry_no_twins(scenario):
    assert [abs(magnets(mode)).argmax() for mode in modes(scenario)] == [0, 1, 2]
    marks = np.array([mode.wavenumber.real for mode in modes(scenario)])
    peaks = [only_peak(scenario.changed({"wave.angle_deg": angle})) for angle in (0, 90)]
    assert [abs(marks - peak).argmin() for peak in peaks] == [1, 0]


@claim("A little loss spoils it")
def test_a_little_loss_spoils_it(scenario):
    lossy, clear = modes(scenario), modes(scenario_of("Peaks in the spectrum"))
    assert [mode.multiplicity for mode in lossy] == [3, 3, 5]
    kept = [after.quality / before.quality for after, before in zip(lossy, clear, strict=True)]
    assert kept[2] < min(kept[:2]) <= max(kept) < 1
    assert round(lossy[2].quality) == 13
