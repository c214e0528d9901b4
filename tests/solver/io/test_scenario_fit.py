"""Fits and measured data, as a scenario describes them."""

import runpy

import numpy as np
import pytest

from solver.io import (
    FitRow,
    FitTable,
    MissingKey,
    Scenario,
    ScenarioError,
    decode_link,
    encode_link,
    explain_scenario,
    fit_scenario,
    measurements_csv,
    python_script,
    read_scenario,
    read_scenario_data,
    reconstruct_scenario,
    scenario_toml,
    simulate_scenario,
    write_hologram,
    write_scenario,
)

BEAD = Scenario.from_dict(
    {
        "units": {"length": "um", "medium_index": 1.33},
        "obstacle": {"kind": "sphere", "size": 0.15},
        "material": {"index": 1.9},
        "wave": {"wavelength": 0.66},
        "measurement": {"waves": 2, "receiver_count": 32},
    }
)


@pytest.fixture(scope="module")
def data():
    return simulate_scenario(BEAD)


def test_a_fit_finds_absolute_values_in_the_users_units_and_starts_a_reconstruction(data):
    guess = BEAD.changed(
        {"fit": {"parameters": ["radius", "index"], "start": {"radius": 0.13}}, "material.index": 1.8}
    )
    *_, answer = fit_scenario(guess, data)
    assert answer.success
    assert answer.values == pytest.approx({"size": 0.15, "index": 1.9}, rel=0.01)
    assert guess.with_parameters(answer.values).index == answer.values["index"]
    assert next(reconstruct_scenario(guess, data, start=answer)).residual < 0.015


def test_a_script_fits_a_formulas_constant_through_an_unknown_gain(tmp_path):
    scenario = BEAD.changed(
        {
            "obstacle": {
                "kind": "formula",
                "formula": "1 + a cos(2θ)",
                "constants": {"a": 0.2},
                "size": 0.15,
            },
            "measurement.gain": "1.1 + 0.6i",
            "reconstruction.calibration": "global",
            "fit": {"parameters": ["a"], "start": {"a": 0.1}, "bounds": {"a": [0, 0.5]}},
        }
    )
    (tmp_path / "fit.py").write_text(python_script(scenario, "fit"), encoding="utf-8")
    answer = runpy.run_path(str(tmp_path / "fit.py"))["answer"]
    assert (answer.values["a"], answer.gains[0]) == pytest.approx((0.2, 1.1 + 0.6j), rel=0.02)


def test_by_default_a_position_is_sought_only_where_the_data_show_it(data):
    assert BEAD.fitted_names(data) == ["size", "index", "x", "y", "z"]
    phaseless = simulate_scenario(BEAD.changed({"measurement.kind": "intensity"}))
    assert BEAD.changed({"material.conductor": True}).fitted_names(phaseless) == ["size"]


@pytest.mark.parametrize(
    ("fit", "key", "cause"),
    [
        ({"parameters": ["bend"]}, "fit.parameters", "not a parameter"),
        ({"start": {"sise": 1}}, "fit.start", "Did you mean 'size'"),
        ({"start": {"size": 1}, "bounds": {"size": [0, 0.5]}}, "fit.start.size", "outside its bounds"),
        ({"bounds": {"size": [-2, -1]}}, "fit.bounds.size", "from 0"),
    ],
)
def test_a_bad_fit_names_its_key(data, fit, key, cause):
    with pytest.raises(ScenarioError, match=cause) as refusal:
        fit_scenario(BEAD.changed({"fit": fit}), data)
    assert refusal.value.key == key


def test_a_free_shape_is_not_sought_for_a_scene(data):
    with pytest.raises(ScenarioError, match=r"^coatings: a free shape is one body"):
        reconstruct_scenario(BEAD.coated(), data)


def test_a_table_is_read_in_the_scenarios_unit_and_conventions(data):
    upload = [("far.csv", measurements_csv(data).encode())]
    other = BEAD.in_unit("nm").changed({"measurement.convention": "engineering"})
    read = read_scenario_data(other, upload)
    assert read.wavenumbers == pytest.approx(other.wavenumber)
    assert read.fields == pytest.approx(1000 * data.fields.conj(), rel=1e-6)


