"""An inverse problem: its data and options, and the choice of a discretisation for each iterate."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver._types import Progress
from solver.forward import Material
from solver.inverse._normal_equations import ExplicitEquations, MatrixFreeEquations, NormalEquations
from solver.inverse._operator import FarFieldOperator, Linearization
from solver.inverse._options import Options
from solver.inverse._sampling import Sampling
from solver.inverse._step import LONGEST_REACH, State
from solver.inverse._stopping import default_tau
from solver.inverse._unknowns import Unknowns
from solver.inverse.measurements._data import FarFieldData
from solver.inverse.measurements._noise import estimate_noise
from solver.shapes import Shape

_DEGREE_STEP = 2
# The solver's error is kept under these shares of the noise, or of the misfit that is not noise.
_NOISE_SHARE = 0.25
_MISFIT_SHARE = 0.15
# The error at a degree is at most about this share of the change from the degree one step below.
_ERROR_PER_CHANGE = 0.45
# An estimated noise level may be low by about this much.
_ESTIMATE_MARGIN = 1.03
# The explicit Jacobian takes two solves for each receiver, which only at high degrees cost more than CG.
_CG_RECEIVERS = 2000
_CG_DEGREE = 22
_WAVENUMBER_LEAP = 1.45
_HIGHEST_SHAPE_DEGREE = 20
_DETAIL_STEP = 3
_GOOD_FIT = 0.02
_CROWDED = 0.12
_LEAST_NOISE = 3e-4


class Problem:
    """Evaluates iterates. It holds the factorisations of one iterate at a time."""

    def __init__(
        self,
        data: FarFieldData,
        material: Material,
        noise: float | None,
        options: Options,
        progress: Progress,
    ) -> None:
        self.data, self.material, self.options = data, material, options
        self.estimated = noise is None
        self._given_noise, self.progress = noise, progress
        self._sampling: Sampling | None = None
        self._current: tuple[State, Linearization] | None = None
        self._equations: tuple[Linearization, NormalEquations] | None = None

    @cached_property
    def noise(self) -> float | None:
        if not self.estimated:
            return self._given_noise
        self.progress("estimating the noise", 0.0)
        return estimate_noise(self.data)

    @property
    def target(self) -> float | None:
        if self.noise is None:
            return None
        tau = self.options.tau or default_tau(self.noise, self.options.parametrization)
        return tau * self.noise * (_ESTIMATE_MARGIN if self.estimated else 1)

    @property
    def finest_residual(self) -> float:
        """Where a run on exact data ends, as it would otherwise raise its degrees to the limit."""
        exact = self.noise == 0 or (self.estimated and (self.noise or 0) < _LEAST_NOISE)
        return _LEAST_NOISE if exact else 0.0

    @cached_property
    def wavenumbers(self) -> list[float]:
        """The highest wavenumber of each stage. Wavenumbers that lie close together join at once."""
        rest = np.unique(self.data.wavenumbers)
        stages = [float(self.data.wavenumbers[self.data.fields.any(axis=1)].min())]
        while (rest := rest[rest > stages[-1]]).size:
            stages.append(float(rest[rest <= _WAVENUMBER_LEAP * stages[-1]].max(initial=rest[0])))
        return stages

    def can_start_from(self, shape: Shape) -> bool:
        unknowns = _unknowns_for(shape, self.options, self.wavenumbers[0])
        if not unknowns.general and shape.closest(shape.centroid)[1][0] >= 0:
            return False
        return unknowns.admits(unknowns.encode(shape, self.material))

    def begin(self, shape: Shape, material: Material, attempt: int = 0) -> tuple[State, Linearization]:
        """The state at a first guess."""
        unknowns = _unknowns_for(shape, self.options, self.wavenumbers[0])
        x = unknowns.encode(shape, material)
        return self.restarted(State(unknowns, x, x, 0.0, (), self.wavenumbers[0], attempt))

    def restarted(self, state: State) -> tuple[State, Linearization]:
        """The same obstacle as the first guess, at α₀."""
        state, linearization = self._settled(replace(state, first_x=state.x, reach=LONGEST_REACH))
        alpha = self.options.alpha0 * self._equations_of(linearization).squared_norm
        return replace(state, alpha=alpha), linearization

    def widened(self, state: State) -> tuple[State, Linearization]:
        """The same obstacle with the next stage's data too."""
        wavenumber = next(stage for stage in self.wavenumbers if stage > state.wavenumber)
        state = replace(state, wavenumber=wavenumber, leg=0, damped=False)
        degree = _shape_degree(self.options, wavenumber * state.unknowns.size)
        return self._settled(state.with_shape_degree(max(degree, state.unknowns.degree)))

    def detailed(self, state: State, linearization: Linearization) -> tuple[State, Linearization]:
        """The same obstacle with more harmonics, if a good fit has come to lean on the last ones."""
        unknowns = state.unknowns
        usual = _shape_degree(self.options, state.wavenumber * unknowns.size)
        degree = min(unknowns.degree + _DETAIL_STEP, usual + 2 * _DETAIL_STEP, _HIGHEST_SHAPE_DEGREE)
        if (
            self.options.shape_degree is None
            and degree > unknowns.degree
            and linearization.residual < _GOOD_FIT + (self.noise or 0)
            and unknowns.finest_share(state.x - state.first_x) > _CROWDED
        ):
            return self._settled(state.with_shape_degree(degree))
        return state, linearization

    def resolved(self, state: State, linearization: Linearization) -> tuple[State, Linearization]:
        """The same iterate, with each degree raised until the solver's error is small beside the residual."""
        degrees, noise = list(state.degrees), self.noise or 0.0
        for band in range(len(degrees) if self.options.solver_degree is None else 0):
            coarser = None
            while degrees[band] < self.options.max_degree:
                coarser = coarser or linearization.at_degree(band, max(1, degrees[band] - _DEGREE_STEP))
                misfit = math.sqrt(max(linearization.residual**2 - noise**2, 0))
                if _error(linearization, coarser) <= max(
                    _NOISE_SHARE * max(noise, self.finest_residual), _MISFIT_SHARE * misfit
                ):
                    break
                degrees[band] = min(degrees[band] + _DEGREE_STEP, self.options.max_degree)
                coarser, linearization = linearization, linearization.at_degree(band, degrees[band])
                state = replace(state, degrees=tuple(degrees), reach=LONGEST_REACH)
        return replace(state, checked_residual=linearization.residual), linearization

    def solver_error(self, state: State) -> float:
        """An estimate of the solver's error, over ‖data‖."""
        linearization = self.linearization(state)
        coarser = linearization.operator.linearize(state.x, [max(1, n - _DEGREE_STEP) for n in state.degrees])
        return _error(linearization, coarser)

    def remember(self, state: State, linearization: Linearization) -> None:
        self._current = state, linearization
        if self._equations is not None and self._equations[0] is not linearization:
            self._equations = None

    def linearization(self, state: State) -> Linearization:
        if self._current is not None and self._current[0] is state:
            return self._current[1]
        linearization = self._linearize(state)
        self.remember(state, linearization)
        return linearization

    def equations(self, state: State) -> NormalEquations:
        return self._equations_of(self.linearization(state))

    def _equations_of(self, linearization: Linearization) -> NormalEquations:
        if self._equations is None or self._equations[0] is not linearization:
            method = self.options.method
            matrix_free = method == "cg" or (method == "auto" and _suits_cg(linearization))
            kind = MatrixFreeEquations if matrix_free else ExplicitEquations
            self._equations = linearization, kind(linearization)
        return self._equations[1]

    def _settled(self, state: State) -> tuple[State, Linearization]:
        """A state that is new or has new data, at a degree that suits it."""
        degrees: list[int] = []
        for band, wavenumber in enumerate(
            np.unique(self.data.wavenumbers[self.data.wavenumbers <= state.wavenumber])
        ):
            least = _first_degree(wavenumber * state.unknowns.size, self.material, state.unknowns.degree)
            degree = min(max([least, *degrees, *state.degrees[band : band + 1]]), self.options.max_degree)
            degrees.append(self.options.solver_degree or degree)
        state = replace(state, degrees=tuple(degrees))
        return self.resolved(state, self._linearize(state))

    def _linearize(self, state: State) -> Linearization:
        if self._sampling is None or self._sampling.bands[-1].wavenumber != state.wavenumber:
            self._sampling = Sampling(self.data.select(self.data.wavenumbers <= state.wavenumber))
        operator = FarFieldOperator(self._sampling, state.unknowns, self.material, self.progress)
        return operator.linearize(state.x, state.degrees)


