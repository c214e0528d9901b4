"""The solver's knowledge of its own error, and its refusals."""

import numpy as np
import pytest

from benchmarks.error_family import random_problem, true_error
from solver import AccuracyWarning, Material, PlaneWave, PointSource, Scatterer, shapes
from solver.forward import convergence_study, point_source_error, t_matrix

BEAN, GLASS = shapes.bean(), Material(1.5)


def test_estimates_bound_the_true_error_over_a_seeded_family():
    ratios = []
    for seed in range(100):
        shape, material, wavenumber, wave = random_problem(seed)
        solution = Scatterer(shape, material, wavenumber, degree=4 + seed % 4, warn=False).solve(wave)
        ratios.append(true_error(solution, 13) / solution.error_estimate)
    assert max(ratios) < 3
    assert np.median(ratios) > 1 / 30


@pytest.mark.parametrize("seed", range(12))
def test_tolerance_is_met(seed):
    shape, material, wavenumber, wave = random_problem(seed)
    solution = Scatterer(shape, material, wavenumber, tol=1e-2).solve(wave)
    error = true_error(solution, solution.degree + 5)
    assert error <= 3 * solution.error_estimate
    assert max(error, solution.error_estimate) <= 1e-2


def test_a_missed_tolerance_is_reported():
    with pytest.warns(AccuracyWarning, match="1e-09 was not met.*degree 9"):
        scatterer = Scatterer(BEAN, GLASS, 2.0, tol=1e-9, max_degree=9)
    solution = scatterer.solve(PlaneWave())
    assert not scatterer.converged
    assert not solution.converged
    assert solution.error_estimate > 1e-9


def test_a_tolerance_below_rounding_error_ends_early():
    with pytest.warns(AccuracyWarning):
        assert Scatterer(shapes.sphere(), GLASS, 0.5, tol=1e-16).degree < 20


def test_ripples_finer_than_the_degree_are_not_overlooked():
    rippled = shapes.radial("1 + 0.01*cos(14*theta)")
    solution = Scatterer(rippled, GLASS, 0.5, degree=5).solve(PlaneWave())
    assert true_error(solution, 20) < 3 * solution.error_estimate


def test_convergence_study_falls_with_the_degree():
    rows = list(convergence_study(shapes.peanut(), GLASS, 1.0, PlaneWave(), degrees=(4, 8, 12)))
    assert rows[0].change is None
    assert rows[2].change < rows[1].change / 10
    assert rows[2].point_source_error < rows[0].point_source_error / 100
    assert rows[2].coefficient_decay[-1] < 0.01


def test_progress_can_cancel_the_assembly():
    fractions = []

    def cancel(stage, fraction):
        fractions.append(fraction)
        if fraction:
            raise InterruptedError(stage)

    with pytest.raises(InterruptedError, match="assembling degree 14"):
        Scatterer(BEAN, GLASS, 1.0, degree=14, progress=cancel)
    assert fractions[-1] < 1


def test_gain_must_be_asked_for():
    with pytest.raises(ValueError, match=r"sign convention.*\(1.5\+0.1j\)"):
        Material(1.5 - 0.1j)
    amplifying = Scatterer(shapes.sphere(), Material(1.5 - 0.1j, allow_gain=True), 1.0)
    assert amplifying.solve(PlaneWave()).cross_sections().absorption < 0


def small():
    return Scatterer(BEAN, GLASS, 1.0, degree=3)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (
            lambda: Scatterer(BEAN, GLASS, 1.0, degree=41, symmetry=False),
            "degree 41 is above the limit of 40",
        ),
        (lambda: Scatterer(BEAN, GLASS, 1.0, degree=57), "degree 57 is above the limit of 56"),
        (
            lambda: Scatterer(BEAN, GLASS, 1.0, degree=900, max_degree=900),
            r"GB of memory; degree \d+ is the most",
        ),
        (lambda: Scatterer(BEAN, GLASS, 500.0, symmetry=False), "κa ≤ 33.1 would fit.*two mirror planes"),
        (lambda: Scatterer(BEAN, GLASS, 500.0), "κa ≤ 48.3 would fit.*max_degree.*revolution"),
        (lambda: Scatterer(BEAN, GLASS, 1e300), "would fit"),
        (lambda: Scatterer(BEAN, Material(1e4), 1.0), "too short to integrate.*would fit"),
        (lambda: Scatterer(BEAN, Material(1e150), 1.0), "index"),
        (lambda: Scatterer(BEAN.scaled(1e-12), GLASS, 1.0), "same unit"),
        (lambda: Scatterer(BEAN, GLASS, -2), "wavenumber must be positive, not -2"),
        (lambda: Scatterer(BEAN, GLASS, 1.0, degree=2.5), "whole number.*2.5"),
        (lambda: Scatterer(BEAN, GLASS, 1.0, tol=0), "tol must be between"),
        (lambda: Scatterer(BEAN, 1.5, 1.0), r"Material\(index=1.5\)"),
        (lambda: Material(float("nan")), "index must be a finite number"),
        (lambda: Material(-1.5), "negative real part"),
        (lambda: Material(1.5, mu=0), "mu must not be 0"),
        (lambda: PlaneWave((0, 0, 1), (1, 0, 1)), r"perpendicular.*such as \[1.0, 0.0, 0.0\]"),
        (lambda: PlaneWave((0, 0, 0)), "points nowhere"),
        (lambda: PlaneWave((0, 0, 1), (0, 0, 0)), "not all zero"),
        (lambda: small().solve(PointSource((0, 0, 0))), "method='indirect'"),
        (lambda: small().solve(PlaneWave()).far_field([(1, 0)]), r"\(1, 2\)"),
        (lambda: small().solve(PlaneWave()).near_field([(0, 0, np.inf)]), "finite"),
        (lambda: small().solve(PlaneWave()).near_field([(0, 0, 0)], field="B"), "'E', 'H'"),
        (lambda: small().solve(PointSource((0, 0, 3))).cross_sections(), "PlaneWave only"),
        (lambda: point_source_error(small(), (0, 0, 3)), "inside"),
        (lambda: t_matrix(small(), centre=(500, 0, 0)), "centre inside the obstacle"),
    ],
)
def test_bad_input_is_refused_with_its_cause(attempt, cause):
    with pytest.raises(ValueError, match=cause):
        attempt()
