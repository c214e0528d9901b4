"""Resonances, against the zeros of Mie's denominators and against spectra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import AAA
from scipy.optimize import curve_fit
from scipy.special import spherical_jn, spherical_yn

from solver import AccuracyWarning, Body, Material, PlaneWave, Scatterer, resonances, shapes
from solver.forward.studies.resonances import _contour
from solver.io import MATERIALS
from solver.sphere import gauss_grid
from tests.solver.forward.mie_poles import mie_poles

pytestmark = pytest.mark.filterwarnings("error::solver.AccuracyWarning")
BALL = Body(shapes.sphere(), Material(3.5))


def layers(radii, indices):
    materials = (Material.conductor() if index is None else Material(complex(index)) for index in indices)
    return list(map(Body, map(shapes.sphere, radii), materials))


def drude(wavenumber):
    """NumPy's root changes its sign between the real axis and the poles."""
    return [np.sqrt(1 - 1 / (wavenumber * (wavenumber + 0.01j)))]


@pytest.mark.parametrize("symmetry", [True, False])
def test_a_sphere_has_its_three_published_poles_and_no_others(symmetry):
    found = resonances(BALL, (0.7, 1.3), 4, symmetry=symmetry)
    expected = [0.854665556 - 0.037170104j, 1.209436877 - 0.121404209j, 1.242765067 - 0.013222403j]
    assert_allclose([mode.wavenumber for mode in found], expected, atol=1e-8, rtol=0)
    assert [mode.multiplicity for mode in found] == [3, 3, 5]
    assert found.converged


@pytest.mark.parametrize(
    ("radii", "indices", "window", "lowest_q", "highest"),
    [
        pytest.param([1], [3.5], (0.7, 1.25), 0.55, 4, id="false poles, and poles that hide each other"),
        pytest.param([1], [2], (12, 12.6), 1e5, 22, id="whispering gallery"),
        pytest.param([1], [None], (0.7, 2), 0.8, 4, id="conductor"),
        pytest.param([0.5, 1], [None, 3 + 0.05j], (1.3, 1.6), 3, 4, id="coated conductor"),
        pytest.param([0.5, 1], lambda k: [None, *drude(k)], (0.5, 0.6), 5, 3, id="conductor in a metal"),
        pytest.param([1], drude, (0.4, 0.63), 5, 5, id="plasmons"),
    ],
)
def test_the_poles_are_those_of_mie_theory(radii, indices, window, lowest_q, highest):
    bodies = (lambda k: layers(radii, indices(k))) if callable(indices) else layers(radii, indices)
    found, expected = (
        resonances(bodies, window, lowest_q),
        mie_poles(radii, indices, window, lowest_q, highest),
    )
    assert expected
    assert [mode.multiplicity for mode in found] == [count for _, count in expected]
    for mode, (pole, _) in zip(found, expected, strict=True):
        assert abs(mode.wavenumber / pole - 1) < 3 * mode.error_estimate < 3e-6
        assert mode.wavenumber.imag == pytest.approx(pole.imag, rel=1e-3)
    assert lowest_q < 1e5 or max(mode.quality for mode in found) > 1e6


def test_a_turned_ellipsoid_has_the_poles_of_another_solver():
    shape = shapes.ellipsoid(1, 0.85, 0.7).rotated((1, 2, 3), 0.8).translated((3, 0, -2))
    found = resonances(Body(shape, Material(3.5)), (0.918, 1.182), 6)
    expected = [0.987731279 - 0.044056678j, 1.040844866 - 0.047620585j, 1.062610028 - 0.047550432j]
    assert_allclose([mode.wavenumber for mode in found], expected, rtol=1e-7)


def test_a_pole_on_the_edge_between_two_contours_is_given_once():
    pole = 0.8546655559017756
    assert [mode.multiplicity for mode in resonances(BALL, (pole - 0.3, pole + 0.3), 6)] == [3]


def test_a_magnetic_dipole_rings_as_bessel_and_hankel_functions():
    (mode,) = resonances(BALL, (0.8, 0.9), 6)
    radii, grid = np.array([0.3, 0.9, 1.2, 3]), gauss_grid(2)
    x = mode.wavenumber * radii
    inside = spherical_jn(1, 3.5 * x) / spherical_jn(1, 3.5 * mode.wavenumber)
    hankel = [spherical_jn(1, each) + 1j * spherical_yn(1, each) for each in (x, mode.wavenumber)]
    profile, axes = np.where(radii < 1, inside, hankel[0] / hankel[1]), []
    for member in range(3):
        surface = mode.surface_fields(grid.points, member=member).electric
        found = mode.near_field(radii[:, None, None] * grid.points, member=member)
        assert_allclose(found, profile[:, None, None] * surface, atol=1e-6)
        axes.append(grid.weights @ np.cross(grid.points, surface) * 3 / (8 * np.pi))
    assert_allclose(np.linalg.norm(axes, axis=1), 1, atol=0.02)
    assert abs(np.linalg.det(axes)) > 0.5


