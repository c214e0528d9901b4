import pickle
import re

import meshio
import numpy as np
import pytest
import pyvista as pv

from solver import shapes
from solver.sphere import fibonacci_directions

DIRECTIONS = fibonacci_directions(200)


def mesh_of(shape, level=4):
    mesh = pv.Icosphere(nsub=level)
    mesh.points = shape.points(mesh.points)
    return mesh


@pytest.fixture
def fit(tmp_path):
    def save_and_fit(mesh, name="mesh.obj", **options):
        mesh.save(tmp_path / name, **options)
        return shapes.fit_mesh(tmp_path / name)

    return save_and_fit


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.stl", {}),
        ("a.STL", {"binary": False}),
        ("a.ply", {}),
        ("a.obj", {}),
        ("böhne.vtp", {}),
    ],
)
def test_every_format_gives_the_bean(fit, name, options):
    result = fit(mesh_of(shapes.bean()), name, **options)
    assert result.shape.radius(DIRECTIONS) == pytest.approx(shapes.bean().radius(DIRECTIONS), abs=0.006)
    assert result.error < 0.002
    assert result.notes == ()


def test_a_file_that_crashes_the_reader_is_refused(tmp_path):
    pv.Icosphere(nsub=1).save(tmp_path / "a.ply")
    with pytest.raises(ValueError, match="cut short"):
        shapes.fit_mesh((tmp_path / "a.ply").read_bytes()[:-300], "a.ply")


@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e3, 5e4)])
def test_unit_offset_and_winding_do_not_matter(fit, unit, offset):
    mesh = mesh_of(shapes.cushion(0.2), 3)
    plain = fit(mesh)
    faces = mesh.regular_faces.copy()
    flipped = np.random.default_rng(0).random(len(faces)) < 0.7
    faces[flipped] = faces[flipped, ::-1]
    moved = fit(pv.PolyData.from_regular_faces(mesh.points * unit + offset, faces))
    assert moved.radius_coefficients / unit == pytest.approx(plain.radius_coefficients, abs=1e-7)
    assert (moved.centre - offset) / unit == pytest.approx(plain.centre, abs=1e-7)


def test_the_reported_error_is_the_distance_to_the_mesh(fit):
    mesh = mesh_of(shapes.rounded_tetrahedron(), 3)
    result = fit(mesh)
    distances = pv.PolyData(result.shape.points(fibonacci_directions(2000))).compute_implicit_distance(mesh)
    rms = np.sqrt(np.mean(distances["implicit_distance"] ** 2)) / result.shape.equivalent_radius
    assert result.error == pytest.approx(rms, rel=0.3)


def test_a_centre_is_found_when_the_centroid_will_not_do(fit):
    # A thin lobe, which can be seen whole only from near the origin, on the flank of a heavy one.
    shape = shapes.radial("0.35 + 1.3*exp(3*(cos(theta) - 1)) + 0.8*exp(14*(-sin(theta)*cos(phi) - 1))")
    result = fit(mesh_of(shape))
    assert np.linalg.norm(result.centre) < 0.6 * np.linalg.norm(shape.centroid)
    assert result.error < 0.01


def test_a_cube_is_rounded_and_the_user_is_told(fit, tmp_path):
    result = fit(pv.Cube(), "cube.stl")
    assert result.shape.volume == pytest.approx(1, rel=1e-6)
    assert 0.005 < result.error < 0.04 < result.max_error
    with pytest.warns(shapes.MeshWarning, match="rounded"):
        shapes.load(tmp_path / "cube.stl")


def test_a_seam_of_rounding_errors_is_welded(fit):
    theta, phi = np.meshgrid(np.linspace(0, np.pi, 30), np.linspace(0, 2 * np.pi, 60))
    grid = pv.StructuredGrid(np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta))
    assert fit(grid.extract_surface(algorithm=None)).shape.equivalent_radius == pytest.approx(1, abs=0.005)


def test_a_body_bent_into_a_c_is_fitted(fit):
    arc = "(1 + 0.35*sin(theta)*sin(phi))"
    bent = shapes.parametric(
        "0.35*sin(theta)*cos(phi)", f"{arc}*cos(2*cos(theta))", f"{arc}*sin(2*cos(theta))"
    )
    result = fit(mesh_of(bent))
    assert result.radius_coefficients is None
    gaps = bent.closest(result.shape.points(DIRECTIONS))[1] / bent.equivalent_radius
    assert np.sqrt(np.mean(gaps**2)) < 0.006
    assert result.shape.area == pytest.approx(bent.area, rel=0.01)
    again = shapes.FittedSurface.of(result.coefficients).translated(result.centre)
    assert again.points(DIRECTIONS) == pytest.approx(result.shape.points(DIRECTIONS))


