"""The recurrences and closed forms that stand in for SciPy and for quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import jv, spherical_jn

from solver import shapes
from solver.sphere import fibonacci_directions, gauss_grid
from solver.sphere._bessel import bessel_sequence, spherical_bessel
from solver.sphere._first_moment import first_moment
from solver.sphere._tangential import synthesise


def test_spherical_bessel_functions_are_scipys():
    arguments = np.array([0, 1e-9, 0.3, np.pi, 4.493409457909064, 37.0, 400.0])
    expected = spherical_jn(np.arange(151)[:, None], arguments)
    assert_allclose(spherical_bessel(150, arguments), expected, rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize("argument", [1e-3 + 0j, 7 + 0.5j, 3 + 60j, 250 + 1j])
def test_a_sequence_is_proportional_to_the_bessel_functions(argument):
    found, expected = bessel_sequence(argument, 0.0, 40), jv(np.arange(40), argument)
    largest = abs(expected).argmax()
    assert_allclose(found / found[largest], expected / expected[largest], rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize("degree", [1, 7])
def test_the_first_moment_is_that_of_quadrature(degree):
    coefficients = np.random.default_rng(0).normal(size=(2, 2 * degree * (degree + 2))).view(complex)
    grid = gauss_grid(degree + 2)
    squares = (abs(synthesise(coefficients, grid)) ** 2).sum(axis=-1)
    assert_allclose(first_moment(coefficients, degree), grid.weights * squares @ grid.points, atol=1e-12)


def test_an_ellipsoids_harmonics_are_its_linear_map():
    directions = fibonacci_directions(20)
    assert_allclose(shapes.ellipsoid(1, 2, 3).series()(directions), directions * [1, 2, 3], atol=1e-14)
