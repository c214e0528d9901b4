"""A permittivity at complex frequencies, from its values at real ones."""

import cmath
import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import AAA

from solver._types import ComplexArray, FloatArray

_MOST_POLES = 8
_EXACT = 1e-9
# More poles must divide the misfit by this. Otherwise they only follow the noise.
_WORTH = 2.0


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
        """AAA places the poles. It interpolates, noise and all, so their weights come from least squares."""
        frequencies, values = 1 / wavelengths_um, indices**2
        scales, fits = np.maximum(abs(values), 1), []
        for count in range(min(_MOST_POLES, len(values) // 3) + 1):
            with warnings.catch_warnings(action="ignore"):  # It warns that so few poles leave a misfit.
                poles = AAA(frequencies, np.real_if_close(values), max_terms=count + 1).poles()
            poles = poles[_plausible(poles, frequencies)]
            terms = _terms(poles, frequencies) / scales[:, None]
            sizes = np.linalg.norm(terms, axis=0)
            weights = np.linalg.lstsq(terms / sizes, values / scales)[0] / sizes
            fits.append(cls(poles, weights, float(abs(terms @ weights - values / scales).max())))
        least = max(min(fit.misfit for fit in fits), _EXACT)
        best = next(fit for fit in fits if fit.misfit <= _WORTH * least)
        others = (fit for fit in fits if len(fit._poles) != len(best._poles))
        return replace(best, alternative=min(others, key=lambda fit: fit.misfit, default=None))

    def index(self, wavelength_um: complex) -> complex:
        """n + ik at a vacuum wavelength, which may be complex."""
        root = cmath.sqrt((_terms(self._poles, np.array([1 / wavelength_um])) @ self._weights)[0])
        return root if root.real + root.imag >= 0 else -root

    def __repr__(self) -> str:
        return f"<Continuation with {len(self._poles)} poles, within {self.misfit:.1e} of the data>"


def _terms(poles: ComplexArray, frequencies: np.ndarray) -> ComplexArray:
    return np.column_stack([np.ones(len(frequencies)), 1 / (frequencies[:, None] - poles)]).astype(complex)


def _plausible(poles: ComplexArray, frequencies: FloatArray) -> np.ndarray:
    """Not one between two rows, which the data cannot have shown, nor a near one that causality forbids."""
    low, high = frequencies.min(), frequencies.max()
    distances = abs(poles - np.clip(poles.real, low, high))
    acausal = (poles.imag > 1e-9 * high) & (distances < 0.3 * (high - low))
    return np.isfinite(poles) & (distances > np.median(abs(np.diff(frequencies)))) & ~acausal