def test_kleopatra_is_fitted_to_one_per_cent(shared):
    result = shapes.fit_mesh(shared / "samples" / "meshes" / "Kleopatra.obj")
    gaps = result.shape.closest(result.points)[1] / result.shape.equivalent_radius
    assert np.sqrt(np.mean(gaps**2)) < 0.01


def test_a_few_sharp_edges_do_not_cut_the_degree(fit, tmp_path):
    rough = shapes.radial("1 + 0.04*sin(theta)^22*cos(22*phi)")
    mesh = mesh_of(rough, 5)
    mesh.points[:, 2] = np.minimum(mesh.points[:, 2], 0.6)
    result = fit(mesh)
    assert "sharp" in result.notes[0]
    assert result.error < 0.6 * shapes.fit_mesh(tmp_path / "mesh.obj", degree=16).error


def test_the_geometrys_error_stays_with_the_shape(fit):
    result = fit(pv.Cylinder(radius=1, height=2))
    moved = result.shape.scaled(3).rotated((1, 1, 0), 0.4).translated((1, 0, 0))
    assert 0.003 < pickle.loads(pickle.dumps(moved)).geometry_error == result.error < 0.01  # noqa: S301


def test_several_parts_are_several_shapes(tmp_path):
    (pv.Sphere(radius=0.4) + pv.Sphere(radius=1.0) + pv.Sphere(radius=0.7, center=(3, 0, 0))).save(
        tmp_path / "a.stl"
    )
    parts = shapes.load_parts(tmp_path / "a.stl")
    assert [part.equivalent_radius for part in parts] == pytest.approx([1, 0.7, 0.4], rel=0.01)
    assert parts[1].centroid == pytest.approx([3, 0, 0], abs=1e-3)
    (pv.Sphere() + pv.Sphere(radius=0.2, center=(3, 0, 0), end_phi=120)).save(tmp_path / "a.stl")
    with pytest.raises(ValueError, match=r"Part 2 of 2.*open"):
        shapes.load_parts(tmp_path / "a.stl")


@pytest.mark.parametrize("coefficients", [[], [1.0] * 5, [1, 0, 9, 0], [0, 0, 0, 1, 0, 1, 0, 0, 0, 0, -1, 0]])
def test_coefficients_that_are_no_surface_are_refused(coefficients):
    with pytest.raises(ValueError, match=r"mesh|coefficients"):
        shapes.FittedSurface.of(coefficients)


@pytest.mark.parametrize(
    ("version", "binary", "kind"), [("2.2", False, "tetra"), ("4.1", True, "hexahedron")]
)
def test_a_gmsh_volume_gives_its_surface(tmp_path, version, binary, kind):
    grid = pv.ImageData(dimensions=(3, 3, 3)).cast_to_unstructured_grid()
    if kind == "tetra":
        cells = grid.triangulate().cells.reshape(-1, 5)[:, 1:]
    else:
        cells = grid.cells.reshape(-1, 9)[:, [1, 2, 4, 3, 5, 6, 8, 7]]
    meshio.gmsh.write(tmp_path / "a.msh", meshio.Mesh(grid.points, [(kind, cells)]), version, binary)
    assert shapes.fit_mesh(tmp_path / "a.msh", degree=4).shape.volume == pytest.approx(8)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: pv.ParametricTorus(u_res=20, v_res=20), "genus 1.*torus"),
        (lambda: pv.Sphere(end_phi=120), "open"),
        (lambda: pv.Sphere() + pv.Sphere(center=(3, 0, 0)), "2 separate parts"),
        (lambda: pv.Sphere() + pv.Sphere(radius=0.1), "2 separate parts"),
        (lambda: pv.Cube() + pv.Cube(center=(1, 1, 0)), "more than two"),
        (lambda: pv.Cube() + pv.Cube(center=(1, 1, 1)), "touch only at points"),
        (lambda: pv.PolyData(np.eye(3)), "cloud of points"),
    ],
)
def test_unfit_meshes_are_refused_with_the_cause(fit, make, cause):
    with pytest.raises(ValueError, match=cause):
        fit(make())


TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n"


PYRAMID = "COFF\n# a square base\n5 5 8\n0 0 0 9 9 9\n1 0 0\n1 1 0\n0 1 0\n0 0 0.5\n" + (
    "4 3 2 1 0 255 0 0\n3 0 1 4\n3 1 2 4\n3 2 3 4\n3 3 0 4\n"
)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (re.sub(r"(?m)^f (.) (.) (.)", r"f \1// \2// \3//", TETRAHEDRON), "a.obj"),
        (
            re.sub(r"(?m)^f (.) (.) (.)", r" f \1/7/9 \2/7/9 \\\n\3/7/9 # no such normals", TETRAHEDRON),
            "a.obj",
        ),
        (TETRAHEDRON, "asteroid.tab"),
        (PYRAMID, "a.off"),
        (PYRAMID.replace("COFF\n# a square base\n", "OFF "), "pyramid"),
    ],
    ids=range(5),
)
def test_text_meshes_as_other_programs_write_them(text, name):
    assert shapes.fit_mesh(text.encode(), name, degree=4).shape.volume == pytest.approx(1 / 6)


@pytest.mark.parametrize(("text", "name"), [(TETRAHEDRON, "a.obj"), (PYRAMID, "a.off")], ids=["obj", "off"])
def test_a_mutated_file_gives_a_shape_or_a_value_error(text, name):
    generator, refusals = np.random.default_rng(0), 0
    for _ in range(60):
        pieces = re.split(r"(\s)", text)
        pieces[generator.integers(len(pieces))] = generator.choice(
            ["", "-1", "0", "nan", "1e300", "9" * 30, "x", "\n"]
        )
        try:
            assert shapes.fit_mesh("".join(pieces).encode(), name, degree=2).shape.volume > 0
        except ValueError:
            refusals += 1
    assert 20 < refusals < 60


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("ascii", "\r")])
def test_text_meshes_as_editors_save_them(encoding, end):
    content = TETRAHEDRON.replace("\n", end).encode(encoding)
    assert shapes.fit_mesh(content, "a.obj").shape.volume == pytest.approx(1 / 6)


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"", "a.stl", "empty"),
        (b"hello", "a.txt", r"\.stl, \.obj"),
        (b"hello", "a.stl", "damaged"),
        (b"hello", "a.ply", "not a PLY"),
        (b"hello", "a.vtp", "damaged"),
        (b"hello", "a.msh", "not a Gmsh"),
        (b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n99999999999\n1 0 0 0\n", "a.msh", "damaged"),
        (PYRAMID[:-9].encode(), "a.off", "cut short"),
        (bytes(80) + (1000).to_bytes(4, "little") + bytes(500), "a.stl", "cut short"),
        (b"ply\nformat ascii 1.0\nelement vertex 999999999\nend_header\n", "a.ply", "cut short"),
        (TETRAHEDRON.replace("f 1 4 3", "f 1 4 9").encode(), "a.obj", "damaged"),
        (TETRAHEDRON.replace("v 1 0 0", "v 1e999 0 0").encode(), "a.obj", "damaged"),
    ],
    ids=range(12),
)
def test_damaged_files_are_refused(content, name, cause):
    with pytest.raises(ValueError, match=cause):
        shapes.fit_mesh(content, name)


def test_the_sample_meshes(shared):
    folder = shared / "samples" / "meshes"
    for name in ("sphere.ply", "unit_sphere.STL"):
        assert shapes.load(folder / name).radius(DIRECTIONS) == pytest.approx(1, abs=0.004)
    assert shapes.fit_mesh(folder / "gmsh_sphere.msh").shape.radius(DIRECTIONS) == pytest.approx(1, abs=0.04)
    assert "rounded" in shapes.fit_mesh(folder / "unit_cube.STL").notes[0]
    with pytest.raises(ValueError, match="torus"):
        shapes.load(folder / "torus.STL")


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("parametric", "SaveParametric = 0"),
        ("partitions", "unpartitioned"),
        ("save_all", "SaveAll = 0"),
        ("format_4_0", "MshFileVersion = 4.1"),
    ],
)
def test_a_gmsh_file_that_cannot_be_read_says_how_to_save_it(data_folder, name, remedy):
    with pytest.raises(ValueError, match=remedy):
        shapes.fit_mesh(data_folder / "awkward" / f"{name}.msh")
