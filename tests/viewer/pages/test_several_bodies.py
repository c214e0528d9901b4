"""A reconstruction of two bodies, in every front end."""

import io
import zipfile

import numpy as np
import pytest
import pyvista as pv

import farshape
from solver import shapes
from solver.io import Scenario, far_field_csv, read_result
from tests.viewer.cli import commands
from tests.viewer.pages.test_reconstruct import field, open_tab, press, saved, settle
from tests.viewer.visits import page_with
from viewer.desktop.content import Reconstruction
from viewer.pages.reconstruct.words import index_range, with_error
from viewer.shape_error import shape_error

CENTRES, RADII = np.array([(0, -1.2, 0), (0, 1.2, 0)]), (0.7, 0.5)
BALLS = [{"kind": "sphere", "size": r, "position": at} for r, at in zip(RADII, CENTRES.tolist(), strict=True)]
PAIR = Scenario.from_dict(
    {
        "obstacle": BALLS[0],
        "material": {"index": 1.5},
        "others": [{"obstacle": BALLS[1], "material": {"index": 1.5}}],
        "wave": {"wavenumber": 2},
        "measurement": {"noise": 0.03},
        "reconstruction": {"shape_degree": 3, "solver_degree": 6},
    }
)


@pytest.fixture(scope="module")
def page():
    settle(page := page_with("reconstruct", PAIR))
    press(page, "main")
    yield page
    page.session.jobs.close()


@pytest.fixture(scope="module")
def result_file(page, tmp_path_factory):
    (path := tmp_path_factory.mktemp("pair") / "pair.h5").write_bytes(saved(page, "Save the result"))
    return path


def assert_both(points, distances):
    """The points lie on both spheres, and the distances are those to the nearer."""
    each = np.linalg.norm(points[:, None] - CENTRES, axis=2) - RADII
    assert abs(each).min(axis=0).max() < 0.01
    assert distances == pytest.approx(each.min(axis=1), abs=1e-4)


def assert_painted(layers):
    painted = [layer for layer in layers.values() if layer.scale and "Distance" in layer.scale.label]
    assert_both(
        np.vstack([each.mesh.points for each in painted]), np.hstack([each.scalars for each in painted])
    )


def test_a_value_is_given_to_the_second_digit_of_its_error():
    assert with_error(1.49812 + 0.00001j, 0.0028) == "1.4981 ± 0.0028"
    assert with_error(1.572 - 0.061j, 0.21) == "1.57 − 0.06i ± 0.21"


def test_a_missed_body_counts_as_an_error():
    truths = [surface.shape() for surface in PAIR.surfaces]
    assert shape_error(truths[::-1], truths) < 1e-5
    assert shape_error(truths[:1], truths) > 0.5
    assert shape_error([shapes.sphere(2.2)], [shapes.sphere(2)]) == pytest.approx(0.1)


def test_the_page_finds_out_how_many_a_scene_has_and_shows_each(page):
    assert dict(page.transport.readout.items)["Bodies"] == "2"
    assert "–" not in index_range(page.player.run, page.player.run.steps[-1])
    assert page.player.frame.error < 0.03
    for outline in open_tab(page, "Cut").chart.series[-2:]:
        assert (np.nanmin(outline.x), np.nanmax(outline.x)) == pytest.approx((-1.9, 1.7), abs=0.05)
    assert_painted(page.stage.scene.layers)
    assert ["Bodies found", "2"] in open_tab(page, "Compare").table.rows
    bodies = field(page.sought.section, "Bodies")
    bodies.edit(1)
    assert (bodies.value, bodies.error[:28]) == ("auto", "The scene has several bodies")


