"""Fit a smooth star-shaped surface to a triangle mesh."""

import warnings
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linprog

from solver._types import FloatArray, IntArray
from solver.shapes._base import Shape
from solver.shapes._harmonic import HarmonicSurface
from solver.shapes.meshes._mesh_file import Source, read_triangles
from solver.shapes.meshes._mesh_topology import closed_surface
from solver.sphere import gauss_grid, harmonic_degrees
from solver.sphere._series import HarmonicSeries

MAX_FIT_DEGREE = 32
_ROUNDED_DEGREE = 16
_GRID_DEGREE = 55
_GOOD_ENOUGH = 3e-4
_SHARP_ANGLE = np.radians(40)
# A scan's noise turns a few faces away from any centre; they may hide this share of the view.
_HIDDEN_SHARE = 1e-3


class MeshWarning(UserWarning):
    """The fitted surface differs visibly from its mesh."""


@dataclass(frozen=True, eq=False)
class MeshFit:
    """A mesh and the surface fitted to it, both in the file's own coordinates.

    `error` is the RMS, and `max_error` the greatest, difference of their radii about `centre`, as a
    share of the radius of equal volume. `notes` are sentences that the user should see.
    """

    shape: Shape
    centre: FloatArray
    radius_coefficients: FloatArray = field(repr=False)
    points: FloatArray = field(repr=False)
    triangles: IntArray = field(repr=False)
    error: float
    max_error: float
    notes: tuple[str, ...]

    @property
    def degree(self) -> int:
        return round(np.sqrt(len(self.radius_coefficients))) - 1

    def warn(self) -> None:
        """Issue each note as a `MeshWarning`."""
        for note in self.notes:
            warnings.warn(note, MeshWarning, stacklevel=3)


def load(path: Source, name: str = "", degree: int | None = None) -> Shape:
    """The smooth obstacle in an STL, OBJ, PLY or VTP file, in the file's own unit and place.

    A `MeshWarning` tells if edges were rounded or detail was lost. `fit_mesh` also gives the error.
    """
    fit = fit_mesh(path, name, degree)
    fit.warn()
    return fit.shape


def fit_mesh(source: Source, name: str = "", degree: int | None = None) -> MeshFit:
    """Fit a harmonic radius to a mesh file, or to the bytes of an upload called `name`.

    Without a `degree`, the lowest that captures the mesh is taken. A mesh that is open, in several parts,
    of a torus's topology, or not star-shaped is refused.
    """
    if degree is not None and degree not in range(MAX_FIT_DEGREE + 1):
        raise ValueError(
            f"The degree of a fit must be a whole number from 0 to {MAX_FIT_DEGREE}, not {degree!r}."
        )
    points, triangles, neighbours = closed_surface(*read_triangles(source, name))
    # About its own middle and in its own size, a mesh is the same in any unit and at any offset.
    middle, extent = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0).max()
    body = _Body((points - middle) / extent, triangles)
    sharp = body.has_sharp_edges(neighbours)
    fits = [_RadialFit(body, centre, degree, sharp) for centre in body.centres()]
    # The centroid comes first, and another centre must be clearly better.
    fit = fits[0] if fits[0].error <= max(1.3 * fits[-1].error, _GOOD_ENOUGH) else fits[-1]
    max_error = fit.max_error()
    measured = f"{100 * fit.error:.2g} % of its radius on average, and {100 * max_error:.2g} % at most"
    notes = []
    if sharp:
        notes.append(
            f"The mesh has sharp edges or corners, which were rounded: the surface moved by {measured}."
        )
    elif fit.error > 0.01 or max_error > 0.05:
        notes.append(f"The mesh has detail that a smooth surface cannot follow: they differ by {measured}.")
    centre, coefficients = middle + extent * fit.centre, extent * fit.radius.coefficients[0]
    shape = HarmonicSurface.star(coefficients, centre)
    return MeshFit(shape, centre, coefficients, points, triangles, fit.error, max_error, tuple(notes))


