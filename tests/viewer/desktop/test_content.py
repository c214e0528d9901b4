import numpy as np
import pytest

from solver.inverse import Fit
from solver.io import Result, Scenario, simulate_scenario
from viewer._types import no_progress
from viewer.desktop.content import Scattering

BEAD = Scenario().changed({"obstacle.kind": "sphere", "wave.wavenumber": 0.5, "accuracy.degree": 4})


def test_every_body_is_shown_in_the_scenarios_own_beam():
    scenario = BEAD.with_body().with_wave("beam")
    content = Scattering(Result(scenario), no_progress)
    assert content.truth.mesh.connectivity().point_data["RegionId"].max() == 1
    assert np.linalg.norm(content.truth.mesh.points - content.centre, axis=1).max() <= 1.01 * content.radius
    field = (
        scenario.scatterer()
        .solve(scenario.incident_wave())
        .far_field(content.far_field(0)["lobes"].mesh.points[:1] - content.centre)
    )
    assert content.far_field(0)["lobes"].scalars[0] == pytest.approx(np.linalg.norm(field), rel=1e-3)


def test_a_fit_is_shown_as_it_was_found():
    fit = Fit({"size": 0.5}, {"size": 0.01}, np.eye(1), 0.01, tuple(BEAD.bodies()))
    content = Scattering(Result(BEAD, simulate_scenario(BEAD), fit=fit), no_progress)
    assert content.radius == pytest.approx(0.5, rel=0.02)
