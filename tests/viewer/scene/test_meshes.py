import subprocess
import sys

import numpy as np
import pytest

from solver import shapes
from viewer.scene import meshes


def test_a_surface_is_closed_and_has_the_shapes_volume():
    shape = shapes.bean().translated((3, 0, 1))
    mesh = meshes.surface(shape)
    assert mesh.n_open_edges == 0
    assert mesh.volume == pytest.approx(shape.volume, rel=2e-3)
    faces = mesh.compute_normals(cell_normals=False, auto_orient_normals=True).point_data["Normals"]
    assert (faces * mesh.point_data.active_normals).sum(axis=1).min() > 0.999


def test_lobes_have_the_normals_of_their_surface():
    directions, axes = meshes.sphere_directions(4), np.array([1, 2, 0.5]) * 1e-12
    mesh = meshes.radial(1 / np.linalg.norm(directions / axes, axis=1))
    exact = mesh.points / axes**2
    exact /= np.linalg.norm(exact, axis=1, keepdims=True)
    assert (exact * mesh.point_data.active_normals).sum(axis=1).min() > 0.995


def test_lobes_of_nothing_are_finite():
    assert np.isfinite(meshes.radial(np.zeros(2562)).point_data.active_normals).all()


@pytest.mark.parametrize("normal", [(0, 0, 1), (0, -2, 0), (1, 1, 1)])
def test_a_grid_and_a_section_lie_in_their_plane(normal):
    unit = np.array(normal) / np.linalg.norm(normal)
    grid = meshes.plane_grid(0.6 * unit, normal, 2, 9)
    assert np.allclose(grid.points @ unit, 0.6)
    assert grid.area == pytest.approx(16)
    rim = meshes.section(meshes.surface(shapes.sphere(1)), 0.6 * unit, normal)
    assert np.allclose(np.linalg.norm(rim.points - 0.6 * unit, axis=1), 0.8, atol=1e-3)


def test_arrows_run_from_their_starts_to_their_tips():
    starts, vectors = np.array([[0, 0, 0], [1, 1, 1]]), np.array([[0, 0, 2], [-3, 0, 4]])
    each = meshes.arrows(starts, vectors).points.reshape(2, -1, 3)
    assert np.allclose(each[:, 0], starts)
    assert np.allclose(each[:, -1], starts + vectors)
    assert meshes.arrows(np.empty((0, 3)), np.empty((0, 3))).n_points == 0


def test_the_desktop_can_use_meshes_without_panel():
    code = "import sys; from viewer.scene import Layer, colors, meshes; assert 'panel' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
