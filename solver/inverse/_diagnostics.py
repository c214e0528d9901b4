"""Looking inside a step: its fit, its update, and what the data can see of it."""

import math
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward import MAX_DEGREE
from solver.inverse.chain._ensemble import FreeObstacle
from solver.inverse.chain._linearization import Chain, Linearization
from solver.inverse.chain._reading import Calibration, Observer, fitted_values
from solver.inverse.fitting._answer import Fit
from solver.inverse.fitting._parameters import FixedObstacle
from solver.inverse.iteration._step import Step
from solver.inverse.measurements import Measurements

Data = TypeVar("Data", bound=Measurements)

# Squaring the Jacobian loses the singular values below about this share of the largest.
_SMALLEST_SINGULAR_VALUE = 1e-7


def fitted_data(answer: Step | Fit, data: Data, progress: Progress | None = None) -> Data:
    """What the set-up of `data` would measure of a step's or a fit's obstacle, with the fitted gains."""
    if answer._fitted is not None and answer._fitted[0] is data:
        amplitudes = answer._fitted[1]
    else:
        amplitudes = _linearize(answer, Observer(data), progress).reading.amplitudes
    return data.with_values(fitted_values(data, amplitudes, answer.gains, answer.background))


def fitted_far_fields(step: Step, data: Measurements, progress: Progress | None = None) -> ComplexArray:
    """The far fields of a step's obstacle at the samples of the `data` that it was fitted to: (N, 3)."""
    return fitted_data(step, data, progress).fields


def last_update(previous: Step, step: Step, parameters: ArrayLike, body: int = 0) -> FloatArray:
    """How far a surface moved along its outward normal, at (N, 3) parameters. Zero if the count changed."""
    _checks.count(body, "body", 0, len(step.bodies) - 1)
    shape = step.bodies[body].shape
    before = previous.bodies[body].shape if previous._state.changes == step._state.changes else shape
    return np.sum((shape.points(parameters) - before.points(parameters)) * shape.normals(parameters), axis=-1)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The singular system of the Jacobian at a step, from H^s to the data.

    A singular vector whose σ² is well above `alpha` is set by the data, and the others by the first guess.
    """

    singular_values: FloatArray
    alpha: float
    _step: Step = field(repr=False)
    _vectors: FloatArray = field(repr=False)
    """Over (unknown, vector), including those too faint to have a singular value."""
    _variances: FloatArray = field(repr=False)

    @property
    def resolved(self) -> int:
        """How many singular values have σ² > α."""
        return int(np.sum(self.singular_values**2 > self.alpha))

    def singular_vector(self, index: int, parameters: ArrayLike) -> FloatArray:
        """A singular vector's normal displacement at (N, 3) parameters, scaled to a largest value of 1."""
        _checks.count(index, "index", 0, len(self.singular_values) - 1)
        displacement = self._normal_basis(parameters) @ self._vectors[:, index]
        return displacement / (displacement[np.argmax(abs(displacement))] or 1.0)

    def uncertainty(self, parameters: ArrayLike) -> FloatArray:
        """The linearised standard deviation of the surface along its normal, at (N, 3) parameters.

        It is that of the covariance σ²(F′*F′ + α)⁻¹, where σ² is the noise's variance in one number. It
        takes the first guess and the smoothness for granted, so the true error is often larger.
        """
        return np.sqrt((self._normal_basis(parameters) @ self._vectors) ** 2 @ self._variances)

    def _normal_basis(self, parameters: ArrayLike) -> FloatArray:
        units = _checks.unit_triples(parameters, "parameters").reshape(-1, 3)
        return self._step._state.harmonics.normal_basis(units, self._step.shape.normals(units))


def sensitivity(step: Step, data: Measurements, progress: Progress | None = None) -> Sensitivity:
    """What the data in use at a step can see of its surface. Takes about as long as one step."""
    calibration: Calibration = None if not step.gains else "global" if len(step.gains) == 1 else "per_wave"
    observer = Observer(data.select(data.wavenumbers <= step.wavenumber), calibration, bool(step.outliers))
    squares, vectors = np.linalg.eigh(_linearize(step, observer, progress).normal_equations[0])
    squares, vectors = np.maximum(squares[::-1], 0), vectors[:, ::-1]
    values = np.sqrt(squares)
    variances = (step.noise or step.residual) ** 2 / len(observer.entries[0]) / (squares + step.alpha)
    return Sensitivity(
        values[values > _SMALLEST_SINGULAR_VALUE * values[0]], step.alpha, step, vectors, variances
    )


def _linearize(answer: Step | Fit, observer: Observer, progress: Progress | None) -> Linearization:
    chain = Chain(observer, progress or no_progress)
    if isinstance(answer, Fit):
        return chain.linearize(FixedObstacle(answer.bodies), [answer.degree] * len(chain.bands))
    state = answer._state
    # Wavenumbers that the step did not use yet need higher degrees.
    later = [
        min(
            MAX_DEGREE,
            answer.degree + math.ceil(2 * (band.wavenumber - state.wavenumber) * state.harmonics.size),
        )
        for band in chain.bands[len(state.degrees) :]
    ]
    obstacle = FreeObstacle(state.harmonics, state.x, answer.material)
    return chain.linearize(obstacle, [*state.degrees[: len(chain.bands)], *later])
