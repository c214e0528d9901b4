"""Spherical coordinates."""

import numpy as np
from numpy.typing import ArrayLike

from solver._types import FloatArray


def unit_vectors(theta: ArrayLike, phi: ArrayLike) -> FloatArray:
    """The directions with polar angle θ and azimuth φ, which broadcast: (...) → (..., 3)."""
    sine = np.sin(theta)
    return np.stack(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)), axis=-1)


def angles(directions: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """θ in [0, π] and φ in [0, 2π) of vectors of any length. On the z-axis φ is 0."""
    x, y, z = np.moveaxis(np.asarray(directions, dtype=float), -1, 0)
    # Adding zero turns −0.0 into 0.0, which would otherwise give φ = π on the axis.
    phi = np.arctan2(y + 0.0, x + 0.0) % (2 * np.pi)
    return np.arctan2(np.hypot(x, y), z), np.where(phi < 2 * np.pi, phi, 0.0)


def tangent_frame(theta: ArrayLike, phi: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The unit vectors e_θ and e_φ."""
    cos_theta, sin_theta, cos_phi, sin_phi = np.broadcast_arrays(
        np.cos(theta), np.sin(theta), np.cos(phi), np.sin(phi)
    )
    return (
        np.stack([cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta], axis=-1),
        np.stack([-sin_phi, cos_phi, np.zeros_like(cos_phi)], axis=-1),
    )


def fibonacci_directions(count: int) -> FloatArray:
    """`count` directions that share the sphere nearly equally."""
    rank = np.arange(count)
    return unit_vectors(np.arccos(1 - (2 * rank + 1) / count), rank * np.pi * (3 - np.sqrt(5)))
