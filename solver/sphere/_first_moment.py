"""The mean direction of a tangential field's square, from its harmonics."""

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.machine._compiled import compiled, times


@compiled
def first_moment(coefficients: ComplexArray, degree: int) -> FloatArray:
    """∫ |F|²·x̂ ds. Among complex harmonics, z and x + iy couple only neighbours in l and in m."""
    field = np.zeros((2, degree + 2, 2 * degree + 3), np.complex128)  # (kind, l, m); −m counts from the end
    for kind in range(2):
        for level in range(1, degree + 1):
            middle = level * (level + 1) - 1
            field[kind, level, 0] = coefficients[kind, middle]
            for m in range(1, level + 1):
                cosine, sine = coefficients[kind, middle + m], 1j * coefficients[kind, middle - m]
                field[kind, level, m] = times(cosine - sine, np.sqrt(0.5) * (1 - 2 * (m % 2)))
                field[kind, level, -m] = times(cosine + sine, np.sqrt(0.5))
    along = across = 0j
    for kind in range(2):
        for level in range(1, degree + 1):
            within = 1j * (2 * kind - 1) / (level * (level + 1))
            rising = np.sqrt(level * (level + 2) / ((2 * level + 1) * (2 * level + 3))) / (level + 1)
            own, above, other = field[kind, level], field[kind, level + 1], field[1 - kind, level]
            for m in range(-level, level + 1):
                turned, raised = own[m] * within.conjugate(), times(own[m], rising)
                along += other[m].conjugate() * times(turned, m)
                along += above[m].conjugate() * times(raised, 2 * np.sqrt((level + 1) ** 2 - m * m))
                across += other[m + 1].conjugate() * times(turned, np.sqrt((level - m) * (level + m + 1)))
                across -= above[m + 1].conjugate() * times(raised, np.sqrt((level + m + 1) * (level + m + 2)))
                across += above[m - 1] * times(raised.conjugate(), np.sqrt((level - m + 1) * (level - m + 2)))
    return np.array([across.real, across.imag, along.real])
