"""Where complex data say the obstacle is. Lengths here are in units of 1/κ."""

from typing import TypeVar

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.inverse.measurements._samples import Samples

Data = TypeVar("Data", bound=Samples)

_MOST_SAMPLES = 1500
_WIDE_AXIS = np.linspace(-14, 14, 29)


def locate(data: Samples) -> FloatArray:
    """Roughly where the obstacle is: the point to which the fields focus when sent back.

    Without phases that cannot be told, and it is the origin.
    """
    if not data._kind.is_complex:
        return np.zeros(3)
    samples = lowest_band(data)
    # Taking off the way to each receiver leaves nearly a far field.
    ways = np.nan_to_num(samples.distances, posinf=0)
    fields = samples.fields * (samples.weights * np.exp(-1j * samples.wavenumbers * ways))[:, None]
    power = np.zeros((len(_WIDE_AXIS),) * 3)
    for wave in samples.waves:
        sums = lattice_sums(fields[wave.rows].T, samples.directions[wave.rows], _WIDE_AXIS)
        power += np.sum(abs(sums) ** 2, axis=0)
    points = lattice(_WIDE_AXIS)
    radii = np.linalg.norm(points, axis=1)
    within = radii <= 0.7 * samples.wavenumbers[0] * samples.distances.min()
    # Few or clustered receivers leave ridges and ghosts of equal power; take the one nearest the origin.
    return points[np.argmax(power.ravel() * (1 - 0.01 * radii) * within)] / samples.wavenumbers[0]


def lowest_band(data: Data, most: int = _MOST_SAMPLES) -> Data:
    """A bounded choice of the samples at the lowest wavenumber that has a signal."""
    rows = np.flatnonzero(data.wavenumbers == data.wavenumbers[data.values.any(axis=1)].min())
    if len(rows) > most:
        rows = np.random.default_rng(0).choice(rows, most, replace=False)
    return data.select(rows)


def lattice(axis: FloatArray) -> FloatArray:
    return np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1).reshape(-1, 3)


def lattice_sums(values: ComplexArray, vectors: FloatArray, axis: FloatArray) -> ComplexArray:
    """Σ value·exp(i vector·c) at the points c of a cubic lattice: (row, sample) → (row, x, y, z)."""
    x, y, z = np.exp(1j * vectors.T[:, None] * axis[:, None])
    planes = (y[:, None] * z).reshape(len(axis) ** 2, -1)
    return ((values[:, None] * x).reshape(-1, len(vectors)) @ planes.T).reshape(-1, *(len(axis),) * 3)
