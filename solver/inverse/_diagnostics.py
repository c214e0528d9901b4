"""Looking inside a step: its fit, its update, and what the data can see of it."""

import math
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward import MAX_DEGREE, Body, Scene, Substrate
from solver.forward.physics._clearance import check_above
from solver.inverse._posterior import Posterior, surface_rule
from solver.inverse.chain._ensemble import Ensemble, FreeObstacle
from solver.inverse.chain._harmonics import INDEX_SCALE
from solver.inverse.chain._linearization import Chain, Linearization
from solver.inverse.chain._reading import Calibration, Observer, fitted_values
from solver.inverse.fitting._answer import Fit
from solver.inverse.fitting._parameters import FixedObstacle
from solver.inverse.iteration._step import Step
from solver.inverse.measurements import Measurements, Readings
from solver.inverse.safeguards._degree_control import DEGREE_STEP
from solver.machine._memory import NotEnoughMemory
from solver.machine._serial_blas import serial_blas

Data = TypeVar("Data", bound=Measurements)

# Squaring the Jacobian loses the singular values below about this share of the largest.
_SMALLEST_SINGULAR_VALUE = 1e-7
_LEAST_SHAPE_DEGREE = 10
_MOST_DRAWS = 10_000


def fitted_data(
    answer: Step | Fit, data: Data, progress: Progress | None = None, *, substrate: Substrate | None = None
) -> Data:
    """What the set-up of `data` would measure of a step's or a fit's obstacle, with the fitted gains.

    The `substrate` is by default the answer's own, or else the data's.
    """
    if isinstance(data, Readings):
        if answer._fitted is None or answer._fitted[0].values is not data.values:
            raise ValueError("These values follow from a model, so only a fit of these very data knows them.")
        if (known := answer._fitted[0]).over(substrate) is not known:
            raise ValueError("These values follow from a model. Fit them over that substrate instead.")
        return known.with_values(answer._fitted[1].real)  # type: ignore[return-value]
    data = data.over(substrate or answer.substrate)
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
    """The singular system of the Jacobian at a step, from H^s to the data, and the step's error bars.

    A singular vector whose σ² is well above `alpha` is set by the data, and the others by the first guess.
    """

    singular_values: FloatArray
    alpha: float
    _step: Step = field(repr=False)
    _vectors: FloatArray = field(repr=False)
    """Over (unknown, vector), including those too faint to have a singular value."""
    _harmonics: Ensemble = field(repr=False)
    """Those of the posterior, which may be more than the step's."""
    _posterior: Posterior = field(repr=False)

    @property
    def resolved(self) -> int:
        """How many singular values have σ² > α."""
        return int(np.sum(self.singular_values**2 > self.alpha))

    def singular_vector(self, index: int, parameters: ArrayLike, body: int = 0) -> FloatArray:
        """A singular vector's normal displacement at (N, 3) parameters. The largest on any body is 1."""
        _checks.count(index, "index", 0, len(self.singular_values) - 1)
        self._body(body)
        units, ensemble = _units(parameters), self._step._state.harmonics
        moves = np.array(
            [
                ensemble.normal_basis(units, each.shape.normals(units), number) @ self._vectors[:, index]
                for number, each in enumerate(self._step.bodies)
            ]
        )
        return moves[body] / (moves.flat[np.argmax(abs(moves))] or 1.0)

    def uncertainty(self, parameters: ArrayLike, body: int = 0) -> FloatArray:
        """The standard error of a body's surface along its normal, at (N, 3) parameters.

        It holds the noise, the detail that the data cannot see, and what the run has left unfitted. It takes
        the model for granted: the number of bodies, their materials unless sought, and the set-up. Where
        the data show no position, it is the error of the shapes about their centroid.
        """
        basis, finer = self._displacements(parameters, body)
        return np.hypot(self._posterior.error(basis), np.linalg.norm(finer, axis=1))

    def draws(self, parameters: ArrayLike, count: int, seed: int = 0, body: int = 0) -> FloatArray:
        """Plausible surfaces, as displacements along the normal at (N, 3) parameters: (count, N).

        Their root mean square is the `uncertainty`. One seed gives the same scenes for any points and body.
        """
        _checks.count(count, "count", 1, _MOST_DRAWS)
        _checks.count(seed, "seed", 0, 2**64)
        (basis, finer), posterior = self._displacements(parameters, body), self._posterior
        shared = np.random.default_rng([seed, 0]).normal(size=(count, basis.shape[1]))
        own = np.random.default_rng([seed, 1 + body]).normal(size=(count, finer.shape[1]))
        return (posterior.offset + shared @ posterior.spread.T) @ basis.T + own @ finer.T

    def volume(self, body: int = 0) -> tuple[float, float]:
        """The volume within a body's surface, and its standard error."""
        shape = self._body(body).shape
        units, areas = surface_rule(shape, self._harmonics.degree)
        basis, _ = self._displacements(units, body)
        # Bumps add volume though their mean is zero, which the linearisation leaves out.
        curved = areas @ self.uncertainty(units, body) ** 2 / shape.equivalent_radius
        return float(shape.volume), math.hypot(self._posterior.error(areas @ basis), curved)

    def index(self, body: int = 0) -> tuple[complex, float]:
        """A body's index, and its standard error in the complex plane. That is 0 unless it was sought."""
        material, ensemble = self._body(body).material, self._harmonics
        rows = INDEX_SCALE * np.eye(ensemble.count)[ensemble.slices[body]][ensemble.parts[body].shape_count :]
        return complex(material.index), float(np.linalg.norm(self._posterior.error(rows)))

    def _body(self, body: int) -> Body:
        _checks.count(body, "body", 0, len(self._step.bodies) - 1)
        return self._step.bodies[body]

    def _displacements(self, parameters: ArrayLike, body: int) -> tuple[FloatArray, FloatArray]:
        """Along the normal: by each unknown, and by a standard deviation of each harmonic beyond them."""
        units, ensemble = _units(parameters), self._harmonics
        normals = self._body(body).shape.normals(units)
        finer = self._posterior.left_out(body, ensemble.parts[body], units, normals)
        return ensemble.normal_basis(units, normals, body), finer


