"""Bodies of revolution beyond the degrees of a dense matrix. benchmarks/large_bodies.py has larger ones."""

import json

import pytest

from benchmarks.large_bodies import BROADSIDE, REFERENCES, SPHEROIDS, error_over_estimate, reference_error
from solver import Material, Scatterer, shapes
from solver.forward import MAX_DEGREE, TooLarge, highest_degree, memory_limit, peak_memory


@pytest.mark.parametrize("case", [0, 1], ids=["10:1 rod", "spheroid at κc = 50"])
def test_independent_implementation(case):
    assert reference_error(json.loads(REFERENCES.read_text())[case]) < 1e-6


def test_extinction_of_a_large_oblate_spheroid():
    across, along, index, extinction = SPHEROIDS[2]
    scatterer = Scatterer(shapes.ellipsoid(across, across, along), Material(index), 1.0, tol=1e-6)
    assert scatterer.solve(BROADSIDE).cross_sections().extinction == pytest.approx(extinction, rel=1e-6)


@pytest.mark.parametrize("seed", [2, 4, 5, 7])
def test_the_estimate_bounds_the_error(seed):
    assert error_over_estimate(seed) < 3


def test_symmetry_buys_degrees_with_the_same_memory():
    lump = shapes.radial("1 + 0.1*sin(theta)^3*cos(3*phi + cos(theta))")
    bodies = lump, shapes.bean(), shapes.peanut(), shapes.sphere()
    limits = [highest_degree(shape) for shape in bodies]
    assert limits[0] == highest_degree(shapes.sphere(), symmetry=False) == MAX_DEGREE
    assert limits == sorted(set(limits))
    assert limits[-1] > 120
    assert max(map(peak_memory, limits, bodies)) <= peak_memory(MAX_DEGREE)


def test_the_size_that_a_refusal_offers_is_accepted():
    with pytest.raises(TooLarge) as refusal:
        Scatterer(shapes.sphere(3), Material(1.33), 100.0)
    radius = float(str(refusal.value).partition("a radius up to ")[2].split(". ")[0])
    assert radius == pytest.approx(3 * refusal.value.scale, rel=0.01)
    assert Scatterer(shapes.sphere(radius), Material(1.33), 100.0, degree=2, warn=False).degree == 2


def test_a_memory_limit_holds_for_every_system():
    taken = []
    with memory_limit(peak_memory(9, shapes.bean()), before=taken.append):
        with pytest.raises(ValueError, match="degree 120 needs"):
            Scatterer(shapes.bean(), Material(1.5), 1.0, degree=120, max_degree=120)
        assert Scatterer(shapes.bean(), Material(1.5), 1.0, degree=8).error_estimate < 1e-2
    assert len(taken) == 2
    assert max(taken) <= peak_memory(9, shapes.bean())
