"""Telling noise from signal. Far fields are smooth functions of direction, and noise is not."""

import math

import numpy as np
from scipy.spatial import KDTree

from solver._types import ComplexArray, FloatArray
from solver.inverse._sphere_search import locate
from solver.inverse.measurements._data import FarFieldData
from solver.sphere import angles, harmonic_degrees, real_harmonics, tangent_frame

_MOST_DIRECTIONS = 800
_MOST_WAVES = 24
_HIGHEST_DEGREE = 18
_FEWEST_SPARE = 100
# Noise alone leaves the variance per degree of freedom unchanged from one degree to the next.
_LEVEL = 1.15
_WHITE_CORRELATION = 0.15
_SMOOTH_CORRELATION = 0.7


def estimate_noise(data: FarFieldData) -> float | None:
    """δ/‖data‖ for noise that is independent from sample to sample, or None if the data do not show it.

    Each wave's far field is fitted with harmonics of rising degree, until the remainder stops falling.
    That needs more directions than the far field has harmonics.
    """
    if not data.fields.any():
        return None
    centre, squared_noise = locate(data), 0.0
    for wavenumber in np.unique(data.wavenumbers):
        waves = [wave for wave in data.waves if wave.wavenumber == wavenumber][:_MOST_WAVES]
        sharing: dict[bytes, list[np.ndarray]] = {}
        for wave in waves:
            rows = np.random.default_rng(0).permutation(wave.rows)[:_MOST_DIRECTIONS]
            sharing.setdefault(data.directions[rows].tobytes(), []).append(rows)
        squares, spare = np.zeros((2, _HIGHEST_DEGREE + 1))
        for rows in map(np.array, sharing.values()):
            directions = data.directions[rows[0]]
            centred = data.fields[rows] * np.exp(1j * wavenumber * directions @ centre)[:, None]
            squares, spare = np.array([squares, spare]) + _remainders(directions, centred)
        variances = squares / np.maximum(spare, 1)
        level = (
            (spare[2:] >= _FEWEST_SPARE)
            & (spare[2:] < spare[:-2])
            & (variances[:-2] <= _LEVEL * variances[2:])
        )
        if not level.any():
            return None
        degree = int(np.argmax(level)) + 1
        squared_noise += 2 * variances[degree] * data.weights[data.wavenumbers == wavenumber].sum()
    estimate = math.sqrt(squared_noise) / data.norm()
    return estimate if estimate < 0.5 else None


def looks_like_noise(data: FarFieldData, misfit: ComplexArray) -> bool:
    """Whether a misfit is much smaller than the data, and unlike itself at neighbouring receivers."""
    nearest = np.arange(len(data))
    for wave in data.waves:
        if len(wave.rows) > 1:
            directions = data.directions[wave.rows]
            nearest[wave.rows] = wave.rows[KDTree(directions).query(directions, k=2)[1][:, 1]]
    of_data, of_misfit = (
        np.vdot(each, each[nearest]).real / np.vdot(each, each).real for each in (data.fields, misfit)
    )
    # Between sparse receivers even a smooth field is unlike itself, so only a small misfit may pass.
    largest = 0.5 if of_data > _SMOOTH_CORRELATION else 0.05
    return bool(abs(of_misfit) < _WHITE_CORRELATION and data.norm(misfit) < largest * data.norm())


def _remainders(directions: FloatArray, fields: ComplexArray) -> FloatArray:
    """For each degree, the squared remainder of the fit to (wave, direction, 3), and its spare count."""
    frame = np.stack(tangent_frame(*angles(directions)), axis=1)
    remainder = np.einsum("dci,wdi->dcw", frame, fields).reshape(-1, len(fields))
    harmonics, degrees = real_harmonics(_HIGHEST_DEGREE, directions), harmonic_degrees(_HIGHEST_DEGREE)
    basis = np.empty((len(remainder), 0))
    result = np.zeros((2, _HIGHEST_DEGREE + 1))
    for degree in range(_HIGHEST_DEGREE + 1):
        # The tangential parts of Y·(x, y, z) span the vector harmonics, some of them twice.
        columns = (frame[..., None] * harmonics[:, None, None, degrees == degree]).reshape(len(remainder), -1)
        for _ in range(2):
            columns -= basis @ (basis.T @ columns)
        vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
        vectors = vectors[:, sizes > 1e-7]
        basis = np.hstack([basis, vectors])
        if basis.shape[1] >= len(remainder):
            break
        remainder = remainder - vectors @ (vectors.T @ remainder)
        result[:, degree] = np.sum(abs(remainder) ** 2), (len(remainder) - basis.shape[1]) * len(fields)
    return result
