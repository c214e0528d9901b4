"""The field of a layer as spherical waves: outgoing ones beyond the sphere around it, or regular ones within
the largest sphere that it leaves empty.

A point then costs one term for each harmonic, a small share of a sum over the surface. For a round body the
two expansions reach all the way to it, and for any other they serve the points at which they have converged.
"""

import math
from collections.abc import Iterator

import numpy as np

from solver._types import BoolArray, ComplexArray, FloatArray
from solver.sphere import harmonic_degrees
from solver.sphere._harmonics import harmonic_orders, recurrence
from solver.sphere._rotation import Turn

_ROUNDING = 1e-15
_LAST_LEVELS = 4
_CHUNK = 1024


class MultipoleSum:
    """`sources` are (point, 19) as in `_potentials`, with their weights; `medium` is (κ, ε, μ)."""

    def __init__(
        self, sources: FloatArray, weights: FloatArray, medium: ComplexArray, degree: int, outgoing: bool
    ) -> None:
        self._wavenumber, self._outgoing = complex(medium[0]), outgoing
        radii = np.linalg.norm(sources[:, :3], axis=1)
        densities = np.ascontiguousarray(sources[:, 3:]).view(complex).T * weights
        self._radius = radii.max() if outgoing else radii.min()
        size = abs(self._wavenumber) * self._radius
        self._top = max(degree + 2 + _LAST_LEVELS, math.ceil(size + 4 * size ** (1 / 3) + 10))

        # Φ(x − y) = iκ Σ h_l(κ r>)·j_l(κ r<)·Y_lm(x̂)·Y_lm(ŷ)
        moments, bounds = np.zeros((16, (self._top + 2) ** 2)), np.zeros(self._top + 2)
        for start in range(0, len(radii), _CHUNK):
            part = slice(start, start + _CHUNK)
            radial = (_bessel if outgoing else _hankel)(self._top + 1, self._wavenumber * radii[part])
            bounds += abs(radial) @ abs(densities[:, part]).max(axis=0)
            for level, harmonics in enumerate(_levels(self._top + 1, sources[part, :3])):
                weighted = radial[level] * densities[:, part]
                moments[:, level**2 : (level + 1) ** 2] += (
                    np.vstack([weighted.real, weighted.imag]) @ harmonics.T
                )
        potentials = 1j * self._wavenumber * (moments[:8] + 1j * moments[8:])
        fields = _stratton_chu(potentials, medium)[:, : (self._top + 1) ** 2]
        self._coefficients = np.vstack([fields.real, fields.imag])

        # What each level can add to the error: its rounding, and for the last ones the whole term.
        norms = np.sqrt(np.bincount(harmonic_degrees(self._top), (self._coefficients**2).sum(axis=0)))
        errors = _ROUNDING * abs(medium).max() ** 2 * bounds[:-1] * np.arange(1, self._top + 2)
        errors[-_LAST_LEVELS:] += norms[-_LAST_LEVELS:] * math.sqrt(self._top)
        self._errors = errors / max(abs(densities).max(axis=0).sum() / (weights @ radii**2), 1e-300)

    def serves(self, points: FloatArray, accuracy: float) -> BoolArray:
        """Where the sum has converged. It is judged on some spheres, since it only improves away from Γ."""
        trials = self._radius * (1 + np.append(0, np.geomspace(1e-2, 30, 80))) ** (
            1 if self._outgoing else -1
        )
        with np.errstate(all="ignore"):
            failing = np.flatnonzero(~(self._errors @ abs(self._radial(trials)) <= accuracy))
        first = failing.max(initial=-1) + 1
        if first == len(trials):
            return np.zeros(len(points), bool)
        radii = np.linalg.norm(points, axis=1)
        return np.asarray(radii >= trials[first] if self._outgoing else radii <= trials[first])

    def at(self, points: FloatArray) -> ComplexArray:
        """(point, E or i·H, axis)."""
        fields = np.zeros((6, len(points)), complex)
        for start in range(0, len(points), _CHUNK):
            part = slice(start, start + _CHUNK)
            radial = self._radial(np.linalg.norm(points[part], axis=1))
            for level, harmonics in enumerate(_levels(self._top, points[part])):
                sums = self._coefficients[:, level**2 : (level + 1) ** 2] @ harmonics
                fields[:, part] += radial[level] * (sums[:6] + 1j * sums[6:])
        return fields.T.reshape(-1, 2, 3)

    def _radial(self, radii: FloatArray) -> ComplexArray:
        arguments = np.asarray(self._wavenumber * radii, complex)
        return (_hankel if self._outgoing else _bessel)(self._top, arguments)


