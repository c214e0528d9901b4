"""The potentials of every harmonic on one surface, at points that may come as close to it as they like.

Points far enough away share a plain Gauss rule. Each of the others gets rings about its nearest point.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward.operators._product_rule import ProductRule, gauss_rule, polar_rule
from solver.forward.operators._tables import Resolution
from solver.forward.operators._turns import from_poles, to_poles
from solver.machine._compiled import compiled, times
from solver.machine._exponential import exp_remainders
from solver.machine._threads import run_tasks, thread_count
from solver.shapes import HarmonicSurface
from solver.sphere import gauss_grid
from solver.sphere._series import HarmonicSeries

_PAIRS_A_TASK, _LEAST_TARGETS = 30_000, 4


class Sheet:
    """One surface as the potentials see it: a series about its `centre`, in units of 1/κe."""

    def __init__(self, series: HarmonicSeries, centre: FloatArray, resolution: Resolution) -> None:
        self.series, self.centre, self.resolution, self.degree = series, centre, resolution, resolution.degree
        grid = gauss_grid(max(series.degree, 8))
        self.radius = 1.02 * float(np.linalg.norm(series.on_grid(grid), axis=1).max())
        self.stretch = float(np.linalg.norm(series.derivatives_on_grid(grid), axis=-1).max())
        """The most that the map magnifies lengths on the sphere."""

    @cached_property
    def surface(self) -> HarmonicSurface:
        return HarmonicSurface(self.series.coefficients)


class InnerIntegrals:
    """`frames` (point, 9) holds the targets, about the source's centre, and their two tangents.

    If they lie on the source itself, `feet` are their parameters. With `slopes`, the charges' potential is
    differentiated along each tangent.
    """

    def __init__(
        self, source: Sheet, index: complex, frames: FloatArray, feet: FloatArray | None, slopes: bool = False
    ) -> None:
        self.source, self.index, self.frames = source, complex(index), frames
        self._scalars = 2 if slopes else 1
        degree, resolution = source.degree, source.resolution
        from_centre = np.linalg.norm(frames[:, :3], axis=1)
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
            self.feet[self.near], distances = source.surface.closest(frames[self.near, :3])
            clearance[self.near] = abs(distances)
            self.near = grid_needed(clearance) > finest
        if self.near.any():
            height = float(clearance[self.near].min()) / source.stretch
            self.polar = polar_rule(degree, resolution.rings, resolution.azimuths, height, accuracy)
        if not self.near.all():
            needed = max(grid_needed(clearance[~self.near]).max(), (degree + source.series.degree) / 2)
            self.plain = gauss_rule(degree, max(math.ceil(needed), degree + 2))
            self.plain_frames = self.plain.frames(source.series)

    def at(self, chosen: IntArray, report: Callable[[float], None]) -> tuple[ComplexArray, ComplexArray]:
        """(M or C, point, tangent, kind, harmonic), and the charges' potential: (point, slope, harmonic).

        Where a chosen point is −1, they are zero.
        """
        harmonics = self.source.degree * (self.source.degree + 2)
        vectors = np.zeros((2, len(chosen), 2, 2, harmonics), complex)
        charges = np.zeros((len(chosen), self._scalars, harmonics), complex)
        tasks = []
        for near in (True, False):
            if (places := np.flatnonzero((self.near[chosen] == near) & (chosen >= 0))).size:
                rule = self.polar if near else self.plain
                size = max(_LEAST_TARGETS, _PAIRS_A_TASK // (rule.theta.size * rule.phi.size))
                tasks += [(near, part) for part in np.array_split(places, -(-places.size // size))]

        def integrate(number: int, worker: int) -> None:
            near, places = tasks[number]
            moments = self._polar(chosen[places]) if near else self._plain(chosen[places])
            vectors[:, places] = moments[:, :8].reshape(harmonics, 2, 2, 2, -1).transpose(2, 4, 3, 1, 0)
            charges[places] = moments[:, 8:].T

        run_tasks(integrate, len(tasks), thread_count(), lambda done: report(done / max(len(tasks), 1)))
        return vectors, charges

    def _plain(self, targets: IntArray) -> ComplexArray:
        return self._moments(self.plain, self.plain_frames, targets)[1:]

    def _polar(self, targets: IntArray) -> ComplexArray:
        feet = self.feet[targets]
        turned = to_poles(self.source.series.coefficients.T, feet)
        frames = self.polar.frames(HarmonicSeries(turned.reshape(len(turned), -1).T))
        moments = self._moments(self.polar, frames, targets)
        return from_poles(moments.view(float), np.repeat(feet, 2, axis=0)).view(complex)[1:]

    def _moments(self, rule: ProductRule, sources: list[FloatArray], targets: IntArray) -> ComplexArray:
        """(harmonic from l = 0, entry, target). The entries are (kind, M or C, tangent), then the charge."""
        rings, azimuths, count = rule.theta.size, rule.phi.size, len(targets)
        vectors = np.empty((rings, 2, azimuths, 4 * count), complex)
        scalars = np.empty((rings, azimuths, self._scalars * count), complex)
        points, t_theta, t_phi = sources
        _kernel(self.frames[targets], points, t_theta, t_phi, self.index, self.reach, vectors, scalars)
        moments = np.zeros(((rule.degree + 1) ** 2, 8 + self._scalars, count), complex)
        moments[1:, :4], moments[1:, 4:8] = rule.moments(vectors).reshape(2, -1, 4, count)
        moments[1:, 8:] = rule.charge_moments(scalars).reshape(-1, self._scalars, count)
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
    """vectors ← a·(∇Φ × b) and κ²Φ a·b for the tangents a and b, and scalars ← Φ or, if it has room, a·∇Φ.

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
                x = targets[i, 0] - points[ring, azimuth, 0, own]
                y = targets[i, 1] - points[ring, azimuth, 1, own]
                z = targets[i, 2] - points[ring, azimuth, 2, own]
                if scalars.shape[2] == count:
                    scalars[ring, azimuth, i] = green
                else:
                    for tangent in range(2):
                        at = 3 + 3 * tangent
                        along = targets[i, at] * x + targets[i, at + 1] * y + targets[i, at + 2] * z
                        scalars[ring, azimuth, tangent * count + i] = times(slope, along)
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
