"""Mie's series for concentric spheres and for a dipole beside them, written apart from the solver's.

Only ratios of the Riccati–Bessel functions are formed, so that it holds to any degree.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver._types import ComplexArray


def _log_derivatives(z: complex, count: int) -> tuple[ComplexArray, ComplexArray]:
    """ψ′/ψ and ξ′/ξ for l = 0 … count."""
    regular, outgoing, value = np.zeros(count + 1, complex), np.full(count + 1, 1j), 0j
    for level in range(count + int(2 * abs(z)) + 40, 0, -1):
        value = level / z - 1 / (value + level / z)
        if level <= count + 1:
            regular[level - 1] = value
    for level in range(1, count + 1):
        outgoing[level] = 1 / (level / z - outgoing[level - 1]) - level / z
    return regular, outgoing


def _logarithms(z: complex, count: int) -> tuple[ComplexArray, ...]:
    """log ψ, log ξ, ψ′/ψ and ξ′/ξ for l = 1 … count."""
    (regular, outgoing), levels = _log_derivatives(z, count), np.arange(1, count + 1)
    log_xi = np.log(-1j) + 1j * z - np.cumsum(np.log(outgoing[1:] + levels / z))
    # By the Wronskian ψξ′ − ψ′ξ = i.
    return np.log(1j / (outgoing - regular)[1:]) - log_xi, log_xi, regular[1:], outgoing[1:]


def _reflections(sizes: Sequence[float], indices: Sequence[complex | None], count: int) -> ComplexArray:
    """a_l·ξ/ψ and b_l·ξ/ψ at the outer surface. Layers run outwards, and None is a conducting core."""
    found = []
    for electric in (True, False):
        slope = np.full(count, 0 if electric else 1e200, complex)
        for layer, (size, index) in enumerate(zip(sizes, indices, strict=True)):
            if index is None:
                continue
            weight = 1 / index if electric else index
            psi, xi, regular, outgoing = _logarithms(index * size, count)
            share = np.zeros(count, complex)
            if layer:
                psi_in, xi_in, regular_in, outgoing_in = _logarithms(index * sizes[layer - 1], count)
                share = (weight * regular_in - slope) / (weight * outgoing_in - slope)
                share *= np.exp(psi_in - xi_in + xi - psi)
            slope = weight * (regular - share * outgoing) / (1 - share)
        _, _, regular, outgoing = _logarithms(sizes[-1], count)
        found.append((regular - slope) / (outgoing - slope))
    return np.array(found)


def coefficients(sizes: Sequence[float], indices: Sequence[complex | None]) -> ComplexArray:
    """a_l and b_l, for each surface's κa."""
    count = int(sizes[-1] * max(abs(index or 1) for index in indices)) + 25
    psi, xi, *_ = _logarithms(sizes[-1], count)
    return _reflections(sizes, indices, count) * np.exp(psi - xi)


def decay_rates(
    sizes: Sequence[float], indices: Sequence[complex | None], distance: float, radial: bool, magnetic: bool
) -> tuple[float, float]:
    """The radiative and the total rate of a dipole at κr = `distance`."""
    largest = max(distance, sizes[-1] * max(abs(index or 1) for index in indices))
    count = int(1.5 * largest + 25 / np.log(distance / sizes[-1])) + 30
    levels, reflections = np.arange(1, count + 1), _reflections(sizes, indices, count)
    (psi, xi, *_), (psi_at, xi_at, regular, outgoing) = (_logarithms(z, count) for z in (sizes[-1], distance))
    first, second = reflections[::-1] if magnetic else reflections
    weights = (2 * levels + 1) / distance**2
    terms: list[tuple[Any, ...]] = [
        (0.75 * weights, second, 1, 1),
        (0.75 * weights, first, regular, outgoing),
    ]
    if radial:
        terms = [(1.5 * weights * levels * (levels + 1) / distance**2, first, 1, 1)]
    radiative = absorbed = 0.0
    for weight, reflection, own, sent in terms:
        returning = reflection * np.exp(psi - xi + xi_at) * sent
        radiative += weight @ abs(np.exp(psi_at) * own - returning) ** 2
        # Re a − |a|², times |ξ|² at the dipole.
        lost = (reflection * np.exp(psi - xi + 2 * xi_at.real)).real * np.abs(sent) ** 2 - abs(returning) ** 2
        absorbed += weight @ lost
    lossless = not any(np.imag((index or 1) ** 2) for index in indices)
    return float(radiative), float(radiative + (0 if lossless else absorbed))
