"""Fitting x, y and z to a mesh that is not star-shaped, by wrapping a harmonic surface round it."""

import numpy as np
from scipy.spatial import KDTree

from solver._types import FloatArray
from solver.shapes._harmonic import HarmonicSurface
from solver.shapes.meshes._fitted import Candidate, is_folded
from solver.shapes.meshes._polyhedron import Polyhedron
from solver.shapes.meshes._spherical_map import spherical_map
from solver.sphere import gauss_grid, harmonic_degrees
from solver.sphere._series import HarmonicSeries

_FACES, _PULLING_FACES = 8000, 4000
_GRID_DEGREE = 49
_DEGREES = (8, 12, 16, 24, 32)
_ROUNDS = 20
# Each degree of the surface costs the solver a degree too, and this surface has three coordinates to store.
_GOOD_ENOUGH, _GOOD_AT_WORST = 5e-3, 0.1
_CLEARLY_BETTER = 1.3


def wrap(mesh: Polyhedron, degree: int | None) -> Candidate | None:
    """The surface of that degree, or of the lowest that is good enough; None if every one folds."""
    faces, grid = mesh.evenly_divided(_FACES), gauss_grid(_GRID_DEGREE)
    parameters, points = spherical_map(faces)
    points = points[KDTree(parameters).query(grid.points)[1]]
    series = HarmonicSeries.fit(points - mesh.centroid, grid, _DEGREES[-1])
    if HarmonicSurface(series.coefficients).volume < 0:
        series = HarmonicSeries.fit(series(-grid.points), grid, series.degree)
    best = None
    for level in _DEGREES if degree is None else (max(degree, 1),):
        surface = _of_equal_volume(_tightened(series.truncated(level), faces, mesh.centroid), mesh.volume)
        if is_folded(surface):
            continue
        fit = _measured(surface, mesh)
        if best is None or min(fit.error / best.error, fit.max_error / best.max_error) < 1 / _CLEARLY_BETTER:
            best = fit
        if best.error < _GOOD_ENOUGH and best.max_error < _GOOD_AT_WORST:
            break
    return best


def _tightened(series: HarmonicSeries, faces: Polyhedron, centre: FloatArray) -> HarmonicSeries:
    """In turn: pull the surface to the mesh along its normals, and smooth its parametrisation."""
    grid, middles, degree = gauss_grid(_GRID_DEGREE), faces.middles - centre, series.degree
    roughness = (harmonic_degrees(degree) / degree) ** 4
    # Normals take part in the search, or a point would be pulled to the far side of a thin part or a cleft.
    reach = 0.15 * faces.equivalent_radius
    on_mesh = KDTree(np.hstack([middles, reach * faces.normals]))
    some = faces.sample(_PULLING_FACES)
    for penalty in np.geomspace(3, 0.03, _ROUNDS):
        points, normals = series.on_grid(grid), _unit(np.cross(*series.derivatives_on_grid(grid)))
        on_surface = KDTree(np.hstack([points, reach * normals]))
        nearest, pulled = on_mesh.query(on_surface.data)[1], on_surface.query(on_mesh.data[some])[1]
        # Each point goes to its nearest face. Each face pulls its nearest point too, or tips would be lost.
        movers, targets = np.concatenate([np.arange(len(points)), pulled]), np.concatenate([nearest, some])
        towards = faces.normals[targets]
        pulls = ((middles[targets] - points[movers]) * towards).sum(axis=1, keepdims=True) * towards
        points += (
            np.column_stack([np.bincount(movers, pull) for pull in pulls.T]) / np.bincount(movers)[:, None]
        )
        series = HarmonicSeries(
            HarmonicSeries.fit(points, grid, degree).coefficients / (1 + penalty * roughness)
        )
    return series


def _of_equal_volume(series: HarmonicSeries, volume: float) -> HarmonicSeries:
    """Moved along its normals, since scaling would pull a bent body off its mesh."""
    grid = gauss_grid(_GRID_DEGREE)
    normals = _unit(np.cross(*series.derivatives_on_grid(grid)))
    outwards = HarmonicSeries.fit(normals, grid, series.degree).coefficients
    for _ in range(4):
        shape = HarmonicSurface(series.coefficients)
        series = HarmonicSeries(series.coefficients + (volume - shape.volume) / shape.area * outwards)
    return series


def _measured(series: HarmonicSeries, mesh: Polyhedron) -> Candidate:
    """The distances both ways: a spike that the surface misses shows only from the mesh's side."""
    grid = gauss_grid(_GRID_DEGREE)
    areas = np.linalg.norm(np.cross(*series.derivatives_on_grid(grid)), axis=1) * grid.weights
    to_mesh = mesh.distances(series.on_grid(grid) + mesh.centroid)
    vertices = mesh.points[:: 1 + len(mesh.points) // 3000] - mesh.centroid
    to_surface = abs(HarmonicSurface(series.coefficients).closest(vertices)[1])
    error = np.sqrt(areas @ to_mesh**2 / areas.sum())
    largest = max(to_mesh.max(), to_surface.max())
    return Candidate(
        mesh.centroid, series, float(error / mesh.equivalent_radius), float(largest / mesh.equivalent_radius)
    )


def _unit(vectors: FloatArray) -> FloatArray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
