import numpy as np
import pytest

from solver import Material, shapes, simulate
from solver.inverse import Hologram, Measurements, Receivers, explain_misfit
from solver.io import measurements_csv, read_measurements

MATERIAL, BEAN = Material(1.5), shapes.bean().translated((0.5, 0, -0.3))


@pytest.fixture(scope="module")
def data():
    return simulate(BEAN, MATERIAL, 2.0, receivers=Receivers(count=32), degree=8, outliers=0.01)


def changed(data, **arrays):
    return Measurements.from_arrays(data.arrays() | {"class": ""} | arrays)


def test_data_that_are_read_rightly_need_no_explanation(data):
    assert explain_misfit(data, MATERIAL, around=shapes.sphere(1.5)) == ()


@pytest.mark.parametrize(
    ("spoil", "settings"),
    [
        (lambda data: data.conjugated(), {"measurement.convention": "engineering"}),
        (lambda data: data.reversed_incidence(), {"measurement.incidence": "from"}),
        (
            lambda data: data.with_values(1.3 * np.exp(0.5j) * data.values),
            {"reconstruction.calibration": "global"},
        ),
        (
            lambda data: data.with_values(np.exp(2j * data.wave_of)[:, None] * data.values),
            {"reconstruction.calibration": "per_wave"},
        ),
    ],
    ids=["convention", "incidence", "gain", "drift"],
)
def test_the_cause_is_named_with_its_key(data, spoil, settings):
    (found,) = explain_misfit(spoil(data), MATERIAL)
    assert found.settings == settings
    assert all(key in found.message and f'"{value}"' in found.message for key, value in settings.items())


def test_a_setting_that_was_wrongly_made_is_taken_back(data):
    misread = read_measurements(measurements_csv(data).encode(), convention="engineering")
    (found,) = explain_misfit(Measurements.from_arrays(misread.arrays()), MATERIAL, calibration="global")
    assert found.settings == {"measurement.convention": "physics"}


def test_a_wavenumber_in_another_unit_than_the_fields(data):
    found = explain_misfit(changed(data, wavenumbers=1000 * data.wavenumbers), MATERIAL)
    assert [each.name for each in found] == ["length_unit", "gain"]
    assert "divided by 1000" in found[0].message


def test_a_file_in_another_unit_than_the_obstacle(data):
    (found,) = explain_misfit(data.rescaled(1e-3, "mm"), MATERIAL, around=BEAN)
    assert found.settings == {"measurement.length_unit": "m"}
    (found,) = explain_misfit(data.rescaled(1e-3, "m"), MATERIAL, around=BEAN)
    assert not found.settings
    assert 'length_unit="mm"' in found.message


def test_a_hologram_with_pixels_in_nanometres_and_a_wavelength_in_microns():
    image = np.arange(1, 17).reshape(4, 4)
    assert explain_misfit(Hologram(image, 115.1, 12.7), MATERIAL)[0].name == "length_unit"
    assert explain_misfit(Hologram(image, 0.1151, 12.7), MATERIAL) == ()