def sensitivity(
    step: Step, data: Measurements, progress: Progress | None = None, *, substrate: Substrate | None = None
) -> Sensitivity:
    """What the data in use at a step can see of its bodies. Takes about as long as four steps.

    The `substrate` is by default the step's own, or else the data's.
    """
    data = data.over(substrate or step.substrate)
    observer = _observer_at(step, data)
    # A shape that was held to a few harmonics may err in the next ones, which the data can tell.
    harmonics = step._state.harmonics
    degree = max(harmonics.degree, min(_LEAST_SHAPE_DEGREE, min(step._state.degrees) + 4))
    state = step._state.with_shape_degree(degree)
    with serial_blas():
        try:
            # The solver's error is small beside the noise, but does not average out as noise does.
            finer = replace(state, degrees=tuple(each + DEGREE_STEP for each in state.degrees))
            linearization = _linearize(replace(step, _state=finer), observer, progress)
        except NotEnoughMemory:
            linearization = _linearize(replace(step, _state=state), observer, progress)
        own = harmonics.raised(degree, np.ones(harmonics.count))[1][0] > 0
        squares, vectors = np.linalg.eigh(linearization.normal_equations[0][np.ix_(own, own)])
        posterior = Posterior.at(state, linearization, step.noise)
    values = np.sqrt(np.maximum(squares[::-1], 0))
    values = values[values > _SMALLEST_SINGULAR_VALUE * values[0]]
    return Sensitivity(values, step.alpha, step, vectors[:, ::-1], state.harmonics, posterior)


def _units(parameters: ArrayLike) -> FloatArray:
    return _checks.unit_triples(parameters, "parameters").reshape(-1, 3)


def _observer_at(step: Step, data: Measurements) -> Observer:
    """Of the data in use at a step, read as the step read them."""
    calibration: Calibration = None if not step.gains else "global" if len(step.gains) == 1 else "per_wave"
    return Observer(data.select(data.wavenumbers <= step.wavenumber), calibration, bool(step.outliers))


def _linearize(answer: Step | Fit, observer: Observer, progress: Progress | None) -> Linearization:
    chain = Chain(observer, progress or no_progress)
    if observer.data.substrate:
        check_above(Scene(answer.bodies))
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
