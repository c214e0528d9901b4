"""The gains that fit the data best. For given bodies they follow from a small linear problem.

Each model is Σ c_k·observation(s_k·u) for a few fixed factors s_k, with one c for each group of samples.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from solver._types import FloatArray
from solver.inverse.measurements import Measurements

# Nearer to zero, a poor first guess would hide its fringes instead of moving them.
_CONTRASTS = 0.05, 20.0
# The weights, as polynomials in α, that give a quadratic's value at α from those at 0, 1 and −1.
_LAGRANGE = np.array([[1, 0, -1], [0, 0.5, 0.5], [0, -0.5, 0.5]])


class Gains(NamedTuple):
    coefficients: FloatArray
    """c over (group, k)."""
    response: FloatArray
    """The change of c with the misfit's product with each term: (group, k, k)."""
    gains: tuple[complex, ...] = ()
    background: float | None = None


NO_GAINS = Gains(np.ones((1, 1)), np.zeros((1, 1, 1)))


def best_gains(data: Measurements, gram: FloatArray, overlaps: FloatArray) -> Gains:
    """From the terms' products with each other (group, k, k) and with the data (group, k)."""
    if data._kind.on_camera:
        return _contrast_and_background(_LAGRANGE.T @ gram[0] @ _LAGRANGE, overlaps[0] @ _LAGRANGE)
    response = np.asarray(np.linalg.pinv(gram, hermitian=True), float)
    coefficients = np.einsum("gkl,gl->gk", response, overlaps)
    gains = coefficients @ np.array(data._kind.gain_factors, complex)
    if not data._kind.is_complex:
        gains = abs(gains) ** (1 / data.observation.power)
    return Gains(coefficients, response, tuple(gains.astype(complex).tolist()))


def _contrast_and_background(gram: FloatArray, overlaps: FloatArray) -> Gains:
    """A hologram b·|E^inc + αE^s|² has the coefficients b·(1, α, α²), for which the products are given."""
    overlap = Polynomial(overlaps)
    energy = Polynomial([np.fliplr(gram).trace(2 - power) for power in range(5)])
    # With the best b for each α, the misfit falls by overlap² / energy.
    turning = (2 * overlap.deriv() * energy - overlap * energy.deriv()).cutdeg(4).roots()
    candidates = np.clip([*turning[np.isreal(turning)].real, *_CONTRASTS], *_CONTRASTS)
    contrast = float(candidates[np.argmax(overlap(candidates) ** 2 / energy(candidates))])
    background = float(overlap(contrast) / energy(contrast))
    powers, slopes = contrast ** np.arange(3), np.array([0, 1, 2 * contrast])
    along = np.column_stack([powers, background * slopes])  # ∂c/∂(b, α)
    unexplained = background * gram @ powers - overlaps
    hessian = along.T @ gram @ along
    hessian += [[0, slopes @ unexplained], [slopes @ unexplained, 2 * background * unexplained[2]]]
    free = np.s_[: 1 if contrast in _CONTRASTS else 2]
    response = along[:, free] @ np.linalg.pinv(hessian[free, free], rcond=1e-14) @ along[:, free].T
    coefficients, response = _LAGRANGE @ (background * powers), _LAGRANGE @ response @ _LAGRANGE.T
    return Gains(coefficients[None], response[None], (complex(contrast),), background)
