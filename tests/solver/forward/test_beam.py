import numpy as np
import pytest

from solver import PlaneWave
from solver.forward import ElectricDipole, GaussianBeam
from solver.sphere import gauss_grid

POINTS = np.random.default_rng(0).normal(size=(12, 3))
AXIS = {"focus": (0.2, -0.1, 0.3), "direction": (0, 3, 4), "polarization": (2, 0.8j, -0.6j)}


def curls(wave, points, wavenumber, step=1e-5):
    slopes = [
        np.subtract(wave.fields(points + shift, wavenumber), wave.fields(points - shift, wavenumber))
        / (2 * step)
        for shift in step * np.eye(3)
    ]
    return sum(np.cross(axis, slope) for axis, slope in zip(np.eye(3), slopes, strict=True))


@pytest.mark.parametrize(
    "wave",
    [*(GaussianBeam(waist, **AXIS) for waist in (0.01, 0.6, 3, 1e6)), ElectricDipole((0, 4, 1), (1, 2j, 3))],
)
def test_maxwells_equations_hold(wave):
    electric, magnetic = wave.fields(POINTS, 2.0)
    assert curls(wave, POINTS, 2.0) == pytest.approx(np.array([2j * magnetic, -2j * electric]), abs=1e-8)


@pytest.mark.parametrize("waist", [1e-12, 0.01, 0.6, 3, 1e9])
def test_the_field_at_the_focus_is_the_unit_polarisation(waist):
    electric = GaussianBeam(waist, **AXIS).fields(np.array([AXIS["focus"]]), 2.0)[0][0]
    assert electric == pytest.approx(np.array(AXIS["polarization"]) / np.sqrt(5))


def test_a_wide_beam_is_a_plane_wave():
    beam, plane = GaussianBeam(1e5, direction=(0, 3, 4)), PlaneWave((0, 3, 4))
    assert np.array(beam.fields(POINTS, 2.0)) == pytest.approx(np.array(plane.fields(POINTS, 2.0)), abs=1e-4)


def test_a_beam_spreads_as_the_textbook_says_and_carries_its_power():
    beam, wavenumber = GaussianBeam(10.0), 6.0
    radii = np.linspace(0, 70, 2001)
    points = np.column_stack(
        [radii / np.sqrt(2), radii / np.sqrt(2), np.full_like(radii, 300)]
    )  # Rayleigh's range
    electric, magnetic = beam.fields(points, wavenumber)
    paraxial = np.exp(-(radii**2) / (100 * (1 + 1j))) / (1 + 1j) * np.exp(300j * wavenumber)
    assert electric[:, 0] == pytest.approx(paraxial, abs=1e-3)
    flux = np.trapezoid(2 * np.pi * radii * np.cross(electric, magnetic.conj()).real[:, 2], radii)
    assert beam.power(wavenumber) == pytest.approx(flux, rel=1e-5)


def test_an_electric_dipoles_far_field_is_the_limit_of_its_field():
    dipole, directions = ElectricDipole((0, 0.4, 1), (1, 2j, 3)), gauss_grid(2).points
    limit = dipole.fields(1e7 * directions, 2.0)[0] * 1e7 * np.exp(-2e7j)
    assert dipole.far_field(directions, 2.0) == pytest.approx(limit, abs=1e-6)
