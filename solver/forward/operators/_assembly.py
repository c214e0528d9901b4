"""The integral operators of one surface, assembled on several threads.

Symmetry only chooses the targets that are visited, and the entries that are kept. The work is O(n⁵), and
O(n⁴) for a body of revolution.
"""

import math
from functools import partial
from itertools import accumulate

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray, Progress
from solver.forward.operators import _kernel, _ring_sums, _target_sums
from solver.forward.operators._blocks import blocks_for
from solver.forward.operators._rings import double_fourier, meridian_profile
from solver.forward.operators._symmetry import Symmetry
from solver.forward.operators._tables import Resolution, inner_rule, outer_rule
from solver.forward.physics._material import Material
from solver.machine._threads import run_tasks, thread_count
from solver.sphere._series import HarmonicSeries

# Work space beside the matrix, as shares of its size. Small problems get a fixed allowance instead.
_LATITUDE_SHARE, _THREAD_SHARE, _ALLOWANCE = 0.35, 0.55, 48e6
_RINGS_AT_ONCE = 48
_THREAD_WORTH = 15_000  # pairs of points that repay starting a thread


class Assembly:
    """The Galerkin integrals for a surface in its symmetry's frame, and in units of 1/κe.

    The `media` lie inside and outside it. Targets are taken in groups: those of one latitude, or for a body
    of revolution a stretch of one meridian.
    """

    def __init__(
        self,
        surface: HarmonicSeries,
        media: tuple[Material, Material],
        resolution: Resolution,
        symmetry: Symmetry,
    ) -> None:
        self.resolution, self.axial, degree = resolution, symmetry.axial, resolution.degree
        self.inner = inner_rule(degree, resolution.rings, resolution.azimuths)
        self.outer = outer = outer_rule(degree, symmetry.mirrors, symmetry.axial)
        self.blocks = blocks_for(degree, symmetry.mirrors, symmetry.axial)
        self.contrast = np.array(
            [(each.index, each.permittivity, each.mu) for each in media], complex
        ).ravel()
        self.surface = meridian_profile(surface) if self.axial else double_fourier(surface)
        self.surface_waves = outer.surface_waves[: 2 * self.surface.shape[2]]
        frames = surface.frames_on_grid(outer.grid).reshape(9, -1)
        self.targets = np.ascontiguousarray(frames[:, outer.targets].swapaxes(0, 1))
        # The margin covers points between those of the grid.
        self.diameter = 2.3 * math.sqrt((frames[:3] ** 2).sum(axis=0).max())

    def add(self, operators: IntArray, entries: ComplexArray, progress: Progress) -> None:
        """Add to the blocks that `entries` holds. `operators` names the one for each pair of traces."""
        resolution, (groups, count) = self.resolution, self.outer.targets.shape
        orders, columns = (
            2 * resolution.degree + 1,
            _ring_sums.ENTRY_COUNT * count // (2 if self.axial else 1),
        )
        shapes = [
            (_kernel.ROWS * _kernel.ROW,),
            (orders, 2 * min(resolution.rings, _RINGS_AT_ONCE), columns),
            (2, resolution.degree, orders, columns),
        ]
        thread_bytes = 8 * sum(math.prod(shape) for shape in shapes)
        affordable = int(max(_THREAD_SHARE * entries.nbytes, 4 * _ALLOWANCE) // thread_bytes)
        worthwhile = 1 + groups * count * resolution.rings * resolution.azimuths // _THREAD_WORTH
        threads = min(thread_count(), groups, worthwhile, max(2, affordable))

        rows = 2 * (count if self.axial else 1)  # two components for each latitude
        group = (rows, orders, 2 * _kernel.OPERATORS * self.blocks.column_count)
        fitting = int(max(_LATITUDE_SHARE * entries.nbytes, _ALLOWANCE) // (8 * math.prod(group)))
        held = min(max(1, fitting // threads) * threads, groups)
        spectra, *workspaces = _carve([(held, *group), *threads * shapes])

        def integrate(first: int, index: int, worker: int) -> None:
            self._integrate(first + index, spectra[index], *workspaces[3 * worker : 3 * worker + 3])

        def add_rows(first: int, batch: int, share: int, worker: int) -> None:
            latitudes = spectra[:batch].reshape(-1, *group[1:])
            harmonics, places = self.outer.harmonics, self.blocks.places
            _target_sums.add_rows(
                latitudes, rows * first, harmonics, share, threads, operators, *places, entries
            )

        def report(first: int, finished: int) -> None:
            progress(f"assembling degree {resolution.degree}", (first + finished) / groups)

        for first in range(0, groups, len(spectra)):
            batch = min(len(spectra), groups - first)
            run_tasks(partial(integrate, first), batch, threads, partial(report, first))
            run_tasks(partial(add_rows, first, batch), threads, threads)

    def _integrate(
        self, group: int, out: FloatArray, table: FloatArray, spectra: FloatArray, moments: FloatArray
    ) -> None:
        """Everything that one group of targets contributes, before the sum over latitudes."""
        inner, outer = self.inner, self.outer
        for first in range(0, inner.rings.size, _RINGS_AT_ONCE):
            rings = inner.rings[first : first + _RINGS_AT_ONCE]
            _ring_sums.ring_spectra(
                self.axial,
                self.surface,
                self.surface_waves,
                self.targets[group],
                outer.theta[group],
                rings,
                inner.azimuths,
                inner.waves,
                self.contrast,
                self.diameter,
                table,
                spectra,
            )
            _ring_sums.ring_moments(spectra, inner.harmonics, 2 * first, 2 * rings.size, moments)
        if self.axial:
            _target_sums.meridian_spectra(moments, outer.tilts[0], outer.theta[group], out)
        else:
            _target_sums.latitude_spectra(moments, outer.tilts[group], outer.phi, outer.waves, out)


def _carve(shapes: list[tuple[int, ...]]) -> list[FloatArray]:
    """Empty arrays that start on cache lines. One allocation gets huge pages, and so few page faults."""
    sizes = [math.prod(shape) for shape in shapes]
    starts = list(accumulate((-(-size // 8) * 8 for size in sizes), initial=0))
    memory = np.empty(starts[-1] + 8)
    memory = memory[-memory.__array_interface__["data"][0] % 64 // 8 :]
    return [
        memory[at : at + size].reshape(shape) for at, size, shape in zip(starts, sizes, shapes, strict=False)
    ]
