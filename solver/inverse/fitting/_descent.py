"""From one start to the nearest minimum, by SciPy's trust-region least squares."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from solver._types import FloatArray
from solver.inverse.fitting._parameters import REFUSALS, NamedObstacle
from solver.inverse.fitting._point import FAINT, Point
from solver.machine._memory import NotEnoughMemory

# A step that changes the model by less than this share of one entry's noise is not worth a solve.
_INSIGNIFICANT = 0.1
_ROUNDING = 1e-8
_FIRST_STEP = 0.3
_STALLED = 0.94
_MOST_TRIALS_A_STEP = 10


class _EndedError(Exception):
    """Leaves SciPy's loop, which cannot tell that the next solve is needless."""


class Descent:
    """Minimises at one solver degree, with the robust weights of its first point.

    Unless it is `patient`, it gives up where it makes little progress far from the data.

    Attributes:
        point: The best point so far.
        steps: How many steps led there.
        refusal: Why the last step that made no solvable bodies was refused, if there was one.
    """

    def __init__(
        self,
        point: Point,
        solve: Callable[[NamedObstacle], Point],
        report: Callable[[Point], None],
        most_steps: int,
        patient: bool,
    ) -> None:
        self.point = self._trial = self._first = replace(point, lower=None)
        self.steps, self._patient, self._residuals = 0, patient, [point.residual]
        self.refusal: Exception | None = None
        self._solve, self._report, self._most_steps = solve, report, most_steps
        # SciPy's first step has the length 1 in these units, and changes neither body nor data too much.
        self._units = _FIRST_STEP / np.maximum(np.linalg.norm(point.jacobian, axis=0) / 2, 1)
        self._at, self._tried = np.zeros((2, len(self._units)))
        obstacle = point.obstacle
        bounds = np.array([obstacle.parameters.lower, obstacle.parameters.upper])
        self._bounds = (bounds - obstacle.values) / obstacle.scales / self._units

    def run(self) -> "Descent":
        with suppress(_EndedError):
            least_squares(
                self._misfit,
                self._at,
                self._jacobian,
                self._bounds,
                method="dogbox",  # It lands on a bound, where the default only creeps towards it.
                ftol=1e-12,
                xtol=1e-12,
                gtol=None,
                max_nfev=_MOST_TRIALS_A_STEP * (self._most_steps + 1),
            )
        if self._trial is not self.point:
            _release(self._trial)
        return self

    def _misfit(self, z: FloatArray) -> FloatArray:
        first = self._first
        if z.any():
            noise = self.point.residual / math.sqrt(len(first.jacobian))
            change = np.linalg.norm(self.point.jacobian @ ((z - self._at) * self._units))
            cut_short = np.any(np.isclose(z, self._bounds) & (z != self._at))
            settled = change < max(_INSIGNIFICANT * noise, _ROUNDING) and not cut_short
            if settled or self.steps >= self._most_steps:
                raise _EndedError
            if self._trial is not self.point:
                _release(self._trial)
                self._trial = self.point
            try:
                obstacle = self._obstacle(z)
                if obstacle.parameters.over_substrate and not cut_short:
                    # What is left of a step that pressed against the substrate may be nothing.
                    taken = (obstacle.values - self.point.obstacle.values) / obstacle.scales
                    if np.linalg.norm(self.point.jacobian @ taken) < max(_INSIGNIFICANT * noise, _ROUNDING):
                        self.refusal = ValueError("they would cross the substrate")
                        raise _EndedError
                trial = self._solve(obstacle)
            except NotEnoughMemory as error:
                self.refusal = error.with_traceback(None)
                raise _EndedError from error
            except REFUSALS as error:
                self.refusal = error.with_traceback(None)
                return np.full(len(first.jacobian) + len(z), np.inf)
            weighted = trial.linearization.weighted(first.linearization.reading.weights)
            self._trial, self._tried = replace(trial, linearization=weighted), z.copy()
        return np.pad(-self._trial.linearization.reading.misfit, (0, len(z)))

    def _jacobian(self, z: FloatArray) -> FloatArray:
        """SciPy asks for it at each point that it accepts."""
        if self._trial is not self.point:
            _release(self.point)
            self.point, self._at, self.steps = self._trial, self._tried, self.steps + 1
            self._report(self.point)
            self._residuals.append(self.point.residual)
            stalled = self.steps >= 2 and self.point.residual > _STALLED * self._residuals[-3]
            if stalled and not self._patient and not self.point.explains:
                raise _EndedError
        return self._damped(self.point.jacobian) * self._units

    def _obstacle(self, z: FloatArray) -> NamedObstacle:
        first = self._first.obstacle
        parameters, lifted = first.parameters, self.point.obstacle.values - self._values(self._at)
        values = np.clip(
            self._values(z) + lifted * parameters.over_substrate, parameters.lower, parameters.upper
        )
        if parameters.over_substrate:
            # A step into the substrate becomes the one along it that fits best.
            jacobian = self._damped(self.point.jacobian)
            freedom = np.linalg.inv(jacobian.T @ jacobian).astype(float)
            values = parameters.rested(values, first.scales, freedom)
        return NamedObstacle(parameters, values, first.scales)

    def _values(self, z: FloatArray) -> FloatArray:
        return self._first.obstacle.values + z * self._units * self._first.obstacle.scales

    @staticmethod
    def _damped(jacobian: FloatArray) -> FloatArray:
        """With rows that keep what is unseen from wandering. Their misfit is zero, so they bias nothing."""
        damping = 10 * FAINT * max(float(np.linalg.norm(jacobian, 2)), 1e-3)
        return np.vstack([jacobian, damping * np.eye(jacobian.shape[1])])


def _release(point: Point) -> None:
    """Others may still hold a point that was left behind, but only for what it has worked out."""
    for scattering in point.linearization.scatterings:
        scattering.release()
