"""Telling noise from signal. Scattered fields are smooth functions of direction, and noise is not."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from solver._types import FloatArray, IntArray
from solver.inverse.measurements._focus import locate
from solver.inverse.measurements._samples import Samples
from solver.sphere import harmonic_degrees, real_harmonics

_MOST_DIRECTIONS = 800
_MOST_WAVES = 24
_MOST_PHASELESS_WAVES = 6
_HIGHEST_DEGREE = 18
_FEWEST_SPARE = 100
# Noise alone leaves the variance per degree of freedom unchanged from one degree to the next.
_LEVEL = 1.15
_WHITE_CORRELATION = 0.15
_SMOOTH_CORRELATION = 0.7


def looks_like_noise(data: Samples, misfit: NDArray) -> bool:
    """Whether a misfit is much smaller than the data, and unlike itself at neighbouring receivers.

    It is the data less the model, as `values` or as `fields`.
    """
    if misfit.shape[1] == 3:
        misfit = data.amplitudes(misfit) * data.channels
    size = np.linalg.norm(data.observation.weighted(data.values - misfit) - data.observation.observed)
    if data._kind.is_complex:
        signals = [np.einsum("sc,sci->si", each, data.frames) for each in (data.values, misfit)]
    else:
        signals = [(data.values - data.values[data.measured].mean()) * data.measured, misfit]
    nearest = data.neighbours
    of_data, of_misfit = (
        np.vdot(each, each[nearest]).real / (np.vdot(each, each).real or 1) for each in signals
    )
    # Between sparse receivers even a smooth field is unlike itself, so only a small misfit may pass.
    largest = 0.5 if of_data > _SMOOTH_CORRELATION else 0.05
    return bool(abs(of_misfit) < _WHITE_CORRELATION and size < largest)


def noise_of_image(image: FloatArray, wavenumber: float) -> float | None:
    """For a wavenumber per pixel."""
    fringes = image - image.mean()
    window = np.outer(*(np.hanning(length) for length in fringes.shape))
    frequencies = np.hypot(fft.fftfreq(len(fringes))[:, None], fft.rfftfreq(fringes.shape[1])) * 2 * np.pi
    finer = frequencies > wavenumber
    if finer.sum() < _FEWEST_SPARE or not fringes.any():
        return None
    # The power of white noise is distributed exponentially.
    variance = np.median(abs(fft.rfft2(window * fringes))[finer] ** 2) / math.log(2) / np.sum(window**2)
    return math.sqrt(variance) / float(fringes.std())


def noise_of_patterns(data: Samples) -> float | None:
    centre, squared_noise = locate(data), 0.0
    for wavenumber in np.unique(data.wavenumbers):
        band = data.select(data.wavenumbers == wavenumber)
        fits = _field_fits(band, centre) if data._kind.is_complex else _power_fits(band)
        squares, spare = sum((_remainders(*fit) for fit in fits), np.zeros((2, _HIGHEST_DEGREE + 1)))
        variances = squares / np.maximum(spare, 1)
        level = (
            (spare[2:] >= _FEWEST_SPARE)
            & (spare[2:] < spare[:-2])
            & (variances[:-2] <= _LEVEL * variances[2:])
        )
        if not level.any():
            return None
        squared_noise += variances[int(np.argmax(level)) + 1] * band.weights @ band.measured.sum(axis=1)
    amplitudes = data.values if data._kind.per_analyser else np.sqrt(abs(data.values))
    return math.sqrt(squared_noise) / data.norm(amplitudes) * data._kind.norm_per_amplitude


def _drawn_rows(data: Samples, waves: int) -> list[IntArray]:
    # A pattern has kinks at a substrate's surface, and at the critical angle below it.
    smooth = data.directions[:, 2] > 0 if data.substrate else np.ones(len(data), bool)
    rows = (wave.rows[smooth[wave.rows]] for wave in data.waves[:waves])
    return [np.random.default_rng(0).permutation(each)[:_MOST_DIRECTIONS] for each in rows if len(each)]


def _field_fits(data: Samples, centre: FloatArray) -> Iterator[tuple[FloatArray, FloatArray, NDArray]]:
    """The parts of Y·(x, y, z) along the analysers span the vector harmonics, some of them twice."""
    sharing: dict[bytes, list[IntArray]] = {}
    for rows in _drawn_rows(data, _MOST_WAVES):
        sharing.setdefault(data.frames[rows].tobytes() + data.channels[rows].tobytes(), []).append(rows)
    # Seen from the obstacle's centre, the pattern has the fewest harmonics.
    near = np.isfinite(data.distances)
    paths = np.where(near, np.linalg.norm(data.points - centre, axis=1), -data.directions @ centre)
    centred = data.values * np.exp(-1j * data.wavenumbers * paths)[:, None]
    for rows in map(np.array, sharing.values()):
        samples, analysers = np.nonzero(data.channels[rows[0]])
        first = rows[0, samples]
        yield data.directions[first], data.frames[first, analysers], centred[rows[:, samples], analysers].T


def _power_fits(data: Samples) -> Iterator[tuple[FloatArray, FloatArray, NDArray]]:
    """Powers are smooth where amplitudes are not. Divided by twice the amplitude, they have its noise."""
    for rows in _drawn_rows(data, _MOST_PHASELESS_WAVES):
        samples, parts = np.nonzero(data.measured[rows])
        samples = rows[samples]
        powers, used = data.values[samples, parts], data.channels[samples]
        if data._kind.per_analyser:
            powers, used = powers**2, np.eye(2, dtype=bool)[parts]
        forms = np.einsum("sc,sci,scj->sij", used, data.frames[samples], data.frames[samples])
        factors = np.ones((len(samples), 1)) if used.all() else forms[:, *np.triu_indices(3)]
        if powers.any():
            scales = 0.5 / np.sqrt(abs(powers) + 1e-3 * abs(powers).mean())[:, None]
            yield data.directions[samples], factors * scales, powers[:, None] * scales


def _remainders(directions: FloatArray, factors: FloatArray, values: NDArray) -> FloatArray:
    """For each degree, the squared remainder of fitting factor·Y to the values, and its spare count."""
    harmonics, degrees = real_harmonics(_HIGHEST_DEGREE, directions), harmonic_degrees(_HIGHEST_DEGREE)
    remainder, basis = values, np.empty((len(values), 0))
    result, smallest = np.zeros((2, _HIGHEST_DEGREE + 1)), 1e-7 * abs(factors).max()
    for degree in range(_HIGHEST_DEGREE + 1):
        columns = (factors[..., None] * harmonics[:, None, degrees == degree]).reshape(len(values), -1)
        for _ in range(2):
            columns -= basis @ (basis.T @ columns)
        vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
        vectors = vectors[:, sizes > smallest]
        basis = np.hstack([basis, vectors])
        if basis.shape[1] >= len(values):
            break
        remainder = remainder - vectors @ (vectors.T @ remainder)
        result[:, degree] = np.sum(abs(remainder) ** 2), (len(values) - basis.shape[1]) * values.shape[1]
    return result
