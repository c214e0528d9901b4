"""Reading the penalty as a prior, and judging it by how probable it makes the data.

Everything is linearised at one iterate, and in units of the noise in one number: `gram` is F′*F′/σ², and
`pull` is F′*(data − F(x) + F′·(x − x₀))/σ², the data's pull away from the prior's mean x₀.
"""

import math

import numpy as np

from solver._types import FloatArray
from solver.inverse.chain._linearization import Linearization
from solver.inverse.chain._reading import Reading
from solver.inverse.iteration._step import State

SMOOTHNESSES = np.arange(2, 5.1, 0.5)

_UNSEEN = 1e-10
_FEWEST_SPARE = 20
_LEAST_NOISE = 1e-5
_VARIANCES = np.geomspace(1e-12, 1e6, 361)


def surprises(gram: FloatArray, pull: FloatArray, variances: FloatArray) -> FloatArray:
    """−2 log of the evidence, less a constant, if all unknowns have one of these variances."""
    squares, vectors = np.linalg.eigh(gram)
    seen = squares > 1e-13 * abs(squares[-1])
    gains, pulls = np.outer(variances, squares[seen]), (pull @ vectors[:, seen]) ** 2
    return np.sum(np.log1p(gains) - np.outer(variances, pulls) / (1 + gains), axis=1)


def likeliest_penalty(linearization: Linearization, state: State, noise: float | None) -> tuple[float, float]:
    """The s and the α under which the data are most probable, whatever the sizes, places and indices."""
    variance, parts = noise_variance(linearization, noise), state.harmonics.parts
    gram, gradient = (each / variance for each in linearization.normal_equations)
    pull, coarse = gradient + gram @ (state.x - state.first_x), np.concatenate([p.coarse for p in parts])
    shares = np.linalg.lstsq(gram[np.ix_(coarse, coarse)], gram[coarse], rcond=_UNSEEN)[0]
    gram, pull = gram - gram[:, coarse] @ shares, pull - pull[coarse] @ shares
    scalings = (np.concatenate([part.rescaling(s) for part in parts]) * ~coarse for s in SMOOTHNESSES)
    each = np.array(
        [surprises(gram * np.outer(scales, scales), pull * scales, _VARIANCES) for scales in scalings]
    )
    row, column = np.unravel_index(np.argmin(each), each.shape)
    return float(SMOOTHNESSES[row]), variance / float(_VARIANCES[column])


def noise_variance(linearization: Linearization, noise: float | None) -> float:
    """σ², from the noise level, or from the misfit that no change of x could remove if that is more."""
    (gram, gradient), reading = linearization.normal_equations, linearization.reading
    squares, vectors = np.linalg.eigh(gram)
    seen, entries = squares > _UNSEEN * squares[-1], len(reading.misfit)
    known, spare = max(noise or 0, _LEAST_NOISE) ** 2 / entries, entries - seen.sum()
    if spare < _FEWEST_SPARE:
        return known if noise else max(known, reading.residual**2 / entries)
    left = reading.misfit - linearization.derivative(
        vectors[:, seen] @ (gradient @ vectors[:, seen] / squares[seen])
    )
    return float(max(known, left @ left / spare * samples_as_one(correlation(reading, left), spare)))


def correlation(reading: Reading, misfit: FloatArray) -> float:
    """That of a misfit at neighbouring receivers. Zero if chance could give as much."""
    samples, neighbours = reading.by_sample(misfit), reading.observer.data.neighbours
    product = np.sum(samples * samples[neighbours] * (neighbours != np.arange(len(samples)))[:, None])
    found = float(product / (misfit @ misfit or 1))
    return min(found, 1.0) if found > 3 * math.sqrt(2 / len(misfit)) else 0.0


def samples_as_one(correlation: float, most: float) -> float:
    """Neighbours that err together count as fewer samples."""
    return min((1 + correlation) / (1 - correlation + 1e-9), max(1, most))
