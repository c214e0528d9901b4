from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import miepython
import numpy as np
import pytest

from solver import Material, PlaneWave, Scatterer, shapes
from solver.forward import coarse_to_fine, sweep


def solve_sphere(radius):
    scatterer = Scatterer(shapes.sphere(radius), Material(1.5 + 0.1j), 1.0, degree=7)
    return scatterer.solve(PlaneWave((0, 0, 1), (1, 0, 0)))


@pytest.mark.parametrize("count", [1, 2, 3, 10, 41, 10_000])
def test_every_beginning_covers_the_range_evenly(count):
    order = coarse_to_fine(count)
    assert sorted(order) == list(range(count))
    for taken in {min(number, count) for number in (2, 5, 12, 100)} - {1}:
        assert np.diff(sorted(order[:taken])).max() <= 2 * count / (taken - 1) + 1


def test_a_sweep_of_spheres_follows_mie_theory_alone_and_on_threads():
    radii = np.linspace(0.2, 1.0, 5)
    alone = list(sweep(solve_sphere, radii))
    assert [point.value for point in alone[:3]] == pytest.approx([0.2, 1.0, 0.6])
    with ThreadPoolExecutor(2) as executor:
        threaded = list(sweep(solve_sphere, radii, executor=executor))
    assert len(threaded) == 5
    for point in alone + threaded:
        extinction, scattering, _, asymmetry = miepython.efficiencies_mx(1.5 - 0.1j, point.value)
        assert point.extinction / point.geometric == pytest.approx(extinction, rel=1e-6)
        assert point.scattering / point.geometric == pytest.approx(scattering, rel=1e-6)
        assert point.asymmetry == pytest.approx(asymmetry, abs=1e-6)


def test_finished_points_are_not_redone():
    radii, solved = np.linspace(0.2, 1.0, 5), []

    def solve(radius):
        solved.append(radius)
        return solve_sphere(radius)

    first = list(islice(sweep(solve, radii), 2))
    assert len(list(sweep(solve, radii, done=first))) == 3
    assert sorted(solved) == list(radii)


def test_closing_cancels_what_has_not_begun():
    solved = []
    with ThreadPoolExecutor(1) as executor:
        points = sweep(
            lambda r: solved.append(r) or solve_sphere(r), np.linspace(0.2, 1, 400), executor=executor
        )
        next(points)
        points.close()
    assert len(solved) < 100


@pytest.mark.parametrize(
    ("values", "cause"),
    [(np.ones(10_001), "10,000"), ([], "1 to"), ([1, np.nan], "finite"), ([[1]], "shape")],
)
def test_bad_values_are_refused_at_the_call(values, cause):
    with pytest.raises(ValueError, match=cause):
        sweep(solve_sphere, values)
