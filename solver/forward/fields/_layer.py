"""The field that surface densities radiate into one medium."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver._types import BoolArray, ComplexArray, FloatArray, IntArray, Progress
from solver.forward.fields._multipole_sum import MultipoleSum
from solver.forward.fields._potentials import (
    HALVES,
    NODES,
    ORDER,
    SOURCE_SIZE,
    WEIGHTS,
    add_patches,
    add_sources,
    clearance_for,
)
from solver.machine._threads import run_tasks, thread_count
from solver.sphere import gauss_grid
from solver.sphere._series import HarmonicSeries

Evaluator = Callable[[FloatArray], ComplexArray]
"""Points (N, 3) → (N, E or i·H, axis)."""

_CHUNK = 1024
# Half a patch spans this much phase of the fastest wave on the surface, whose amplitude is small.
_PATCH_PHASE, _COARSE_PATCH_PHASE, _COARSE = 5.0, 6.5, 1e-6
# Degrees of the Gauss grids, as shares of the bandwidth. The finest still has fewer points than the patches.
_GRIDS, _FOR_MOMENTS = (0.55, 0.8, 1.15, 1.6), 2
# The share of the bandwidth that a grid must hold before its degrees count against the singularity.
_USED = 0.7
# Spherical waves repay their set-up from this many points, round a surface of this size |κ|a.
_MANY_POINTS, _LARGE = 1500, 3.0


class Layer:
    """Densities on a surface, as a series of the 19 components of `_potentials`, in units of 1/κe."""

    def __init__(
        self, series: HarmonicSeries, degree: int, medium: tuple[complex, complex, complex], accuracy: float
    ) -> None:
        self.series, self.degree, self.medium = series, degree, np.array(medium, complex)
        self.accuracy = accuracy
        tangents = HarmonicSeries(series.coefficients[:3]).derivatives_on_grid(gauss_grid(series.degree))
        self.stretch = float(max(np.linalg.norm(tangent, axis=1).max() for tangent in tangents))
        self.bandwidth = degree + 2 + abs(medium[0]) * self.stretch
        margin = -0.6 * math.log(accuracy)
        self._grids = [gauss_grid(math.ceil(share * self.bandwidth + margin)) for share in _GRIDS]
        self._sources: dict[int, FloatArray] = {}
        self._sums: dict[bool, MultipoleSum] = {}

    def fields(self, points: FloatArray, clearance: FloatArray, progress: Progress) -> ComplexArray:
        """(point, E or H, axis), at points that keep at least `clearance` from the surface."""
        threads, left = thread_count(), np.arange(len(points))
        tasks: list[tuple[Evaluator, IntArray]] = []

        def assign(served: BoolArray, evaluator: Evaluator) -> IntArray:
            parts = np.array_split(left[served], threads * (1 + served.sum() // (threads * _CHUNK)))
            tasks.extend((evaluator, part) for part in parts if part.size)
            return left[~served]

        for outgoing in (True, False):
            if series := self._multipole_sum(points[left], outgoing):
                left = assign(series.serves(points[left], 10 * self.accuracy), series.at)
        for number, grid in enumerate(self._grids):
            # The error of a Gauss grid falls as exp(−2·degree·clearance/stretch).
            spare = 2 * grid.degree - self.bandwidth * _USED
            served = spare * np.log1p(clearance[left] / self.stretch) > -math.log(self.accuracy)
            if served.any():
                left = assign(served, self._on_grid(number))
        if left.size:
            assign(np.ones(left.size, bool), self._on_patches())
        result = np.empty((len(points), 2, 3), complex)

        def evaluate(index: int, worker: int) -> None:
            evaluator, chosen = tasks[index]
            result[chosen] = evaluator(points[chosen]) * np.array([[1], [-1j]])

        run_tasks(
            evaluate, len(tasks), threads, lambda done: progress("near field", done / max(len(tasks), 1))
        )
        return result

    def _multipole_sum(self, points: FloatArray, outgoing: bool) -> MultipoleSum | None:
        """The expansion, if enough of the points lie where it could converge."""
        size = abs(self.medium[0]) * self.stretch
        if outgoing not in self._sums and len(points) >= _MANY_POINTS and size >= _LARGE:
            sources = self._sampled(_FOR_MOMENTS)
            extent, radii = np.linalg.norm(sources[:, :3], axis=1), np.linalg.norm(points, axis=1)
            if np.count_nonzero(radii > extent.max() if outgoing else radii < extent.min()) >= _MANY_POINTS:
                weights = self._grids[_FOR_MOMENTS].weights
                with np.errstate(all="ignore"):  # a sum that overflows serves no point
                    self._sums[outgoing] = MultipoleSum(sources, weights, self.medium, self.degree, outgoing)
        return self._sums.get(outgoing)

    def _sampled(self, number: int) -> FloatArray:
        if number not in self._sources:
            grid = self._grids[number]
            self._sources[number] = self.series.on_angles(grid.theta, grid.phi)
        return self._sources[number]

    def _on_grid(self, number: int) -> Evaluator:
        sources, weights = self._sampled(number), self._grids[number].weights.copy()

        def evaluate(points: FloatArray) -> ComplexArray:
            sums = np.zeros((len(points), 12))
            add_sources(sources, weights, self.medium, points, np.arange(len(points)), sums)
            return sums.view(complex).reshape(-1, 2, 3)

        return evaluate

    def _on_patches(self) -> Evaluator:
        coarse, fine, weights = self._patches
        halves, clearance = np.ascontiguousarray(HALVES), clearance_for(self.accuracy)

        def evaluate(points: FloatArray) -> ComplexArray:
            sums = np.zeros((len(points), 12))
            add_patches(coarse, fine, halves, weights, self.medium, clearance, points, sums)
            return sums.view(complex).reshape(-1, 2, 3)

        return evaluate

    @cached_property
    def _patches(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Squares in (θ, φ), their quarters, and the weights of a square's nodes."""
        phase = _COARSE_PATCH_PHASE if self.accuracy > _COARSE else _PATCH_PHASE
        rows = max(4, math.ceil(self.bandwidth * np.pi / (2 * phase)))
        coarse = self._sample(rows).reshape(rows, ORDER, 2 * rows, ORDER, -1).transpose(0, 2, 1, 3, 4)
        fine = (
            self._sample(2 * rows)
            .reshape(rows, 2, ORDER, 2 * rows, 2, ORDER, -1)
            .transpose(0, 3, 1, 4, 2, 5, 6)
        )
        return (
            np.ascontiguousarray(coarse).reshape(-1, ORDER * ORDER, SOURCE_SIZE),
            np.ascontiguousarray(fine).reshape(-1, 4, ORDER * ORDER, SOURCE_SIZE),
            np.outer(WEIGHTS, WEIGHTS).ravel() * (np.pi / (2 * rows)) ** 2,
        )

    def _sample(self, rows: int) -> FloatArray:
        phi = (np.pi / rows * (np.arange(2 * rows)[:, None] + (NODES + 1) / 2)).ravel()
        theta = phi[: phi.size // 2]
        values = self.series.on_angles(theta, phi).reshape(theta.size, phi.size, SOURCE_SIZE)
        values[..., 3:] *= np.sin(theta)[:, None, None]
        return values