def test_a_gold_spheroids_pole_is_the_peak_of_its_absorption():
    gold, rod = MATERIALS["gold"].dispersion, shapes.ellipsoid(10, 10, 30)
    continued, unit = gold.continued(0.6, 0.8), 2 * np.pi * 1.33

    def bodies(wavenumber):
        return Body(rod, Material(continued.index(unit / wavenumber / 1000) / 1.33))

    (mode,) = resonances(bodies, (unit / 800, unit / 600), 5, tol=1e-4)
    wavenumbers = mode.wavenumber.real + mode.wavenumber.imag * np.linspace(-2, 2, 9)
    absorbed = [
        Scatterer(rod, Material(gold.index(unit / each / 1000) / 1.33), each, tol=1e-4)
        .solve(PlaneWave((1, 0, 0), (0, 0, 1)))
        .cross_sections()
        .absorption
        for each in wavenumbers
    ]

    def line(k, peak, width, height, tilt):
        return (height + tilt * (k - peak)) / (1 + ((k - peak) / width) ** 2)

    peak, width, *_ = curve_fit(line, 100 * wavenumbers, absorbed, (1.2, 0.03, max(absorbed), 0))[0] / 100
    assert peak == pytest.approx(mode.wavenumber.real, rel=1e-3)
    assert width == pytest.approx(-mode.wavenumber.imag, rel=0.03)


def test_the_poles_of_two_spheres_are_those_of_their_spectrum():
    pair = [Body(shapes.sphere().translated((0, 0, z)), Material(3.5)) for z in (-1.5, 1.5)]
    found = resonances(pair, (0.75, 0.95), 4, tol=1e-4)
    assert sorted(mode.multiplicity for mode in found) == [1, 1, 2, 2]
    wavenumbers, wave = np.linspace(0.7, 1, 24), PlaneWave((0.6, 0, 0.8), (0.8, 1, -0.6))
    amplitudes = [
        Scatterer.of(pair, each, 8).solve(wave).far_field((0.48, 0.6, 0.64))[0] for each in wavenumbers
    ]
    poles = AAA(wavenumbers, amplitudes, rtol=1e-11).poles()
    assert all(abs(poles - mode.wavenumber).min() < 1e-4 for mode in found)


def test_it_says_where_plasmons_crowd():
    with pytest.warns(AccuracyWarning, match="crowd without end"):
        found = resonances(lambda k: layers([1], drude(k)), (0.69, 0.72), 10)
    assert not found.converged


def test_a_plasmon_of_degree_three_is_given_in_the_crowd_though_it_mixes_with_a_higher_one():
    gold, per_um = MATERIALS["gold"].dispersion.continued(0.45, 0.9), 1.33 * 2 * np.pi

    def rod(wavenumber):
        return Body(shapes.ellipsoid(0.01, 0.01, 0.03), Material(gold.index(per_um / wavenumber) / 1.33))

    # Quasi-statically, the pair of degree 3 and order 1 lies at 528.2 nm.
    found = resonances(rod, (per_um / 0.533, per_um / 0.524), 5.5, degree=8, warn=False)
    assert [mode.multiplicity for mode in found if abs(per_um / mode.wavenumber.real - 0.5283) < 3e-4] == [2]
    assert any("crowd" in each for each in found.shortfalls)


@pytest.mark.parametrize(("window", "degree"), [((2.5, 2.6), 3), ((1.2, 1.3), 1)])
def test_it_says_when_the_degree_lacks_modes(window, degree):
    found = resonances(BALL, window, 30, degree=degree, warn=False)
    assert f"degree {degree} is too low" in found.shortfalls[0]


@pytest.mark.parametrize("edge", [1.24199, 1.24227])
def test_a_close_multiplet_on_the_edge_between_two_contours_keeps_its_members(edge):
    nearly_round = Body(shapes.ellipsoid(1, 1.0004, 1.0008), Material(3.5))
    found = resonances(nearly_round, (edge - 0.4, edge + 0.4), 20, degree=3, warn=False)
    found = [mode for mode in found if abs(mode.wavenumber.real - edge) < 0.01]
    assert sum(mode.multiplicity for mode in found) == 5
    for pole in resonances(nearly_round, (1.24, 1.245), 20):
        assert any(abs(mode.wavenumber / pole.wavenumber - 1) < mode.error_estimate for mode in found)


def test_the_determinant_tells_of_a_pole_that_the_moments_miss(monkeypatch):
    monkeypatch.setattr(_contour, "_FAINTEST", np.inf)
    with pytest.warns(AccuracyWarning, match="could not account"):
        assert resonances(BALL, (0.85, 0.86), 10) == []


@pytest.mark.parametrize(
    ("bodies", "window", "cause"),
    [
        (BALL, 1, "two wavenumbers"),
        (BALL, (1, 1), "two different ends"),
        (BALL, (0, 1), "must be positive"),
        (BALL, (1, 60), "contours"),
        (lambda k: Body(shapes.sphere(), Material(3 + k.real)), (1, 2), "not analytic"),
        (
            lambda k: Body(shapes.sphere(), Material(MATERIALS["gold"].dispersion.index(k))),
            (1, 1.5),
            "continued",
        ),
        (lambda k: Body(shapes.sphere(1 / k.real), Material(3)), (1, 2), "the same shapes"),
    ],
)
def test_what_cannot_be_searched_is_refused(bodies, window, cause):
    with pytest.raises(ValueError, match=cause):
        resonances(bodies, window)
