"""Symmetry is found however a body lies, and changes nothing but the cost."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from solver import Material, PointSource, Scatterer, shapes
from solver.forward import t_matrix
from solver.forward.operators._symmetry import symmetry_of
from solver.forward.studies._axial_t_matrix import axial_t_matrix
from solver.sphere import fibonacci_directions, gauss_grid, real_harmonics
from solver.sphere._rotation import Turn
from solver.sphere._series import HarmonicSeries

X, Y, Z = "sin(theta)*cos(phi)", "sin(theta)*sin(phi)", "cos(theta)"
ALONG = f"(({X} + 2*{Y} + 2*{Z})/3)"
TURN = Rotation.from_rotvec((0.3, -1.1, 0.7))
BODIES = {
    "sphere": (shapes.sphere(), "an axis"),
    "spheroid along x": (shapes.ellipsoid(1.3, 0.8, 0.8), "an axis"),
    "egg": (shapes.radial("1 + 0.15*cos(theta)^3"), "an axis"),
    "oblique pear": (shapes.radial(f"1 + 0.05*(5*{ALONG}^3 - 3*{ALONG})"), "an axis"),
    "ellipsoid": (shapes.ellipsoid(1, 0.9, 0.7), "three"),
    "sheared ellipsoid": (shapes.parametric(f"{X} + 0.3*{Z} + 5", f"0.9*{Y} + 0.1*{X}", Z), "three"),
    "cushion": (shapes.cushion(0.1), "three"),
    "bean": (shapes.bean(), "two"),
    "trefoil": (shapes.radial("1 + 0.1*sin(theta)^3*cos(3*phi - 0.4)"), "two"),
    "tetrahedron": (shapes.rounded_tetrahedron(), "two"),
    "wedge": (shapes.radial(f"1 + 0.1*{X}*{Y} + 0.1*{X}^3"), "one"),
    "lump": (shapes.radial(f"1 + 0.1*{X}*{Y} + 0.1*{X}^3 + 0.1*{Z}*{Y}"), "no"),
    "propeller": (shapes.radial("1 + 0.1*sin(theta)^3*cos(3*phi + cos(theta))"), "no"),
}


def reparametrised(shape):
    grid = gauss_grid(shape.series().degree)
    return shapes.HarmonicSurface(
        HarmonicSeries.fit(shape.series()(TURN.apply(grid.points.copy())), grid, grid.degree).coefficients
    )


@pytest.mark.parametrize("angles", [(0.3, 1.1, -2.0), (0.3, 0, 0.5), (0.3, np.pi, 0.5), (1, 1e-9, 2)])
def test_a_turn_of_the_coefficients_turns_the_function(angles):
    turn, points = Rotation.from_euler("ZYZ", angles), fibonacci_directions(9)
    coefficients = np.random.default_rng(0).normal(size=41**2)
    pulled = Turn(turn.as_matrix()).pull(coefficients)
    expected = real_harmonics(40, turn.apply(points)) @ coefficients
    assert_allclose(real_harmonics(40, points) @ pulled, expected, atol=1e-11)
    assert_allclose(Turn(turn.as_matrix()).push(pulled), coefficients, atol=1e-12)


@pytest.mark.parametrize("name", BODIES)
def test_symmetry_is_found_however_the_body_lies(name):
    shape, expected = BODIES[name]
    placings = [shape, shape.rotated(TURN).scaled(1e-6).translated((0, 3e-4, 0))]
    if name != "tetrahedron":
        placings.append(reparametrised(shape))
    assert [symmetry_of(each).name.startswith(expected) for each in placings] == [True] * len(placings)


def test_the_axis_is_given_in_space():
    axis = symmetry_of(BODIES["oblique pear"][0].rotated(TURN)).axis
    assert abs(axis @ TURN.apply(np.array([1, 2, 2]) / 3)) == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("flaw", [1e-3, 1e-6, 1e-9])
def test_a_nearly_symmetric_body_is_not_taken_for_symmetric(flaw):
    assert symmetry_of(shapes.ellipsoid(1, 1 + flaw, 2)).name == "three mirror planes"
    ripple = f"{flaw}*({X}*{Y} + {Z}^3 + {X}^7 + {Y}^5*{Z})"
    assert symmetry_of(shapes.radial(f"1 + 0.2*{Z}^2 + {ripple}")).name == "no symmetry"


@pytest.mark.parametrize("name", ["sphere", "egg", "ellipsoid", "bean", "wedge"])
@pytest.mark.parametrize(("degree", "wavenumber"), [(4, 1e-3), (7, 1.5)])
def test_blocks_solve_the_same_discrete_system(name, degree, wavenumber):
    shape, material = BODIES[name][0].rotated(TURN).translated((0.3, 0, 1)), Material(1.6 + 0.2j, mu=1.3)
    split, whole = (
        Scatterer(shape, material, wavenumber, degree, symmetry=on).system for on in (True, False)
    )
    jumps = np.random.default_rng(1).normal(size=(3, 1, 2, 2, 2 * degree * (degree + 2))).view(complex)
    assert split.factors.nbytes < 0.51 * whole.factors.nbytes
    assert_allclose(split.solve(jumps), whole.solve(jumps), atol=1e-11)
    assert_allclose(split.solve_indirect(jumps[0]), whole.solve_indirect(jumps[0]), atol=1e-11)


@pytest.mark.parametrize("name", ["spheroid along x", "oblique pear", "sheared ellipsoid", "trefoil"])
def test_fields_agree_with_and_without_symmetry(name):
    shape = BODIES[name][0].rotated(TURN).translated((0.3, 0, 1))
    directions = fibonacci_directions(3)
    polarizations = np.cross(directions, (1, 2j, 3))
    found = []
    for symmetry in (True, False):
        system = Scatterer(shape, Material(1.5), 1.2, 12, symmetry=symmetry).system
        incident = system.space.plane_wave_traces(directions, polarizations)
        incident[2] = system.space.incident([PointSource((0, 9, 0))])[0]
        sources = system.solve(incident) - incident
        receivers = fibonacci_directions(5), fibonacci_directions(200), gauss_grid(4)
        found.append(np.concatenate([system.space.far_field(sources, each) for each in receivers], axis=1))
    assert_allclose(*found, atol=1e-7)


def test_axial_t_matrix_is_the_general_one_order_by_order():
    problem = BODIES["egg"][0], Material(1.6 + 0.1j), 1.0, 8
    scatterer = Scatterer(*problem)
    whole = t_matrix(scatterer, 4, centre=symmetry_of(scatterer.shape).centre)
    for order, block in enumerate(axial_t_matrix(scatterer.system, 4)):
        kept, chosen = slice(2 * max(order - 1, 0), None), whole.m == order
        assert_allclose(block[kept, kept], whole.matrix[np.ix_(chosen, chosen)], atol=1e-12)
