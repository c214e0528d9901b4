"""The discretisation, and the tables that depend on it alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, wraps
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.special import roots_legendre

from solver._types import FloatArray
from solver.sphere import SphereGrid, gauss_grid
from solver.sphere._harmonics import grid_legendre, legendre
from solver.sphere._rotation import tilt_matrices
from solver.sphere._tangential import paired_waves, tangential_table

Table = TypeVar("Table")
_HIGHEST_KEPT = 24
# On n + 1 latitudes, aliasing is most of the error. More meridians gain little.
_EXTRA_LATITUDES = 2


def _kept(build: Callable[..., Table]) -> Callable[..., Table]:
    """Cache the tables of low degrees. Higher ones are large, and quick to make beside their matrix."""
    cached = lru_cache(maxsize=32)(build)

    @wraps(build)
    def table(degree: int, *sizes: int) -> Table:
        return (cached if degree <= _HIGHEST_KEPT else build)(degree, *sizes)

    return table


@dataclass(frozen=True)
class Resolution:
    """The degree of the unknowns, and the quadrature about each target that integrates the kernel."""

    degree: int
    rings: int
    azimuths: int
    """An even number."""
    surface_degree: int
    """The degree up to which the surface's own harmonics are kept."""

    @property
    def unknowns(self) -> int:
        return 4 * self.degree * (self.degree + 2)


class InnerRule(NamedTuple):
    """Gauss–Legendre in the angle θ′ from the target, whose sin θ′ cancels the kernel's 1/r."""

    rings: FloatArray
    azimuths: FloatArray  # (point on half a ring, cos or sin)
    waves: FloatArray  # (component, signed m, point on half a ring)
    harmonics: FloatArray  # (signed m, kind, l − 1, ring and component), weighted


class OuterRule(NamedTuple):
    """The targets, over which the test harmonics are integrated."""

    grid: SphereGrid
    waves: FloatArray  # (component, signed m, azimuth)
    tilts: FloatArray  # (latitude, the Wigner matrices of l = 1 … n one after another)
    harmonics: FloatArray  # (signed m, l − 1 and kind, latitude and component), weighted


@_kept
def inner_rule(degree: int, rings: int, azimuths: int) -> InnerRule:
    nodes, weights = roots_legendre(rings)
    theta = np.pi / 2 * (nodes + 1)
    weights = weights * np.sin(theta) * np.pi**2 / azimuths
    # Half a step off the meridian, every point has a mirror image and none falls on a pole.
    phi = (np.arange(azimuths // 2) + 0.5) * 2 * np.pi / azimuths
    table = (tangential_table(legendre(degree, theta)) * weights[:, None]).transpose(0, 2, 1, 3, 4)
    return InnerRule(
        theta,
        np.stack([np.cos(phi), np.sin(phi)], axis=1),
        paired_waves(degree, phi),
        np.ascontiguousarray(table.reshape(2 * degree + 1, 2, degree, 2 * rings)),
    )


@_kept
def outer_rule(degree: int) -> OuterRule:
    fine, phi = gauss_grid(degree + _EXTRA_LATITUDES), gauss_grid(degree).phi
    grid = SphereGrid(fine.degree, fine.theta, phi, fine.latitude_weights * fine.phi.size / phi.size)
    tilts = [tilt_matrices(level, grid.theta).reshape(grid.theta.size, -1) for level in range(1, degree + 1)]
    table = tangential_table(grid_legendre(degree, grid.degree)) * grid.latitude_weights[:, None]
    return OuterRule(
        grid,
        paired_waves(degree, grid.phi),
        np.concatenate(tilts, axis=1),
        np.ascontiguousarray(table.reshape(2 * degree + 1, 2 * degree, -1)),
    )
