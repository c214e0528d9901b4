"""PyVista meshes of obstacles, lobes, planes and arrows. None of them needs OpenGL."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pyvista as pv
from numpy.typing import ArrayLike
from scipy import sparse

from viewer._types import FloatArray

if TYPE_CHECKING:
    from solver.shapes import Shape


@cache
def _icosphere(level: int) -> tuple[FloatArray, np.ndarray]:
    """A triangulation with neither seam nor poles: (vertex, 3) directions, (triangle, 3) corners."""
    ball = pv.Icosphere(nsub=level)
    directions = np.array(ball.points, dtype=float)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    directions.setflags(write=False)
    return directions, np.array(ball.regular_faces)


@cache
def _cells(level: int) -> pv.CellArray:
    """Lobes share their triangles, which a layer then need not compare or send again."""
    return pv.CellArray.from_regular_cells(_icosphere(level)[1], deep=True)


@cache
def _edge_areas(level: int) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
    """The edges opposite each vertex: the matrix that takes their ends' radii, multiplied, to its normal.

    Around a vertex, the triangles' vector areas add up to those between the centre and these edges.
    """
    directions, corners = _icosphere(level)
    vertex, start, end = (np.roll(corners, -k, axis=1).ravel() for k in range(3))
    edges, edge = np.unique(
        np.minimum(start, end) * len(directions) + np.maximum(start, end), return_inverse=True
    )
    areas = np.cross(directions[start], directions[end]).astype(np.float32)
    places = (3 * vertex[:, None] + np.arange(3)).ravel(), edge.repeat(3)
    return sparse.csr_array((areas.ravel(), places)), *np.divmod(edges, len(directions))


def _triangulated(points: ArrayLike, corners: np.ndarray, normals: ArrayLike | None = None) -> pv.PolyData:
    mesh = pv.PolyData.from_regular_faces(np.asarray(points), corners, deep=True)
    if normals is not None:
        mesh.point_data.active_normals = np.asarray(normals)
    return mesh


def _unit(vectors: np.ndarray) -> np.ndarray:
    lengths = np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None]
    return vectors / np.where(lengths > 0, lengths, 1)


def sphere_directions(level: int = 5) -> FloatArray:
    """The 10·4^level + 2 unit vectors at which `surface` and `radial` have their vertices."""
    return _icosphere(level)[0]


def level_of(vertices: int) -> int:
    """The level at which there are this many `sphere_directions`."""
    return round(np.log((vertices - 2) / 10) / np.log(4))


def surface(shape: "Shape", level: int = 5) -> pv.PolyData:
    """An obstacle, with its exact normals."""
    parameters, corners = _icosphere(level)
    return _triangulated(shape.points(parameters), corners, shape.normals(parameters))


def surfaces(shapes: Sequence["Shape"], level: int) -> pv.PolyData:
    """Many as one mesh, with the vertices of one after those of another."""
    parameters, corners = _icosphere(level)
    frames = np.array([shape.frame(parameters) for shape in shapes])
    return _copies(frames[:, 0], _unit(np.cross(frames[:, 1], frames[:, 2])), corners)


def joined(surfaces: list[pv.PolyData]) -> pv.PolyData:
    """One mesh of several `surface`s of one level."""
    points, normals = zip(*((mesh.points, mesh.point_data.active_normals) for mesh in surfaces), strict=True)
    return _copies(np.array(points), np.array(normals), surfaces[0].regular_faces)


def radial(radii: ArrayLike, centre: ArrayLike = (0, 0, 0)) -> pv.PolyData:
    """The surface at the given distance along each of `sphere_directions`: a far field's lobes."""
    radii = np.asarray(radii, dtype=float)
    level = level_of(len(radii))
    scaled = (radii / (np.abs(radii).max() or 1)).astype(np.float32)
    areas, first, second = _edge_areas(level)
    normals = _unit((areas @ (scaled.take(first) * scaled.take(second))).reshape(-1, 3))
    mesh = pv.PolyData()
    mesh.points = radii[:, None] * sphere_directions(level) + centre
    mesh.SetPolys(_cells(level))
    mesh.point_data.active_normals = normals
    return mesh


