"""One set of values, with the misfit there and what that says about their errors.

Vectors over the parameters are in units of their scales, in which 1 is a change as large as the body.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import OptimizeResult, lsq_linear

from solver._types import FloatArray
from solver.inverse.chain._linearization import Linearization
from solver.inverse.fitting._amounts import with_gains
from solver.inverse.fitting._answer import Fit
from solver.inverse.fitting._fringes import Fringes, fringes
from solver.inverse.fitting._parameters import NamedObstacle
from solver.inverse.iteration._evidence import correlation, samples_as_one
from solver.inverse.measurements import Readings
from solver.inverse.measurements._kinds import PLAUSIBLE_CONTRASTS
from solver.inverse.safeguards._degree_control import solver_error
from solver.machine._serial_blas import serial_blas

# Combinations of parameters that change the data less than this, beside the strongest, count as unseen.
FAINT = 3e-5
_SHARE_OF_UNSEEN = 0.03
_LARGEST_ERROR = 0.5
# The solver's error may shift a value by this share of its standard error, or by next to nothing.
_BIAS_SHARE, _NEGLIGIBLE = 0.3, 1e-6
_NOISE_MARGIN, _EXACT = 1.2, 1e-4
# Without a noise level, a smooth misfit beyond the first is more than a real instrument's flaws.
_SMOOTH_MISFIT, _HOPELESS_MISFIT = 0.04, 0.5


@dataclass(frozen=True, eq=False)
class Point:
    """`noise` is the relative level, if it is known. `lower` is the same one solver degree down."""

    obstacle: NamedObstacle
    linearization: Linearization
    noise: float | None
    lower: Linearization | None = None

    @property
    def degree(self) -> int:
        return self.linearization.scatterings[-1].degree

    @property
    def residual(self) -> float:
        return self.linearization.residual

    @property
    def jacobian(self) -> FloatArray:
        with serial_blas():
            return self.linearization.jacobian

    @cached_property
    def smoothness(self) -> float:
        """The correlation of the misfit at neighbouring receivers, less what chance would give."""
        reading = self.linearization.reading
        return correlation(reading, reading.misfit)

    @property
    def explains(self) -> bool:
        """Whether the misfit is no more than noise and an instrument's flaws, at a plausible contrast."""
        return self.plausible and self.leaves_noise

    @property
    def plausible(self) -> bool:
        """A hologram's contrast can make up for a wrong size. A calibration says that it may be anything."""
        reading = self.linearization.reading
        if isinstance(reading.observer.data, Readings):
            return bool(reading.calibration.coefficients[0, 0] > 0)
        if not reading.observer.data._kind.on_camera or reading.observer.calibration:
            return True
        return PLAUSIBLE_CONTRASTS[0] <= abs(reading.calibration.gains[0]) <= PLAUSIBLE_CONTRASTS[1]

    @cached_property
    def fringes(self) -> Fringes | None:
        """What a hologram is judged by, if its noise level is not known."""
        reading = self.linearization.reading
        if self.noise is not None or not reading.observer.data._kind.on_camera:
            return None
        return fringes(reading, self.obstacle.bodies(self.degree))

    @property
    def leaves_noise(self) -> bool:
        reading = self.linearization.reading
        if self.noise is not None:
            chance = 3 / math.sqrt(2 * len(reading.misfit))
            return self.residual <= max((_NOISE_MARGIN + chance) * self.noise, _EXACT)
        if self.fringes:
            return self.fringes.explained
        smooth = self.residual * math.sqrt(self.smoothness)
        return smooth <= _SMOOTH_MISFIT and self.residual <= _HOPELESS_MISFIT

    @cached_property
    def _inverse(self) -> tuple[FloatArray, FloatArray]:
        """The Jacobian's pseudo-inverse, and the combinations of parameters that it leaves out."""
        count = self.jacobian.shape[1]
        padded = np.pad(self.jacobian, ((0, max(0, count - len(self.jacobian))), (0, 0)))
        left, values, right = np.linalg.svd(padded, full_matrices=False)
        seen = values > FAINT * max(values[0], 1e-3)
        if self.lower:
            # What changes with the degree is the solver's error, and no sensitivity of the data.
            seen &= values > np.linalg.norm((self.lower.jacobian - self.jacobian) @ right.T, axis=0)
        return right[seen].T / values[seen] @ left[: len(self.jacobian), seen].T, right[~seen]

    @cached_property
    def covariance(self) -> FloatArray:
        return self._inverse[0] * self._variances @ self._inverse[0].T

    @cached_property
    def _variances(self) -> FloatArray:
        """From each sample's own misfit, so that noise may vary; or from the data's standard deviations."""
        reading, inverse = self.linearization.reading, self._inverse[0]
        entries, unknowns = len(reading.misfit), len(inverse)
        gains = reading.calibration.coefficients.size * reading.observer.calibrated
        spare = entries - unknowns - gains
        if spare <= 0:
            return np.full(entries, self.noise**2 / entries if self.noise else 1e200)
        if reading.observer.data.sigmas is None:
            leverages = np.einsum("eu,ue->e", self.jacobian, inverse)
            variances = (reading.misfit / np.maximum(1 - leverages, 0.05)) ** 2 * entries / (entries - gains)
        else:
            variances = np.full(entries, self.residual**2 / spare)
        variances += max((self.noise or 0) ** 2 / entries - variances.mean(), 0)
        return samples_as_one(self.smoothness, spare / unknowns) * variances

    @cached_property
    def errors(self) -> FloatArray:
        """Standard errors, infinite where a parameter is undetermined."""
        errors, unseen = np.sqrt(self.covariance.diagonal()), np.linalg.norm(self._inverse[1], axis=0)
        return np.where((unseen > _SHARE_OF_UNSEEN) | (errors > _LARGEST_ERROR), np.inf, errors)

    @cached_property
    def _room(self) -> FloatArray:
        obstacle = self.obstacle
        return (
            np.array([obstacle.parameters.lower, obstacle.parameters.upper]) - obstacle.values
        ) / obstacle.scales

    @cached_property
    def _bounded_step(self) -> OptimizeResult:
        return lsq_linear(self.jacobian, self.linearization.reading.misfit, self._room, method="bvls")

    @property
    def distance_to_minimum(self) -> float:
        """The most standard errors by which a Gauss–Newton step within the bounds would move a value."""
        return float(np.max(abs(self._bounded_step.x) / np.maximum(self.errors, _NEGLIGIBLE)))

    @cached_property
    def overshoots(self) -> FloatArray:
        """For the parameters on a bound, by how many standard errors the data would pass it; else zero."""
        errors, step = (
            np.maximum(self.errors, _NEGLIGIBLE),
            self._inverse[0] @ self.linearization.reading.misfit,
        )
        pressed = (self._bounded_step.active_mask != 0) & (
            abs(self._room).min(axis=0) < np.minimum(errors, 1e-2)
        )
        return pressed * np.maximum(abs(step) / errors, 1e-9)

    @cached_property
    def _solver_errors(self) -> FloatArray:
        assert self.lower
        return solver_error(self.linearization, self.lower)

    @property
    def solver_error(self) -> float:
        return float(np.linalg.norm(self._solver_errors))

    @property
    def bias(self) -> float:
        """The solver's error over what it may be, in its shift of any value and in the residual."""
        shifts = self._inverse[0] @ self._solver_errors
        of_values = abs(shifts) / np.maximum(_BIAS_SHARE * self.errors, _NEGLIGIBLE)
        return float(
            max(of_values.max(), self.solver_error / max(_BIAS_SHARE * self.residual, 10 * _NEGLIGIBLE))
        )

    def answer(self, number: int, attempt: int) -> Fit:
        obstacle, reading, errors = self.obstacle, self.linearization.reading, self.errors
        names, known = np.array(obstacle.parameters.names), np.isfinite(errors)
        deviations = np.where(known, np.maximum(errors, 1e-150), np.nan)
        values, uncertainties = obstacle.parameters.reported(obstacle.values, errors * obstacle.scales)
        answer = Fit(
            dict(zip(names.tolist(), values.tolist(), strict=True)),
            dict(zip(names.tolist(), uncertainties.tolist(), strict=True)),
            self.covariance / np.outer(deviations, deviations),
            self.residual,
            obstacle.bodies(self.degree),
            tuple(names[~known].tolist()),
            tuple(names[self.overshoots > 0].tolist()),
            reading.calibration.gains,
            reading.calibration.background,
            tuple(reading.observer.data._rows_of_whole(reading.outliers).tolist()),
            self.degree,
            number,
            attempt,
            _fitted=(reading.observer.data, reading.amplitudes),
            substrate=reading.observer.data.substrate,
        )
        if isinstance(reading.observer.data, Readings):
            return with_gains(answer, self.linearization, *self._inverse, self._variances)
        return answer
