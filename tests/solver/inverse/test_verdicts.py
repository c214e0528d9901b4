"""Verdicts and advice: a fit is judged by the data's own noise, and a cause is named only if it is one."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from solver import Material, shapes
from solver.forward import Body, Message
from solver.inverse import Hologram, Receivers, explain_misfit, fit, reconstruct, simulate
from solver.inverse.measurements import SphereModel
from solver.io import read_measurements

MATERIAL, EGG, FEW = Material(1.5), shapes.ellipsoid(1, 0.85, 0.75), Receivers(count=50)
ROBUST, PER_WAVE = {"reconstruction.robust": True}, {"reconstruction.calibration": "per_wave"}


def bead(radius=0.4, index=1.2, x=6.4, z=-9.0):
    return Body(shapes.sphere(radius).translated((x, 6.4, z)), Material(index))


def hologram(noise, contrast=0.8, places=(6.4,)):
    """With speckle that is as smooth as the fringes, and `noise` times as strong."""
    blank = Hologram(np.ones((64, 64)), 0.2, 12.7)
    field = sum(SphereModel(blank, (x, 6.4, -9), 16).amplitudes(0.4, Material(1.2)) for x in places)
    image = blank.observation.values(contrast * field).reshape(64, 64)
    speckle = gaussian_filter(np.random.default_rng(0).normal(size=image.shape), 1.0)
    return Hologram(image + noise * image.std() / speckle.std() * speckle, 0.2, 12.7)


def advised(stop):
    return Message.of(stop.message).facts.get("settings", {})


def test_a_faint_bead_in_strong_speckle_is_trusted():
    answer = fit(bead, hologram(1.5), {"radius": 0.42, "x": 6.35, "z": -9.2}, starts=1)
    assert answer.success, answer.message
    assert answer.residual > 0.8
    assert abs(answer.values["radius"] - 0.4) < 3 * answer.uncertainties["radius"] < 0.1


def test_a_smaller_residual_is_a_misfit_if_it_comes_from_the_bodies():
    answer = fit(bead, hologram(0.1, places=(6.0, 6.8)), {"radius": 0.6, "z": -9.0}, starts=1)
    assert answer.residual < 0.8
    assert answer.stop.reason == "misfit"
    assert "fringes from the bodies" in answer.message


def test_speckle_alone_holds_no_bead():
    answer = fit(bead, hologram(100, contrast=0.001), {"index": 1.02}, starts=1)
    assert answer.stop.reason == "misfit"
    assert "do not stand out" in answer.message


def test_an_implausible_contrast_is_doubted_unless_a_gain_is_sought():
    data = hologram(0.05, contrast=3.0)
    doubted = fit(bead, data, {"radius": 0.41}, starts=1)
    assert doubted.stop.reason == "misfit"
    assert "contrast of 3" in doubted.message
    assert fit(bead, data, {"radius": 0.41}, starts=1, calibration="global").success


@pytest.mark.parametrize(
    "values",
    [
        (0.471, 0.637, 2.2, 17.51, 17.18, -23.25, 0.015, 7.28),
        (0.97, 0.9, 1.44, 17.5, 17.46, -22.63, 0.06, 11.47),
    ],
)
def test_false_minima_of_the_measured_pair_are_misfits(shared, values):
    first, second, index, x, y, z, theta, phi = values
    axis = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])

    def pair(x):
        return [
            Body(shapes.sphere(r).translated((x, y, z) + side * (r + 0.01) * axis), Material(index / 1.33))
            for r, side in ((first, 1), (second, -1))
        ]

    data = Hologram(shared / "samples" / "holograms" / "dimer.png", 0.345, 2 * np.pi * 1.33 / 0.658)
    assert "fringes from the bodies" in fit(pair, data, {"x": x}, starts=1, degree=14, max_steps=0).message


def test_several_bodies_are_named_and_no_gain(shared):
    data = read_measurements(shared / "samples" / "lab" / "three_bodies.csv")
    assert [each.settings for each in explain_misfit(data, MATERIAL)] == [{"reconstruction.bodies": "auto"}]


def test_two_bodies_are_named_until_they_are_sought_and_one_long_body_is_not():
    pair = [
        Body(shapes.sphere(radius).translated((x, 0, 0)), MATERIAL) for radius, x in ((0.7, -1), (0.5, 1.2))
    ]
    data = simulate(pair, None, 1.5, receivers=FEW, degree=5)
    (found,) = explain_misfit(data, MATERIAL)
    assert found.name == "bodies"
    assert 'bodies="auto"' in found.message
    assert explain_misfit(data, MATERIAL, bodies="auto") == ()
    assert (
        "several bodies" in fit(lambda r: Body(shapes.sphere(r), MATERIAL), data, {"r": 1}, starts=1).message
    )
    rod = simulate(shapes.ellipsoid(0.5, 0.5, 1.6), MATERIAL, 3.0, receivers=FEW, degree=9)
    assert explain_misfit(rod, MATERIAL) == ()


def last_stop(data, material=MATERIAL, noise=0.01, **options):
    *_, last = reconstruct(data, material, noise, shape_degree=4, solver_degree=5, **options)
    return last.stop


def test_following_the_advice_leads_past_outliers_and_a_drift():
    data = simulate(EGG, MATERIAL, 1.5, receivers=FEW, gain=3j, drift=0.05, outliers=0.02, degree=7)
    options, followed = {"calibration": "global"}, {}
    while not (stop := last_stop(data, **options)).success:
        assert advised(stop).keys() - followed.keys(), stop.message
        followed |= advised(stop)
        options |= {key.partition(".")[2]: value for key, value in followed.items()}
    assert followed == ROBUST | PER_WAVE
    assert not advised(stop)


def test_outliers_that_pass_for_noise_are_named_too():
    data = simulate(EGG, MATERIAL, 1.5, receivers=FEW, outliers=0.01, degree=7)
    stop = last_stop(data, noise=0.4)
    assert stop.success
    assert advised(stop) == ROBUST
    assert "robust=True" in fit(lambda size: Body(EGG.scaled(size), MATERIAL), data, {"size": 1.0}).message


def test_the_instrument_is_not_blamed_for_a_wrong_material():
    stop = last_stop(simulate(EGG, Material(1.5 + 0.1j), 1.5, receivers=FEW, degree=7), calibration="global")
    assert not stop.success
    assert not advised(stop)
    assert "material" in stop.message
    assert 'bodies="auto"' in stop.message
