"""An inverse problem, and a point on the way to its solution."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver._types import FloatArray, Progress
from solver.forward import Material, Message
from solver.inverse.chain._ensemble import FreeObstacle
from solver.inverse.chain._linearization import Chain, Linearization
from solver.inverse.chain._reading import Observer
from solver.inverse.iteration._evidence import noise_variance
from solver.inverse.iteration._normal_equations import NormalEquations, normal_equations
from solver.inverse.iteration._options import Options
from solver.inverse.iteration._step import State, Step
from solver.inverse.measurements import Measurements, estimate_noise, looks_like_noise
from solver.inverse.screening._explanations import explain_misfit

# An estimated noise level may be low by about this much.
ESTIMATE_MARGIN = 1.03
_LEAST_NOISE = 3e-4
# A general map absorbs more of the noise than a radius, so the same residual leaves more shape unfound.
_UNEXPLAINED = {"star": 0.004, "general": 0.003}
_WAVENUMBER_LEAP = 1.45
_INTERIM_TAU, _INTERIM_RESIDUAL = 1.3, 0.003
_MOST_KEPT_SAMPLES = 20_000


@dataclass(frozen=True, eq=False)
class Problem:
    """The data, and what is known about them and about the obstacle."""

    data: Measurements
    material: Material
    given_noise: float | None
    options: Options
    progress: Progress
    _chains: dict[float, Chain] = field(default_factory=dict, init=False)

    @property
    def estimated(self) -> bool:
        return self.given_noise is None

    @cached_property
    def noise(self) -> float | None:
        """δ/‖data‖. Outliers would pass for noise, so with them it is not estimated."""
        if not self.estimated or self.options.robust:
            return self.given_noise
        self.progress("estimating the noise", 0.0)
        return estimate_noise(self.data)

    def target(self, noise: float | None) -> float | None:
        """τδ. By default, τ leaves at most a small, fixed share of the data unexplained besides the noise."""
        if not noise:
            return noise
        tau = min(1.1, max(1.003, math.hypot(1, _UNEXPLAINED[self.options.parametrization] / noise)))
        return (self.options.tau or tau) * noise * (ESTIMATE_MARGIN if self.estimated else 1)

    @property
    def finest_residual(self) -> float:
        """Where a run on exact data ends, as it would otherwise raise its degrees to the limit."""
        exact = self.noise == 0 or (self.estimated and (self.noise or 0) < _LEAST_NOISE)
        return _LEAST_NOISE if exact else 0.0

    @cached_property
    def wavenumbers(self) -> list[float]:
        """The highest wavenumber of each stage. Wavenumbers that lie close together join at once."""
        rest = np.unique(self.data.wavenumbers)
        stages = [float(self.data.wavenumbers[self.data.values.any(axis=1)].min())]
        while (rest := rest[rest > stages[-1]]).size:
            stages.append(float(rest[rest <= _WAVENUMBER_LEAP * stages[-1]].max(initial=rest[0])))
        return stages

    @cached_property
    def explanation(self) -> Message:
        """Other ways of reading the data that fit far better, in words. Mostly there is none."""
        self.progress("checking the data's conventions", 0.0)
        options = self.options
        found = explain_misfit(
            self.data, self.material, calibration=options.calibration, bodies=options.bodies
        )
        return Message(*(each.message for each in found))

    def chain(self, wavenumber: float) -> Chain:
        """The maps to the data up to that wavenumber."""
        if wavenumber not in self._chains:
            used = self.data.wavenumbers <= wavenumber
            data = self.data if used.all() else self.data.select(used)
            observer = Observer(data, self.options.calibration, self.options.robust)
            self._chains[wavenumber] = Chain(observer, self.progress)
        return self._chains[wavenumber]

    def iterate(self, state: State, earlier: tuple[Step, ...] = (), note: str = "") -> "Iterate":
        """Solve the forward problem for a state."""
        obstacle = FreeObstacle(state.harmonics, state.x, self.material)
        return Iterate(
            self, state, self.chain(state.wavenumber).linearize(obstacle, state.degrees), earlier, note
        )


@dataclass(frozen=True, eq=False)
class Iterate:
    """A state with F and F′ there. It follows from the `earlier` steps alone, so a stored run can go on."""

    problem: Problem
    state: State
    linearization: Linearization
    earlier: tuple[Step, ...]
    note: str

    @property
    def x(self) -> FloatArray:
        return self.state.x

    @property
    def first_x(self) -> FloatArray:
        return self.state.first_x

    @property
    def residual(self) -> float:
        return self.linearization.residual

    @property
    def complete(self) -> bool:
        """Whether all wavenumbers are in use."""
        return self.state.wavenumber == self.problem.wavenumbers[-1]

    @cached_property
    def equations(self) -> NormalEquations:
        return normal_equations(self.linearization, self.problem.options.method, self.state.harmonics.count)

    @property
    def noise(self) -> float | None:
        """δ/‖data‖. Standard deviations give it for the samples that are in use and not set aside."""
        reading = self.linearization.reading
        of_sigmas = reading.observer.data.observation.noise
        if not self.problem.estimated or of_sigmas is None:
            return self.problem.noise
        return of_sigmas * math.sqrt(np.mean(reading.scales**2))

    def changed(self, **state: Any) -> "Iterate":
        """The same point with other settings."""
        return replace(self, state=replace(self.state, **state))

    def moved(self, update: FloatArray, **changes: Any) -> "Iterate":
        """The next iterate."""
        state = replace(
            self.state,
            x=self.state.x + update,
            steps_since_guess=self.state.steps_since_guess + 1,
            steps_on_data=self.state.steps_on_data + 1,
            **changes,
        )
        if update.any():
            return self.problem.iterate(state, self.steps)
        return Iterate(self.problem, state, self.linearization, self.steps, "")

    @property
    def steps(self) -> tuple[Step, ...]:
        return *self.earlier, self.step

    @cached_property
    def step(self) -> Step:
        """The record of this iterate, without its factorisations."""
        problem, state, reading = self.problem, self.state, self.linearization.reading
        data, gains = problem.data, reading.calibration.gains
        if gains and problem.options.calibration == "per_wave":
            found = iter(gains)
            gains = tuple(
                next(found) if wave.wavenumber <= state.wavenumber else 1 + 0j for wave in data.waves
            )
        return Step(
            len(self.earlier),
            state.harmonics.materials(state.x, problem.material)[0],
            self.residual,
            self.noise,
            problem.target(self.noise),
            self.note,
            None,
            state,
            gains,
            reading.calibration.background,
            tuple(np.flatnonzero(data.wavenumbers <= state.wavenumber)[reading.outliers].tolist()),
            (data, reading.amplitudes) if self.complete and len(data) <= _MOST_KEPT_SAMPLES else None,
        )

    def ready_for_more_data(self) -> bool:
        """Whether the lower wavenumbers have brought the shape near enough for the next."""
        near_enough = max(self.step.target or 0, _INTERIM_TAU * (self.noise or 0), _INTERIM_RESIDUAL)
        return not self.complete and self.residual <= max(near_enough, _INTERIM_TAU * self.shown_noise)

    @cached_property
    def shown_noise(self) -> float:
        """What no change of several bodies could remove, if that looks like noise and its level is unknown.

        Else 0. Bodies far apart give patterns too fine to tell the noise from, and steps too dear to wait.
        """
        if self.noise is not None or len(self.state.harmonics.parts) == 1 or not self.leaves_noise():
            return 0.0
        return math.sqrt(noise_variance(self.linearization, None) * len(self.linearization.reading.misfit))

    def leaves_noise(self) -> bool:
        """Whether the misfit looks like noise."""
        data, model = self.linearization.reading.kept_and_fitted()
        return looks_like_noise(data, data.values - model)
