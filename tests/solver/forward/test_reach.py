"""A search stops early only where its tolerance is out of reach."""

import numpy as np
import pytest

from solver import AccuracyWarning, Body, Material, PlaneWave, Scatterer, shapes
from solver.forward import Plan
from solver.forward.accuracy._reach import out_of_reach

ROD, GOLD, WAVENUMBER = shapes.capsule(60, 20), Material((0.13 + 4.06j) / 1.33), 2 * np.pi * 1.33 / 700


def test_a_gold_capsule_stops_early_and_names_a_tolerance_that_it_meets():
    with pytest.warns(AccuracyWarning, match="out of reach, but tol=") as caught:
        scatterer = Scatterer(ROD, GOLD, WAVENUMBER)
        solution = scatterer.solve(PlaneWave((1, 0, 0), (0, 0, 1)))
        solution.cross_sections()
    assert max(solution.degree, scatterer.degree) < 0.6 * scatterer.max_degree
    assert not scatterer.converged
    tol = caught[0].message.message.facts["within_reach"]
    assert scatterer.error_estimate < tol <= 2e-4
    assert Scatterer(ROD, GOLD, WAVENUMBER, tol=tol).converged


def gives_up(shape, degrees, errors, goal):
    plan, history = Plan.of(Body(shape, GOLD), WAVENUMBER), list(zip(degrees, errors, strict=True))
    return any(out_of_reach(plan, history[:count], goal) for count in range(1, len(history) + 1))


@pytest.mark.parametrize(
    ("degrees", "millionths"),
    [
        ([15, 18, 22, 27, 33, 41, 51, 56, 70, 87], [410, 69, 40, 28, 9.8, 5.3, 1.2, 6, 4.3, 3.5]),
        ([17, 21, 26, 32, 40, 50, 62, 77, 96], [82, 23, 9.3, 6.6, 3.1, 2.1, 3.2, 2.8, 2.6]),
        ([13, 16, 20, 25, 31, 38, 43, 53, 65, 81], [140, 29, 210, 14, 24, 2.5, 16, 3.5, 2.5, 1.5]),
    ],
)
def test_capsules_that_converge_at_their_next_degree_are_not_given_up(degrees, millionths):
    assert not gives_up(ROD, degrees, 1e-6 * np.array(millionths), 1e-6)


def test_a_steady_fall_is_given_up_only_if_it_is_too_slow():
    degrees = np.array([10, 13, 16, 20, 25, 31, 38, 47, 58, 72, 90])
    assert gives_up(ROD, degrees, degrees**-3.0, 1e-10)
    assert not gives_up(ROD, degrees, degrees**-3.0, 137**-3.0)
    assert not gives_up(ROD, degrees, np.exp(-0.2 * degrees), np.exp(-0.2 * 137))


def test_a_staircase_is_not_taken_for_a_power():
    errors = [7.1e-3, 1.2e-4, 1.8e-4, 5.6e-6, 6.6e-8, 1.7e-9]
    assert not gives_up(ROD, [22, 27, 33, 41, 51, 62], errors, 1e-14)


def test_errors_that_are_still_large_say_nothing():
    assert not gives_up(ROD, [5, 8, 11, 14, 17, 21], [40, 200, 10, 4, 4, 2], 1e-6)


def test_a_plateau_before_ripples_is_not_given_up():
    degrees, errors = [6, 9, 12, 15, 18, 22, 27], [1e-2, 1e-4, 9.9e-5, 9.8e-5, 9.7e-5, 9.6e-5, 9.5e-5]
    assert gives_up(shapes.ellipsoid(10, 10, 20), degrees, errors, 1e-8)
    assert not gives_up(shapes.radial("10 + 0.01*cos(40*theta)"), degrees, errors, 1e-8)


def dimer(index, gap):
    return [
        Body(shapes.sphere().translated((0, 0, side * (1 + gap / 2))), Material(index)) for side in (-1, 1)
    ]


def test_errors_above_one_give_no_rate():
    assert Scatterer.of(dimer(1.001, 0.02), 1e-7, tol=1e-2).converged


def test_lossy_metals_in_contact_are_given_up_only_if_they_fall_too_slowly():
    plan = Plan.of(dimer(2 + 2j, 0), 0.3)
    assert not out_of_reach(plan, [(16, 0.35), (20, 0.22)], 1e-2)
    assert out_of_reach(plan, [(16, 0.35), (20, 0.33)], 1e-2)
