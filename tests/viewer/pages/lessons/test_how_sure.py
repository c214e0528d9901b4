import numpy as np

from solver.inverse import sensitivity, signed_distance
from solver.sphere import fibonacci_directions
from tests.viewer.pages.lessons.claims import claim, fits_to_the_noise, run, scenario_of

POINTS = fibonacci_directions(300)


def bars(scenario):
    data, steps = run(scenario)
    return sensitivity(steps[-1], data)


def surface_error(scenario):
    return np.sqrt(np.mean(bars(scenario).uncertainty(POINTS) ** 2))


def volume_miss(scenario):
    """In standard errors."""
    volume, error = bars(scenario).volume()
    return abs(volume - scenario.shape().volume) / error


@claim("An error bar at every point")
def test_an_error_bar_at_every_point(scenario):
    shape, found = run(scenario)[1][-1].shape, bars(scenario)
    misses = signed_distance(shape, scenario.shape(), POINTS)
    assert np.mean(abs(misses) < 2 * found.uncertainty(POINTS)) > 0.85
    assert volume_miss(scenario) < 2
    assert round(scenario.shape().volume, 2) == 2.05
    volume, error = found.volume()
    assert surface_error(scenario) / shape.equivalent_radius > 3 * error / volume


@claim("A tenth of the noise")
def test_a_tenth_of_the_noise(scenario):
    noisy = scenario_of("An error bar at every point")
    assert bars(noisy).volume()[1] > 4 * bars(scenario).volume()[1]
    assert 1 < surface_error(noisy) / surface_error(scenario) < 4
    assert surface_error(noisy.changed({"wave.wavenumber": 3.5})) < surface_error(scenario)


@claim("Sure, and wrong")
def test_sure_and_wrong(scenario):
    assert fits_to_the_noise(scenario)
    assert fits_to_the_noise(scenario.changed({"reconstruction.assumed_index": None}))
    assert bars(scenario).volume()[0] < 0.9 * scenario.shape().volume
    assert volume_miss(scenario) > 3


@claim("Owning up to the doubt")
def test_owning_up_to_the_doubt(scenario):
    assert bars(scenario).volume()[1] > 2 * bars(scenario_of("Sure, and wrong")).volume()[1]
    assert volume_miss(scenario) < 2
    index, error = bars(scenario).index()
    assert abs(index - scenario.index) < 2 * error
    assert bars(scenario.changed({"wave.wavenumber": 2})).index()[1] < error / 3
