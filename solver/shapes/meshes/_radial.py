"""Fitting a radius r(x̂) to a star-shaped mesh."""

import numpy as np
from scipy.optimize import linprog

from solver._types import FloatArray
from solver.shapes.meshes._fitted import MAX_FIT_DEGREE, Candidate
from solver.shapes.meshes._polyhedron import Polyhedron
from solver.sphere import gauss_grid, harmonic_degrees
from solver.sphere._series import HarmonicSeries

_GRID_DEGREE = 55
_GOOD_ENOUGH = 3e-4
# A lower degree, or the centroid, is preferred unless the error is this many times the best.
_CLEARLY_WORSE = 1.3
# A scan's noise turns a few faces away from any centre; they may hide this share of the view.
_HIDDEN_SHARE = 1e-3


def fit_radius(mesh: Polyhedron, degree: int | None, sharp: bool) -> Candidate | None:
    """The radius about a centre that sees the whole mesh, if there is one and a smooth radius will do."""
    fits = [fit for centre in _centres(mesh) if (fit := _fit_about(mesh, centre, degree, sharp))]
    if not fits:
        return None
    return fits[0] if fits[0].error <= max(_CLEARLY_WORSE * fits[-1].error, _GOOD_ENOUGH) else fits[-1]


def _centres(mesh: Polyhedron) -> list[FloatArray]:
    """Of the centroid and the point deepest behind every face, those that see the whole mesh."""
    faces = np.flatnonzero(mesh.areas > 1e-3 * np.median(mesh.areas))
    faces = np.random.default_rng(0).permutation(faces)[:4000]
    normals = mesh.normals[faces]
    deepest = linprog(
        [0, 0, 0, -1],
        A_ub=np.column_stack([normals, np.ones(len(faces))]),
        b_ub=np.sum(normals * mesh.middles[faces], axis=1),
        bounds=(-1, 1),
    )
    candidates = [mesh.centroid]
    if deepest.success and np.linalg.norm(deepest.x[:3] - mesh.centroid) > 0.01:
        candidates.append(deepest.x[:3])
    return [centre for centre in candidates if _hidden_share(mesh, centre) < _HIDDEN_SHARE]


def _hidden_share(mesh: Polyhedron, centre: FloatArray) -> float:
    """How much of the view from `centre` is taken by faces that it sees from outside."""
    arms = mesh.middles - centre
    views = np.sum(arms * mesh.vector_areas, axis=1) / (np.linalg.norm(arms, axis=1) ** 3 + 1e-300)
    return float(-views[views < 0].sum() / (4 * np.pi))


def _fit_about(mesh: Polyhedron, centre: FloatArray, degree: int | None, sharp: bool) -> Candidate | None:
    grid = gauss_grid(_GRID_DEGREE)
    weights = grid.weights / (4 * np.pi)
    radii = _radii(mesh, centre, grid.points)
    full = HarmonicSeries.fit(radii[:, None], grid, _GRID_DEGREE)
    if degree is None:
        degree = _sufficient_degree(full.spectrum() / (np.sqrt(4 * np.pi) * mesh.equivalent_radius), sharp)
    coefficients = full.truncated(degree).coefficients * _window(degree, sharp)[harmonic_degrees(degree)]
    fitted = HarmonicSeries(coefficients).on_grid(grid)[:, 0]
    if fitted.min() <= 0.01 * fitted.max():
        return None
    # Scattering depends on the volume first of all, so smoothing must not change it.
    growth = mesh.equivalent_radius / np.cbrt(weights @ fitted**3)
    radius = HarmonicSeries(growth * coefficients)
    misses = np.abs(growth * fitted - radii) / mesh.equivalent_radius
    # Corners lie between the rays, so the vertices are compared too.
    arms = mesh.points[:: 1 + len(mesh.points) // 50_000] - centre
    lengths = np.linalg.norm(arms, axis=1)
    at_vertices = np.abs(radius(arms / lengths[:, None])[:, 0] - lengths) / mesh.equivalent_radius
    error, max_error = np.sqrt(weights @ misses**2), max(at_vertices.max(), misses.max())
    return Candidate(centre, radius, float(error), float(max_error))


def _window(degree: int, sharp: bool) -> FloatArray:
    """The share of each degree that is kept. Cut off abruptly, a series would ripple beside every edge."""
    levels = np.arange(_GRID_DEGREE + 1)
    return np.where(levels <= degree, np.exp(-3 * (levels / (degree + 1)) ** 8) if sharp else 1.0, 0.0)


def _sufficient_degree(spectrum: FloatArray, sharp: bool) -> int:
    """The degree beyond which there is little but the pattern of the facets."""
    errors = np.array(
        [np.linalg.norm(spectrum * (1 - _window(degree, sharp))) for degree in range(MAX_FIT_DEGREE + 1)]
    )
    return int(np.argmax(errors <= max(_GOOD_ENOUGH, _CLEARLY_WORSE * errors[-1])))


def _radii(mesh: Polyhedron, centre: FloatArray, directions: FloatArray) -> FloatArray:
    from vtkmodules.vtkCommonCore import reference
    from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator

    locator = vtkStaticCellLocator()
    locator.SetDataSet(mesh.polydata.translate(-centre))
    locator.BuildLocator()
    hits = np.zeros_like(directions)
    along, unused, part = reference(0.0), [0.0] * 3, reference(0)
    for hit, start in zip(hits, (2 * directions).tolist(), strict=True):
        locator.IntersectWithLine(start, (0, 0, 0), 1e-9, along, hit, unused, part)
    return np.linalg.norm(hits, axis=1)