class _Body:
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

    def hidden_share(self, centre: FloatArray) -> float:
        """How much of the view from `centre` is taken by faces that it sees from outside."""
        arms = self.middles - centre
        views = np.sum(arms * self.vector_areas, axis=1) / (np.linalg.norm(arms, axis=1) ** 3 + 1e-300)
        return float(-views[views < 0].sum() / (4 * np.pi))

    def centres(self) -> list[FloatArray]:
        """Of the centroid and the point deepest behind every face, those that see the whole mesh."""
        faces = np.flatnonzero(self.areas > 1e-3 * np.median(self.areas))
        faces = np.random.default_rng(0).permutation(faces)[:4000]
        normals = self.normals[faces]
        deepest = linprog(
            [0, 0, 0, -1],
            A_ub=np.column_stack([normals, np.ones(len(faces))]),
            b_ub=np.sum(normals * self.middles[faces], axis=1),
            bounds=(-1, 1),
        )
        candidates = [self.centroid]
        if deepest.success and np.linalg.norm(deepest.x[:3] - self.centroid) > 0.01:
            candidates.append(deepest.x[:3])
        centres = [centre for centre in candidates if self.hidden_share(centre) < _HIDDEN_SHARE]
        if not centres:
            raise ValueError(
                "The mesh is not star-shaped: from no point inside it can its whole surface be seen. "
                "Describe such a body by formulas for x, y and z instead."
            )
        return centres

    def radii(self, centre: FloatArray, directions: FloatArray) -> FloatArray:
        import pyvista as pv
        from vtkmodules.vtkCommonCore import reference
        from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator

        locator = vtkStaticCellLocator()
        locator.SetDataSet(pv.PolyData.from_regular_faces(self.points - centre, self.triangles))
        locator.BuildLocator()
        hits = np.zeros_like(directions)
        along, unused, part = reference(0.0), [0.0] * 3, reference(0)
        for hit, start in zip(hits, (2 * directions).tolist(), strict=True):
            locator.IntersectWithLine(start, (0, 0, 0), 1e-9, along, hit, unused, part)
        return np.linalg.norm(hits, axis=1)


class _RadialFit:
    """The body's radius about one centre, in harmonics."""

    def __init__(self, body: _Body, centre: FloatArray, degree: int | None, sharp: bool) -> None:
        self.body, self.centre = body, centre
        grid = gauss_grid(_GRID_DEGREE)
        weights = grid.weights / (4 * np.pi)
        radii = body.radii(centre, grid.points)
        full = HarmonicSeries.fit(radii[:, None], grid, _GRID_DEGREE)
        if degree is None:
            degree = _ROUNDED_DEGREE if sharp else self._sufficient_degree(full)
        coefficients = full.truncated(int(degree)).coefficients
        if sharp:
            # Cut off abruptly, the series would ripple beside every edge.
            coefficients = coefficients * np.exp(-3 * (harmonic_degrees(degree) / (degree + 1)) ** 4)
        fitted = HarmonicSeries(coefficients).on_grid(grid)[:, 0]
        if fitted.min() <= 0.01 * fitted.max():
            raise ValueError(
                "The mesh is too thin or too spiky for a smooth radius about one centre. "
                "Describe such a body by formulas for x, y and z instead."
            )
        # Scattering depends on the volume first of all, so smoothing must not change it.
        growth = body.equivalent_radius / np.cbrt(weights @ fitted**3)
        self.radius = HarmonicSeries(growth * coefficients)
        self.misses = np.abs(growth * fitted - radii) / body.equivalent_radius
        self.error = float(np.sqrt(weights @ self.misses**2))

    def _sufficient_degree(self, full: HarmonicSeries) -> int:
        """The degree beyond which there is little but the pattern of the facets."""
        power = full.spectrum() ** 2 / (4 * np.pi * self.body.equivalent_radius**2)
        rest = np.sqrt(np.maximum(power.sum() - np.cumsum(power), 0))[: MAX_FIT_DEGREE + 1]
        return int(np.argmax(rest <= max(_GOOD_ENOUGH, 1.3 * rest[-1])))

    def max_error(self) -> float:
        """Corners lie between the rays, so the vertices are compared too."""
        arms = self.body.points[:: 1 + len(self.body.points) // 50_000] - self.centre
        lengths = np.linalg.norm(arms, axis=1)
        misses = np.abs(self.radius(arms / lengths[:, None])[:, 0] - lengths) / self.body.equivalent_radius
        return float(max(misses.max(), self.misses.max()))
