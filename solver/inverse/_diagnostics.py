"""Looking inside a step: its fit, its update, and what the data can see of it."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward import MAX_DEGREE
from solver.inverse._normal_equations import ExplicitEquations
from solver.inverse._operator import FarFieldOperator, Linearization
from solver.inverse._sampling import Sampling
from solver.inverse._step import Step
from solver.inverse.measurements._data import FarFieldData

# Squaring the Jacobian loses the singular values below about this share of the largest.
_SMALLEST_SINGULAR_VALUE = 1e-7


def fitted_far_fields(step: Step, data: FarFieldData, progress: Progress | None = None) -> ComplexArray:
    """The far fields of a step's obstacle at the samples of the `data` that it was fitted to: (N, 3)."""
    kept = step._far_fields
    # Other data of the same length would have another residual.
    if (
        kept is not None
        and len(kept) == len(data)
        and math.isclose(data.norm(kept - data.fields), step.residual * data.norm(), rel_tol=1e-6)
    ):
        return kept.copy()
    return _linearize(step, data, progress).far_fields


def last_update(previous: Step, step: Step, parameters: ArrayLike) -> FloatArray:
    """How far the surface moved along its outward normal, at (N, 3) parameters."""
    moved = step.shape.points(parameters) - previous.shape.points(parameters)
    return np.sum(moved * step.shape.normals(parameters), axis=-1)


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
        return self._step._state.unknowns.normal_basis(units, self._step.shape.normals(units))


def sensitivity(step: Step, data: FarFieldData, progress: Progress | None = None) -> Sensitivity:
    """What the data in use at a step can see of its surface. Takes about as long as one step."""
    used = data.select(data.wavenumbers <= step.wavenumber)
    squares, vectors = np.linalg.eigh(ExplicitEquations(_linearize(step, used, progress)).gram)
    squares, vectors = np.maximum(squares[::-1], 0), vectors[: step._state.unknowns.shape_count, ::-1]
    values = np.sqrt(squares)
    variances = (step.noise or step.residual) ** 2 / (4 * len(used)) / (squares + step.alpha)
    return Sensitivity(
        values[values > _SMALLEST_SINGULAR_VALUE * values[0]], step.alpha, step, vectors, variances
    )


def _linearize(step: Step, data: FarFieldData, progress: Progress | None) -> Linearization:
    state, sampling = step._state, Sampling(data)
    operator = FarFieldOperator(sampling, state.unknowns, step.material, progress or no_progress)
    # Wavenumbers that the step did not use yet need higher degrees.
    later = [
        min(
            MAX_DEGREE, step.degree + math.ceil(2 * (band.wavenumber - step.wavenumber) * state.unknowns.size)
        )
        for band in sampling.bands[len(state.degrees) :]
    ]
    return operator.linearize(state.x, [*state.degrees[: len(sampling.bands)], *later])
