"""The field that surface densities radiate into one medium."""

import math
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.fields._potentials import (
    HALVES,
    NODES,
    ORDER,
    SOURCE_SIZE,
    WEIGHTS,
    add_patches,
    add_sources,
)
from solver.machine._threads import run_tasks, thread_count
from solver.sphere import gauss_grid
from solver.sphere._series import HarmonicSeries

_CHUNK = 2048
# Half a patch spans this much phase of the fastest wave on the surface, whose amplitude is small.
_PATCH_PHASE = 5.0


class Layer:
    """Densities on a surface, as a series of the 19 components of `_potentials`, in units of 1/κe."""

    def __init__(self, series: HarmonicSeries, degree: int, medium: tuple[complex, complex, complex]) -> None:
        self.series, self.medium = series, np.array(medium, complex)
        tangents = HarmonicSeries(series.coefficients[:3]).derivatives_on_grid(gauss_grid(series.degree))
        self.stretch = float(max(np.linalg.norm(tangent, axis=1).max() for tangent in tangents))
        self.bandwidth = degree + 2 + abs(medium[0]) * self.stretch

    def fields(self, points: FloatArray, clearance: FloatArray, progress: Progress) -> ComplexArray:
        """(point, E or H, axis), at points that keep at least `clearance` from the surface."""
        grid = gauss_grid(math.ceil(self.bandwidth) + 14)
        # The error of a Gauss grid falls as exp(−2·degree·clearance/stretch).
        far = (2 * grid.degree - self.bandwidth / 2) * np.log1p(clearance / self.stretch) > 23
        sources = self.series.on_angles(grid.theta, grid.phi) if far.any() else np.empty((0, SOURCE_SIZE))
        patches = self._patches if not far.all() else None
        threads = thread_count()
        tasks = [
            (is_far, part)
            for is_far, chosen in ((False, np.flatnonzero(~far)), (True, np.flatnonzero(far)))
            for part in np.array_split(chosen, threads * (1 + len(chosen) // (threads * _CHUNK)))
            if part.size
        ]
        result = np.empty((len(points), 2, 3), complex)

        def evaluate(index: int, worker: int) -> None:
            is_far, chosen = tasks[index]
            sums = np.zeros((len(chosen), 12))
            if is_far:
                add_sources(
                    sources, grid.weights.copy(), self.medium, points[chosen], np.arange(len(chosen)), sums
                )
            elif patches is not None:
                coarse, fine, weights = patches
                add_patches(
                    coarse, fine, np.ascontiguousarray(HALVES), weights, self.medium, points[chosen], sums
                )
            result[chosen] = sums.view(complex).reshape(-1, 2, 3) * np.array([[1], [-1j]])

        run_tasks(
            evaluate, len(tasks), threads, lambda done: progress("near field", done / max(len(tasks), 1))
        )
        return result

    @cached_property
    def _patches(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Squares in (θ, φ), their quarters, and the weights of a square's nodes."""
        rows = max(4, math.ceil(self.bandwidth * np.pi / (2 * _PATCH_PHASE)))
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
