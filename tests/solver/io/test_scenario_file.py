from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.io import Scenario, read_material, read_scenario, scenario_toml, write_scenario

EXAMPLES = sorted((Path(__file__).parents[3] / "assets" / "scenarios").glob("*.toml"))
TEXT = '[obstacle]\nkind = "formula"\nformula = "1 + 0.2 cos(2θ)"\n[material]\nindex = 1.5\n'


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_examples_are_valid_and_survive_a_round_trip(path, tmp_path):
    scenario = read_scenario(path)
    write_scenario(scenario, tmp_path / "copy.toml")
    assert read_scenario(tmp_path / "copy.toml") == scenario != Scenario()


def test_a_version_1_file_keeps_its_meaning(data_folder):
    scenario = read_scenario(data_folder / "scenario_v1.toml")
    assert scenario.wavenumber == pytest.approx(2 * np.pi * 1.33 / 600)
    assert scenario.shape().volume == pytest.approx(4 / 3 * np.pi * 40 * 25 * 25)
    assert scenario.sweep_values()[:2].tolist() == [450, 460]


def test_every_written_key_has_a_comment():
    lines = [line for line in scenario_toml(Scenario()).splitlines() if " = " in line]
    assert len(lines) > 40
    assert all(" # " in line for line in lines)


def test_awkward_values_survive_a_round_trip():
    changes = {"title": 'a "b"\n\\ \x7f\u00a0<c> θ', "obstacle.depth": 1, "material.mu": 1 / 3 + 1e-9j}
    changes |= {"material.dispersion": read_material(b"0.4 1.5 0\n0.6 1.7 0.1"), "units.length": "um"}
    scenario = Scenario().changed(changes | {"wave.wavelength": 0.5, "measurement.waves": [[0, 0]] * 30})
    assert read_scenario(scenario_toml(scenario).encode()) == scenario


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_files_as_editors_save_them(encoding, end):
    assert read_scenario(TEXT.replace("\n", end).encode(encoding)) == read_scenario(TEXT.encode())


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("cp1251", "Золотая наночастица в воде"),
        ("cp1251", "Капля"),
        ("gbk", "水中的金纳米颗粒"),
        ("gbk", "水滴"),
        ("cp949", "물 속의 금 나노 입자"),
        ("cp932", "水中の金ナノ粒子"),
        ("cp932", "散乱の表"),  # Its last byte is a backslash.
        ("cp1252", "Sphère dorée, 5 µm"),
    ],
)
def test_titles_in_legacy_encodings(encoding, title):
    assert read_scenario(f'title = "{title}"\n[obstacle]\nkind = "sphere"\n'.encode(encoding)).title == title


def test_a_local_file_names_its_neighbours(tmp_path):
    pv.Sphere(radius=80, center=(500, 0, 0)).save(tmp_path / "ball.stl")
    (tmp_path / "glass.txt").write_text("400 1.5\n600 1.7")
    (tmp_path / "a.toml").write_text(
        'units.length = "nm"\nwave.wavelength = 500\nobstacle.file = "ball.stl"\n'
        'material = {file = "glass.txt", file_unit = "nm"}\nmeasurement.file = "data.csv"'
    )
    scenario = read_scenario(tmp_path / "a.toml")
    assert scenario.shape().radius([(1, 0, 0)]) == pytest.approx(80, rel=0.01)
    assert scenario.index == pytest.approx(1.6)
    assert scenario.changed({"measurement.noise": 0.1}).measurement.file == tmp_path / "data.csv"
    assert "data.csv" not in scenario_toml(scenario) + scenario.model_dump_json()
    write_scenario(scenario, tmp_path / "b.toml")
    assert read_scenario(tmp_path / "b.toml") == scenario


@pytest.mark.parametrize("section", ["obstacle", "material", "measurement"])
def test_an_upload_cannot_name_a_file(section, tmp_path):
    (tmp_path / "glass.txt").write_text("0.4 1.5\n0.6 1.7")
    with pytest.raises(
        ValueError, match=rf"{section}\.file: only a scenario file opened on your own computer"
    ):
        read_scenario(f"[{section}]\nfile = '{tmp_path / 'glass.txt'}'".encode())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[materail]\nindex = 2", "materail: unknown key. Did you mean 'material'"),
        ("[wave]\nwavelenght = 2", "wave.wavelenght.*Did you mean 'wavelength'"),
        ("[wave]\nwavelength = 2\nwavenumber = 1", "not both"),
        ("[material]\nindex = 1,5", "line 2.*with a point"),
        ("[material]\nindex = 1.5+0.1j", "in quotes"),
        ("[obstacle]\nkind = “bean”", "straight quotes"),
        ("[obstacle]\nfiel = 'a.stl'", "Did you mean 'file'"),
        ("obstacle = 3", "table of settings"),
        ("version = 7\n[future]", "newer"),
        ("# nothing", "no settings"),
        ("a = " + "[" * 5000, "nested"),
        ("a." * 50_000 + "a = 1", "too many dots"),
    ],
    ids=lambda value: value[:25],
)
def test_faults_are_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_scenario(text.encode())


@settings(max_examples=300)
@given(
    st.integers(0, len(TEXT)),
    st.integers(0, 8),
    st.text("[]{}=\"'\n#.,-e019", max_size=4).map(str.encode) | st.binary(max_size=4),
)
def test_damaged_files_give_a_scenario_or_a_clear_error(position, length, insertion):
    content = TEXT.encode()
    try:
        scenario = read_scenario(content[:position] + insertion + content[position + length :])
    except ValueError as error:
        assert str(error).startswith("The scenario") or error.reason
    else:
        assert scenario.wavenumber > 0


def test_the_manual_names_every_key_and_its_example_is_valid():
    manual = (Path(__file__).parents[3] / "docs" / "formats.md").read_text(encoding="utf-8")
    keys = {key for _, table in Scenario() for key in getattr(type(table), "model_fields", ())}
    keys |= {*Scenario().to_dict()["obstacle"], *Scenario().to_dict()["wave"]}
    assert [key for key in keys if f"`{key}`" not in manual] == []
    for example in manual.split("```toml")[1:]:
        assert read_scenario(example.split("```")[0].encode()).scene().bodies[0].material.index.imag > 1
