import numpy as np
import pytest

from solver.io import power_routes
from tests.viewer.pages.lessons.claims import claim, scattering, solved, spectrum


def routes(scenario):
    return power_routes(scenario, solved(scenario))


def downward_share(scenario):
    return routes(scenario)["downward"] / scattering(scenario)


@claim("The glass takes the light")
def test_most_goes_into_the_glass(scenario):
    assert 0.77 < downward_share(scenario) < 0.8
    assert downward_share(scenario.changed({"substrate.material.index": 1})) == pytest.approx(0.5, abs=0.03)
    assert downward_share(scenario.with_height(200)) < 0.5


@claim("Dark at half a wavelength")
@pytest.mark.parametrize(("wavelength", "dark"), [(600, 260), (400, 160)])
def test_it_vanishes_in_a_node(scenario, wavelength, dark):
    scenario = scenario.changed({"wave.wavelength": wavelength, "sweep.stop": 300, "sweep.points": 16})
    heights, efficiencies = spectrum(scenario)
    assert heights[efficiencies.argmin()] == dark
    assert efficiencies.min() < 0.01 * efficiencies.max()
    assert efficiencies.max() * np.pi * 40**2 > 4 * scattering(scenario.without_substrate())


@claim("Lit by a wave that is not let out")
def test_an_evanescent_wave_lights_what_is_close(scenario):
    def ratio(scenario, high, low):
        return scattering(scenario.with_height(high)) / scattering(scenario.with_height(low))

    assert 1 / ratio(scenario, 200, 100) == pytest.approx(6, abs=0.4)
    assert ratio(scenario, 200, 0) == pytest.approx(0.02, abs=0.004)
    assert ratio(scenario.changed({"wave.theta_deg": 30}), 200, 0) == pytest.approx(2 / 3, abs=0.03)


@claim("A film that shows it, or hides it")
def test_the_film_sets_the_brightness(scenario):
    found = {depth: routes(scenario.at(depth)) for depth in (10, 70, 80, 90, 130, 170, 250)}
    assert found[70]["collected_above"] > 100 * found[170]["collected_above"]
    assert all(each["guided"] > each["upward"] for each in found.values())


@claim("Gold meets its image")
def test_the_mirror_reddens_the_peak(scenario):
    def peak(scenario, start):
        near = {"sweep.start": start, "sweep.stop": start + 40, "sweep.points": 5, "accuracy.tol": 1e-2}
        wavelengths, efficiencies = spectrum(scenario.changed(near))
        return wavelengths[efficiencies.argmax()]

    assert peak(scenario, 580) == pytest.approx(600, abs=10)
    assert peak(scenario.with_height(40), 505) == 525
    sections = solved(scenario).cross_sections()
    assert sections.guided > sections.extinction / 2
