"""A dipole a tenth of a radius from a surface, against reciprocity and image theory."""

import numpy as np
import pytest

from solver import AccuracyWarning, Body, ElectricDipole, Material, PlaneWave, Scatterer, shapes

UP, MOMENT = np.array([0, 0, 1.0]), np.array([1, 0, 1.0])
GLASS = Body(shapes.sphere(), Material(1.5))
METAL = Body(shapes.sphere(0.5).translated(2 * UP), Material.conductor())


@pytest.mark.parametrize("bodies", [[GLASS], [GLASS, METAL]], ids=["alone", "in a gap"])
def test_the_far_field_meets_the_tolerance(bodies):
    scatterer, source = Scatterer.of(bodies, 1.0, tol=1e-4), ElectricDipole(1.1 * UP, MOMENT)
    solution = scatterer.solve(source)
    returning = Scatterer.of(bodies, 1.0, degree=24).solve(PlaneWave((-1, 0, 0), UP))
    expected = MOMENT @ returning.near_field(source.position, "scattered") / (4 * np.pi)
    assert solution.converged
    assert solution.far_field((1, 0, 0)) @ UP == pytest.approx(expected, rel=1e-4)
    assert scatterer.solve(source).degree == solution.degree


def test_the_field_deep_inside_needs_no_high_degree():
    source = ElectricDipole(1.1 * UP, MOMENT)
    solution = Scatterer(shapes.sphere(), Material(1.0), 1.0, degree=10).solve(source)
    inside, incident = (solution.near_field(-0.2 * UP, part) for part in ("total", "incident"))
    np.testing.assert_allclose(inside, incident, atol=1e-4 * abs(incident).max())


def test_the_force_is_that_between_a_dipole_and_its_image():
    wavenumber, distance, orders = 0.01, 1.3, np.arange(1, 200)
    scatterer = Scatterer.of(GLASS, wavenumber, tol=1e-6)
    force = scatterer.solve(ElectricDipole(distance * UP, UP)).force()
    images = orders * 1.25 / (orders * 3.25 + 1) * (orders + 1) ** 2 * (orders + 2)
    expected = (images / distance ** (2 * orders + 5)).sum() / (4 * np.pi * wavenumber**4)
    assert force[2] == pytest.approx(expected, rel=2e-3)


def test_a_force_that_the_limit_cuts_short_warns():
    solution = Scatterer.of(GLASS, 1.0, tol=1e-3, max_degree=16).solve(ElectricDipole(1.1 * UP, UP))
    with pytest.warns(AccuracyWarning, match="force still changed"):
        solution.force()


def test_unequal_degrees_are_all_named_when_one_is_too_low():
    assert "degrees [1, 8]" in Scatterer.of([GLASS, METAL], 1.0, degree=[1, 8], warn=False).shortfall


def test_a_force_that_vanishes_is_not_chased_to_the_limit():
    dimer = [Body(shapes.sphere().translated(side * UP), Material(1.5)) for side in (-1.6, 1.6)]
    scatterer = Scatterer.of(dimer, 0.1, tol=1e-3)
    solution = scatterer.solve(ElectricDipole((0, 0, 0), UP))
    assert np.linalg.norm(solution.force()) < 1e-6 * np.linalg.norm(solution.force(0))
    assert scatterer.nbytes < 1e7
