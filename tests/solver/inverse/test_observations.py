import pickle

import numpy as np
import pytest

from solver import Body, Material, PlaneWave, Scatterer, shapes
from solver.forward import MieSphere, monostatic_rcs
from solver.inverse.measurements import (
    Camera,
    FarFieldData,
    Measurements,
    Receivers,
    SphereModel,
    estimate_noise,
    looks_like_noise,
    simulate,
    simulate_like,
)

MATERIAL, CENTRE = Material(1.5 + 0.1j), (0.2, -0.1, 0.3)
BALL = shapes.sphere(0.8).translated(CENTRE)
FEW = {"waves": 3, "receivers": Receivers(count=18)}
SET_UPS = {
    "field": FEW,
    "one analyser, near": FEW | {"analyser": "co", "distance": 3.0},
    "magnitude": FEW | {"kind": "magnitude"},
    "intensity": FEW | {"kind": "intensity"},
    "intensity, near": FEW | {"kind": "intensity", "analyser": "phi", "distance": 2.0},
    "radar": {"kind": "rcs", "analyser": "co", "waves": 70, "receivers": Receivers("monostatic")},
    "hologram": {"kind": "hologram", "receivers": Camera(9), "waves": [PlaneWave((0, 0, 1), (1, 1j, 0))]},
}
every_set_up = pytest.mark.parametrize("set_up", SET_UPS.values(), ids=SET_UPS)


def measure(noise=0.0, wavenumber=2.0, **settings):
    return simulate(BALL, MATERIAL, wavenumber, noise=noise, degree=9, **settings)


def mie(data):
    return SphereModel(data, CENTRE, 10).amplitudes(0.8, MATERIAL)


def residual(data, u):
    return np.linalg.norm(data.observation(u) - data.observation.observed)


def with_sigmas(data, sigmas):
    return Measurements.from_arrays(data.arrays() | {"sigmas": sigmas, "class": ""})


@every_set_up
def test_the_solver_and_mie_theory_give_the_same_readings(set_up):
    data = measure(**set_up)
    assert residual(data, mie(data)) < 1e-6


@every_set_up
def test_the_residual_of_the_truth_is_the_noise_level(set_up):
    data = measure(0.02, **set_up)
    assert residual(data, mie(data)) == pytest.approx(0.02, rel=0.05)


@every_set_up
@pytest.mark.parametrize("weighted", [False, True])
def test_the_slopes_pass_a_taylor_test(set_up, weighted):
    data, rng = measure(0.02, **set_up), np.random.default_rng(1)
    if weighted:
        data = with_sigmas(data, rng.uniform(0.01, 0.1, len(data)))
    observation = data.observation
    u, du = rng.normal(size=(2, len(data), 4)).view(complex)
    change = np.sum(observation.slopes(u) * du[observation.samples], axis=1).real
    errors = [np.linalg.norm(observation(u + t * du) - observation(u) - t * change) for t in (1e-3, 1e-4)]
    assert errors[1] < max(errors[0] / 90, 1e-13)


@every_set_up
def test_data_survive_storing_and_pickling_and_a_change_of_unit(set_up):
    data = measure(0.02, **set_up).select(np.arange(3, 40))
    for again in (Measurements.from_arrays(data.arrays()), pickle.loads(pickle.dumps(data))):  # noqa: S301
        assert (type(again), repr(again), again.describe()) == (type(data), repr(data), data.describe())
        for name, array in data.arrays().items():
            np.testing.assert_array_equal(again.arrays()[name], array)
    small = data.rescaled(1000, "mm")
    u = SphereModel(small, 1000 * np.array(CENTRE), 10).amplitudes(800, MATERIAL)
    assert residual(small, u) == pytest.approx(residual(data, mie(data)))
    assert len(data.to_pandas()) == 37


def test_a_radar_reads_the_monostatic_cross_section():
    data = measure(**SET_UPS["radar"])
    exact = monostatic_rcs(MieSphere(0.8, MATERIAL, 2.0), (0, 0, 1), (1, 0, 0))
    np.testing.assert_allclose(data.values, exact[0], rtol=1e-6)
    assert data.monostatic
    assert not data.sees_position


def test_a_hologram_is_the_transverse_intensity_of_the_total_field():
    data = measure(kind="hologram", receivers=Camera(5, 0.7), distance=4.0)
    total = (
        Scatterer(BALL, MATERIAL, 2.0, degree=9).solve(PlaneWave()).near_field([(data.x[4], data.y[1], 4)])
    )
    assert (data.x[4], data.y[1]) == pytest.approx((1.4, -0.7))
    assert data.image[1, 4] == pytest.approx(np.sum(abs(total[0, :2]) ** 2))


