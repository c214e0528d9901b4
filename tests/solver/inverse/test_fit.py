"""Fits of named parameters: their values, their errors and their verdicts."""

import threading
from multiprocessing.reduction import ForkingPickler

import numpy as np
import pytest

from solver import Material, shapes
from solver.forward import Body
from solver.inverse import Camera, Receivers, fit, fit_steps, fitted_data, reconstruct, rms_distance, simulate

FEW = Receivers(count=32)
TRUTH = {"radius": 0.8, "index": 1.5, "x": 0.2}
START = {"radius": 0.95, "index": 1.4, "x": 0.0}


def bead(radius, index=1.5, x=0.2, loss=0.0):
    return Body(shapes.sphere(radius).translated((x, 0, 0)), Material(index + 1j * loss))


def measure(bodies=None, wavenumber=2.0, **settings):
    settings = {"waves": 3, "receivers": FEW, "degree": 8} | settings
    return simulate(bodies or bead(**TRUTH), None, wavenumber, **settings)


def assert_within_errors(answer, truth):
    assert answer.success, answer.message
    for name, value in answer.values.items():
        assert abs(value - truth[name]) < 4 * answer.uncertainties[name] < 0.1 * abs(truth[name]), answer


@pytest.fixture(scope="module")
def data():
    return measure()


@pytest.fixture(scope="module")
def answer(data):
    return fit(bead, data, START)


def test_the_answer_is_whole(data, answer):
    assert_within_errors(answer, TRUTH)
    assert answer.residual == pytest.approx(0.01, rel=0.03)
    assert answer.correlations.diagonal() == pytest.approx(1)
    assert answer.correlations[0, 1] < -0.5  # A larger body makes up for a lower index.
    assert "radius  0.80" in str(answer)
    assert "±" in repr(answer)
    assert answer.to_pandas().loc["index", "value"] == answer.values["index"]
    sent = ForkingPickler.loads(ForkingPickler.dumps(answer))
    for each in (answer, sent):
        misfit = fitted_data(each, data).values - data.values
        assert data.norm(misfit) / data.norm() == pytest.approx(answer.residual)


def test_there_is_one_factorisation_for_each_iterate_and_none_for_a_parameter(data):
    stages = []
    answer = fit(bead, data, START, degree=7, progress=lambda *stage: stages.append(stage))
    assert 2 <= stages.count(("factorising degree 7", 1.0)) <= 2 * answer.number <= 12


@pytest.mark.parametrize("unit", [1e-9, 1e4])
def test_the_unit_of_length_does_not_matter(data, answer, unit):
    scaled = fit(bead, data.rescaled(unit), {"radius": 0.95 * unit, "index": 1.4, "x": 0.0})
    assert scaled.values["x"] / unit == pytest.approx(answer.values["x"], rel=1e-4)
    assert scaled.uncertainties["radius"] / unit == pytest.approx(answer.uncertainties["radius"], rel=1e-2)


def test_exact_data_give_many_digits():
    answer = fit(bead, measure(noise=0, degree=12), START)
    assert answer.success
    assert answer.values == pytest.approx(TRUTH, rel=1e-5)


def test_standard_errors_are_the_scatter_over_noise_that_grows_with_the_signal():
    exact = measure(kind="intensity", noise=0, waves=2, degree=4, wavenumber=1.0)
    noises = 1 + 0.02 * np.random.default_rng(0).normal(size=(24, len(exact), 1))
    answers = [
        fit(bead, exact.with_values(exact.values * each), {"radius": 0.8}, degree=4) for each in noises
    ]
    scores = [(each.values["radius"] - 0.8) / each.uncertainties["radius"] for each in answers]
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.3)


def test_a_hologram_with_its_contrast_and_background():
    data = measure(kind="hologram", receivers=Camera(pixels=24), distance=9.0, gain=0.7, noise=0.005)
    answer = fit(bead, data.with_values(1.1 * data.values), START)
    assert_within_errors(answer, TRUTH)
    assert (*answer.gains, answer.background) == pytest.approx((0.7, 1.1), rel=0.05)


