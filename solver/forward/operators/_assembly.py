"""The matrix of Müller's system, assembled on several threads."""

import math
from functools import partial

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward._material import Material
from solver.forward.operators import _kernel, _stages
from solver.forward.operators._rings import double_fourier
from solver.forward.operators._tables import Resolution, inner_rule, outer_rule
from solver.machine._threads import run_tasks, thread_count
from solver.sphere._series import HarmonicSeries

# Work space beside the matrix, as shares of its size. Small problems get a fixed allowance instead.
_LATITUDE_SHARE, _THREAD_SHARE, _ALLOWANCE = 0.35, 0.55, 48e6

_QUASI_STATIC = 0.25


def assemble(
    surface: HarmonicSeries, material: Material, resolution: Resolution, progress: Progress
) -> ComplexArray:
    """K_DM for a surface centred on the origin and measured in units of 1/κe.

    Rows and columns run over (n × E or i·n × H, kind, harmonic).
    """
    matrix = np.zeros((resolution.unknowns, resolution.unknowns), complex)
    if material.index != 1 or material.mu != 1:
        leak = _static_leak(surface, resolution, progress) if _radius(surface) < _QUASI_STATIC else None
        _Assembly(surface, material, resolution, matrix).run(progress)
        if leak is not None:
            blocks = matrix.reshape(4, len(leak), 4, len(leak))
            blocks[0, :, 1] -= (1 - material.permittivity) * leak
            blocks[2, :, 3] -= (1 - material.mu) * leak
    diagonal = np.repeat([1 + material.permittivity, 1 + material.mu], resolution.unknowns // 2)
    matrix.reshape(-1)[:: resolution.unknowns + 1] += diagonal
    return matrix


def _aligned(shape: tuple[int, ...]) -> FloatArray:
    """An empty array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    memory = np.empty(size + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][:size].reshape(shape)


def _radius(surface: HarmonicSeries) -> float:
    return float(np.linalg.norm(surface.coefficients) / np.sqrt(4 * np.pi))


def _static_leak(surface: HarmonicSeries, resolution: Resolution, progress: Progress) -> FloatArray:
    """The block of the static M that takes currents without charge to currents with charge.

    It is zero but for quadrature error. The true charges of a small body are only of order κa, so that error
    would be magnified by 1/κa in the far field.
    """
    matrix = np.zeros((resolution.unknowns, resolution.unknowns), complex)
    tiny = HarmonicSeries(surface.coefficients * (1e-10 / _radius(surface)))
    _Assembly(tiny, Material.from_permittivity(2), resolution, matrix).run(progress)
    size = resolution.unknowns // 4
    return -matrix[:size, size : 2 * size].real


class _Assembly:
    def __init__(
        self, surface: HarmonicSeries, material: Material, resolution: Resolution, matrix: ComplexArray
    ) -> None:
        degree = resolution.degree
        self.inner, self.outer = inner_rule(degree, resolution.rings, resolution.azimuths), outer_rule(degree)
        self.matrix, self.grid = matrix, self.outer.grid
        self.stage = f"assembling degree {degree}"
        self.contrast = np.array([material.index, material.permittivity, material.mu], complex)
        self.surface = double_fourier(surface)
        phases = np.arange(min(self.surface.shape[2], degree + 2))[:, None] * self.grid.phi
        self.surface_waves = np.stack([np.cos(phases), np.sin(phases)], axis=1).reshape(
            -1, self.grid.phi.size
        )
        frames = np.hstack([surface.on_grid(self.grid), *surface.derivatives_on_grid(self.grid)])
        self.targets = np.ascontiguousarray(frames.reshape(*self.grid.shape, 9).transpose(0, 2, 1))
        # The margin covers points between those of the grid.
        self.diameter = 2.3 * float(np.linalg.norm(frames[:, :3], axis=1).max())

        orders, columns = 2 * degree + 1, _stages.ENTRY_COUNT * self.grid.phi.size
        shapes = [
            (_kernel.ROWS * _kernel.ROW,),
            (2 * resolution.rings, orders, columns),
            (2, degree, orders, columns),
        ]
        thread_bytes = 8 * sum(math.prod(shape) for shape in shapes)
        affordable = int(max(_THREAD_SHARE * matrix.nbytes, 4 * _ALLOWANCE) // thread_bytes)
        self.threads = min(thread_count(), degree + 1, max(2, affordable))
        self.workspaces = [[_aligned(shape) for shape in shapes] for _ in range(self.threads)]

        latitude = (2, orders, _kernel.OPERATORS * resolution.unknowns)
        fitting = int(max(_LATITUDE_SHARE * matrix.nbytes, _ALLOWANCE) // (8 * math.prod(latitude)))
        batch = max(1, fitting // self.threads) * self.threads
        self.latitudes = np.empty((min(batch, self.grid.theta.size), *latitude))

    def run(self, progress: Progress) -> None:
        total = self.grid.theta.size

        def report(first: int, finished: int) -> None:
            progress(self.stage, (first + finished) / total)

        for first in range(0, total, len(self.latitudes)):
            count = min(len(self.latitudes), total - first)
            run_tasks(partial(self._latitude, first), count, self.threads, partial(report, first))
            run_tasks(partial(self._rows, first, count), self.threads, self.threads)

    def _latitude(self, first: int, index: int, worker: int) -> None:
        table, spectra, moments = self.workspaces[worker]
        latitude, inner = first + index, self.inner
        _stages.ring_spectra(
            self.surface,
            self.surface_waves,
            self.targets[latitude],
            float(self.grid.theta[latitude]),
            inner.rings,
            inner.azimuths,
            inner.waves,
            self.contrast,
            self.diameter,
            table,
            spectra,
        )
        _stages.ring_moments(spectra, inner.harmonics, moments)
        _stages.latitude_spectra(moments, self.outer.tilts[latitude], self.outer.waves, self.latitudes[index])

    def _rows(self, first: int, count: int, share: int, worker: int) -> None:
        latitudes = self.latitudes[:count].reshape(2 * count, *self.latitudes.shape[2:])
        for order in range(share, latitudes.shape[1], self.threads):
            _stages.add_rows(latitudes, first, self.outer.harmonics, order, self.matrix)
