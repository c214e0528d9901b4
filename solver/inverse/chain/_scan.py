"""Scans of many waves with few receivers each, such as a radar's turn around its target.

Across the bodies, most of those plane waves are sums of a few others, and so are the receivers' probes. Only
those few are solved for, and every sample is interpolated from them.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from solver._types import ComplexArray, FloatArray, IntArray, Progress
from solver.forward import Scene
from solver.forward.fields._receivers import slices
from solver.inverse.chain._bands import Band, Batch
from solver.inverse.chain._parametrisation import Obstacle
from solver.inverse.chain._scattering import JacobianBlocks, Scattering
from solver.inverse.measurements import Measurements

_FEWEST_WAVES = 100
_MOST_SAMPLES_A_WAVE = 4
_ERROR = 2e-7
# The gaps between bodies take a while to measure, and every wavenumber has the same.
_scene = lru_cache(maxsize=2)(Scene)


class _Skeleton(NamedTuple):
    chosen: IntArray
    coefficients: ComplexArray
    """Each wave as a sum of the chosen ones: (wave, chosen)."""


def scattering_for(
    obstacle: Obstacle, data: Measurements, band: Band, degree: int, progress: Progress
) -> "Scattering | Scan":
    """The quicker of the two ways to solve for a band."""
    scene = _scene(tuple(obstacle.bodies(degree)))
    samples = sum(len(wave.rows) for wave in band.waves)
    scanned = len(band.waves) >= _FEWEST_WAVES and samples <= _MOST_SAMPLES_A_WAVE * len(band.waves)
    # A substrate reflects each wave in its own way, so the same sums do not hold over one.
    if scanned and data.far and not band.substrate:
        rows, first = (
            np.concatenate([wave.rows for wave in band.waves]),
            [wave.rows[0] for wave in band.waves],
        )
        probes = np.repeat(-data.directions[rows], 2, axis=0), data.frames[rows].reshape(-1, 3) + 0j
        most = len(band.waves) // 3
        waves = _skeleton(data.incident_directions[first], data.polarizations[first], band, scene, most)
        if waves and (receivers := _skeleton(*probes, band, scene, most)):
            few = _crossed(data, band, waves.chosen, rows[receivers.chosen // 2])
            return Scan(Scattering(obstacle, scene, few, degree, progress), band, waves, receivers)
    return Scattering(obstacle, scene, band, degree, progress)


class Scan:
    """A band's `Scattering`, from that of its chosen waves at its chosen receivers."""

    def __init__(self, few: Scattering, band: Band, waves: _Skeleton, probes: _Skeleton) -> None:
        self.band, self.degree, self.decay, self._few = few.band, few.degree, few.decay, few
        self._rows = np.concatenate([wave.rows for wave in band.waves])
        self._of_waves = np.repeat(waves.coefficients, [len(wave.rows) for wave in band.waves], axis=0)
        self._of_probes = probes.coefficients.reshape(len(self._rows), 2, -1)
        (batch,) = few.band.batches
        self._count = batch.rows.size
        # Where the chosen probes lie among the few samples and their analysers: (wave, probe) each.
        receivers = np.unique(self._rows[probes.chosen // 2], return_inverse=True)[1]
        self._picked = batch.rows[:, receivers], probes.chosen % 2

    def release(self) -> None:
        self._few.release()

    def radiate(self, out: ComplexArray) -> None:
        amplitudes = np.empty((self._count, 2), complex)
        self._few.radiate(amplitudes)
        out[self._rows] = self._interpolated(amplitudes[self._picked][..., None])[..., 0]

    def derivative(self, update: FloatArray, out: ComplexArray) -> None:
        changes = np.empty((self._count, 2), complex)
        self._few.derivative(update, changes)
        out[self._rows] = self._interpolated(changes[self._picked][..., None])[..., 0]

    def adjoint(self, kernel: ComplexArray) -> FloatArray:
        few = np.zeros((self._count, 2), complex)
        few[self._picked] = self._of_waves.T @ np.einsum("sc,scp->sp", kernel[self._rows], self._of_probes)
        return self._few.adjoint(few)

    def jacobian(self) -> JacobianBlocks:
        samples, changes = map(np.concatenate, zip(*self._few.jacobian(), strict=True))
        changes = changes[np.argsort(samples)]
        picked = (changes[:, ::2] + 1j * changes[:, 1::2])[self._picked]
        for part in slices(len(self._rows), picked[0].size):
            columns = self._interpolated(picked, part)
            yield (
                self._rows[part],
                np.stack([columns.real, columns.imag], axis=2).reshape(len(columns), 4, -1),
            )

    def _interpolated(self, picked: ComplexArray, part: slice = slice(None)) -> ComplexArray:
        """(chosen wave, chosen probe, column) → (sample, analyser, column)."""
        return self._of_probes[part] @ np.tensordot(self._of_waves[part], picked, 1)


def _crossed(data: Measurements, band: Band, waves: IntArray, samples: IntArray) -> Band:
    """A band in which each of those waves is read at each of those samples' receivers."""
    rows = np.unique(samples)
    places = data._places(rows)
    batch = Batch(np.arange(len(waves)), places, np.arange(len(waves) * len(rows)).reshape(len(waves), -1))
    return Band(band.wavenumber, tuple(band.waves[wave] for wave in waves), (batch,))


def _skeleton(
    directions: FloatArray, polarizations: ComplexArray, band: Band, scene: Scene, most: int
) -> _Skeleton | None:
    """At most `most` plane waves that span the others on a sphere around the scene, by pivoted Cholesky."""
    scales = np.linalg.norm(polarizations, axis=1) * np.exp(1j * band.wavenumber * directions @ scene.centre)
    fields = np.hstack([polarizations, np.cross(directions, polarizations)]) / abs(scales)[:, None]
    factor, remainders = np.zeros((most, len(fields)), complex), np.full(len(fields), 2.0)
    chosen: list[int] = []
    while remainders.max() > _ERROR**2:
        if (rank := len(chosen)) == most:
            return None
        chosen.append(pivot := int(np.argmax(remainders)))
        gaps = np.linalg.norm(directions - directions[pivot], axis=1)
        products = fields @ fields[pivot].conj() * np.sinc(band.wavenumber * scene.radius * gaps / np.pi)
        factor[rank] = (products - factor[:rank, pivot].conj() @ factor[:rank]) / np.sqrt(remainders[pivot])
        remainders -= abs(factor[rank]) ** 2
    factor = factor[: len(chosen)]
    coefficients = solve_triangular(factor[:, chosen], factor).T
    return _Skeleton(np.array(chosen), coefficients * scales[:, None] / scales[chosen])