def plane_axes(normal: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Orthonormal axes in a plane, the second pointing as far up (+z) as it can."""
    normal = _unit(np.asarray(normal, dtype=float))
    up = np.array([0.0, 0.0, 1.0]) if abs(normal[2]) < 0.999 else np.array([0.0, 1.0, 0.0])
    across = _unit(np.cross(up, normal))
    return across, np.cross(normal, across)


@cache
def _grid_triangles(rows: int, columns: int) -> np.ndarray:
    index = np.arange(rows * columns).reshape(rows, columns)
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def plane_grid(origin: ArrayLike, normal: ArrayLike, size: float, samples: int) -> pv.PolyData:
    """A square of half-width `size`, with samples × samples vertices in rows along `plane_axes`."""
    return square_grid(origin, *plane_axes(normal), size, samples)


def square_grid(
    origin: ArrayLike, across: FloatArray, up: FloatArray, size: float, samples: int
) -> pv.PolyData:
    """Likewise, with rows along `across` that follow one another along `up`."""
    steps = np.linspace(-size, size, samples)
    points = np.asarray(origin) + steps[None, :, None] * across + steps[:, None, None] * up
    return _triangulated(points.reshape(-1, 3), _grid_triangles(samples, samples))


def section(mesh: pv.PolyData, origin: ArrayLike, normal: ArrayLike) -> pv.PolyData:
    """The lines in which a plane cuts a surface; empty if it misses."""
    # VTK builds lookup tables inside its input, which other threads may be reading.
    return mesh.copy().slice(normal=normal, origin=origin)


def wire(lines: pv.PolyData, radius: float) -> pv.PolyData:
    """A `section` made thick, since WebGL draws lines one pixel wide."""
    return lines.strip(join=True).tube(radius=radius, n_sides=6).triangulate()


def tube(points: ArrayLike, radius: float) -> pv.PolyData:
    """A round wire through the points."""
    return pv.lines_from_points(np.asarray(points, dtype=float)).tube(radius=radius, n_sides=10).triangulate()


@cache
def _arrow_template(sides: int) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """A unit arrow along its third axis, as a surface of revolution: points, normals, triangles."""
    # (radius, height, normal's radial part, normal's axial part); a ring is doubled at each crease.
    shaft, head, neck = 0.032, 0.1, 0.72
    profile = np.array(
        [
            (0, 0, 0, -1),
            (shaft, 0, 0, -1),
            (shaft, 0, 1, 0),
            (shaft, neck, 1, 0),
            (shaft, neck, 0, -1),
            (head, neck, 0, -1),
            (head, neck, 0.94, 0.34),
            (0, 1, 0.94, 0.34),
        ]
    )
    turn = np.linspace(0, 2 * np.pi, sides + 1)

    def revolve(radial_part: FloatArray, axial_part: FloatArray) -> FloatArray:
        x, y = np.outer(radial_part, np.cos(turn)), np.outer(radial_part, np.sin(turn))
        return np.stack([x, y, np.broadcast_to(axial_part[:, None], x.shape)], axis=-1).reshape(-1, 3)

    strips = _grid_triangles(len(profile), sides + 1).reshape(len(profile) - 1, -1, 3)
    return revolve(*profile.T[:2]), revolve(*profile.T[2:]), strips[[0, 2, 4, 6]].reshape(-1, 3)


def _copies(points: np.ndarray, normals: np.ndarray, corners: np.ndarray) -> pv.PolyData:
    """One mesh from (copy, vertex, 3) arrays whose copies share their triangles."""
    if not len(points):
        return pv.PolyData()
    offsets = np.arange(len(points))[:, None, None] * points.shape[1]
    return _triangulated(points.reshape(-1, 3), (corners + offsets).reshape(-1, 3), normals.reshape(-1, 3))


def arrows(starts: ArrayLike, vectors: ArrayLike, thickness: float = 1.0) -> pv.PolyData:
    """An arrow from each start along each vector, as thick as its length times `thickness` suggests."""
    starts, vectors = np.atleast_2d(starts).astype(float), np.atleast_2d(vectors).astype(float)
    points, normals, corners = _arrow_template(20 if len(starts) < 30 else 6)
    along = _unit(vectors)
    across = _unit(np.cross(along, np.eye(3)[np.abs(along).argmin(axis=1)]))
    frames = np.stack([across, np.cross(along, across), along], axis=1)  # (arrow, axis, 3)
    lengths = np.linalg.norm(vectors, axis=1)[:, None, None]
    placed = starts[:, None] + lengths * ((points * (thickness, thickness, 1)) @ frames)
    return _copies(placed, normals @ frames, corners)


def dots(points: ArrayLike, radius: float) -> pv.PolyData:
    """A small ball at each point."""
    centres = np.asarray(points, dtype=float).reshape(-1, 3)
    directions, corners = _icosphere(2 if len(centres) < 30 else 0)
    balls = centres[:, None] + radius * directions
    return _copies(balls, np.broadcast_to(directions, balls.shape), corners)
