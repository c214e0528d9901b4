"""Tables of plane-wave phases, several times faster than NumPy's complex exponential."""

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.machine._compiled import compiled
from solver.machine._exponential import exp_remainders


def phase_table(wave_vectors: FloatArray, points: FloatArray) -> ComplexArray:
    """exp(i k·x) − 1 over (wave vector, point). Leaving out the 1 keeps the digits of small phases."""
    table = np.empty((len(wave_vectors), len(points)), complex)
    reach = np.linalg.norm(wave_vectors, axis=1).max(initial=0) * np.linalg.norm(points, axis=1).max(
        initial=0
    )
    _fill(np.array(wave_vectors, order="C"), np.array(points.T, order="C"), float(reach), table)
    return table


@compiled
def _fill(wave_vectors: FloatArray, points: FloatArray, reach: float, table: ComplexArray) -> None:
    count = points.shape[1]
    phase, real, imag = np.empty(count), np.empty(count), np.empty(count)
    for row in range(len(wave_vectors)):
        x, y, z = wave_vectors[row, 0], wave_vectors[row, 1], wave_vectors[row, 2]
        for i in range(count):
            phase[i] = x * points[0, i] + y * points[1, i] + z * points[2, i]
        exp_remainders(1j, phase, reach, real, imag)
        out = table[row]
        for i in range(count):
            out[i] = complex(real[i], imag[i] + phase[i])
