"""Where the true bodies may lie, given the data: a Gaussian about a step, under a prior that the data chose.

A priori each body is a sphere with random bumps, whose harmonics of degree l have the variance
v·(1 + l²)^−s. Each body has its own v and s, and all their values count by their evidence.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from solver._types import FloatArray
from solver.inverse.chain._ensemble import Ensemble
from solver.inverse.chain._harmonics import INDEX_SCALE, Harmonics
from solver.inverse.chain._linearization import Linearization
from solver.inverse.chain._reading import Reading
from solver.inverse.iteration._evidence import SMOOTHNESSES, noise_variance, surprises
from solver.inverse.iteration._step import State
from solver.shapes import Shape
from solver.sphere import gauss_grid, harmonic_degrees, real_harmonics

# Deviations of a harmonic of degree 2, in radii. Where the data show nothing, that is about the typical one.
_BUMPS, _TYPICAL_BUMP = np.geomspace(1e-6, 3, 131), 0.2
# The first guess's size and place come from the same data, and its index from the user. So they are in
# doubt by this much, besides how far the run has moved them. A harmonic of 0.35 is a tenth of the radius.
_SIZE_DOUBT, _INDEX_DOUBT = 0.35, 0.5 / INDEX_SCALE
# Beyond so many degrees above the shape's own, even the roughest prior has little variance left.
_DEGREES_LEFT_OUT = 12
_HELD = 1e-5  # radii


@dataclass(frozen=True, eq=False)
class Posterior:
    """The true x is the step's, plus `offset`, plus `spread` times standard normal numbers."""

    offset: FloatArray
    spread: FloatArray
    spectra: list[FloatArray]
    """For each body, the prior's deviation of a harmonic of each degree, in radii."""

    @classmethod
    def at(cls, state: State, linearization: Linearization, noise: float | None) -> "Posterior":
        even = _with_even_noise(linearization)
        variance = noise_variance(even, noise and noise * even.residual / (linearization.residual or 1))
        gram, gradient = (each / variance for each in even.normal_equations)
        ensemble = state.harmonics
        if not (data := linearization.reading.observer.data).sees_position:
            # Any place fits as well, so the errors are those of the shapes about their common centroid.
            shifts = _centroid_shifts(ensemble, state.x) / (_HELD * ensemble.size)
            shifts = shifts[:2] if data.substrate else shifts
            gram = gram + shifts.T @ shifts
        # A first guess's own bumps may have come from these data, and must not count twice.
        coarse = np.concatenate([part.coarse for part in ensemble.parts])
        moved = state.x - state.first_x * coarse
        pull = gradient + gram @ moved
        doubts = np.hypot(np.concatenate(list(map(_doubts, ensemble.parts))), moved * coarse)
        spectra = [_TYPICAL_BUMP * _decay(part, 2.5) for part in ensemble.parts]
        bumps = np.concatenate(list(map(_deviations, ensemble.parts, spectra)))
        for number, (part, own) in enumerate(zip(ensemble.parts, ensemble.slices, strict=True)):
            # The evidence judges only what the other bodies and the doubts cannot explain.
            bumps[own] = 0
            others = _spread(gram, np.hypot(bumps, doubts))
            shared = gram[own] @ others
            spectra[number] = _spectrum(
                part, gram[own, own] - shared @ shared.T, pull[own] - shared @ (pull @ others)
            )
            bumps[own] = _deviations(part, spectra[number])
        spread = _spread(gram, np.hypot(bumps, doubts))
        return cls(spread @ (pull @ spread) - moved, spread, spectra)

    def error(self, rows: FloatArray) -> FloatArray:
        """The root mean square error of the step in each of these linear functions of x."""
        return np.hypot(rows @ self.offset, np.linalg.norm(rows @ self.spread, axis=-1))

    def left_out(self, body: int, part: Harmonics, parameters: FloatArray, normals: FloatArray) -> FloatArray:
        """Like `spread`, for the normal displacement by degrees that the shape lacks: (point, harmonic)."""
        degree, first = part.degree + _DEGREES_LEFT_OUT, len(part.scales)
        deviations = part.size * self.spectra[body][harmonic_degrees(degree)[first:]]
        along = 1.0 if part.general else np.sum(parameters * normals, axis=1, keepdims=True)
        return along * deviations * real_harmonics(degree, parameters)[:, first:]


