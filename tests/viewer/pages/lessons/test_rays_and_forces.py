"""Nanojets, rainbows and tweezers. The wave travels along x, with its field along z."""

import numpy as np
import pytest

from solver.forward import MieSphere
from tests.viewer.pages.lessons.claims import claim, power, scenario_of, solved


def intensity(scenario, points):
    return np.linalg.norm(solved(scenario).near_field(points), axis=1) ** 2


def focus(scenario):
    """How far along the axis the light is most intense, and that intensity."""
    x = np.arange(0.01, 2, 0.04)
    values = intensity(scenario, np.outer(x, (1, 0, 0)))
    return x[values.argmax()], values.max()


def ring(degrees, towards=(0, 1, 0)):
    """Directions at these scattering angles; by default in the plane of H."""
    angles = np.radians(degrees)
    return np.outer(np.cos(angles), (1, 0, 0)) + np.outer(np.sin(angles), towards)


def mie_power(scenario, directions):
    sphere = MieSphere(1, scenario.relative_material(), scenario.wavenumber)
    return np.linalg.norm(sphere.far_field(scenario.plane_wave(), directions), axis=1) ** 2


def bow(scenario):
    """The middle of the brightest ten degrees in the plane of H."""
    middles = np.arange(125, 160)
    return max(middles, key=lambda middle: mie_power(scenario, ring(middle + np.linspace(-5, 5, 21))).mean())


def piconewtons(scenario):
    return 1e12 * solved(scenario).force(power=scenario.power, medium_index=scenario.units.medium_index)


@claim("A photonic nanojet")
def test_a_photonic_nanojet(scenario):
    x, peak = focus(scenario)
    assert 1 < x < 1.15
    assert peak > 50
    y = np.linspace(0, 0.3, 31)
    across = intensity(scenario, np.outer(y, (0, 1, 0)) + np.array([x, 0, 0]))
    assert 2 * y[np.argmax(across < peak / 2)] / scenario.wavelength == pytest.approx(0.5, abs=0.07)


@claim("The focus moves inside")
def test_the_focus_moves_inside(scenario):
    assert focus(scenario)[0] < 0.9
    assert focus(scenario.changed({"material.index": 1.33}))[0] > focus(scenario_of("A photonic nanojet"))[0]


@claim("A rainbow appears")
def test_a_rainbow_appears(scenario):
    bright, dark = np.linspace(138, 146, 17), np.linspace(122, 130, 17)
    assert bow(scenario) == pytest.approx(142, abs=1.5)
    lobe = power(scenario, *ring(bright)).mean()
    assert lobe > 3 * power(scenario, *ring(dark)).mean()
    assert power(scenario, *ring(bright, (0, 0, 1))).mean() < lobe / 2


@claim("Why it has colours")
def test_why_it_has_colours(scenario):
    assert bow(scenario) - bow(scenario_of("A rainbow appears")) == pytest.approx(4, abs=1)


@claim("Light pushes")
def test_light_pushes(scenario):
    sections, force = solved(scenario).cross_sections(), solved(scenario).force()
    push = sections.extinction - sections.asymmetry * sections.scattering
    assert force == pytest.approx([push, 0, 0], abs=1e-3 * push)
    assert solved(scenario.changed({"material.index": 1.59 + 0.1j})).force()[0] > 2 * push


@claim("Drawn into the beam")
def test_drawn_into_the_beam(scenario):
    push, _, pull = piconewtons(scenario)
    assert pull > push > 0
    assert piconewtons(scenario.changed({"material.index": 1}))[2] < 0


@claim("A wide beam lets it go")
def test_a_wide_beam_lets_it_go(scenario):
    for distance in (0.2, 0.4, 1, 2, 4):
        assert piconewtons(scenario.changed({"wave.focus": [-distance, 0, 0]}))[0] > 0


@claim("A tight focus holds it")
def test_a_tight_focus_holds_it(scenario):
    assert piconewtons(scenario)[0] == pytest.approx(-0.5, abs=0.1)
    assert piconewtons(scenario.changed({"wave.focus": [0, 0, 0]}))[0] > 0
    assert all(piconewtons(scenario.changed({"wave.focus": [-0.1, 0.1, 0.1]}))[1:] > 0)
