"""The discretisation, and the tables that depend on it alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from solver._types import FloatArray, IntArray
from solver.machine._table_cache import cached_table
from solver.sphere import SphereGrid, gauss_grid
from solver.sphere._harmonics import legendre
from solver.sphere._rotation import pole_to_y, tilt_matrices
from solver.sphere._tangential import paired_waves, tangential_table

# On n + 1 latitudes, aliasing is most of the error. More meridians gain little.
_EXTRA_LATITUDES = 2
_MERIDIAN_GROUP = 12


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
    harmonics: FloatArray  # (signed m, l − 1, kind, ring and component), weighted


class OuterRule(NamedTuple):
    """The targets, over which the test harmonics are integrated. Each stands for its mirror images too."""

    grid: SphereGrid
    targets: IntArray  # (group, target): places in the grid
    theta: FloatArray  # (group, target)
    phi: FloatArray  # the meridians that are visited
    waves: FloatArray  # (component, signed m, meridian), weighted
    surface_waves: FloatArray  # (order up to n + 1 and cos or sin, meridian)
    tilts: FloatArray  # (group, the Wigner matrices of l = 1 … n in a row); along a meridian, `pole_to_y`
    harmonics: FloatArray  # (signed m, l − 1 and kind, latitude and component), weighted


@cached_table
def inner_rule(degree: int, rings: int, azimuths: int) -> InnerRule:
    nodes, weights = roots_legendre(rings)
    theta = np.pi / 2 * (nodes + 1)
    weights = weights * np.sin(theta) * np.pi**2 / azimuths
    # Half a step off the meridian, every point has a mirror image and none falls on a pole.
    phi = (np.arange(azimuths // 2) + 0.5) * 2 * np.pi / azimuths
    table = tangential_table(legendre(degree, theta), weights)
    return InnerRule(
        theta,
        np.stack([np.cos(phi), np.sin(phi)], axis=1),
        paired_waves(degree, phi),
        table.reshape(2 * degree + 1, degree, 2, 2 * rings),
    )


@cached_table
def outer_rule(degree: int, mirrors: tuple[int, ...] = (), axial: bool = False) -> OuterRule:
    fine, phi = gauss_grid(degree + _EXTRA_LATITUDES), gauss_grid(degree).phi
    grid = SphereGrid(fine.degree, fine.theta, phi, fine.latitude_weights * fine.phi.size / phi.size)
    latitudes, meridians = np.arange(grid.theta.size), np.arange(phi.size)
    if 2 in mirrors:
        latitudes = np.minimum(latitudes, latitudes[::-1])
    images = [meridians]
    for axis in {0, 1} & set(mirrors):
        images += [((phi.size // 2 if axis == 0 else 0) - image) % phi.size for image in images]
    latitudes, stacked = np.unique(latitudes, return_counts=True)
    meridians, beside = np.unique(0 * meridians if axial else np.min(images, axis=0), return_counts=True)
    weights = grid.latitude_weights[latitudes] * stacked
    levels = range(1, degree + 1)
    if axial:
        groups = -(-latitudes.size // _MERIDIAN_GROUP)
        padding = (0, -latitudes.size % groups)
        latitudes, weights = np.pad(latitudes, padding), np.pad(weights * phi.size, padding)
        targets = (latitudes * phi.size).reshape(groups, -1)
        tilts = [pole_to_y(level).reshape(1, -1) for level in levels]
    else:
        targets = latitudes[:, None] * phi.size + meridians
        tilts = [tilt_matrices(level, grid.theta[latitudes]).reshape(latitudes.size, -1) for level in levels]
    table = tangential_table(legendre(degree, grid.theta[latitudes]), weights)
    phases = np.arange(degree + 2)[:, None] * phi[meridians]
    return OuterRule(
        grid,
        targets,
        grid.theta[targets // phi.size],
        phi[meridians],
        paired_waves(degree, phi[meridians]) * beside,
        np.stack([np.cos(phases), np.sin(phases)], axis=1).reshape(-1, meridians.size),
        np.concatenate(tilts, axis=1),
        table.reshape(2 * degree + 1, 2 * degree, -1),
    )