def surface_rule(shape: Shape, degree: int) -> tuple[FloatArray, FloatArray]:
    """Parameters and their areas, for integrals of products of harmonics up to that degree."""
    grid = gauss_grid(2 * degree + 4)
    return grid.points, grid.weights * np.linalg.norm(np.cross(*shape.frame(grid.points)[1:]), axis=1)


def _centroid_shifts(ensemble: Ensemble, x: FloatArray) -> FloatArray:
    """Of all the bodies together, by each unknown: (3, unknown)."""
    shapes = [part.shape(own) for part, own in ensemble.each(x)]
    volumes = [shape.volume for shape in shapes]
    centre, moments = np.average([shape.centroid for shape in shapes], axis=0, weights=volumes), []
    for part, shape in zip(ensemble.parts, shapes, strict=True):
        units, areas = surface_rule(shape, part.degree)
        moments.append(
            areas * (shape.points(units) - centre).T @ part.normal_basis(units, shape.normals(units))
        )
    return np.hstack(moments) / sum(volumes)


def _with_even_noise(linearization: Linearization) -> Linearization:
    """Weighted by each wavenumber's own noise, in place of the solid angle that a receiver stands for."""
    reading, data = linearization.reading, linearization.reading.observer.data
    if not reading.residual:
        return linearization
    squares = np.sum(reading.by_sample(reading.misfit) ** 2, axis=1) / data.weights
    bands = np.unique(data.wavenumbers, return_inverse=True)[1]
    # Ten samples' worth of the common level steadies a wavenumber that has few.
    levels = (np.bincount(bands, squares) + 10 * squares.mean()) / (np.bincount(bands) + 10)
    variances = data.weights * levels[bands]
    if variances.max() < 1.2 * variances.min():
        return linearization
    even = Reading(reading.observer, reading.amplitudes, reading.weights * variances.mean() / variances)
    return Linearization(linearization.chain, linearization.obstacle, linearization.scatterings, even)


def _spectrum(part: Harmonics, gram: FloatArray, pull: FloatArray) -> FloatArray:
    """The root mean square of the priors, weighted by their evidence.

    The likeliest alone would call a body exactly round, whenever noise hides its bumps.
    """
    decays = np.array([_decay(part, smoothness) for smoothness in SMOOTHNESSES])
    each = np.array(
        [
            surprises(gram * np.outer(scales, scales), pull * scales, _BUMPS**2)
            for scales in (_deviations(part, decay) for decay in decays)
        ]
    )
    logs = np.log(_BUMPS) - ((_BUMPS / _TYPICAL_BUMP) ** 2 + each) / 2
    weights = np.exp(logs - logs.max())
    return np.sqrt(weights @ _BUMPS**2 @ decays**2 / weights.sum())


def _spread(gram: FloatArray, deviations: FloatArray) -> FloatArray:
    """A root of the posterior's covariance, for a prior of these deviations."""
    precision = gram * np.outer(deviations, deviations)
    precision += max(1.0, 1e-13 * np.trace(precision)) * np.eye(len(gram))
    return deviations[:, None] * solve_triangular(cholesky(precision), np.eye(len(gram)))


def _decay(part: Harmonics, smoothness: float) -> FloatArray:
    """Over the degrees. It is 1 up to degree 2, since size and place say nothing of the bumps."""
    degrees = np.maximum(np.arange(part.degree + _DEGREES_LEFT_OUT + 1), 2)
    return ((1 + degrees**2) / 5) ** (-smoothness / 2)


def _deviations(part: Harmonics, spectrum: FloatArray, of_index: float = 0.0) -> FloatArray:
    """Those of a body's unknowns, from those of the harmonics of each degree."""
    return part.per_unknown(part.size * spectrum[harmonic_degrees(part.degree)] / part.scales, of_index)


def _doubts(part: Harmonics) -> FloatArray:
    """Size and place are the degrees 0 and 1."""
    return _deviations(part, np.where(np.arange(part.degree + 1) <= 1, _SIZE_DOUBT, 0.0), _INDEX_DOUBT)