def test_drift_and_outliers():
    settings = {"analyser": "theta", "gain": 1.3 * np.exp(0.5j), "drift": 0.1}
    clean, spoilt = (measure(outliers=share, **settings) for share in (0, 0.03))
    answer = fit(bead, spoilt, START, calibration="per_wave", robust=True)
    assert_within_errors(answer, TRUTH)
    assert answer.outliers == tuple(np.flatnonzero((clean.values != spoilt.values).any(axis=1)))
    assert np.mean(answer.gains) == pytest.approx(settings["gain"], rel=0.2)
    assert not fit(bead, spoilt, START, noise=0.01, starts=1).success


def test_a_monostatic_scan_of_a_conductor():
    def egg(a, c):
        return Body(shapes.ellipsoid(a, a, c), Material.conductor())

    data = measure(egg(0.5, 0.7), kind="rcs", waves=20, receivers=Receivers("monostatic"))
    assert_within_errors(fit(egg, data, {"a": 0.45, "c": 0.75}), {"a": 0.5, "c": 0.7})


def test_a_formulas_own_constant():
    def trefoil(depth):
        return Body(shapes.radial(f"0.8 + {depth!r}*sin(theta)^3*cos(3*phi)"), Material(1.5))

    assert_within_errors(fit(trefoil, measure(trefoil(0.15)), {"depth": 0.05}), {"depth": 0.15})


def test_a_core_in_its_shell():
    def coated(core, index):
        return [Body(shapes.sphere(core), Material(index)), Body(shapes.sphere(1), Material(1.3))]

    answer = fit(coated, measure(coated(0.5, 2.0), degree=6), {"core": 0.6, "index": 1.8}, degree=6)
    assert_within_errors(answer, {"core": 0.5, "index": 2.0})


def test_without_phases_the_position_is_undetermined_and_stays_put():
    def egg(radius, x):
        return Body(shapes.bean().scaled(radius).translated((x, 0, 0)), Material(1.5))

    answer = fit(egg, measure(egg(0.8, 0.2), kind="magnitude"), {"radius": 0.9, "x": 0.0})
    assert (answer.stop.reason, answer.undetermined) == ("undetermined", ("x",))
    assert answer.uncertainties["x"] == np.inf
    assert answer.values == pytest.approx({"radius": 0.8, "x": 0}, abs=0.02)
    assert "position" in answer.message


def test_parameters_that_act_only_together_or_not_at_all_are_undetermined(data):
    start = {"first": 0.4, "second": 0.5, "idle": 3.0, "index": 1.4}
    answer = fit(lambda first, second, idle, index: bead(first + second, index), data, start)
    assert answer.undetermined == ("first", "second", "idle")
    assert answer.values["index"] == pytest.approx(1.5, abs=4 * answer.uncertainties["index"])


def test_a_bound_that_holds_a_value_back_is_named(data):
    answer = fit(bead, data, {"radius": 0.95, "index": 1.4}, {"radius": (0.81, None)})
    assert (answer.stop.reason, answer.at_bounds) == ("bound", ("radius",))
    assert answer.values["radius"] == pytest.approx(0.81, abs=1e-3)


@pytest.mark.parametrize("loss", [0.0, 0.1])
def test_a_loss_needs_no_bound_to_stay_above_zero(loss):
    # This seed's noise favours a little gain.
    answer = fit(bead, measure(seed=4), {"radius": 0.9, "loss": loss})
    assert (answer.success, answer.values["loss"], answer.at_bounds) == (True, 0, ("loss",))


def test_a_model_that_refuses_to_go_on_is_quoted(data):
    def picky(radius):
        if radius < 0.85:
            raise ValueError("too small")
        return bead(radius)

    answer = fit(picky, data, {"radius": 0.95})
    assert not answer.success
    assert "too small" in answer.message