def _stratton_chu(potentials: ComplexArray, medium: ComplexArray) -> ComplexArray:
    """The harmonics of E and i·H from those of the single layers of u¹, u², Div u¹ and Div u²."""
    wavenumber, permittivity, mu = medium
    slopes = wavenumber * np.array([_slope(potentials, axis) for axis in range(3)])
    first, second = (
        np.array([slopes[i - 2, at + (i + 2) % 3] - slopes[i - 1, at + (i + 1) % 3] for i in range(3)])
        for at in (0, 3)
    )
    electric = first + mu * potentials[3:6] + slopes[:, 7] / permittivity
    return np.vstack([electric, second + permittivity * potentials[:3] + slopes[:, 6] / mu])


def _slope(coefficients: ComplexArray, axis: int) -> ComplexArray:
    """The derivative of Σ c·z_l(r)·Y_lm along an axis. Along z it takes level l to l − 1 and l + 1 alone."""
    turn = Turn(np.roll(np.eye(3), axis + 1, axis=0))
    upright, degree = turn.pull(coefficients), math.isqrt(coefficients.shape[1]) - 1
    levels, orders = harmonic_degrees(degree - 1) + 1, harmonic_orders(degree - 1)
    lower, upper = np.arange(degree**2), levels * (levels + 1) + orders
    links = np.sqrt((levels**2 - orders**2) / (4 * levels**2 - 1))
    slope = np.zeros_like(upright)
    slope[:, lower] = links * upright[:, upper]
    slope[:, upper] -= links * upright[:, lower]
    return turn.push(slope)


def _levels(degree: int, points: FloatArray) -> Iterator[FloatArray]:
    """The harmonics in the directions of some points, one level at a time: (order, point)."""
    radii = np.linalg.norm(points, axis=1)
    x, y, z = points.T / np.where(radii > 0, radii, 1)
    first, second = recurrence(degree)
    waves = np.cumprod(np.vstack([np.ones_like(x), np.tile(x + 1j * y, (degree, 1))]), axis=0)
    cosines, sines = waves.real.copy(), waves.imag.copy()
    newer, older = np.zeros((2, degree + 1, len(points)))
    harmonics = np.empty((2 * degree + 1, len(points)))
    for level in range(degree + 1):
        newer, older = older, newer
        newer[:level] *= -second[:level, level, None]
        newer[:level] += first[:level, level, None] * z * older[:level]
        newer[level] = first[level, level]
        np.multiply(newer[level:0:-1], sines[level:0:-1], out=harmonics[:level])
        np.multiply(newer[: level + 1], cosines[: level + 1], out=harmonics[level : 2 * level + 1])
        yield harmonics[: 2 * level + 1]


def _hankel(degree: int, arguments: ComplexArray) -> ComplexArray:
    """h_l for l = 0 … degree, upwards. SciPy would start afresh for each l."""
    values, inverse = np.empty((degree + 1, len(arguments)), complex), 1 / arguments
    values[0] = -1j * np.exp(1j * arguments) * inverse
    values[1] = values[0] * (inverse - 1j)
    for level in range(1, degree):
        values[level + 1] = (2 * level + 1) * inverse * values[level] - values[level - 1]
    return values


def _bessel(degree: int, arguments: ComplexArray) -> ComplexArray:
    """j_l for l = 0 … degree, from the ratios j_l / j_(l−1), which are stable downwards."""
    ratios, ratio = np.empty((degree + 1, len(arguments)), complex), np.zeros_like(arguments)
    largest = abs(arguments).max()
    for level in range(int(max(degree, largest + 8 * largest ** (1 / 3))) + 20, 0, -1):
        ratio = arguments / (2 * level + 1 - arguments * ratio + 1e-100j)
        if level <= degree:
            ratios[level] = ratio
    # Near a zero of j_0, only j_1 can set the scale.
    zeroth, small = np.sinc(arguments / np.pi), abs(arguments) < 1
    first = np.where(small, zeroth * ratio, (zeroth - np.cos(arguments)) / np.where(small, 1, arguments))
    ratios[0] = (zeroth + first * ratio.conj()) / (1 + abs(ratio) ** 2)
    return np.asarray(ratios.cumprod(axis=0), complex)
