import pytest

from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bound_slider, bound_text
from viewer.controls.files import Upload
from viewer.session import Session


@pytest.mark.parametrize(
    ("typed", "value"), [("1e-5", 1e-5), (" 1,5 ", 1.5), ("0,125", 0.125), ("−2", -2), (0.25, 0.25)]
)
def test_numbers_as_people_type_them(typed, value):
    field = fields.number("Size")
    field.edit(typed)
    assert (field.value, field.error) == (value, "")


@pytest.mark.parametrize("typed", ["", "abc", "nan", "1e999", "1,000"])
def test_what_is_no_number_is_refused_and_the_value_stays(typed):
    field = fields.number("Size", value=3)
    field.edit(typed)
    assert field.value == 3
    assert "is not a number" in field.error


def test_a_bound_field_follows_the_scenario_both_ways():
    session = Session()
    noise = bound_slider(session, "measurement.noise", "Noise", 0, 10, 0.1, factor=100)
    noise.edit("2.5")
    assert session.scenario.measurement.noise == 0.025
    session.change({"measurement.noise": 0.04})
    assert noise.value == 4


def test_a_bad_formula_is_explained_beside_its_field_with_a_correction():
    session = Session(scenario=Scenario().changed({"obstacle.kind": "formula"}))
    field, before = bound_text(session, "obstacle.formula", "Radius"), session.scenario
    field.edit("1 + 0.3*cos(3*phi)")
    assert "pole" in field.error
    assert session.scenario is before
    field.edit(field.suggestion)
    assert (field.error, field.value) == ("", "1 + 0.3*sin(theta)^3*cos(3*phi)")


def test_the_control_that_makes_the_problem_too_large_is_blamed_until_another_mends_it():
    session = Session()
    size = bound_slider(session, "obstacle.size", "Size", 0.2, 4)
    size.edit(100)
    assert "too large" in size.error
    session.change({"wave.wavenumber": 0.02})
    assert (size.error, size.value) == ("", 100)


def test_an_error_goes_with_the_next_change():
    session = Session()
    index = bound_text(session, "material.index", "Index")
    index.edit("glass")
    assert index.error
    session.change({"wave.theta_deg": 10})
    assert (index.error, index.value) == ("", "1.6")


def test_several_files_arrive_as_one_stream():
    read = []
    upload = Upload(
        session := Session(),
        "Tables",
        ".csv",
        lambda paths: read.extend((p.name, p.read_bytes()) for p in paths),
        multiple=True,
    )
    files = [["v.csv", 1], ["h.csv", 2]]
    upload._handle_msg({"name": "Both", "size": 3, "files": files, "offset": 0, "piece": "YWJj"})
    session.jobs.settle()
    assert read == [("v.csv", b"a"), ("h.csv", b"bc")]


def test_an_upload_names_no_server_path():
    def read(path):
        raise ValueError(f"{path} is empty")

    upload = Upload(session := Session(), "Table", ".csv", read)
    upload.take("../folder/data.csv", b"")
    session.jobs.settle()
    assert upload.error == "data.csv is empty"


def test_an_oversized_upload_is_refused_by_its_size_alone():
    read = []
    upload = Upload(Session(), "Table", ".csv", read.append)
    upload._handle_msg({"name": "big.csv", "size": 51_000_000, "offset": 0, "piece": ""})
    assert "limited to 50 MB" in upload.error
    assert not read
