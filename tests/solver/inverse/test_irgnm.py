"""The plain iteration on any operator, receivers close to a surface, and what ends an inversion early."""

import numpy as np
import pytest

from solver import AccuracyWarning, Body, Material, fit, reconstruct, shapes, simulate
from solver.forward import memory_limit, peak_memory
from solver.inverse import Operator, Receivers, irgnm, rms_distance
from solver.inverse.safeguards import _course
from solver.machine._memory import NotEnoughMemory

GLASS, TRUTH = Material(1.5), shapes.ellipsoid(1.15, 0.9, 1)


def bead(radius, index=1.5):
    return Body(shapes.sphere(radius), Material(index))


class Linear:
    def __init__(self):
        random = np.random.default_rng(0)
        self.matrix, self.observed, self.size = random.normal(size=(9, 4)), random.normal(size=9), 4

    def linearize(self, x):
        return self.matrix @ x, self.matrix


@pytest.mark.parametrize("most_entries", [0, 100], ids=["conjugate gradients", "explicit"])
def test_on_a_linear_operator_each_iterate_is_tikhonovs(most_entries, monkeypatch):
    monkeypatch.setattr("solver.inverse.iteration._normal_equations._MOST_ENTRIES", most_entries)
    F, alphas, start = Linear(), [4.0, 1.0, 0.1], np.arange(4.0)
    first, *others = irgnm(F, alphas[:2], start)
    others += list(irgnm(F, alphas[2:], others[-1]))[1:]
    assert first.residual == pytest.approx(np.linalg.norm(F.matrix @ start - F.observed))
    for alpha, iterate in zip(alphas, others, strict=True):
        normal = F.matrix.T @ F.matrix + alpha * np.eye(4)
        assert iterate.x == pytest.approx(np.linalg.solve(normal, F.matrix.T @ F.observed + alpha * start))


def test_it_recovers_a_shape_and_is_the_loop_of_reconstruct(monkeypatch):
    data = simulate(TRUTH, GLASS, 1.5, noise=0.005, degree=8)
    F = Operator(data, GLASS, shapes.sphere(), degree=7, shape_degree=4)
    last = next(each for each in irgnm(F, 1e-2 * 0.5 ** np.arange(20)) if each.residual < 0.0055)
    assert rms_distance(F.shape(last.x), TRUTH) < 0.005
    calls = []
    monkeypatch.setattr(_course, "irgnm", lambda *given: calls.append(1) or irgnm(*given))
    assert len(list(reconstruct(data, GLASS, 0.005, max_steps=2))) == 3
    assert calls == [1]


@pytest.mark.parametrize(
    ("given", "cause"),
    [((3, [1]), "F must be"), ((Linear(), [-1]), "each α"), ((Linear(), [1], [0]), "4 finite")],
)
def test_bad_arguments_are_named(given, cause):
    with pytest.raises(ValueError, match=cause):
        list(irgnm(*given))


@pytest.mark.parametrize("distance", [1.3, 1.15, 1.05, 1.002])
def test_receivers_close_to_the_surface(distance):
    data = simulate(
        bead(1), wavenumber=1.5, waves=2, noise=0, receivers=Receivers(count=18), distance=distance, degree=12
    )
    F = Operator(data, GLASS, shapes.sphere(), shape_degree=1)
    value, derivative = F.linearize(np.zeros(F.size))
    assert np.linalg.norm(value - F.observed) < 1e-7
    step = 1e-5 * np.arange(1, 5)
    difference = (F(step) - F(-step)) / 2
    for product in (derivative @ step, (derivative @ np.eye(F.size)) @ step):
        assert np.linalg.norm(product - difference) < 1e-5 * np.linalg.norm(difference)