def _unknowns_for(start: Shape, options: Options, wavenumber: float) -> Unknowns:
    """The space in which to seek an obstacle near `start`, from data up to that wavenumber."""
    general, size = options.parametrization == "general", start.equivalent_radius
    degree = _shape_degree(options, wavenumber * size)
    return Unknowns(
        general, options.fit_index, degree, options.smoothness, tuple(start.centroid.tolist()), size
    )


def _shape_degree(options: Options, size_parameter: float) -> int:
    if options.shape_degree is not None:
        return options.shape_degree
    degree = min(_HIGHEST_SHAPE_DEGREE, max(10, 8 + math.ceil(1.5 * size_parameter)))
    return degree - 2 * (options.parametrization == "general")


def _suits_cg(linearization: Linearization) -> bool:
    return any(
        response.system.degree >= _CG_DEGREE
        and sum(len(batch.directions) for batch in response.band.batches) > _CG_RECEIVERS
        for response in linearization.responses
    )


def _error(linearization: Linearization, coarser: Linearization) -> float:
    return _ERROR_PER_CHANGE * float(np.linalg.norm(linearization.misfit - coarser.misfit))


def _first_degree(size_parameter: float, material: Material, shape_degree: int) -> int:
    """The lowest solver degree worth trying. Its grid must also tell the shape's harmonics apart."""
    return max(math.ceil(size_parameter * min(max(1.0, material.index.real), 1.5)) + 3, shape_degree - 4, 5)
