import numpy as np
import pytest

from solver import Material, PlaneWave, shapes, simulate
from solver.forward import MieSphere
from solver.inverse import FarFieldData, Receivers, estimate_noise, incident_waves

MATERIAL = Material(1.5 + 0.1j)
SAMPLE = {
    "wavenumbers": 2.0,
    "incident_directions": (0, 0, 1),
    "polarizations": (1, 1j, 0),
    "directions": [(0, 0, 2), (1, 0, 0)],
    "fields": [(1, 0, 0), (0, 2j, 0)],
}


def sphere_data(wavenumber=2.0, **settings):
    return simulate(shapes.sphere(1), MATERIAL, wavenumber, degree=10, **settings)


def test_samples_are_grouped_by_wave_in_the_order_given():
    data = FarFieldData([3, 1, 3], (0, -0.0, 1), (1, 0, 0), np.eye(3), np.roll(np.eye(3), 1, 0), [1, 2, 6])
    assert [(wave.wavenumber, wave.rows.tolist()) for wave in data.waves] == [(3, [0, 2]), (1, [1])]
    assert data.norm() == 3
    assert len(data.select(data.wavenumbers == 3).waves) == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"wavenumbers": [1, -1]}, "positive, but sample 1"),
        ({"wavenumbers": "2"}, "real numbers"),
        ({"polarizations": (0, 0, 1)}, "perpendicular"),
        ({"fields": [(1, 0, 0), (1, 0, 0)]}, "perpendicular.*sample 1"),
        ({"fields": [(1, 0, 0), (0, np.nan, 0)]}, "finite"),
        ({"fields": []}, "got 0"),
        ({"directions": [(0, 0, 0), (1, 0, 0)]}, "zero"),
        ({"weights": [1, 2, 3]}, r"shape \(2,\)"),
    ],
)
def test_bad_samples_are_named(change, words):
    with pytest.raises(ValueError, match=words):
        FarFieldData(**(SAMPLE | change))


@pytest.mark.parametrize(("kind", "axis"), [("cap", (0, 1, 0)), ("backscatter", (-1, 0, 0))])
def test_a_cap_integrates_over_its_solid_angle(kind, axis):
    directions, weights = Receivers(kind, 72, half_angle=1.0, axis=(0, 3, 0)).grid((1, 0, 0))
    assert np.all(directions @ axis > np.cos(1.0))
    assert weights.sum() == pytest.approx(2 * np.pi * (1 - np.cos(1.0)))
    assert weights @ directions == pytest.approx(np.pi * np.sin(1.0) ** 2 * np.array(axis), abs=1e-12)


def test_both_polarizations_are_orthogonal():
    for waves in (6, 9, [(1, 2, 3)], [PlaneWave((0, 0, 1), (1, 1j, 0))]):
        pairs = incident_waves(waves, both_polarizations=True)
        for first, second in zip(pairs[::2], pairs[1::2], strict=True):
            assert first.direction == pytest.approx(second.direction)
            assert abs(np.vdot(first.polarization, second.polarization)) < 1e-14


def test_clean_data_are_mie_far_fields():
    data = sphere_data([2.0, 1.0], waves=7, noise=0, receivers=Receivers("backscatter", 8))
    assert len(data.waves) == 14
    for wave in data.waves:
        mie = MieSphere(1, MATERIAL, wave.wavenumber)
        exact = mie.far_field(PlaneWave(wave.direction, wave.polarization), data.directions[wave.rows])
        np.testing.assert_allclose(data.fields[wave.rows], exact, atol=1e-8)


def test_noise_is_seeded_and_has_its_level_at_each_wavenumber():
    clean, noisy = sphere_data([1, 2], noise=0), sphere_data([1, 2], noise=0.05, seed=3)
    for rows in (clean.wavenumbers == 1, clean.wavenumbers == 2):
        band = clean.select(rows)
        assert band.norm(noisy.fields[rows] - band.fields) == pytest.approx(0.05 * band.norm())
    np.testing.assert_allclose(noisy.fields, sphere_data([1, 2], noise=0.05, seed=3).fields, atol=1e-12)
    assert not np.allclose(noisy.fields, sphere_data([1, 2], noise=0.05, seed=4).fields)


@pytest.mark.parametrize("noise", [0.001, 0.1])
@pytest.mark.parametrize("kind", ["sphere", "backscatter"])
def test_the_noise_level_is_estimated_off_centre(noise, kind):
    shape = shapes.bean().translated((2, 0, -1))
    data = simulate(shape, MATERIAL, 2.0, noise=noise, receivers=Receivers(kind), degree=8)
    assert estimate_noise(data) == pytest.approx(noise, rel=0.06)


def test_too_few_directions_give_no_estimate():
    assert estimate_noise(sphere_data(receivers=Receivers(count=8))) is None


@pytest.mark.parametrize(
    "bad",
    [
        {"wavenumber": []},
        {"wavenumber": [1, -2]},
        {"waves": 0},
        {"waves": 2.5},
        {"waves": [(0, 0, 0)]},
        {"noise": 1},
        {"seed": -1},
        {"receivers": "cap"},
        {"waves": 200, "receivers": Receivers(count=20_000)},
    ],
)
def test_bad_simulations_are_refused(bad):
    with pytest.raises(ValueError, match=r"must|limit"):
        sphere_data(**bad)
