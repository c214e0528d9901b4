import csv
import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import pyvista as pv

from solver import Body, Material, PlaneWave, Scatterer, reconstruct, shapes, simulate
from solver.io import write_curves, write_series, write_surface


def rows_of(columns, **dialect):
    file = io.BytesIO()
    write_curves(file, columns)
    return list(csv.reader(io.StringIO(file.getvalue().decode("utf-8-sig")), **dialect))


def test_curves_keep_every_digit_split_complex_columns_and_pad_short_ones():
    x = np.random.default_rng(0).normal(size=3)
    rows = rows_of({"θ (°)": x, "field": x * (1 - 2j), "count": [-1]})
    assert rows[0] == ["θ (°)", "field_re", "field_im", "count"]
    assert np.array_equal([[float(cell) for cell in row[:3]] for row in rows[1:]], np.c_[x, x, -2 * x])
    assert [row[3] for row in rows[1:]] == ["-1", "", ""]


@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1+1", " =1+1", "a;=1+1", "a\n=1+1"])
@pytest.mark.parametrize("separator", ",;")
def test_text_is_no_formula_in_a_spreadsheet(text, separator):
    cells = [cell for row in rows_of({"n": [1], text: [text]}, delimiter=separator) for cell in row]
    assert not any(cell.strip().startswith(tuple("=+-@")) for cell in cells)
    assert any(text.strip()[-3:] in cell for cell in cells)


@pytest.mark.parametrize("ending", ["vtp", "PLY", "stl"])
def test_a_surface_is_closed_outward_and_where_it_should_be(tmp_path, ending):
    write_surface(tmp_path / f"a.{ending}", shapes.ellipsoid(1, 2, 3).translated((5, 0, 0)), level=4)
    mesh = pv.read(tmp_path / f"a.{ending}")
    corners = mesh.points[mesh.regular_faces].astype(float)
    assert mesh.n_open_edges == 0
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(8 * np.pi, rel=3e-3)
    assert np.linalg.norm((mesh.points - (5, 0, 0)) / (1, 2, 3), axis=1) == pytest.approx(1, abs=1e-6)
    assert [path.name for path in tmp_path.iterdir()] == [f"a.{ending}"]


def test_a_small_sphere_is_written_with_its_electrostatic_field(tmp_path):
    shape = shapes.sphere(1)
    solution = Scatterer(shape, Material(2), 1e-4, degree=4).solve(PlaneWave((0, 0, 1), (1, 0, 0)))
    write_surface(tmp_path / "a.vtp", shape, solution, level=2)
    mesh = pv.read(tmp_path / "a.vtp")
    dipole = 3 * mesh.points[:, :1] * mesh.points - (1, 0, 0)
    assert mesh["electric_re"] == pytest.approx((1, 0, 0) + dipole / 2, abs=1e-6)
    assert {"electric_current_abs", "magnetic_current_im", "charge_re"} <= set(mesh.array_names)


def test_ply_carries_fields():
    file = io.BytesIO()
    write_surface(file, shapes.sphere(2), lambda u: {"height z": u[:, 2], "u": u}, level=1, format="ply")
    header, body = file.getvalue().split(b"end_header\n")
    names = [line.split()[-1] for line in header.decode().splitlines() if line.startswith("property float")]
    table = np.frombuffer(body, [(name, "<f4") for name in names], count=42)
    assert table["height_z"] == pytest.approx(table["z"] / 2)
    assert table["u_y"] == pytest.approx(table["y"] / 2)


def test_a_refused_export_leaves_the_old_file(tmp_path):
    (tmp_path / "a.vtp").write_text("old")
    with pytest.raises(ValueError, match="'heat' has shape"):
        write_surface(tmp_path / "a.vtp", shapes.sphere(1), lambda u: {"heat": [1, 2]})
    with pytest.raises(ValueError, match=r"'a.docx'.*\.vtp"):
        write_surface(tmp_path / "a.docx", shapes.sphere(1))
    assert (tmp_path / "a.vtp").read_text() == "old"


def test_a_series_plays_step_by_step(tmp_path):
    truth, material = shapes.sphere(1.2), Material(1.5)
    data = simulate(truth, material, 1.0, waves=2, degree=6)
    steps = list(reconstruct(data, material, 0.01, first_guess="unit_sphere", max_steps=2, solver_degree=6))
    write_series(tmp_path / "run.zip", steps, truth, level=2)
    zipfile.ZipFile(tmp_path / "run.zip").extractall(tmp_path)
    reader = pv.get_reader(tmp_path / "reconstruction.pvd")
    assert reader.time_values == [step.number for step in steps]
    for step in steps:
        reader.set_active_time_value(step.number)
        mesh = reader.read()[0]
        radii = np.linalg.norm(mesh.points, axis=1)
        assert radii == pytest.approx(step.shape.radius(mesh.points / radii[:, None]))
        assert mesh["distance_to_truth"] == pytest.approx(radii - 1.2, abs=1e-6)
        assert mesh.field_data["residual"][0] == step.residual


@pytest.mark.parametrize("ending", ["vtp", "ply", "stl"])
def test_a_scene_is_one_file(tmp_path, ending):
    bodies = [
        Body(shapes.sphere(), Material(1.5)),
        Body(shapes.sphere(0.5).translated((3, 0, 0)), Material.conductor()),
    ]
    solution = Scatterer.of(bodies, 1.0, degree=5).solve(PlaneWave())
    write_surface(tmp_path / f"a.{ending}", [body.shape for body in bodies], solution, level=3)
    mesh = pv.read(tmp_path / f"a.{ending}")
    assert mesh.volume == pytest.approx(1.125 * 4 * np.pi / 3, rel=0.01)
    if ending == "vtp":
        assert (
            mesh["magnetic_current_abs"][mesh["body"] == 1].max() < 1e-2 < mesh["magnetic_current_abs"].max()
        )
        with pytest.raises(ValueError, match="2 bodies"):
            write_surface(tmp_path / "b.vtp", bodies[0].shape, solution)


FULL_DISK = """
import resource, signal, sys
from solver import Body, Material, Scatterer, shapes
from solver.forward import t_matrix
from solver.io import write_surface, write_t_matrix

ball = Scatterer(shapes.sphere(), Material(1.5), 1.0, degree=4)
matrix = t_matrix(ball)
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))
for name in ("a.vtp", "a.stl", "a.ply", "a.tmat.h5"):
    path = f"{sys.argv[1]}/{name}"
    try:
        write_t_matrix(path, matrix, ball) if "tmat" in name else write_surface(path, ball.shape, level=3)
    except OSError as error:
        print(error.strerror)
"""


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX limits on the size of files")
def test_a_full_disk_is_an_error_that_leaves_nothing_behind(tmp_path):
    done = subprocess.run(
        [sys.executable, "-B", "-c", FULL_DISK, tmp_path], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines() == ["File too large"] * 4
    assert not list(tmp_path.iterdir())
