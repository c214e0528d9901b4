"""A closed triangle mesh, and its measures."""

from functools import cached_property
from typing import Any

import numpy as np

from solver._types import FloatArray, IntArray

_SHARP_ANGLE = np.radians(40)


class Polyhedron:
    """A closed mesh of extent 1, wound outwards."""

    def __init__(self, points: FloatArray, triangles: IntArray) -> None:
        self.points, self.triangles = points, triangles
        a, b, c = points[triangles.T]
        self.middles = (a + b + c) / 3
        self.vector_areas = np.cross(b - a, c - a) / 2
        self.areas = np.linalg.norm(self.vector_areas, axis=1)
        self.normals = self.vector_areas / np.maximum(self.areas, 1e-300)[:, None]
        cones = np.sum(self.middles * self.vector_areas, axis=1) / 3
        if cones.sum() < 1e-7:
            raise ValueError("The mesh is flat: it encloses no volume.")
        self.volume = float(cones.sum())
        self.centroid = 0.75 * cones @ self.middles / self.volume
        self.equivalent_radius = float(np.cbrt(3 * self.volume / (4 * np.pi)))

    def has_sharp_edges(self, neighbours: IntArray) -> bool:
        first, second = neighbours.T
        bent = np.sum(self.normals[first] * self.normals[second], axis=1) < np.cos(_SHARP_ANGLE)
        # The square root of the smaller face's area stands for an edge's length, and discounts slivers.
        lengths = np.sqrt(np.minimum(self.areas[first], self.areas[second]))
        return bool(lengths[bent].sum() > 0.3 * self.equivalent_radius)

    @cached_property
    def polydata(self) -> Any:
        import pyvista as pv

        return pv.PolyData.from_regular_faces(self.points, self.triangles)

    def distances(self, points: FloatArray) -> FloatArray:
        """From each point to the nearest face."""
        import pyvista as pv

        return np.abs(
            np.asarray(pv.PolyData(points).compute_implicit_distance(self.polydata)["implicit_distance"])
        )

    def sample(self, count: int) -> IntArray:
        """Faces that each stand for the same area. A large face comes several times."""
        totals = np.cumsum(self.areas)
        return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])

    def evenly_divided(self, faces: int) -> "Polyhedron":
        """Much the same surface, in no fewer faces than these, and not many times as many."""
        mesh = self.polydata
        if len(self.triangles) > 2 * faces:
            mesh = mesh.decimate_pro(
                1 - 2 * faces / len(self.triangles), preserve_topology=True, splitting=False
            )
        # In stages, since slivers multiply fast.
        for longest in 2 * np.sqrt(self.areas.sum() / faces) * 0.5 ** np.arange(-6, 1):
            if mesh.n_cells < 8 * faces:
                mesh = mesh.subdivide_adaptive(max_edge_len=longest)
        return Polyhedron(np.array(mesh.points, float), np.array(mesh.regular_faces, np.intp))
