"""Layered spheres and clusters of spheres as treams computes them, in our conventions, for κ = 1."""

from collections.abc import Sequence

import numpy as np
import treams

from solver import PlaneWave
from solver._types import ComplexArray, FloatArray


def layered_sphere(radii: Sequence[float], indices: Sequence[complex], degree: int) -> treams.TMatrix:
    """Layers from the inside out."""
    materials = [treams.Material(index**2) for index in (*indices, 1)]
    return treams.TMatrix.sphere(degree, 1.0, list(radii), materials)


def pair(radius: float, index: complex, gap: float, degree: int, order: int) -> treams.TMatrix:
    """Two equal spheres on the z-axis, which couples no two orders. Those above `order` are left out."""
    sphere = layered_sphere([radius], [index], degree)
    kept = np.flatnonzero(abs(sphere.basis.m) <= order)
    basis = treams.SphericalWaveBasis([sphere.basis[each] for each in kept])
    sphere = treams.TMatrix(np.asarray(sphere)[np.ix_(kept, kept)], k0=1.0, basis=basis)
    centres = [(0, 0, side * (radius + gap / 2)) for side in (-1, 1)]
    cluster = treams.TMatrix.cluster([sphere, sphere], centres)
    # Unbalanced, the system loses every digit at the degrees that a narrow gap needs.
    alone = np.asarray(cluster)
    scale = np.sqrt(abs(alone).max(axis=1))[:, None]
    coupled = scale * np.linalg.solve(np.asarray(cluster.interaction()) / scale * scale.T, alone / scale)
    return treams.TMatrix(coupled, k0=1.0, basis=cluster.basis)


def scattered_field(matrix: treams.TMatrix, wave: PlaneWave, points: FloatArray) -> ComplexArray:
    return np.asarray((matrix @ _incident(wave).expand(matrix.basis)).efield(points))


def cross_sections(matrix: treams.TMatrix, wave: PlaneWave) -> tuple[float, float]:
    """Scattering and extinction."""
    scattering, extinction = matrix.xs(_incident(wave).expand(matrix.basis))
    intensity = np.linalg.norm(wave.polarization) ** 2
    return float(scattering / intensity), float(extinction / intensity)


def _incident(wave: PlaneWave) -> treams.PhysicsArray:
    return treams.plane_wave(
        list(wave.direction), list(wave.polarization), k0=1.0, material=treams.Material()
    )
