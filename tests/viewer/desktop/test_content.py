import numpy as np
import pytest

from solver.inverse import Fit
from solver.io import Result, Scenario, simulate_scenario
from viewer._types import no_progress
from viewer.desktop.content import Scattering

BEAD = Scenario().changed({"obstacle.kind": "sphere", "wave.wavenumber": 0.5, "accuracy.degree": 4})


def test_every_body_is_shown():
    content = Scattering(Result(BEAD.with_body()), no_progress)
    assert len(content.truth) == 2
    for layer in content.truth.values():
        assert np.linalg.norm(layer.mesh.points - content.centre, axis=1).max() <= 1.01 * content.radius


def test_a_fit_is_shown_as_it_was_found():
    fit = Fit({"size": 0.5}, {"size": 0.01}, np.eye(1), 0.01, tuple(BEAD.bodies()))
    content = Scattering(Result(BEAD, simulate_scenario(BEAD), fit=fit), no_progress)
    assert content.radius == pytest.approx(0.5, rel=0.02)
