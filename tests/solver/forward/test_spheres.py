"""Spheres against miepython and treams."""

import miepython
import numpy as np
import pytest
from numpy.testing import assert_allclose

from solver import Material, PlaneWave, Scatterer, shapes
from solver.forward import MieSphere, monostatic_rcs, mueller_matrix, t_matrix
from solver.sphere import fibonacci_directions
from tests.solver.references import hard_spheres, miepython_far_field, relative_error, treams_far_field

DIRECTIONS = np.vstack([fibonacci_directions(40), [(0, 0, 1), (0, 0, -1)]])


def solve(index, size, mu=1, **accuracy):
    return Scatterer(shapes.sphere(size), Material(index, mu), 1.0, **accuracy).solve(PlaneWave())


@pytest.mark.parametrize(("index", "size"), [(1.5, 2.0), (1.33 + 0.2j, 3.0), (2.5, 0.7)])
def test_amplitudes_and_cross_sections_match_miepython(index, size):
    solution = solve(index, size, degree=14)
    assert_allclose(
        solution.far_field(DIRECTIONS), miepython_far_field(index, size, DIRECTIONS), rtol=0, atol=1e-10
    )
    extinction, scattering, _, asymmetry = miepython.efficiencies_mx(np.conj(index), size)
    for found in (solution.cross_sections(), MieSphere(size, Material(index), 1.0).cross_sections()):
        assert_allclose(found.efficiencies(), (extinction, scattering, extinction - scattering), atol=1e-9)
        assert found.asymmetry == pytest.approx(asymmetry, abs=1e-9)


@pytest.mark.parametrize(("index", "mu"), [(2, 2), (1.5 + 0.1j, 0.6 + 0.05j), (1, 3)])
def test_magnetic_spheres_match_treams(index, mu):
    expected = treams_far_field(index, mu, 1.5, DIRECTIONS)
    assert_allclose(solve(index, 1.5, mu, degree=12).far_field(DIRECTIONS), expected, rtol=0, atol=1e-10)
    assert_allclose(
        MieSphere(1.5, Material(index, mu), 1.0).far_field(PlaneWave(), DIRECTIONS), expected, atol=1e-12
    )


@pytest.mark.parametrize(("index", "size"), hard_spheres().values(), ids=hard_spheres())
def test_hard_cases_with_default_accuracy(index, size):
    solution = solve(index, size)
    error = relative_error(solution.far_field(DIRECTIONS), miepython_far_field(index, size, DIRECTIONS))
    assert error < 1e-6
    assert solution.converged


@pytest.mark.filterwarnings("error")
def test_index_one_scatters_nothing():
    solution = Scatterer(shapes.bean(), Material(1), 2.0).solve(PlaneWave())
    assert not solution.far_field(fibonacci_directions(2000)).any()
    assert solution.cross_sections().efficiencies() == (0, 0, 0)
    assert solution.error_estimate == 0
    points = np.array([(0, 0, 0.2), (0, 0, 1.0001), (0, 2, 0)])
    assert_allclose(solution.near_field(points, "scattered"), 0, atol=1e-5)


def test_mueller_matrix_and_radar_cross_section_match_miepython():
    scatterer, theta = solve(1.5 + 0.1j, 2.0, degree=12).scatterer, np.linspace(0, np.pi, 7)
    a, b = (
        1j * -miepython_far_field(1.5 + 0.1j, 2.0, np.c_[np.outer(np.sin(theta), plane), np.cos(theta)])
        for plane in np.eye(2)
    )
    s2, s1 = a[:, 0] * np.cos(theta) - a[:, 2] * np.sin(theta), b[:, 0]
    s11, s12 = (abs(s2) ** 2 + abs(s1) ** 2) / 2, (abs(s2) ** 2 - abs(s1) ** 2) / 2
    s33, s34, zero = (s2 * s1.conj()).real, (s2 * s1.conj()).imag, 0 * theta
    expected = [
        [s11, s12, zero, zero],
        [s12, s11, zero, zero],
        [zero, zero, s33, s34],
        [zero, zero, -s34, s33],
    ]
    assert_allclose(
        mueller_matrix(scatterer, (1, 2, 2), (0, 0, 1), theta), np.moveaxis(expected, 2, 0), atol=1e-9
    )
    backscatter = miepython.efficiencies_mx(1.5 - 0.1j, 2.0)[2] * np.pi * 4
    assert_allclose(monostatic_rcs(scatterer, [(1, 0, 0), (0.6, 0.8, 0)], (0, 0, 2)), backscatter)


def test_t_matrix_of_a_sphere_is_minus_its_mie_coefficients():
    scatterer = Scatterer(shapes.sphere(1.2).translated((0, 3, 1)), Material(1.6 + 0.1j), 1.0, degree=10)
    found = t_matrix(scatterer, degree=4, centre=(0, 3, 1))
    electric, magnetic = miepython.coefficients(1.6 - 0.1j, 1.2, n_pole=4)
    expected = -np.where(found.polarization == "electric", electric[found.l - 1], magnetic[found.l - 1])
    assert_allclose(found.matrix, np.diag(expected), atol=1e-11)
    assert found.m[:6].tolist() == [-1, -1, 0, 0, 1, 1]
    assert found.cross_sections().absorption == pytest.approx(
        scatterer.solve(PlaneWave()).cross_sections().absorption, rel=1e-5
    )
