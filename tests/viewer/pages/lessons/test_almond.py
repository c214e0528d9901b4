from functools import cache

import numpy as np
import pytest

from solver.forward import monostatic_rcs
from solver.sphere import tangent_frame, unit_vectors
from tests.viewer.pages.lessons.claims import (
    STEPS,
    claim,
)


@cache
def _factored(scenario):
    return scenario.scatterer()


def echoes(step):
    """The computed RCS in dBsm at the measured azimuths, and its mean distance from the measurement."""
    scenario, phi = step.scenario, np.radians(step.measured_rcs.phi_deg)
    vertical, horizontal = tangent_frame(np.pi / 2, phi)
    antennas = {0: vertical, 90: horizontal}[scenario.wave.angle_deg]
    scatterer = _factored(scenario.changed({"title": "", "wave.angle_deg": 0}))
    dbsm = 10 * np.log10(monostatic_rcs(scatterer, unit_vectors(np.pi / 2, phi), antennas) * 0.0254**2)
    return dbsm, np.abs(dbsm - step.measured_rcs.rcs_dbsm).mean()


@claim("Vertical polarisation")
def test_vertical_polarisation(scenario):
    dbsm, miss = echoes(STEPS[scenario.title])
    assert miss < 1
    assert STEPS[scenario.title].measured_rcs.phi_deg[dbsm.argmax()] == 90


@claim("Horizontal polarisation")
def test_horizontal_polarisation(scenario):
    dbsm, miss = echoes(STEPS[scenario.title])
    assert miss < 1
    assert np.mean(dbsm - echoes(STEPS["Vertical polarisation"])[0]) == pytest.approx(10, abs=1.5)


@claim("The wrong resin")
def test_the_wrong_resin(scenario):
    assert echoes(STEPS[scenario.title])[1] > 2


def test_the_quoted_measurements_are_the_published_ones(shared):
    for title, letter in (("Vertical polarisation", "V"), ("Horizontal polarisation", "H")):
        _, _, phi, dbsm = np.loadtxt(shared / "samples" / "almond" / f"meas_rcs.III.B.s1.fx1.{letter}.txt").T
        quoted = STEPS[title].measured_rcs
        assert quoted.rcs_dbsm == pytest.approx(np.interp(quoted.phi_deg, phi, dbsm), abs=0.005)