def test_an_explanation_names_the_keys_that_mend_the_reading():
    moved = BEAD.moved(0, (0.1, 0, 0.05))
    upload = [("far.csv", measurements_csv(simulate_scenario(moved)).encode())]
    wrong = moved.changed({"measurement.convention": "engineering"})
    mended = wrong.changed(explain_scenario(wrong, read_scenario_data(wrong, upload))[0].settings)
    assert mended == moved
    assert explain_scenario(mended, read_scenario_data(mended, upload)) == ()


def test_the_measured_bead_is_sized_from_its_optics_alone(shared):
    scenario = BEAD.changed(
        {"wave.wavelength": 0.658, "material.index": 1.5, "hologram": {"spacing": 0.1151, "subset": 2000}}
    )
    *_, answer = fit_scenario(scenario, read_scenario_data(scenario, shared / "samples/holograms/sphere.png"))
    assert answer.success
    # HoloPy's own fit of its sample.
    assert answer.values["size"] == pytest.approx(0.648, rel=0.02)
    assert answer.values["index"] == pytest.approx(1.582, abs=0.01)


def test_a_particle_is_found_in_an_image_that_a_scenario_file_names(tmp_path):
    camera = {
        "measurement.kind": "hologram",
        "measurement.distance": 6,
        "hologram": {"spacing": 0.12, "pixels": 48},
    }
    truth = BEAD.changed(camera | {"obstacle.size": 0.3, "material.index": 1.59})
    write_hologram(simulate_scenario(truth), tmp_path / "bead.png")
    with pytest.raises(MissingKey) as missing:
        read_scenario_data(BEAD, [("upload", (tmp_path / "bead.png").read_bytes())])
    assert missing.value.key == "hologram.spacing"
    settings = truth.changed(
        {"obstacle.size": 1, "hologram.subset": 500, "fit.parameters": ["size"]}
    ).to_dict()
    settings["measurement"]["file"] = "bead.png"
    write_scenario(Scenario.from_dict(settings, folder=tmp_path), tmp_path / "bead.toml")
    scenario = read_scenario(tmp_path / "bead.toml").changed({"title": "keeps its file"})
    *_, answer = fit_scenario(scenario, read_scenario_data(scenario))
    middle = 0.12 * 47 / 2
    assert np.array(list(answer.values.values())) == pytest.approx([0.3, middle, middle, -6], rel=0.02)


@pytest.mark.parametrize("content", [b"", b"x"])
def test_a_damaged_image_is_not_taken_for_a_table(content):
    with pytest.raises(ValueError, match="no PNG, TIFF or JPEG"):
        read_scenario_data(Scenario().changed({"hologram.spacing": 0.1}), [("frame.png", content)])


def test_several_uploads_make_one_data_set():
    table = b"1e9 90 0 -10\n1e9 90 10 -12\n"
    data = read_scenario_data(Scenario(), [("almond_V.txt", table), ("almond_H.txt", table)])
    assert data.channels.tolist() == [[True, False]] * 2 + [[False, True]] * 2
    assert len(read_scenario_data(Scenario().changed({"measurement.polarization": "theta"}), [table])) == 2


def test_a_stated_noise_of_one_per_cent_is_not_taken_for_the_default():
    unstated = Scenario().changed({"obstacle.kind": "sphere", "fit.parameters": ["size"], "fit.starts": 1})
    data = simulate_scenario(unstated.changed({"measurement.noise": 0.03, "accuracy.degree": 8}))
    stated = unstated.changed({"measurement.noise": 0.01})
    for scenario, reason in ((unstated, "converged"), (stated, "misfit")):
        kept = [
            decode_link(encode_link(scenario)),
            read_scenario(scenario_toml(scenario).encode()),
            scenario.changed({"measurement.seed": 2}),
        ]
        assert [each.measurement.has_noise_level for each in kept] == [scenario is stated] * 3
        assert list(fit_scenario(scenario, data))[-1].stop.reason == reason
    assert read_scenario(b"[measurement]\nnoise = 0.01").measurement.has_noise_level


def test_a_fit_table_does_not_resume_once_the_noise_is_stated(tmp_path):
    unstated = Scenario().changed({"fit.parameters": ["size"]})
    table = FitTable(tmp_path / "fits.csv", unstated)
    table.add(FitRow("a.csv", "error", "unreadable"))
    table.save()
    with pytest.raises(ValueError, match="different scenario"):
        FitTable(table.path, unstated.changed({"measurement.noise": 0.01}))
