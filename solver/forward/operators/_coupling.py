"""The potentials of one medium between two surfaces, in units in which the background's κ is 1.

For tangential harmonics a on the target and b on the source, and Φ = exp(iκr)/(4πr), they are

    M = ∫∫ a·(∇Φ × b)        C = ∫∫ Φ·(κ² a·b − Div a·Div b).

Both are symmetric in the two surfaces, so one pass serves both directions. The field of a harmonic is smooth
up to its surface. So however narrow the gap, only the inner integral needs care, and a plain rule serves for
the outer. The two surfaces may be the same one.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from solver.forward.operators._inner_integrals import InnerIntegrals, Sheet
from solver.forward.operators._potential_matrices import AxialPotentials, C, FullPotentials, Potentials
from solver.forward.operators._product_rule import gauss_rule
from solver.forward.operators._symmetry import Symmetry
from solver.sphere import SphereGrid, gauss_grid, harmonic_degrees, real_harmonics
from solver.sphere._tangential import tangential_harmonics

_GRID_MARGIN = 4
_OFF_CONTACT = 1e-7
_BATCH_BYTES = 24e6


def potentials(
    target: Sheet,
    source: Sheet,
    index: complex,
    symmetry: Symmetry,
    report: Callable[[float], None],
    touching: bool = False,
) -> Potentials:
    """M and C in the medium of this index. `report` is told the fraction done. Spheres may be `touching`."""
    if target.radius > source.radius:
        # The larger body's fields are smooth on the smaller, but not the other way round.
        return potentials(source, target, index, symmetry, report, touching).reversed()
    seen_degree = math.ceil(source.degree * target.radius / source.radius)
    grid = gauss_grid((target.degree + max(target.degree, seen_degree) + 1) // 2 + _GRID_MARGIN)
    points = target.series.on_grid(grid) + (target.centre - source.centre)
    if touching:
        # Should a target lie in the point of contact, or by rounding beyond it, the two part by as much.
        radius, line = (
            np.linalg.norm(source.series.coefficients) / np.sqrt(4 * np.pi),
            target.centre - source.centre,
        )
        depth = (1 + _OFF_CONTACT) * radius - np.linalg.norm(points, axis=1).min()
        points += 1.001 * max(depth, 0) * line / np.linalg.norm(line)
    frames = np.hstack([points, *target.series.derivatives_on_grid(grid)])
    # Each target that is visited stands for its images under the symmetry.
    if symmetry.axial:
        images = np.where(np.arange(len(points)) % grid.phi.size, 0, grid.phi.size)
    else:
        images = np.prod(1 + np.sign(grid.points[:, list(symmetry.mirrors)].round(12)), axis=1)
    visited = np.flatnonzero(images)
    inner = InnerIntegrals(source, index, frames[visited], grid.points[visited] if target is source else None)
    if symmetry.axial:
        return _along_meridian(target.degree, grid, inner, report)
    return _over_grid(target.degree, grid, images, inner, report)


def _over_grid(
    degree: int, grid: SphereGrid, images: np.ndarray, inner: InnerIntegrals, report: Callable[[float], None]
) -> Potentials:
    rows, columns = (each * (each + 2) for each in (degree, inner.source.degree))
    matrices, outer = np.zeros((2, 2, rows, 2, columns), complex), gauss_rule(degree, grid.degree)
    numbers = np.where(images, np.cumsum(images > 0) - 1, -1).reshape(grid.shape)
    latitudes, meridians = int(np.count_nonzero(numbers.max(axis=1) >= 0)), grid.phi.size
    batch = max(1, int(max(_BATCH_BYTES, matrices[C].nbytes) // (9 * 16 * columns * meridians)))

    def report_within(part: slice, fraction: float) -> None:
        report((part.start + fraction * (part.stop - part.start)) / latitudes)

    for first in range(0, latitudes, batch):
        part = slice(first, min(first + batch, latitudes))
        rule = outer if part.stop - first == grid.theta.size else outer.latitudes(part)
        vectors, charges = inner.at(numbers[part].ravel(), partial(report_within, part))
        if (weights := images.reshape(grid.shape)[part].ravel()).max() > 1:
            vectors *= weights[:, None, None, None]
            charges *= weights[:, None, None]
        for matrix, values in zip(matrices, vectors, strict=True):
            by_ring = values.reshape(-1, meridians, 2, 2 * columns).transpose(0, 2, 1, 3)
            matrix += rule.moments(by_ring).reshape(matrix.shape)
        matrices[C, 0, :, 0] -= rule.charge_moments(charges.reshape(-1, meridians, columns))
    return FullPotentials(matrices)


def _along_meridian(
    degree: int, grid: SphereGrid, inner: InnerIntegrals, report: Callable[[float], None]
) -> Potentials:
    """A sample is one of (tangent θ, tangent φ, charge) on one latitude."""
    meridian, levels = grid.points[:: grid.phi.size], harmonic_degrees(degree)[1:]
    tests = np.zeros((2, levels.size, 3, len(meridian)))
    tests[0, :, :2] = tangential_harmonics(degree, meridian)[0].T
    tests[1, :, 0], tests[1, :, 1] = -tests[0, :, 1], tests[0, :, 0]
    tests[0, :, 2] = np.sqrt(levels * (levels + 1))[:, None] * real_harmonics(degree, meridian).T[1:]
    tests *= grid.latitude_weights * grid.phi.size / (2 * np.pi)
    vectors, charges = inner.at(np.arange(len(meridian)), report)
    integrals = np.zeros((2, 2, charges.shape[2], 3, len(meridian)), complex)
    integrals[..., :2, :], integrals[C, 0, :, 2] = vectors.transpose(0, 3, 4, 2, 1), charges[:, 0].T
    return AxialPotentials(tests.reshape(2, levels.size, -1), integrals.reshape(*integrals.shape[:3], -1))
