import numpy as np
import pytest
from scipy.stats import multivariate_normal

from solver import Material, reconstruct, shapes, simulate
from solver.inverse import Receivers, rms_distance
from solver.inverse.iteration._evidence import surprises
from solver.io import Scenario

MATERIAL, TRUTH = Material(1.5), shapes.ellipsoid(1.0, 0.8, 0.7)


@pytest.fixture(scope="module")
def data():
    return simulate(TRUTH, MATERIAL, 1.5, noise=0.02, degree=9)


@pytest.fixture(scope="module")
def steps(data):
    return list(reconstruct(data, MATERIAL, 0.02, alpha_rule="evidence"))


def test_the_surprise_is_the_log_density_of_the_data():
    rng = np.random.default_rng(0)
    jacobian, observed, variances = rng.normal(size=(9, 4)), rng.normal(size=9), np.array([0, 0.1, 3])
    logs = np.array(
        [multivariate_normal(cov=np.eye(9) + v * jacobian @ jacobian.T).logpdf(observed) for v in variances]
    )
    assert surprises(jacobian.T @ jacobian, observed @ jacobian, variances) == pytest.approx(
        -2 * (logs - logs[0])
    )


def test_the_evidence_goes_on_from_the_discrepancy_to_a_closer_shape(data, steps):
    *_, early = reconstruct(data, MATERIAL, 0.02)
    last = steps[-1]
    assert (last.stop.reason, last.stop.success) == ("evidence", True)
    assert steps[early.number].residual == early.residual
    assert last.alpha < early.alpha / 5
    assert rms_distance(last.shape, TRUTH) < 0.75 * rms_distance(early.shape, TRUTH)


def test_a_resumed_run_ends_alike(data, steps):
    *_, last = reconstruct(data, MATERIAL, 0.02, alpha_rule="evidence", resume=steps[:-2])
    assert (last.number, last.stop) == (steps[-1].number, steps[-1].stop)


def test_the_evidence_needs_no_noise_level():
    sparse = simulate(TRUTH, MATERIAL, 1.5, receivers=Receivers(count=40), noise=0.02, degree=9)
    *_, last = reconstruct(sparse, MATERIAL, alpha_rule="evidence", robust=True)
    assert (last.noise, last.stop.reason) == (None, "evidence")
    assert rms_distance(last.shape, TRUTH) < 0.015


def test_the_evidence_calls_no_wrong_model_a_success(data):
    *_, last = reconstruct(data, MATERIAL, 0.02, alpha_rule="evidence", shape_degree=0, start=shapes.sphere())
    assert not last.stop.success


def test_a_scenario_chooses_the_rule():
    scenario = Scenario().changed({"reconstruction.alpha_rule": "evidence"})
    assert scenario.reconstruction.options().alpha_rule == "evidence"
    with pytest.raises(ValueError, match="alpha_rule"):
        Scenario().changed({"reconstruction.alpha_rule": "gcv"})
