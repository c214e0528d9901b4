"""Cylindrical waves about a vertical axis, in units of 1/κe.

The wave of order m is the mean of exp(imα) times the plane waves of all azimuths α. A scalar one is
F_m = i^m·J_m(uρ)·exp(imφ + iwz). S_m and P_m have the directions s = (−sin α, cos α, 0) and p = s × (u, w).
"""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.machine._compiled import compiled, times

_BLOCK = 2**19
_ASYMPTOTIC = 30.0


def orders_within(size: float, digits: float = 11) -> int:
    """The highest order that matters within uρ = `size`."""
    return math.ceil(size + digits ** (2 / 3) * 1.8 * size ** (1 / 3)) + 2


def azimuths(points: FloatArray, orders: IntArray) -> ComplexArray:
    """F_m over J_|m|·exp(iwz): (order, point)."""
    turns = np.multiply.outer(orders, np.arctan2(points[:, 1], points[:, 0]))
    return np.exp(1j * turns) * np.array([1, 1j, -1, -1j])[abs(orders) % 4, None]


def rings(points: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distinct (ρ, z), nearest to z = 0 first, and which each point has."""
    places = np.column_stack([abs(points[:, 2]), np.hypot(points[:, 0], points[:, 1]), points[:, 2]])
    rounded = np.round(places / (abs(places).max() or 1), 13)
    _, first, which = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    return places[first, 1:], which.ravel()


def parts(count: int, width: int) -> Iterator[slice]:
    step = max(1, _BLOCK // width)
    return (slice(start, start + step) for start in range(0, count, step))


def vectors(scalars: ComplexArray, u: ComplexArray, w: ComplexArray) -> ComplexArray:
    """S_m and P_m from F_(m−1), F_m and F_(m+1), or any linear function of them: → (S or P, axis, ...)."""
    lower, own, upper = scalars
    cosine, sine = (upper + lower) / 2, (upper - lower) / 2j
    return np.array([[-sine, cosine, 0 * own], [w * cosine, w * sine, -u * own]])


@compiled
def radial_table(places: FloatArray, u: ComplexArray, w: ComplexArray, top: int) -> ComplexArray:
    """J_m(uρ)·exp(iwz) for m = 0 … top, at places (ρ, z): → (order, place, node)."""
    table, values = np.zeros((top + 1, len(places), len(u)), np.complex128), np.empty(top + 2, np.complex128)
    for place in range(len(places)):
        for node in range(len(u)):
            argument, factor = (
                times(u[node], places[place, 0]),
                cmath.exp(1j * times(w[node], places[place, 1])),
            )
            if abs(argument) > max(_ASYMPTOTIC, top):
                count = _upwards(argument, values)
            else:
                count, norm = _downwards(argument + 1e-30, values)
                factor /= norm
            for order in range(min(count, top + 1)):
                table[order, place, node] = factor * values[order]
    return table


@compiled
def _downwards(argument: complex, values: ComplexArray) -> tuple[int, complex]:
    """Miller's recurrence. Gives how many orders matter, and their common factor."""
    size, inverse = abs(argument), 2 / argument
    start = int(size + 10 * size ** (1 / 3)) + 5
    above, value, norm = 0j, 1e-100 + 0j, 0j
    for order in range(start, 0, -1):
        above, value = value, times(inverse, order) * value - above
        if order <= len(values):
            values[order - 1] = value
        if order % 2:
            norm += value
    return start, times(norm, 2.0) - value


@compiled
def _upwards(argument: complex, values: ComplexArray) -> int:
    """From Hankel's expansions of J₀ and J₁, for orders below the argument."""
    inverse = 1 / argument
    for order in range(2):
        term, outgoing, incoming = 1 + 0j, 0j, 0j
        for power in range(16):
            outgoing, incoming = outgoing + term, incoming + (-term if power % 2 else term)
            term *= 1j * times(inverse, (4 * order - (2 * power + 1) ** 2) / (8 * (power + 1)))
        phase = cmath.exp(1j * (argument - np.pi * (order / 2 + 0.25)))
        values[order] = (outgoing * phase + incoming / phase) * cmath.sqrt(times(inverse, 0.5 / np.pi))
    for order in range(1, len(values) - 1):
        values[order + 1] = times(inverse, 2 * order) * values[order] - values[order - 1]
    return len(values)


def shifts(offset: FloatArray, u: ComplexArray, top: int) -> ComplexArray:
    """Row top + n says how much of the wave m about one axis is the wave m − n about that at an `offset`."""
    orders = np.arange(-top, top + 1)
    table = radial_table(np.array([[math.hypot(*offset[:2]), 0.0]]), u, u, top)[abs(orders), 0]
    return table * azimuths(offset[None], orders)
