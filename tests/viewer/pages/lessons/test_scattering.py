from functools import cache

import numpy as np
import pytest

from solver.forward import MieSphere, convergence_study
from tests.viewer.pages.lessons.claims import (
    CENTRE,
    claim,
    power,
    scattering,
    scenario_of,
    solved,
    spectrum,
    strongest,
)


@cache
def errors_at_degrees_5_10_15(scenario):
    problem = scenario.shape(), scenario.relative_material(), scenario.wavenumber, scenario.plane_wave()
    return [row.point_source_error for row in convergence_study(*problem, degrees=(5, 10, 15))]


@claim("A small sphere is a dipole")
def test_a_small_sphere_is_a_dipole(scenario):
    assert scenario.wavelength / 2 == pytest.approx(30, rel=0.05)
    forward, backward, along_field, oblique = power(scenario, (0, 0, 1), (0, 0, -1), (1, 0, 0), (1, 1, 0))
    assert backward == pytest.approx(forward, rel=0.02)
    assert oblique == pytest.approx(forward / 2, rel=0.02)
    assert along_field < 1e-5 * forward


@claim("The fourth power")
def test_the_fourth_power(scenario):
    before = scenario_of("A small sphere is a dipole")
    assert scattering(scenario) / scattering(before) == pytest.approx(16, rel=0.01)
    assert scattering(scenario) == pytest.approx(8 * np.pi / 3 * 0.2**4 * (1.25 / 4.25) ** 2, rel=0.01)
    assert scattering(scenario.changed({"obstacle.size": 2})) / scattering(scenario) == pytest.approx(
        64, rel=0.02
    )


@claim("As large as the wavelength")
def test_as_large_as_the_wavelength(scenario):
    forward, backward = power(scenario, (0, 0, 1), (0, 0, -1))
    assert forward > 50 * backward
    assert strongest(scenario, [(0, 0, 0.9)]) > 2 * strongest(scenario, [(0, 0, -0.9)])


@claim("The whole curve")
def test_the_whole_curve(scenario):
    size = scenario.sweep_values()
    spheres = (MieSphere(1, scenario.relative_material(), wavenumber) for wavenumber in size)
    efficiency = np.array([sphere.cross_sections().extinction / np.pi for sphere in spheres])
    assert spectrum(scenario.changed({"sweep.points": 2}))[1] == pytest.approx(efficiency[[0, -1]], rel=1e-3)
    assert size[efficiency.argmax()] == pytest.approx(4.3, abs=0.15)
    assert 4 < efficiency.max() < 4.5
    crests = [efficiency[abs(size - middle) < 1.5].max() for middle in (4.3, 10.6, 16.7)]
    troughs = [efficiency[abs(size - middle) < 1.5].min() for middle in (7.5, 13.8)]
    assert crests[0] > crests[1] > crests[2] > 2.3 > 2 > max(troughs)
    assert efficiency[size > 6].mean() == pytest.approx(2.35, abs=0.15)


@claim("The field along a rod")
def test_the_field_along_a_rod(scenario):
    assert strongest(scenario, CENTRE) == pytest.approx(1 / (1 + 0.11 * 3), rel=0.1)


@claim("The field across it")
def test_the_field_across_it(scenario):
    assert strongest(scenario, CENTRE) < 0.5
    assert scattering(scenario) < scattering(scenario_of("The field along a rod")) / 3


@claim("A twisted body in left-handed light")
def test_a_twisted_body_in_left_handed_light(scenario):
    right = scenario.changed({"wave.polarization": "right"})
    assert 1.03 < scattering(scenario) / scattering(right) < 1.1
    mirrored = right.changed({"obstacle.formula": scenario.obstacle.formula.replace("+ 3*", "- 3*")})
    assert scattering(mirrored) == pytest.approx(scattering(scenario), rel=1e-3)


@claim("Each degree buys a fixed number of digits")
def test_each_degree_buys_a_fixed_number_of_digits(scenario):
    gains = -np.diff(np.log10(errors_at_degrees_5_10_15(scenario)))
    assert gains == pytest.approx([2.3, 2.3], abs=0.7)


@claim("The tetrahedron is slower")
def test_the_tetrahedron_is_slower(scenario):
    bean = errors_at_degrees_5_10_15(scenario_of("Each degree buys a fixed number of digits"))
    assert errors_at_degrees_5_10_15(scenario)[-1] > 200 * bean[-1]


@claim("Ask for an error, not for a degree")
def test_ask_for_an_error_not_for_a_degree(scenario):
    assert solved(scenario).error_estimate <= 1e-2
    assert solved(scenario).degree > solved(scenario.changed({"obstacle.kind": "bean"})).degree
