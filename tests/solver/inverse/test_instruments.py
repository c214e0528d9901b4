"""Free shapes from what laboratories measure."""

import numpy as np
import pytest

from benchmarks import measured
from solver import Material, shapes
from solver.inverse import (
    Camera,
    Hologram,
    Measurements,
    Receivers,
    fit,
    fitted_data,
    radius_error,
    reconstruct,
    rms_distance,
    sensitivity,
    simulate,
)

TRUTH = shapes.ellipsoid(1.0, 0.85, 0.7)
MATERIAL = Material(1.5)
GAIN = 1.3 * np.exp(0.5j)


def measure(shape=TRUTH, material=MATERIAL, **settings):
    return simulate(shape, material, 2.0, **({"receivers": Receivers(count=50), "degree": 9} | settings))


def answer(data, material=MATERIAL, noise=0.01, **options):
    *_, last = reconstruct(data, material, noise, **({"shape_degree": 4} | options))
    return last


@pytest.mark.parametrize(
    "set_up",
    [
        {"analyser": "phi"},
        {"distance": 4.0, "source_distance": 5.0},
        {"kind": "magnitude"},
        {"kind": "intensity"},
        {"kind": "rcs", "gain": 3},
    ],
    ids=lambda set_up: "-".join(map(str, set_up.values())),
)
def test_each_kind_of_table(set_up):
    data = measure(**set_up)
    last = answer(data, calibration="global" if "gain" in set_up else None)
    assert last.stop.success
    assert rms_distance(last.shape, TRUTH) < 0.015
    assert ("cannot determine the position" in last.stop.message) == ("kind" in set_up)
    model = fitted_data(last, data)
    assert np.linalg.norm(
        data.observation.weighted(model.values) - data.observation.observed
    ) == pytest.approx(last.residual)


def test_a_hologram_shows_the_outline():
    data = measure(
        TRUTH.translated((0.5, 0, 0)), kind="hologram", receivers=Camera(32), distance=8.0, gain=0.8
    )
    last = answer(data)
    assert last.stop.success
    assert "One incident direction" in last.stop.message
    width, height = np.ptp(last.shape.points([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)]), axis=0)[:2]
    assert width / height == pytest.approx(1 / 0.85, rel=0.05)
    assert last.background == pytest.approx(1, abs=0.01)


def test_gains_and_outliers_are_found_and_a_stopped_run_goes_on():
    settings = {"shape": TRUTH.translated((1, 0, -0.5)), "gain": GAIN, "drift": 0.1}
    clean, data = (measure(outliers=share, **settings) for share in (0, 0.02))
    options = {"calibration": "per_wave", "robust": True, "shape_degree": 4}
    steps = list(reconstruct(data, MATERIAL, 0.01, **options))
    last, exact = steps[-1], measure(settings["shape"], noise=0)
    assert last.stop.success
    assert rms_distance(last.shape, settings["shape"]) < 0.01
    assert last.outliers == tuple(np.flatnonzero((clean.values != data.values).any(axis=1)))
    assert "Outliers set aside: 6" in last.stop.message
    gains = [
        np.linalg.lstsq(*(each.values[w.rows].reshape(-1, 1) for each in (exact, clean)))[0][0, 0]
        for w in data.waves
    ]
    assert last.gains == pytest.approx(gains, rel=0.02)
    *_, again = reconstruct(data, MATERIAL, 0.01, resume=steps[:-2], **options)
    assert again.residual == pytest.approx(last.residual, rel=1e-9)
    assert sensitivity(last, data).resolved > 8


def test_standard_deviations_weigh_the_samples_and_give_the_noise_level():
    exact, rng = measure(noise=0), np.random.default_rng(0)
    sigmas = np.where(np.arange(len(exact)) % 2, 1.0, 0.003)
    values = exact.values + sigmas[:, None] * rng.normal(size=(len(exact), 4)).view(complex)
    data = Measurements(
        "field", 2.0, exact.incident_directions, exact.polarizations, exact.directions, values, sigmas=sigmas
    )
    last = answer(data, noise=None)
    assert last.stop.success
    assert "standard deviations" in last.stop.message
    assert rms_distance(last.shape, TRUTH) < 0.015


def test_a_conductor():
    truth = TRUTH.translated((0.2, 0, 0))
    last = answer(measure(truth, Material.conductor()), Material.conductor())
    assert last.stop.success
    assert last.material.is_conductor
    assert rms_distance(last.shape, truth) < 0.01


def test_the_other_time_convention_is_named_at_once_and_at_the_end():
    data = measure().conjugated()
    first, *_, last = reconstruct(data, MATERIAL, 0.01, max_steps=2, shape_degree=3)
    assert "convention" in first.note
    assert "convention" in last.stop.message


def test_what_cannot_work_is_refused():
    with pytest.raises(ValueError, match=r"receiver at .* is inside"):
        reconstruct(measure(distance=3.0), MATERIAL, start=shapes.sphere(4))
    with pytest.raises(ValueError, match="behind the camera"):
        fit(measured.bead, Hologram(1 + np.eye(8), 0.1, 12.7), measured.HOLOPY_SPHERE | {"z": 14.0})
    with pytest.raises(ValueError, match="conductor"):
        reconstruct(measure(), Material.conductor(), fit_index=True)
    with pytest.raises(ValueError, match="one sample a wave"):
        reconstruct(measure(receivers=Receivers("monostatic")), MATERIAL, calibration="per_wave")


def test_the_chamber_sample(shared):
    last = measured.trefoil(shared / "samples", "chamber")
    assert last.stop.success
    assert radius_error(last.shape, shapes.radial(measured.TREFOIL)) < 0.01


def test_the_measured_hologram(shared):
    data = measured.hologram(shared / "samples", "sphere.png", 0.1151)
    found = fit(measured.bead, data, {name: 0.9 * value for name, value in measured.HOLOPY_SPHERE.items()})
    assert found.success
    assert found.values["radius"] == pytest.approx(0.648, rel=0.02)
    assert found.values["index"] == pytest.approx(1.582, abs=0.01)
