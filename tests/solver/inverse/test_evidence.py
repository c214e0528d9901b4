import numpy as np
import pytest
from scipy.stats import multivariate_normal

from solver import Body, Material, reconstruct, shapes, simulate
from solver.inverse import Receivers, rms_distance
from solver.inverse.iteration._evidence import surprises
from solver.io import Result, Scenario, read_result, result_bytes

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
    assert last.number == early.number + 3
    assert "The evidence chooses s" in steps[-3].note
    assert rms_distance(steps[-3].shape, early.shape) < 1e-9
    assert rms_distance(last.shape, TRUTH) < 0.75 * rms_distance(early.shape, TRUTH)


@pytest.mark.parametrize("left", [1, 2, 3])
def test_a_resumed_run_ends_alike(data, steps, left):
    *_, last = reconstruct(data, MATERIAL, 0.02, alpha_rule="evidence", resume=steps[:-left])
    assert (last.number, last.stop) == (steps[-1].number, steps[-1].stop)


def test_a_result_file_keeps_what_the_evidence_chose(data, steps):
    stored = read_result(result_bytes(Result(Scenario(), data, tuple(steps[:-1])))).steps
    *_, last = reconstruct(data, MATERIAL, 0.02, alpha_rule="evidence", resume=stored)
    assert (last.number, last.stop) == (steps[-1].number, steps[-1].stop)


def test_a_sphere_keeps_its_size_though_the_evidence_allows_no_bumps():
    ball = simulate(shapes.sphere(0.8), MATERIAL, 1.5, noise=0.02, degree=7)
    *_, last = reconstruct(ball, MATERIAL, 0.02, alpha_rule="evidence", start=shapes.sphere(1))
    assert last.stop.reason == "evidence"
    assert rms_distance(last.shape, shapes.sphere(0.8)) < 0.005


def test_two_bodies_stay_in_place_when_the_smoothness_changes():
    truths = [
        shapes.sphere(0.7).translated((-1, 0, 0)),
        shapes.ellipsoid(0.4, 0.5, 0.6).translated((1, 0, 0)),
    ]
    pair = simulate([Body(each, MATERIAL) for each in truths], None, 1.5, noise=0.01, degree=7)
    start = [shapes.sphere(0.6).translated((x, 0.1, 0)) for x in (-1.1, 1.1)]
    run = list(reconstruct(pair, MATERIAL, 0.01, alpha_rule="evidence", start=start))
    assert run[-1].stop.reason == "evidence"
    tuned = next(step for step in run if "evidence" in step.note)
    assert tuned.residual == pytest.approx(run[tuned.number - 1].residual)
    for body, truth in zip(run[-1].bodies, truths, strict=True):
        assert rms_distance(body.shape, truth) < 0.01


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
