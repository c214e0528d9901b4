"""Laying a mesh out on the unit sphere, however bent it is: conformally first, and then with even areas."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from solver._types import ComplexArray, FloatArray
from solver.shapes.meshes._polyhedron import Polyhedron
from solver.sphere import angles, gauss_grid, harmonic_degrees
from solver.sphere._series import HarmonicSeries

_SAMPLES = 20_000
_FLOW_DEGREE = 24
_MOST_STEPS = 400
_EVEN = 1.25


def spherical_map(mesh: Polyhedron) -> tuple[FloatArray, FloatArray]:
    """Points that cover the unit sphere evenly, and the points of the mesh that they stand for."""
    faces, counts = np.unique(mesh.sample(_SAMPLES), return_counts=True)
    plane, shares = _flattened(mesh)[mesh.triangles[faces]].mean(axis=1), counts / _SAMPLES
    return _spread(_balanced(plane, shares), shares), mesh.middles[faces]


def _flattened(mesh: Polyhedron) -> ComplexArray:
    """The harmonic map of the mesh, less one face, into that face's own outline."""
    count, corners = len(mesh.points), mesh.points[mesh.triangles]
    edges = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)  # each faces its corner
    lengths = (edges**2).sum(axis=(1, 2))
    cotangents = -(np.roll(edges, 1, axis=1) * np.roll(edges, -1, axis=1)).sum(axis=2)
    cotangents /= np.maximum(2 * mesh.areas, 1e-4 * lengths + 1e-300)[:, None]
    ends = (np.roll(mesh.triangles, -1, axis=1).ravel(), np.roll(mesh.triangles, -2, axis=1).ravel())
    weights = coo_array((cotangents.ravel(), ends), shape=(count, count)).tocsr()
    weights = weights + weights.T
    laplacian = (diags_array(weights.sum(axis=1)) - weights).tocsr()
    # A well-shaped face near the middle: limbs shrink exponentially with their distance from it.
    quality = mesh.areas / (lengths + 1e-300)
    remoteness = np.linalg.norm(mesh.middles - mesh.centroid, axis=1)
    face = np.argmin(np.where(quality >= np.quantile(quality, 0.8), remoteness, np.inf))
    pinned, along = mesh.triangles[face], edges[face, 0] / np.linalg.norm(edges[face, 0])
    plane = np.zeros(count, complex)
    plane[pinned] = (corners[face] - mesh.middles[face]) @ (along + 1j * np.cross(mesh.normals[face], along))
    free = np.setdiff1d(mesh.triangles, pinned)
    right = -laplacian[free][:, pinned] @ plane[pinned]
    solved = splu(laplacian[free][:, free].tocsc()).solve(np.column_stack([right.real, right.imag]))
    plane[free] = solved[:, 0] + 1j * solved[:, 1]
    return plane


def _balanced(plane: ComplexArray, shares: FloatArray) -> FloatArray:
    """The stereographic image, moved conformally until its centre of mass is the sphere's centre."""
    middle = np.median(plane.real) + 1j * np.median(plane.imag)
    plane = (plane - middle) / np.median(abs(plane - middle))
    points = np.column_stack([2 * plane.real, 2 * plane.imag, abs(plane) ** 2 - 1])
    points /= 1 + abs(plane[:, None]) ** 2
    for _ in range(_MOST_STEPS):
        pole = 0.6 * shares @ points
        if np.linalg.norm(pole) < 1e-4:
            break
        arms = points - pole
        points = (1 - pole @ pole) * arms / (arms**2).sum(axis=1, keepdims=True) - pole
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points


def _spread(points: FloatArray, shares: FloatArray) -> FloatArray:
    """The faces repel each other like charges until they lie evenly. A smooth flow cannot fold."""
    grid, levels = gauss_grid(4 * _FLOW_DEGREE), harmonic_degrees(_FLOW_DEGREE)
    blur = np.exp(-4 * (levels / _FLOW_DEGREE) ** 2)
    borders = (grid.theta[1:] + grid.theta[:-1]) / 2
    for _ in range(_MOST_STEPS):
        theta, phi = angles(points)
        meridians = np.round(phi / grid.phi[1]).astype(int) % grid.phi.size
        masses = np.bincount(
            np.searchsorted(borders, theta) * grid.phi.size + meridians, shares, grid.weights.size
        )
        charge = (
            blur
            * HarmonicSeries.fit(
                4 * np.pi * (masses / grid.weights)[:, None], grid, _FLOW_DEGREE
            ).coefficients
        )
        densest = HarmonicSeries(charge).on_grid(grid).max()
        if densest < _EVEN:
            break
        step = HarmonicSeries(charge / np.maximum(levels * (levels + 1), 1) / (2 * densest))
        points = points - step.gradient(points)
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points
