"""Bessel functions of all orders at once, by Miller's downward recurrence.

SciPy takes each order by itself, which for a small body costs more than the assembly.
"""

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.machine._compiled import compiled, times

_HUGE = 1e100


@compiled
def bessel_sequence(argument: complex, lowest: float, count: int) -> ComplexArray:
    """J_ν for ν = lowest, lowest + 1, …, up to a common factor. The argument is at least 1e-30 in size."""
    values, size = np.zeros(count, np.complex128), abs(argument)
    above, value, inverse = 0j, 1 + 0j, 2 / argument
    for order in range(int(max(count, size) + 8 * size ** (1 / 3)) + 12, 0, -1):
        above, value = value, times(inverse, order + lowest) * value - above
        if abs(value.real) + abs(value.imag) > _HUGE:
            above, value = times(above, 1 / _HUGE), times(value, 1 / _HUGE)
            for kept in range(order, count):
                values[kept] = times(values[kept], 1 / _HUGE)
        if order <= count:
            values[order - 1] = value
    return values


@compiled
def riccati(degree: int, arguments: ComplexArray) -> ComplexArray:
    """ψ′/ψ, ξ′/ξ and log ξ over (these three, z, l − 1), for ψ = z·j_l(z) and ξ = z·h_l(z).

    None of them overflows, however small or lossy a sphere is.
    """
    table = np.empty((3, arguments.size, degree), np.complex128)
    for i in range(arguments.size):
        inverse, size, slope = 1 / arguments[i], abs(arguments[i]), 0j
        for level in range(int(max(degree, size) + 8 * size ** (1 / 3)) + 16, 1, -1):
            slope = level * inverse - 1 / (slope + level * inverse + 1e-150j)
            if level <= degree + 1:
                table[0, i, level - 2] = slope
        ratio, logarithm = inverse - 1j, 1j * (arguments[i] - np.pi / 2)
        for level in range(1, degree + 1):
            logarithm += np.log(ratio)
            table[1, i, level - 1], table[2, i, level - 1] = 1 / ratio - level * inverse, logarithm
            ratio = (2 * level + 1) * inverse - 1 / ratio
    return table


@compiled
def spherical_bessel(degree: int, arguments: FloatArray) -> FloatArray:
    """j_l(x) over (l = 0 … degree, x), for x ≥ 0."""
    table = np.empty((degree + 1, arguments.size))
    for i in range(arguments.size):
        x = max(arguments[i], 1e-30)
        values = bessel_sequence(complex(x, 0.0), 0.5, degree + 2)
        # j₀ and j₁ have no zero in common.
        first, second = values[0].real, values[1].real
        if abs(first) > abs(second):
            scale = np.sin(x) / x / first
        else:
            scale = (np.sin(x) / x - np.cos(x)) / x / second
        for level in range(degree + 1):
            table[level, i] = scale * values[level].real
    return table