@pytest.mark.parametrize("noise", [None, 0.01])
def test_a_model_that_does_not_explain_the_data(noise):
    data = measure(Body(shapes.ellipsoid(1, 0.8, 0.6), Material(1.5)))
    answer = fit(bead, data, START, noise=noise, starts=1)
    assert answer.stop.reason == "misfit"
    assert "does not explain" in answer.message


def test_too_few_steps_and_too_low_a_degree_are_named(data):
    assert fit(bead, data, START, max_steps=1).stop.reason == "max_steps"
    assert fit(bead, data, START, degree=2).stop.reason == "resolution"


def test_several_starts_find_what_one_misses():
    data, bounds = measure(bead(0.8, x=2.5), wavenumber=3.0), {"x": (-4, 4)}
    assert not fit(lambda x: bead(0.8, x=x), data, {"x": -3.0}, bounds, starts=1).success
    answer = fit(lambda x: bead(0.8, x=x), data, {"x": -3.0}, bounds, starts=5)
    assert_within_errors(answer, {"x": 2.5})
    assert answer.attempt > 0


def test_spare_starts_are_tried_unasked_if_the_first_ends_in_a_false_minimum():
    data, start = measure(bead(1.0, 2.5), wavenumber=3.0, degree=10, kind="magnitude"), {"radius": 0.8}
    assert not fit(lambda radius: bead(radius, 2.5), data, start, starts=1).success
    assert_within_errors(fit(lambda radius: bead(radius, 2.5), data, start), {"radius": 1.0})


def test_iterates_come_live_and_can_be_left(data, answer):
    *iterates, last = fit_steps(bead, data, START)
    assert iterates[0].values == START
    assert [each.number for each in (*iterates, last)] == list(range(len(iterates) + 1))
    assert all(each.stop is None for each in iterates)
    assert last.values == answer.values
    steps = fit_steps(bead, data, START)
    next(steps)
    steps.close()
    for thread in threading.enumerate():
        if thread.name == "fit":
            thread.join(5)
            assert not thread.is_alive()
    with pytest.raises(ValueError, match="outside its bounds"):
        next(fit_steps(bead, data, START, {"x": (1, 2)}))


def test_a_fit_starts_a_reconstruction():
    truth = shapes.ellipsoid(0.9, 0.8, 0.7).translated((0.2, 0, 0))
    data = measure(Body(truth, Material(1.5)), waves=6)
    answer = fit(bead, data, {"radius": 0.9, "x": 0.0}, starts=1)
    first, *_, last = reconstruct(data, answer.material, 0.01, start=answer, shape_degree=4)
    assert first.residual == pytest.approx(answer.residual, rel=0.01)
    assert rms_distance(last.shape, truth) < 0.01


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"model": 3}, "function"),
        ({"model": lambda radius, index, x: shapes.sphere(radius)}, "must return a Body"),
        ({"data": [1]}, "Measurements"),
        ({"start": {}}, "number of parameters"),
        ({"start": [1.0, 2.0]}, "dict"),
        ({"start": {"size": 1.0}}, "model's arguments"),
        ({"start": {"radius": "1"}}, "start of radius"),
        ({"start": {"radius": -1.0}}, "positive"),
        ({"start": {"radius": 1e4}}, "too large"),
        ({"bounds": {"size": (0, 1)}}, "some of radius"),
        ({"bounds": {"x": 1}}, "pair"),
        ({"bounds": {"x": (0, 0)}}, "must rise"),
        ({"calibration": "all"}, "per_wave"),
        ({"noise": 2}, "share"),
        ({"starts": 0}, "starts"),
    ],
)
def test_bad_arguments_are_refused(data, arguments, words):
    with pytest.raises(ValueError, match=words):
        fit(**({"model": bead, "data": data, "start": START} | arguments))