def test_a_fit_with_close_sources_and_receivers_stays_at_the_truth():
    data = simulate(
        bead(1),
        wavenumber=1.5,
        waves=2,
        noise=1e-3,
        receivers=Receivers(count=30),
        distance=1.05,
        source_distance=2.0,
    )
    answer = fit(bead, data, start={"radius": 1.0, "index": 1.5}, noise=1e-3)
    assert answer.success
    assert list(answer.values.values()) == pytest.approx([1, 1.5], abs=1e-3)


def test_a_fit_passes_on_what_its_progress_raises():
    data, solves = simulate(bead(1), wavenumber=1.0, degree=6), []

    def progress(stage, fraction):
        solves.extend([stage] * (stage.startswith("factorising") and fraction == 1))
        if len(solves) == 2:
            solves.append(stage)
            raise ValueError("enough")

    with pytest.raises(ValueError, match="enough"):
        fit(bead, data, start={"radius": 1.2}, progress=progress)


def test_a_fit_that_meets_the_memory_limit_keeps_its_answer():
    def bean(size):
        return Body(shapes.bean().scaled(size), GLASS)

    data, needs = (
        simulate(bean(1), wavenumber=1.0, waves=2, noise=1e-6, degree=22, receivers=Receivers(count=18)),
        [],
    )
    with memory_limit(np.inf, before=needs.append):
        unlimited = fit(bean, data, start={"size": 1.05}, starts=1)
    with memory_limit(max(needs) / 1.5):
        answer = fit(bean, data, start={"size": 1.05}, starts=1)
    assert answer.degree < unlimited.degree
    assert answer.values["size"] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("wavenumbers", "waves", "receivers", "settings"),
    [(np.linspace(1, 2, 16), 1, 8, {"solver_degree": 40}), (1.0, 50, 19_000, {})],
    ids=["wavenumbers", "samples"],
)
def test_all_that_a_run_would_hold_is_counted_before_it_starts(wavenumbers, waves, receivers, settings):
    data = simulate(bead(1), None, wavenumbers, waves, degree=4, receivers=Receivers(count=receivers))
    with memory_limit(2e9), pytest.raises(ValueError, match=r"GB of memory.*Use fewer wavenumbers"):
        reconstruct(data, GLASS, 0.01, **settings)


def test_a_source_and_receivers_that_are_both_close_raise_the_degree():
    set_up = {
        "wavenumber": 1.3,
        "waves": 2,
        "receivers": Receivers(count=18),
        "distance": 1.2,
        "source_distance": 1.25,
    }
    data = simulate(bead(1), noise=0.005, **set_up)
    answer = fit(bead, data, start={"radius": 1.0, "index": 1.5}, noise=0.005, starts=1)
    assert answer.success
    assert list(answer.values.values()) == pytest.approx([1, 1.5], abs=0.01)
    with pytest.warns(AccuracyWarning, match="both close"):
        Operator(data, GLASS, shapes.sphere())
    with pytest.warns(AccuracyWarning, match="too low for the near field"):
        simulate(bead(1), degree=8, **set_up)


def test_a_fit_needs_no_more_than_its_first_count_and_says_when_memory_cuts_it_short():
    def bean(size):
        return Body(shapes.bean().scaled(size), GLASS)

    def starved(size):
        if abs(size - 1.3) > 0.01:
            raise NotEnoughMemory("it needs 9 GB of memory.")
        return bean(size)

    data = simulate(bean(1), None, 1.0, noise=1e-3, degree=10)
    settings = {"start": {"size": 1.3}, "noise": 1e-3, "degree": 10, "starts": 1}
    with memory_limit(1.01 * peak_memory(10, shapes.bean())):
        assert fit(bean, data, **settings).success
    answer = fit(starved, data, **settings)
    assert answer.stop.reason == "resolution"
    assert answer.message.startswith("The fit was cut short, since it needs 9 GB")


def test_a_simulation_is_counted_too():
    with memory_limit(5e8), pytest.raises(ValueError, match=r"simulating 950,"):
        simulate(bead(1), None, 1.0, 50, receivers=Receivers(count=19_000))