def test_each_body_has_its_errors_and_plausible_surfaces(page):
    tab, scene = open_tab(page, "Sensitivity"), page.stage.scene
    assert max(abs(scene.layers[name].scalars).max() for name in ("surface", "surface1")) == pytest.approx(
        1, 0.05
    )
    tab.map.edit("uncertainty")
    tab.errors.plausible.edit(5)
    table, surfaces = tab.columns(), [scene.layers[name] for name in ("surface", "surface1")]
    misses = np.array(table["volume"]) - 4 / 3 * np.pi * np.array(RADII) ** 3
    assert np.all(abs(misses) < 3 * np.array(table["volume_error"]))
    assert ["±" in row[1] for row in tab.errors.table.rows] == [True, True]
    points = np.vstack([each.mesh.points for each in surfaces])
    shifts = [layer.mesh.points - points for layer in scene.layers.values() if layer.turn is not None]
    errors = np.hstack([each.scalars for each in surfaces])
    assert np.sqrt(3 * np.mean(np.square(shifts)) / np.mean(errors**2)) == pytest.approx(5, rel=0.3)


def test_downloads_hold_each_body(page, tmp_path, capsys):
    series = zipfile.ZipFile(io.BytesIO(saved(page, "Series for ParaView")))
    last, truth = sorted(name for name in series.namelist() if name.endswith(".vtp"))[-2:]
    for content in (saved(page, "VTP"), series.read(last)):
        (path := tmp_path / "surface.vtp").write_bytes(content)
        assert_both(pv.read(path).points, pv.read(path)["distance_to_truth"])
    assert set(pv.read(series.extract(truth, tmp_path))["body"]) == {0, 1}
    page.files.buttons["Copy as Python"].click()
    exec(page.files.script.value, {})  # noqa: S102
    assert capsys.readouterr().out.count(" radius ") == 2


def test_the_command_tells_of_each_body(result_file, tmp_path):
    bodies = commands.summary("reconstruct", result_file, "-o", tmp_path / "pair.vtp")["bodies"]
    assert sorted(body["equivalent_radius"] for body in bodies) == pytest.approx(sorted(RADII), rel=0.02)
    assert max(body["rms_distance"] for body in bodies) < 0.03
    for body, radius in zip(bodies, RADII, strict=True):
        assert (
            abs(body["volume"] - 4 / 3 * np.pi * radius**3) < 3 * body["volume_error"] < 0.1 * body["volume"]
        )
    mesh = pv.read(tmp_path / "pair.vtp")
    assert_both(mesh.points, mesh["distance_to_truth"])
    assert "Body 2" in commands.run("reconstruct", result_file).stdout
    assert "has ended" in commands.run("reconstruct", result_file, "--set", "reconstruction.bodies=2").stderr


def test_notebooks_and_the_window_show_each_body(result_file):
    result = read_result(result_file)
    assert_painted(farshape.show(result).scenes["Reconstruction"].layers)
    window = Reconstruction(result)
    assert_painted(window.surface(window.steps - 1))
    assert len(window.truth) == 2


def test_uploaded_data_are_imaged_and_the_image_fades_as_the_bodies_are_found(page):
    settle(other := page_with("reconstruct", Scenario()))
    other.source.upload.take("pair.csv", far_field_csv(page.player.run.data).encode())
    settle(other)
    assert "Is the index really 1.6?" in other.hint.text.text
    other.session.change({"material.index": 1.5})
    settle(other)
    assert not other.hint.view.visible
    scene = other.stage.scene
    assert "surface" not in scene.layers
    assert np.linalg.norm(scene.layers["glow2"].mesh.points - CENTRES[0], axis=1).max() < 1
    assert np.nanmax(other.tab.columns()["image"]) == pytest.approx(1, abs=0.05)
    other._drag_plane(CENTRES[1], np.array([0, 1.0, 0]), True)
    assert other.tab.columns()["y"] == pytest.approx(1.2, abs=0.01)
    assert 0.2 < np.nanmax(other.tab.columns()["image"]) < 0.8
    press(other, "main")
    assert np.nanmax(other.tab.columns()["image"]) < 0.02
    assert not any(name.startswith("glow") for name in scene.layers)
    scene.locked = False
    settle(other)
    assert "glow2" in scene.layers
    found = sorted(shape.equivalent_radius for shape in other.player.frame.shapes)
    assert found == pytest.approx(sorted(RADII), rel=0.03)
    other.session.jobs.close()
