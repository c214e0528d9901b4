"""The integrals of spherical waves against the traces of a body of revolution, and the maps that they make.

There is one matrix for each order m ≥ 0, over (wave, trace's harmonic), each as (l − 1, kind). Its first kind
has the order m and its second −m. It serves −m too, with the sign of the second kind reversed.
"""

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.machine._compiled import compiled, inlined, times
from solver.machine._products import multiply


@compiled
def wave_integrals(
    values: FloatArray,
    slopes: FloatArray,
    swirls: FloatArray,
    bessel: FloatArray,
    radius: FloatArray,
    tangent: ComplexArray,
    girth: FloatArray,
    tests: FloatArray,
) -> FloatArray:
    """From the `Legendre` tables and j_l along a meridian. `tangent` is t_θ along r̂, plus i times across it.

    `girth` is the length of t_φ.
    """
    top, count = len(bessel) - 1, radius.size
    integrals = np.zeros((len(values), 2 * top, tests.shape[2]))
    # Each wave's radial factor in its product with t_θ or t_φ: three for N, and two for M.
    factors = np.empty((top + 1, 5, count))
    for level in range(1, top + 1):
        root = np.sqrt(level * (level + 1.0))
        for i in range(count):
            own, over_radius = bessel[level, i] / root, bessel[level, i] / radius[i]
            slope = (level * over_radius - bessel[level - 1, i]) / root
            factors[level, 0, i], factors[level, 1, i] = (
                root * over_radius * tangent[i].real,
                slope * tangent[i].imag,
            )
            factors[level, 2, i], factors[level, 3, i] = slope * girth[i], own * tangent[i].imag
            factors[level, 4, i] = own * girth[i]
    waves = np.empty((2 * top, 2 * count))
    for order in range(len(integrals)):
        first = 2 * max(order - 1, 0)
        for level in range(max(order, 1), top + 1):
            electric, magnetic, factor = waves[2 * level - 2], waves[2 * level - 1], factors[level]
            for i in range(count):
                slope, swirl, beside = slopes[order, level, i], swirls[order, level, i], np.uintp(count + i)
                electric[i] = factor[1, i] * slope - factor[0, i] * values[order, level, i]
                electric[beside], magnetic[i] = -factor[2, i] * swirl, -factor[3, i] * swirl
                magnetic[beside] = factor[4, i] * slope
        multiply(waves[first:, :], tests[order, :, first:], integrals[order, first:, first:], 0.0)
    return integrals


@compiled
def herglotz_traces(integrals: FloatArray, densities: ComplexArray) -> ComplexArray:
    """The traces of ∫ g(d)·exp(i d·x) ds(d)/4π, from the harmonics of g over (wave, kind, harmonic)."""
    count, top, degree = len(densities), integrals.shape[1] // 2, integrals.shape[2] // 2
    traces = np.zeros((count, 2, 2, degree * (degree + 2)), np.complex128)
    given, found = (
        np.empty((2 * top, 4 * count), np.complex128),
        np.empty((2 * degree, 4 * count), np.complex128),
    )
    for order in range(len(integrals)):
        first = 2 * max(order - 1, 0)
        for row in range(first, 2 * top):
            for side in range(2):
                harmonic, sign = _place(row, order, side)
                for trace in range(2):
                    kind, left = np.uintp(row % 2 ^ trace), (2 * side + trace) * count  # curl swaps N and M
                    phase = times(_phase(row ^ trace), sign)
                    for wave in range(count):
                        given[row, np.uintp(left + wave)] = phase * densities[wave, kind, harmonic]
        multiply(
            integrals[order, first:, first:].T,
            given.view(np.float64)[first:, :],
            found.view(np.float64)[first:, :],
            0.0,
        )
        for row in range(first, 2 * degree):
            for side in range(2 if order else 1):
                harmonic, sign = _place(row, order, side)
                turned, sign = np.uintp(1 - row % 2), -sign if row % 2 else sign
                for trace in range(2):
                    left = (2 * side + trace) * count
                    for wave in range(count):
                        traces[wave, trace, turned, harmonic] = times(found[row, np.uintp(left + wave)], sign)
    return traces


@compiled
def far_harmonics(integrals: FloatArray, traces: ComplexArray) -> ComplexArray:
    """(field, trace, kind, harmonic) → the far field's (field, kind, harmonic)."""
    count, top, degree = len(traces), integrals.shape[1] // 2, integrals.shape[2] // 2
    harmonics = np.zeros((count, 2, top * (top + 2)), np.complex128)
    given, found = (
        np.empty((2 * degree, 4 * count), np.complex128),
        np.empty((2 * top, 4 * count), np.complex128),
    )
    for order in range(len(integrals)):
        first = 2 * max(order - 1, 0)
        for row in range(first, 2 * degree):
            for side in range(2):
                harmonic, sign = _place(row, order, side)
                for trace in range(2):
                    kind, left = np.uintp(row % 2), (2 * side + trace) * count
                    for field in range(count):
                        given[row, np.uintp(left + field)] = times(traces[field, trace, kind, harmonic], sign)
        multiply(
            integrals[order, first:, first:],
            given.view(np.float64)[first:, :],
            found.view(np.float64)[first:, :],
            0.0,
        )
        for row in range(first, 2 * top):
            for side in range(2 if order else 1):
                # The first trace gives the other kind, which has this harmonic on the other side.
                (harmonic, sign), other = _place(row, order, side), 1 - side if order else 0
                kind, phase = np.uintp(row % 2), _phase(row).conjugate()
                own, swapped = times(phase, sign), times(phase, _place(row ^ 1, order, other)[1])
                for field in range(count):
                    harmonics[field, kind, harmonic] = (
                        own * found[row, np.uintp((2 * side + 1) * count + field)]
                        + swapped * found[np.uintp(row ^ 1), np.uintp(2 * other * count + field)]
                    )
    return harmonics


@inlined
def _place(row: int, order: int, side: int) -> tuple[np.uintp, float]:
    """The harmonic that a row stands for, and its sign, for the order m or, on the other side, −m."""
    level, kind = row // 2 + 1, row % 2
    return np.uintp(
        level * (level + 1) - 1 + (order if kind == side else -order)
    ), -1.0 if kind and side else 1.0


@inlined
def _phase(row: int) -> complex:
    """∫ exp(i d·x)·U(d) ds = 4π·i^(l + 1)·N(x), and V gives 4π·i^l·M."""
    power = row // 2 + 2 - row % 2
    return times(1j if power % 2 else 1 + 0j, -1.0 if power & 2 else 1.0)
