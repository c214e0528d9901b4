"""The coefficients of Mie's series, by ratios of the Riccati–Bessel functions ψ and ξ, which never overflow.

A sphere is summed up by its admittances: w·u′/u of each mode's radial function u at the surface, with
w = μ/index for electric modes and index/μ for magnetic ones. They are continuous, and their imaginary part is
the outward flux over |u|². Arrays run over (electric or magnetic, l − 1).
"""

import cmath
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver._types import ComplexArray, FloatArray
from solver.forward.physics._material import Material
from solver.machine._compiled import compiled

# What stands for a conductor's μ = 0.
_TINY = 1e-100


class Layers(NamedTuple):
    """Concentric spheres, as seen from outside."""

    admittances: ComplexArray
    inflows: FloatArray
    """Through each surface from the inside out, for |u| = 1 on the last: (surface, kind, l − 1)."""


def mie_coefficients(sizes: ArrayLike, material: Material, count: int) -> tuple[ComplexArray, ComplexArray]:
    """a_l and b_l for l = 1 … count, for spheres with these κa: (...) → (..., count)."""
    flat = np.array(sizes, dtype=float).ravel()
    both = np.zeros((2, flat.size, count), complex)
    _fill_coefficients(flat, *_weights(material), both)
    electric, magnetic = both.reshape(2, *np.shape(sizes), count)
    return electric, magnetic


def layers(sizes: Sequence[float], materials: Sequence[Material], count: int) -> Layers:
    """For the κa of each surface, from the inside out."""
    index, weights = _weights(materials[0])
    admittances = weights[:, None] * _regular_slopes(index * sizes[0], count)
    inflows, kept = [-admittances.imag], []
    for inner, outer, material in zip(sizes, sizes[1:], materials[1:], strict=False):
        index, weights = _weights(material)
        kept.append(_cross_shell(admittances, index * inner, index * outer, weights, material.lossless))
        inflows.append(-admittances.imag)
    flows = np.array(inflows)
    if kept:
        flows[:-1] *= np.cumprod(kept[::-1], axis=0)[::-1]
    return Layers(admittances, flows)


def _weights(material: Material) -> tuple[complex, ComplexArray]:
    """The sign of an index is free, and ξ is stable only in the upper half plane."""
    index, mu = complex(material.index), material.mu or _TINY
    index = -index if index.imag < 0 else index
    return index, np.array([mu / index, index / mu])


@compiled
def _regular_slopes(argument: complex, count: int) -> ComplexArray:
    """ψ′/ψ, which is stable only downwards."""
    slopes, size, ratio, inverse = np.empty(count, np.complex128), abs(argument), 0j, 1 / argument
    for level in range(int(max(count, size + 8 * size ** (1 / 3))) + 30, 0, -1):
        before = (2 * level + 1) * inverse - ratio + _TINY
        ratio = 1 / before
        if level <= count:
            slopes[level - 1] = before - level * inverse
    return slopes


@compiled
def outgoing_slopes(argument: complex, count: int) -> ComplexArray:
    """ξ′/ξ, which is stable only upwards. For a real argument its imaginary part is 1/|ξ|²."""
    slopes, slope, inverse = np.empty(count, np.complex128), 1j, 1 / argument
    for level in range(1, count + 1):
        slope = 1 / (level * inverse - slope) - level * inverse
        slopes[level - 1] = slope
    return slopes


@compiled
def _cross_shell(
    admittances: ComplexArray, inner: complex, outer: complex, weights: ComplexArray, lossless: bool
) -> FloatArray:
    """Carries the admittances outwards, in place. Gives |u|² at the inner surface over that at the outer."""
    count = admittances.shape[1]
    regular_in, regular = _regular_slopes(inner, count), _regular_slopes(outer, count)
    outgoing_in, outgoing = outgoing_slopes(inner, count), outgoing_slopes(outer, count)
    kept, fading = np.empty((2, count)), cmath.exp(1j * (outer - inner))  # ξ(outer)/ξ(inner)
    before_in = before = 1j
    for place in range(count):
        # ξ_l/ξ_(l−1) from the slope before. From its own, a small sphere's would be lost in rounding.
        fading *= ((place + 1) / outer - before) / ((place + 1) / inner - before_in)
        before_in, before = outgoing_in[place], outgoing[place]
        # By the Wronskian, ψξ = i/gap.
        gap_in, gap = outgoing_in[place] - regular_in[place], outgoing[place] - regular[place]
        for kind in range(2):
            weight, below = weights[kind], admittances[kind, place]
            through = fading * gap / (weight * outgoing_in[place] - below)
            share = through * fading * (weight * regular_in[place] - below) / gap_in
            above = weight * (regular[place] - share * outgoing[place]) / (1 - share)
            kept[kind, place] = abs(through * weight / (1 - share)) ** 2
            # The flux of a faint core would be lost in rounding.
            flux = below.imag * kept[kind, place] if lossless else above.imag
            admittances[kind, place] = complex(above.real, flux)
    return kept


@compiled
def match_outside(size: float, admittances: ComplexArray) -> ComplexArray:
    """a_l and b_l."""
    count = admittances.shape[1]
    both, slopes = np.zeros((2, count), np.complex128), _regular_slopes(complex(size, 0.0), count)
    chi_before, chi = -np.sin(size), np.cos(size)
    for level in range(1, count + 1):
        chi_before, chi = chi, (2 * level - 1) / size * chi - chi_before
        if abs(chi) > 1e100:
            break
        slope, chi_slope = slopes[level - 1].real, chi_before - level / size * chi
        psi = 1 / (slope * chi - chi_slope)  # by the Wronskian
        for kind in range(2):
            admittance = admittances[kind, level - 1]
            regular = (admittance - slope) * psi
            both[kind, level - 1] = regular / (regular - 1j * (admittance * chi - chi_slope))
    return both


@compiled
def _fill_coefficients(sizes: FloatArray, index: complex, weights: ComplexArray, both: ComplexArray) -> None:
    count = both.shape[2]
    admittances = np.empty((2, count), np.complex128)
    for row in range(len(sizes)):
        slopes = _regular_slopes(index * sizes[row], count)
        for kind in range(2):
            for place in range(count):
                admittances[kind, place] = weights[kind] * slopes[place]
        found = match_outside(sizes[row], admittances)
        for kind in range(2):
            for place in range(count):
                both[kind, row, place] = found[kind, place]


@compiled
def amplitudes(electric: ComplexArray, magnetic: ComplexArray, cosines: FloatArray) -> ComplexArray:
    """Bohren and Huffman's S₁ and S₂: → (2, cosine)."""
    sums, before, pi = np.zeros((4, len(cosines))), np.zeros(len(cosines)), np.ones(len(cosines))
    for level in range(1, len(electric) + 1):
        scale, growth = (2 * level + 1) / (level * (level + 1)), (level + 1) / level
        a, b = scale * electric[level - 1], scale * magnetic[level - 1]
        for place in range(len(cosines)):
            own = pi[place]
            product = cosines[place] * own
            rise = product - before[place]
            tau = level * rise - before[place]
            sums[0, place] += a.real * own + b.real * tau
            sums[1, place] += a.imag * own + b.imag * tau
            sums[2, place] += a.real * tau + b.real * own
            sums[3, place] += a.imag * tau + b.imag * own
            before[place], pi[place] = own, product + growth * rise
    both = np.empty((2, len(cosines)), np.complex128)
    for place in range(len(cosines)):
        both[0, place] = complex(sums[0, place], sums[1, place])
        both[1, place] = complex(sums[2, place], sums[3, place])
    return both