def test_a_dipole_has_the_polarisation_at_the_origin_and_tends_to_the_plane_wave():
    plane, near, far = (measure(source_distance=distance, **FEW) for distance in (None, 3.0, 1e4))
    wave = near.waves[2]
    np.testing.assert_allclose(wave.wave.fields(np.zeros((1, 3)), 2.0)[0][0], wave.polarization, atol=1e-14)
    assert (
        plane.norm(far.values - plane.values)
        < 1e-3 * plane.norm()
        < 0.03 * plane.norm(near.values - plane.values)
    )
    assert residual(far, mie(far)) < 1e-3
    assert [type(data) for data in (plane, near)] == [FarFieldData, Measurements]


def test_gain_drift_and_outliers_are_what_was_asked_for():
    clean = measure(waves=200, receivers=Receivers(count=2))
    gains = simulate_like(clean, BALL, MATERIAL, gain=2j, drift=0.1, degree=9).values.sum(
        axis=1
    ) / clean.values.sum(axis=1)
    np.testing.assert_allclose(gains[::2], gains[1::2], rtol=1e-6)
    drifts = np.log(gains / 2j)
    assert (drifts.real.std(), drifts.imag.std()) == pytest.approx((0.1, 0.1), rel=0.15)
    wild = simulate_like(clean, BALL, MATERIAL, outliers=0.05, degree=9)
    assert np.sum(abs(wild.values - clean.values).max(axis=1) > 1e-9) == 20


@pytest.mark.parametrize(
    "set_up",
    [
        {"analyser": "theta"},
        {"distance": 4.0},
        {"kind": "intensity", "receivers": Receivers(count=400)},
        {"kind": "magnitude", "receivers": Receivers(count=400)},
        {"kind": "rcs", "analyser": "phi", "receivers": Receivers(count=400)},
        {"kind": "hologram"},
    ],
    ids=str,
)
def test_noise_is_told_from_signal_in_every_kind(set_up):
    data = measure(0.02, **set_up)
    assert estimate_noise(data) == pytest.approx(0.02, rel=0.15)
    assert looks_like_noise(data, data.values - data.observation.values(mie(data)))
    assert not looks_like_noise(data, data.values - data.observation.values(1.1 * mie(data)))


def test_standard_deviations_weigh_the_samples_and_give_the_noise_level():
    clean, rng = measure(kind="intensity"), np.random.default_rng(0)
    sigmas = rng.uniform(1e-4, 1e-2, len(clean))
    data = with_sigmas(clean.with_values(clean.values[:, 0] + sigmas * rng.normal(size=len(clean))), sigmas)
    assert residual(data, mie(data)) == pytest.approx(estimate_noise(data), rel=0.1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"kind": "phase"}, "kind must be one of"),
        ({"analyser": "x"}, "analyser must be one of"),
        ({"distance": 0.3}, "inside the obstacle"),
        ({"source_distance": 0.3}, "outside the obstacle"),
        ({"kind": "hologram", "distance": -2}, "behind the obstacle"),
        ({"kind": "hologram", "wavenumber": [1, 2]}, "one wavenumber"),
        ({"kind": "hologram", "receivers": Receivers()}, "must be a Camera"),
        ({"receivers": Camera()}, "kind='hologram'"),
        ({"outliers": 0.9}, "outliers must be between"),
        ({"gain": 0}, "gain must not be zero"),
    ],
)
def test_impossible_experiments_are_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        measure(**settings)


def test_only_data_of_one_kind_are_joined():
    fields, powers = measure(**FEW), measure(**SET_UPS["intensity"])
    assert len(Measurements.join([powers, powers]).waves[0].rows) == 36
    with pytest.raises(ValueError, match="field and intensity"):
        Measurements.join([fields, powers])


def test_bodies_are_simulated_together():
    coated = [Body(BALL, MATERIAL), Body(shapes.sphere(0.3).translated(CENTRE), MATERIAL)]
    data = simulate(coated, wavenumber=2.0, noise=0, degree=8, **SET_UPS["one analyser, near"])
    assert residual(data, mie(data)) < 1e-4
    with pytest.raises(ValueError, match="bodies without a material"):
        simulate(coated, MATERIAL, 2.0)
