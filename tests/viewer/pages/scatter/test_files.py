import csv
import io

import h5py
import numpy as np
import pytest
import pyvista as pv

from solver.inverse import simulate
from solver.io import Result, read_far_field, read_result, read_scenario, result_bytes
from viewer.pages.reconstruct.state import PLAYBACK


def upload(page, kind, name, content):
    page.opener.section.expand()
    button = next(button for label, button in page.opener.buttons.items() if label.startswith(kind))
    button.take(name, content)
    page.session.jobs.settle()
    return button.error


def download(page, label):
    page.saver.section.expand()
    button, saved = page.saver.buttons[label], []
    button._send_msg = saved.append
    button._handle_msg({})
    page.session.jobs.settle()
    assert button.error == ""
    return saved[0]["content"].tobytes()


def test_what_is_saved_is_what_is_shown(open_page, tmp_path):
    page = open_page()
    scenario, sections = page.session.scenario, page.solved.cross_sections
    assert read_scenario(download(page, "Scenario")) == scenario
    assert read_result(download(page, "Result")).quantities["extinction"] == pytest.approx(
        sections.extinction
    )
    table = read_far_field(download(page, "Far field"))
    assert table.norm() ** 2 == pytest.approx(sections.scattering)
    (row,) = csv.DictReader(io.StringIO(download(page, "Cross sections").decode()))
    assert float(row["asymmetry"]) == pytest.approx(sections.asymmetry)
    assert len(download(page, "Plotted curves").splitlines()) == 242
    with h5py.File(io.BytesIO(download(page, "T-matrix"))) as file:
        assert np.abs(file["tmatrix"]).max() > 0.1
    for ending in ("VTP", "PLY", "STL"):
        path = tmp_path / f"surface.{ending.lower()}"
        path.write_bytes(download(page, ending))
        assert pv.read(path).volume == pytest.approx(scenario.shape().volume, rel=2e-3)
    assert "charge_re" in pv.read(tmp_path / "surface.vtp").point_data


@pytest.mark.parametrize(("kind", "name"), [("Scenario", "a.toml"), ("Result", "a.h5")])
def test_a_saved_file_opens_as_it_was(open_page, kind, name):
    page = open_page()
    saved, scenario = download(page, kind), page.session.scenario
    page.session.change({"obstacle.kind": "sphere"})
    assert upload(page, kind, name, saved) == ""
    assert page.solved.scenario == scenario


def test_measured_data_go_to_reconstruct(open_page):
    page = open_page()
    scenario = page.session.scenario
    data = simulate(scenario.shape(), scenario.relative_material(), 1.2, waves=1, degree=5)
    upload(page, "Result", "data.h5", result_bytes(Result(scenario, data)))
    assert (page.session.page, page.session.scenario) == ("reconstruct", scenario)
    assert np.allclose(page.session.visit[PLAYBACK].run.data.values, data.values)


@pytest.mark.parametrize("kind", ["Scenario", "Mesh", "Material", "Measured", "Result"])
def test_a_wrong_file_is_explained_and_changes_nothing(open_page, kind):
    page = open_page()
    before = page.session.scenario
    assert len(upload(page, kind, "notes.stl", b"Dear reader,\nthis is no data.")) > 20
    assert page.session.scenario is before


def test_an_uploaded_scenario_cannot_name_a_server_file(open_page, tmp_path):
    pv.Sphere().save(tmp_path / "ball.stl")
    page, text = open_page(), f"[obstacle]\nfile = '{tmp_path / 'ball.stl'}'"
    assert upload(page, "Scenario", "a.toml", text.encode())
    assert page.session.scenario.obstacle.kind == "ellipsoid"


def test_a_mesh_is_shown_over_its_fit_with_the_error(open_page, tmp_path):
    pv.Icosphere(nsub=3).scale((30, 20, 25)).translate((100, 0, 0)).save(tmp_path / "egg.stl")
    page = open_page()
    assert upload(page, "Mesh", "egg.stl", (tmp_path / "egg.stl").read_bytes()) == ""
    page.session.change({"obstacle.size": 0.5, "obstacle.rotation_deg": (0, 0, 90)})
    page.session.jobs.settle()
    layers = page.near.scene.layers
    assert layers["original"].mesh.bounds == pytest.approx(layers["obstacle"].mesh.bounds, abs=0.01)
    assert "% RMS" in page.near.scene.caption
    assert dict(page.readout.items)["Mesh fit"].endswith("%")


def test_a_material_file_brings_units_and_keeps_the_size_parameter(open_page):
    page = open_page()
    size = page.session.scenario.size_parameter
    assert upload(page, "Material", "resin.csv", b"wavelength_um,n,k\n1,1.4,0\n4,1.7,0.03\n") == ""
    scenario = page.solved.scenario
    assert (scenario.wavelength, scenario.size_parameter) == pytest.approx((2, size))
    assert scenario.index == pytest.approx(1.5 + 0.01j, abs=0.02)


def test_a_measured_rcs_is_laid_over_the_computed_one_in_square_metres(open_page):
    table = b"theta_deg,phi_deg,rcs_dbsm\n60,10,-40\n60,50,-41\n60,90,-42\n"
    page = open_page({"obstacle.kind": "sphere"})
    assert "unit of length" in upload(page, "Measured", "range.csv", table)
    page.switcher.choose("Radar")
    page.session.jobs.settle()
    unitless = page.radar.plot.series[0].y[0]
    page.session.change({"units.length": "cm"})
    assert upload(page, "Measured", "range.csv", table) == ""
    computed, *_, measured = page.radar.plot.series
    assert (computed.x[0], computed.x[-1], measured.name) == (10, 90, "range")
    assert list(measured.y) == [-40, -41, -42]
    assert np.allclose(computed.y, unitless - 40, atol=0.01)
