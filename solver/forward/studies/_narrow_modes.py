"""What a clear sphere absorbs in resonances that lie between the sizes of an average.

Every mode that leaks more than it loses absorbs about as much on average, however narrow it is. So any
two rules miss the narrow ones alike, and their agreement proves nothing.
"""

from collections.abc import Sequence

import numpy as np

from solver import shapes
from solver._types import FloatArray
from solver.forward.accuracy._resolution import resonant_degree
from solver.forward.quantities._mie import MieSphere

FOLLOWED = 0.15
"""The greatest step in |index|·κa over which a mode's detuning can be interpolated."""

_CHUNK = 128
# A cubic's coefficients from its values at −1, 0, 1 and 2.
_CUBIC = np.linalg.inv(np.vander([-1, 0, 1, 2], increasing=True))


def narrow_share(sphere: MieSphere, spacing: float, outermost: bool = True) -> float:
    """The absorption's share in modes narrower than this share of the size, as if each layer were bare."""
    absorbed, share = np.abs(sphere.cross_sections().absorptions), 0.0
    for layer in range(len(absorbed) - (not outermost)):
        material, size = sphere.materials[layer], sphere.wavenumber * sphere.radii[layer]
        if 0 < (loss := abs(material.index.imag / material.index)) < spacing and absorbed[layer]:
            reached, wide = (
                resonant_degree(shapes.sphere(), material, size, size * width / loss)
                for width in (loss, spacing)
            )
            modes = max(reached**2 - max(wide, size) ** 2, 0) / abs(material.index * size) ** 2
            share += modes * absorbed[layer] / absorbed.sum()
    return share


def phase_steps(spheres: Sequence[MieSphere]) -> FloatArray:
    """From each to the next, in |index|·κa."""
    return abs(
        np.diff([each.wavenumber * each.radii[-1] * abs(each.materials[-1].index) for each in spheres])
    )


def missed_absorption(spheres: Sequence[MieSphere], weights: FloatArray) -> float:
    """The integral less the weighted sum, for sizes at equal steps of a smooth variable.

    A mode absorbs c/|g|², where c and its detuning g are smooth however narrow it is. A zero of g makes a
    Lorentzian, whose integral and whose sum over the steps are both known.
    """
    followed, missed = phase_steps(spheres) < FOLLOWED, 0.0
    for start in range(0, len(spheres) - 3, _CHUNK):
        part = slice(start, start + _CHUNK + 3)
        if not followed[part].any():
            continue
        count = max(each._count for each in spheres[part])
        detunings, losses = map(
            np.array, zip(*(each._detunings(count) for each in spheres[part]), strict=True)
        )
        falling = np.diff(detunings.real, axis=0) < 0
        crossing = (detunings.real[1:-2] > 0) & (detunings.real[2:-1] <= 0) & falling[:-2] & falling[2:]
        first, kind, level = np.nonzero(crossing & followed[start + 1 :, None, None][: len(crossing)])
        around = first + np.arange(4)[:, None]
        detuning, loss = detunings[around, kind, level], losses[around, kind, level] * weights[part][around]
        missed += _lorentzians(detuning, loss)
    return missed


def _lorentzians(detuning: np.ndarray, loss: FloatArray) -> float:
    """For values at four steps, (step, mode), with a zero of the real part between the middle two."""
    a, b, c, d = _CUBIC @ detuning.real
    place = detuning.real[1] / (detuning.real[1] - detuning.real[2])
    for _ in range(4):
        slope = np.minimum(b + place * (2 * c + 3 * place * d), -1e-300)
        place = np.clip(place - (a + place * (b + place * (c + place * d))) / slope, 0, 1)
    shares = _CUBIC.T @ place ** np.arange(4)[:, None]
    # Leakage changes exponentially with the size.
    damping, height = (
        np.exp((shares * np.log(abs(each) + 1e-300)).sum(axis=0)) for each in (detuning.imag, loss)
    )
    fading = -np.expm1(-2 * np.pi * damping / -slope)
    summed = fading * (2 - fading) / (fading**2 + 4 * (1 - fading) * np.sin(np.pi * place) ** 2)
    return float((np.sign(loss[1]) * np.pi * height / (damping * -slope) * (1 - summed)).sum())
