"""The shapes of real particles, and the surface of a coating, against closed forms."""

import numpy as np
import pytest
from scipy.special import beta

from solver import Material, PlaneWave, Scatterer, shapes
from solver.sphere import fibonacci_directions

DIRECTIONS = fibonacci_directions(200)


@pytest.mark.parametrize(("p", "q"), [(2, 2), (4, 4), (2, 8), (6, 2), (3.5, 5), (20, 20)])
def test_a_superellipsoid_has_its_equation_and_its_volume(p, q):
    shape = shapes.superellipsoid(1, 2, 3, p, q)
    x, y, z = np.abs(shape.points(DIRECTIONS) / (1, 2, 3)).T
    assert (x**p + y**p) ** (q / p) + z**q == pytest.approx(1)
    assert shape.volume == pytest.approx(
        6 * 4 / (p * q) * beta(1 / p, 1 / p) * beta(1 / q, 2 / q + 1), rel=1e-4
    )
    assert (np.sum(shape.normals(DIRECTIONS) * shape.points(DIRECTIONS), axis=1) > 0).all()


@pytest.mark.parametrize("length", [2, 3, 12])
def test_a_capsule_lies_at_its_radius_from_a_segment(length):
    shape, places = shapes.capsule(length, 2), np.vstack([DIRECTIONS, np.eye(3), -np.eye(3)])
    points = shape.points(places)
    outward = points - np.clip(points, (0, 0, 1 - length / 2), (0, 0, length / 2 - 1))
    assert shape.normals(places) == pytest.approx(outward, abs=1e-6)
    assert shape.volume == pytest.approx(np.pi * (length - 2 + 4 / 3), rel=1e-4)


def test_the_red_blood_cell_is_evans_and_fungs():
    assert (shapes.red_blood_cell().volume, shapes.red_blood_cell().area) == pytest.approx(
        (94, 135), rel=0.01
    )
    assert shapes.red_blood_cell(7820).radius([(0, 0, 1), (1, 0, 0)]) == pytest.approx([405, 3910])


@pytest.mark.parametrize("exponents", [(6, 6), (2, 8)])
def test_rounded_boxes_and_cylinders_converge_quickly(exponents):
    shape, wave = shapes.superellipsoid(1, 1, 1, *exponents), PlaneWave((0.6, 0, 0.8), (0.8, 0, -0.6))
    coarse, fine = (
        Scatterer(shape, Material(1.6), 1.5, degree=n).solve(wave).far_field(DIRECTIONS) for n in (13, 18)
    )
    assert np.linalg.norm(coarse - fine) < 4e-5 * np.linalg.norm(fine)


def test_an_offset_has_steiners_volume():
    # A prolate spheroid of semi-axes 1, 1 and 2 has this integral of the mean curvature.
    core, curvature = shapes.ellipsoid(1, 1, 2), 2 * np.pi * (2 + np.arccosh(2) / np.sqrt(3))
    expected = core.volume + 0.3 * core.area + 0.3**2 * curvature + 0.3**3 * 4 * np.pi / 3
    assert shapes.offset(core, 0.3).volume == pytest.approx(expected, rel=1e-9)


def test_an_offset_folds_at_the_radius_of_the_hollow():
    # At its poles, r = 1 − 0.3·cos 2θ curves inwards with the radius r²/(r″ − r) = 0.98.
    dimpled = shapes.radial("1 - a cos(2θ)", {"a": 0.3})
    assert shapes.offset(dimpled, 0.9).volume > dimpled.volume
    with pytest.raises(ValueError, match=r"thinner than 0\.9[89]"):
        shapes.offset(dimpled, 1)


@pytest.mark.parametrize("name", ["theta", "sin", "e", "2a", "a|b", ""])
def test_a_constant_needs_a_name_of_its_own(name):
    with pytest.raises(shapes.FormulaError, match="cannot name a constant"):
        shapes.radial("1", {name: 1})


def test_constants_are_told_from_functions_and_survive_in_a_suggestion():
    shape = shapes.radial("R0 + 2a cos(θ) + acos(a) - s", {"R0": 2, "a": 0.25, "s": np.arccos(0.25)})
    assert shape.radius([(0, 0, 1)]) == pytest.approx([2.5])
    with pytest.raises(shapes.FormulaError) as refusal:
        shapes.radial("1 + a*cos(2*phi)", {"a": 0.2})
    assert refusal.value.suggestion == "1 + a*sin(theta)^2*cos(2*phi)"
