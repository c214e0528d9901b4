"""A permittivity at complex frequencies, from its values at real ones."""

import cmath
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import AAA

from solver._types import ComplexArray, FloatArray

_MOST_POLES = 8
_EXACT = 1e-9
# More poles must divide the misfit by this. Otherwise they only follow the noise.
_WORTH = 1.7
# No mode can be sought beside a pole. One within this share of its frequency must earn its place.
_DEEP, _IN_THE_WAY, _MOST_PENALTY = 0.25, 3.0, 3e-3
_RELOCATIONS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Continuation:
    """ε as a sum of a few poles in 1/λ.

    Attributes:
        misfit: Its largest relative distance from the data's ε.
        alternative: The best fit with another number of poles. What differs between the two is in doubt.
    """

    _poles: ComplexArray
    _weights: ComplexArray
    misfit: float
    alternative: "Continuation | None" = None

    @classmethod
    def fitted(cls, wavelengths_um: FloatArray, indices: ComplexArray) -> Self:
        """With the fewest poles that fit about as well as any number does."""
        table = _Table(1 / wavelengths_um, indices**2)
        fits = [cls(*table.weighed(np.zeros(0, complex)))]
        for count in range(1, min(_MOST_POLES, len(indices) // 3) + 1):
            trials = (cls(*table.weighed(poles)) for poles in table.trials(count, fits[-1]._poles))
            fits.append(min(trials, key=table.cost))
        least = min(map(table.cost, fits))
        best = next(fit for fit in fits if table.cost(fit) <= _WORTH * least)
        others = sorted((fit for fit in fits if len(fit._poles) != len(best._poles)), key=table.cost)
        # The same fit with an idle pole added would confirm anything.
        rivals = [
            fit
            for fit in others
            if table.distance(fit, best) > best.misfit / 3 and fit.misfit < 2 * _WORTH * best.misfit
        ]
        return replace(best, alternative=next(iter(rivals or others), None))

    def index(self, wavelength_um: complex) -> complex:
        """n + ik at a vacuum wavelength, which may be complex."""
        root = cmath.sqrt((_terms(self._poles, np.array([1 / wavelength_um])) @ self._weights)[0])
        return root if root.real + root.imag >= 0 else -root

    def __repr__(self) -> str:
        return f"<Continuation with {len(self._poles)} poles, within {self.misfit:.1e} of the data>"


class _Table:
    """ε at some values of 1/λ, and the poles that may stand for it."""

    def __init__(self, frequencies: FloatArray, values: ComplexArray) -> None:
        self._frequencies, self._values, self._scales = frequencies, values, np.maximum(abs(values), 1)
        self._low, self._high = frequencies.min(), frequencies.max()
        self._spacing = np.median(abs(np.diff(frequencies)))

    def weighed(self, poles: ComplexArray) -> tuple[ComplexArray, ComplexArray, float]:
        """The poles, their weights, and the misfit."""
        terms = _terms(poles, self._frequencies)
        weights = self._solved(terms)
        return poles, weights, float((abs(terms @ weights - self._values) / self._scales).max())

    def distance(self, fit: Continuation, other: Continuation) -> float:
        first, second = (_terms(each._poles, self._frequencies) @ each._weights for each in (fit, other))
        return float((abs(first - second) / self._scales).max())

    def cost(self, fit: Continuation) -> float:
        poles = fit._poles
        in_the_way = (self._distances(poles) < _DEEP * abs(poles)) & (
            abs(poles.imag) > 0.9 * self._distances(poles)
        )
        return max(fit.misfit, _EXACT) + in_the_way.any() * min(_IN_THE_WAY * fit.misfit, _MOST_PENALTY)

    def trials(self, count: int, fewer: ComplexArray) -> Iterator[ComplexArray]:
        """AAA's poles. It interpolates, noise and all, so vector fitting moves them towards least squares."""
        with warnings.catch_warnings(action="ignore"):  # It warns that so few poles leave a misfit.
            first = AAA(self._frequencies, np.real_if_close(self._values), max_terms=count + 1).poles()
        first = first[np.isfinite(first)].astype(complex)
        if not self._values.imag.any():
            # Without its mirror image, a pole would make the material absorb.
            yield first[(self._allowed(first) == first) & (self._allowed(first.conj()) == first.conj())]
            # Far real poles suit a rounded table, in which AAA sees only the steps.
            steps, reach = np.arange(count), max(self._high - self._low, 0.1 * self._high)
            yield (self._low + self._high) / 2 + (-1.0) ** steps * (1.5 + steps) * reach + 0j
            return
        for poles in (first, np.append(fewer, self._high * (1 - 0.5j / count))):
            for _ in range(_RELOCATIONS):
                yield (poles := self._allowed(poles))
                terms = _terms(poles, self._frequencies)
                shifts = self._solved(np.hstack([terms, -self._values[:, None] * terms[:, 1:]]))
                poles = np.linalg.eigvals(np.diag(poles) - shifts[len(poles) + 1 :])

    def _solved(self, terms: ComplexArray) -> ComplexArray:
        terms = terms / self._scales[:, None]
        sizes = np.linalg.norm(terms, axis=0)
        return np.linalg.lstsq(terms / sizes, self._values / self._scales)[0] / sizes

    def _distances(self, poles: ComplexArray) -> FloatArray:
        return np.abs(poles - np.clip(poles.real, self._low, self._high))

    def _allowed(self, poles: ComplexArray) -> ComplexArray:
        """None between two rows, which the data cannot have shown, nor a near one that causality forbids."""
        distances = self._distances(poles)
        acausal = (poles.imag > 1e-9 * self._high) & (distances < 0.3 * (self._high - self._low))
        poles = np.where(acausal, poles.conj(), poles)
        return np.where(distances < self._spacing, poles.real - 1j * self._spacing, poles)


def _terms(poles: ComplexArray, frequencies: np.ndarray) -> ComplexArray:
    return np.column_stack([np.ones(len(frequencies)), 1 / (frequencies[:, None] - poles)]).astype(complex)
