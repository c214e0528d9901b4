import numpy as np
import pytest

from solver.inverse import topological_derivative
from solver.io import simulate_scenario
from tests.viewer.pages.lessons.claims import claim, fits_to_the_noise, run
from viewer.pages.reconstruct.image import Picture


def answer(scenario):
    return run(scenario)[1][-1]


def image(scenario, step=None):
    return topological_derivative(run(scenario)[0], scenario.assumed_material(), step)


def hosts(scenario, points):
    """The number of the true body that each point lies in, or -1."""
    inside = np.array([body.shape.closest(points)[1] < 0 for body in scenario.bodies()])
    return np.where(inside.any(axis=0), inside.argmax(axis=0), -1).tolist()


def found(scenario):
    return hosts(scenario, [body.shape.centroid for body in answer(scenario).bodies])


@claim("Bright where a body is")
def test_bright_where_a_body_is(scenario):
    first, last = image(scenario), answer(scenario)
    assert sorted(hosts(scenario, first.peaks[:3])) == sorted(found(scenario)) == [0, 1, 2]
    radii = [scenario.bodies()[number].shape.equivalent_radius for number in found(scenario)]
    assert [body.shape.equivalent_radius for body in last.bodies] == pytest.approx(radii, rel=0.03)
    assert image(scenario, last).values.max() < 0.02 * first.values.max()
    assert fits_to_the_noise(scenario)


@claim("One too few")
def test_one_too_few(scenario):
    last = answer(scenario)
    assert last.residual > 5 * scenario.measurement.noise
    assert sorted(found(scenario) + hosts(scenario, image(scenario, last).peaks[:1])) == [0, 1, 2]
    assert fits_to_the_noise(scenario.changed({"reconstruction.bodies": 3}))


@claim("Two that look like one")
def test_two_that_look_like_one(scenario):
    left, right = (body.shape for body in scenario.bodies())
    apart, shorter = np.linalg.norm(right.centroid - left.centroid), scenario.changed({"wave.wavenumber": 4})
    assert 20 * apart < scenario.wavelength
    assert np.linalg.norm(image(scenario).peaks[0]) < 0.1
    assert fits_to_the_noise(scenario)
    assert [body.shape.volume for body in answer(scenario).bodies] == pytest.approx(
        [2 * left.volume], rel=0.1
    )
    assert 2 * apart > shorter.wavelength
    assert sorted(hosts(shorter, image(shorter).peaks[:2])) == sorted(found(shorter)) == [0, 1]


@claim("Lost in the noise")
def test_lost_in_the_noise(scenario):
    large, small = (body.shape.volume for body in scenario.bodies())
    assert small / large == pytest.approx(0.01, rel=0.1)
    clean = scenario.changed({"measurement.noise": 0})
    both, alone = simulate_scenario(clean), simulate_scenario(clean.changed({"others": []}))
    assert both.norm(both.values - alone.values) < 0.02 * both.norm()
    assert fits_to_the_noise(scenario)
    assert found(scenario) == [0]
    quiet = scenario.changed({"measurement.noise": 0.005})
    assert sorted(found(quiet)) == [0, 1]
    # What the first ball leaves is equally faint in both, but only a body's image is drawn.
    for each, glows in ((scenario, False), (quiet, True)):
        picture = Picture.of(image(each, run(each)[1][0]), image(each).values.max(), False)
        assert bool(picture.glow) == glows
