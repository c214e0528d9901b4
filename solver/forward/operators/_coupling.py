"""The potentials of one medium between two surfaces, in units in which the background's κ is 1.

For tangential harmonics a on the target and b on the source, and Φ = exp(iκr)/(4πr), they are

    M = ∫∫ a·(∇Φ × b)        C = ∫∫ Φ·(κ² a·b − Div a·Div b).

Both are symmetric in the two surfaces, so one pass serves both directions. The field of a harmonic is smooth
up to its surface. So however narrow the gap, only the inner integral needs care: a target that is too close
for the plain rule gets rings about its nearest point. The two surfaces may be the same one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.operators._product_rule import ProductRule, gauss_rule, polar_rule
from solver.forward.operators._tables import Resolution
from solver.forward.operators._turns import from_poles, to_poles
from solver.machine._compiled import compiled, times
from solver.machine._exponential import exp_remainders
from solver.machine._threads import run_tasks, thread_count
from solver.shapes import HarmonicSurface
from solver.sphere import gauss_grid
from solver.sphere._series import HarmonicSeries

_GRID_MARGIN = 4
_PAIRS_A_TASK, _LEAST_TARGETS = 30_000, 4
_BATCH_BYTES = 64e6


class Sheet:
    """One surface as the potentials see it."""

    def __init__(self, series: HarmonicSeries, resolution: Resolution) -> None:
        self.series, self.resolution, self.degree = series, resolution, resolution.degree
        self.centre = series.coefficients[:, 0] / np.sqrt(4 * np.pi)
        grid = gauss_grid(max(series.degree, 8))
        self.radius = 1.02 * float(np.linalg.norm(series.on_grid(grid) - self.centre, axis=1).max())
        self.stretch = float(np.linalg.norm(series.derivatives_on_grid(grid), axis=-1).max())
        """The most that the map magnifies lengths on the sphere."""


class Potentials(NamedTuple):
    """M and C over (kind, harmonic) of the target and then of the source."""

    magnetic: ComplexArray
    electric: ComplexArray

    @property
    def reversed(self) -> "Potentials":
        return Potentials(*(block.transpose(2, 3, 0, 1) for block in self))


def potentials(target: Sheet, source: Sheet, index: complex, report: Callable[[float], None]) -> Potentials:
    """M and C in the medium of this index. `report` is told the fraction done."""
    if target.radius > source.radius:
        # The larger body's fields are smooth on the smaller, but not the other way round.
        return potentials(source, target, index, report).reversed
    seen_degree = math.ceil(source.degree * target.radius / source.radius)
    grid_degree = (target.degree + max(target.degree, seen_degree) + 1) // 2 + _GRID_MARGIN
    grid, outer = gauss_grid(grid_degree), gauss_rule(target.degree, grid_degree)
    frames = np.hstack([target.series.on_grid(grid), *target.series.derivatives_on_grid(grid)])
    inner = _InnerIntegrals(source, index, frames, grid.points if target is source else None)

    rows, columns = (sheet.degree * (sheet.degree + 2) for sheet in (target, source))
    blocks = Potentials(*np.zeros((2, 2, rows, 2, columns), complex))
    latitudes, meridians = grid.shape
    batch = max(1, int(max(_BATCH_BYTES, blocks[0].nbytes) // (9 * 16 * columns * meridians)))
    for first in range(0, latitudes, batch):
        rule = outer if batch >= latitudes else outer.latitudes(slice(first, first + batch))
        chosen = first * meridians + np.arange(rule.theta.size * meridians)
        vectors, charges = inner.at(chosen, report)
        for block, values in zip(blocks, vectors, strict=True):
            by_ring = values.reshape(-1, meridians, 2, 2 * columns).transpose(0, 2, 1, 3)
            block += rule.moments(by_ring).reshape(block.shape)
        blocks.electric[0, :, 0] -= rule.charge_moments(charges.reshape(-1, meridians, columns))
    return blocks


class _InnerIntegrals:
    """The integrals over the source, for target points with their two tangents: `frames` is (point, 9)."""

    def __init__(self, source: Sheet, index: complex, frames: FloatArray, feet: FloatArray | None) -> None:
        self.source, self.index, self.frames = source, complex(index), frames
        degree, resolution = source.degree, source.resolution
        from_centre = np.linalg.norm(frames[:, :3] - source.centre, axis=1)
        self.reach = float(from_centre.max()) + 1.2 * source.radius
        accuracy = max(10 ** -(degree / 2 + 3), 1e-14)

        def grid_needed(clearance: FloatArray) -> FloatArray:
            """A Gauss grid's error falls by 1 + clearance/stretch with each degree beyond the integrand's."""
            decay = np.log1p(np.maximum(clearance / source.stretch, 1e-9))
            waves = abs(index) * source.stretch
            return (degree + waves + np.maximum(-math.log(accuracy) / decay, 4 * waves ** (1 / 3))) / 2

        # Beyond this grid, rings about each target are cheaper.
        finest = math.sqrt(resolution.rings * resolution.azimuths)
        clearance = from_centre - source.radius
        self.near = grid_needed(clearance) > finest
        self.feet = np.zeros((len(frames), 3))
        if feet is not None:
            self.feet, self.near[:], clearance[:] = feet, True, 0.0
        elif self.near.any():
            surface = HarmonicSurface(source.series.coefficients)
            self.feet[self.near], distances = surface.closest(frames[self.near, :3])
            clearance[self.near] = abs(distances)
            self.near = grid_needed(clearance) > finest
        if self.near.any():
            height = float(clearance[self.near].min()) / source.stretch
            self.polar = polar_rule(degree, resolution.rings, resolution.azimuths, height, accuracy)
        if not self.near.all():
            needed = max(grid_needed(clearance[~self.near]).max(), (degree + source.series.degree) / 2)
            self.plain = gauss_rule(degree, max(math.ceil(needed), degree + 2))
            self.plain_frames = self.plain.frames(source.series)

    def at(self, chosen: np.ndarray, report: Callable[[float], None]) -> tuple[ComplexArray, ComplexArray]:
        """(M or C, point, tangent, kind, harmonic), and the potential of the charges: (point, harmonic)."""
        harmonics = self.source.degree * (self.source.degree + 2)
        vectors = np.empty((2, len(chosen), 2, 2, harmonics), complex)
        charges = np.empty((len(chosen), harmonics), complex)
        tasks = []
        for near in (True, False):
            if (places := np.flatnonzero(self.near[chosen] == near)).size:
                rule = self.polar if near else self.plain
                size = max(_LEAST_TARGETS, _PAIRS_A_TASK // (rule.theta.size * rule.phi.size))
                tasks += [(near, part) for part in np.array_split(places, -(-places.size // size))]

        def integrate(number: int, worker: int) -> None:
            near, places = tasks[number]
            moments = self._polar(chosen[places]) if near else self._plain(chosen[places])
            vectors[:, places] = moments[:, :8].reshape(harmonics, 2, 2, 2, -1).transpose(2, 4, 3, 1, 0)
            charges[places] = moments[:, 8].T

        def progress(finished: int) -> None:
            report((chosen[0] + len(chosen) * finished / len(tasks)) / len(self.frames))

        run_tasks(integrate, len(tasks), thread_count(), progress)
        return vectors, charges

    def _plain(self, targets: np.ndarray) -> ComplexArray:
        return self._moments(self.plain, self.plain_frames, targets)[1:]

    def _polar(self, targets: np.ndarray) -> ComplexArray:
        feet = self.feet[targets]
        turned = to_poles(self.source.series.coefficients.T, feet)
        frames = self.polar.frames(HarmonicSeries(turned.reshape(len(turned), -1).T))
        moments = self._moments(self.polar, frames, targets)
        return from_poles(moments.view(float), np.repeat(feet, 2, axis=0)).view(complex)[1:]

    def _moments(self, rule: ProductRule, sources: list[FloatArray], targets: np.ndarray) -> ComplexArray:
        """(harmonic from l = 0, entry, target). The entries are (kind, M or C, tangent), then the charge."""
        rings, azimuths, count = rule.theta.size, rule.phi.size, len(targets)
        vectors = np.empty((rings, 2, azimuths, 4 * count), complex)
        scalars = np.empty((rings, azimuths, count), complex)
        _kernel(self.frames[targets], *sources, self.index, self.reach, vectors, scalars)
        moments = np.zeros(((rule.degree + 1) ** 2, 9, count), complex)
        moments[1:, :4], moments[1:, 4:8] = rule.moments(vectors).reshape(2, -1, 4, count)
        moments[1:, 8] = rule.charge_moments(scalars)
        return moments


@compiled
def _kernel(
    targets: FloatArray,
    points: FloatArray,
    t_theta: FloatArray,
    t_phi: FloatArray,
    index: complex,
    reach: float,
    vectors: ComplexArray,
    scalars: ComplexArray,
) -> None:
    """vectors ← a·(∇Φ × b) and κ²Φ a·b for the tangents a and b, and scalars ← Φ.

    The sources are (ring, azimuth, axis, target), where the last axis has length one if all share them.
    """
    count, azimuths = len(targets), points.shape[1]
    step, rate, square = 1 if points.shape[3] > 1 else 0, 1j * index, index * index
    distances, real, imag = np.empty(azimuths * count), np.empty(azimuths * count), np.empty(azimuths * count)
    for ring in range(len(points)):
        for azimuth in range(azimuths):
            for i in range(count):
                total = 0.0
                for axis in range(3):
                    total += (targets[i, axis] - points[ring, azimuth, axis, i * step]) ** 2
                distances[azimuth * count + i] = np.sqrt(total)
        exp_remainders(rate, distances, reach, real, imag)
        for azimuth in range(azimuths):
            for i in range(count):
                pair, own = azimuth * count + i, i * step
                inverse, w = 1.0 / distances[pair], times(rate, distances[pair])
                green = times(1.0 + w + complex(real[pair], imag[pair]), inverse / (4 * np.pi))
                slope, scaled = times(green * (w - 1.0), inverse * inverse), square * green
                scalars[ring, azimuth, i] = green
                x = targets[i, 0] - points[ring, azimuth, 0, own]
                y = targets[i, 1] - points[ring, azimuth, 1, own]
                z = targets[i, 2] - points[ring, azimuth, 2, own]
                for component in range(2):
                    if component == 0:
                        bx = t_theta[ring, azimuth, 0, own]
                        by, bz = t_theta[ring, azimuth, 1, own], t_theta[ring, azimuth, 2, own]
                    else:
                        bx = t_phi[ring, azimuth, 0, own]
                        by, bz = t_phi[ring, azimuth, 1, own], t_phi[ring, azimuth, 2, own]
                    cx, cy, cz = y * bz - z * by, z * bx - x * bz, x * by - y * bx
                    for tangent in range(2):
                        at = 3 + 3 * tangent
                        ax, ay, az = targets[i, at], targets[i, at + 1], targets[i, at + 2]
                        twist, overlap = ax * cx + ay * cy + az * cz, ax * bx + ay * by + az * bz
                        vectors[ring, component, azimuth, tangent * count + i] = times(slope, twist)
                        vectors[ring, component, azimuth, (2 + tangent) * count + i] = times(scaled, overlap)
