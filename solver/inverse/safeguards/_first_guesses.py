"""The first guess, and the guesses to fall back on when a run gets stuck far from the data."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from solver._messages import Message, Term, setting
from solver.forward import Body, Material
from solver.inverse.chain._ensemble import Ensemble
from solver.inverse.chain._harmonics import Harmonics, MovingHarmonics
from solver.inverse.iteration._options import Options
from solver.inverse.iteration._problem import Iterate, Problem
from solver.inverse.iteration._step import LARGEST_TRUST_RADIUS, State, Step
from solver.inverse.safeguards._course import safeguarded
from solver.inverse.safeguards._degree_control import settled
from solver.inverse.safeguards._step_control import TrustRegion
from solver.inverse.screening._grounded_search import flattened, search_for
from solver.inverse.screening._sphere_search import SphereSearch
from solver.inverse.screening._sphere_sets import Ball, SphereSets
from solver.shapes import Shape

# Falling values of Im index·κ·radius.
_LOSS_SCHEDULES = (1.0, 0.4, 0.15), (0.4, 0.15)
_STEPS_PER_LOSS = 4
_SUSPICIOUS = 0.5
_SOFT_OPTIONS = Options(max_degree=12, shape_degree=8)
_TRIAL_INDICES = np.arange(0.55, 4.0, 0.1)

Guess = Sequence[Body]


class FirstGuesses:
    """A sequence of first guesses, each worked out when it is asked for."""

    def __init__(self, problem: Problem, given: Guess | None) -> None:
        self._problem, self._given, material = problem, given, problem.material
        count = 1 if problem.options.bodies == "auto" else problem.options.bodies
        self._makers: list[Callable[[], Guess]] = [lambda: given or self._spheres(count)]
        if given is None and count == 1 and problem.options.safeguards:
            if problem.options.fit_index:
                self._makers.append(self._with_any_index)
            if not material.is_conductor:
                self._makers += [partial(self._softened, losses) for losses in _LOSS_SCHEDULES]

    def __len__(self) -> int:
        return len(self._makers)

    def iterate(self, attempt: int = 0, earlier: tuple[Step, ...] = (), note: str = "") -> Iterate:
        self._problem.progress("finding a first guess", 0.0)
        state = state_at(self._problem, self._makers[attempt]())
        iterate = begun(
            self._problem,
            replace(state, attempt=attempt, changes=earlier[-1]._state.changes if earlier else 0),
            earlier,
            note,
        )
        # If not even the best sphere comes near the data, they may have been misread.
        alone = self._given is None and self._problem.options.bodies == 1
        if not attempt and alone and iterate.residual > _SUSPICIOUS:
            return replace(iterate, note=self._problem.explanation)
        return iterate

    @cached_property
    def _search(self) -> SphereSearch:
        options = self._problem.options
        return search_for(self._problem.data, options.calibration, options.robust)

    def _sphere(self, material: Material) -> Shape:
        return flattened(self._search.best([material]).shape, self._problem.data)

    def _spheres(self, count: int) -> Guess:
        """The best one, or several that are put one after another at the peaks of the data's image."""
        problem, material = self._problem, self._problem.material
        if count == 1:
            return [Body(self._sphere(material), material)]
        first, balls = self._sphere(material), list[Ball]()
        if not problem.data.has_phase:
            balls.append(Ball.at(first.centroid, first.equivalent_radius))
        # A small body may show only in the shorter waves.
        for stage in problem.wavenumbers:
            data = problem.chain(stage).observer.data
            sets = SphereSets(data, material, problem.options.calibration, None, problem.progress)
            balls = sets.up_to(count, balls)
        if len(balls) < count:
            found = f"The data's image shows room for {len(balls)} bodies, not {count}."
            raise ValueError(
                Message(
                    found,
                    ("Use ", setting("reconstruction.bodies", "auto"), "."),
                    ("Or give ", Term("start"), "."),
                )
            )
        return [Body(ball.shape, material) for ball in balls]

    def _with_any_index(self) -> Guess:
        given = self._problem.material
        materials = [replace(given, index=complex(n, given.index.imag)) for n in _TRIAL_INDICES]
        ball, material, _ = self._search.best(materials)
        return [Body(flattened(ball, self._problem.data), material)]

    def _softened(self, losses: tuple[float, ...]) -> Guess:
        """Follow the best fit from a lossy obstacle towards the real one.

        The false minima come from waves that cross the obstacle many times. Loss removes them, and
        leaves what the outline scatters.
        """
        problem, material = self._problem, self._problem.material
        size = problem.wavenumbers[0] * self._sphere(material).equivalent_radius
        lossy = [replace(material, index=material.index + 1j * loss / max(size, 1.0)) for loss in losses]
        options = replace(
            _SOFT_OPTIONS, calibration=problem.options.calibration, robust=problem.options.robust
        )
        shape, state = self._sphere(lossy[0]), None
        for each in lossy:
            soft = Problem(problem.data, each, problem.noise or 0.0, options, problem.progress)
            steps = safeguarded(
                begun(soft, state or state_at(soft, [Body(shape, each)])), options.alpha_ratio, TrustRegion()
            )
            last = next(islice(steps, _STEPS_PER_LOSS, None))
            state = last._state
        return [Body(last.shape if can_start_from(problem, last.shape) else shape, material)]


def can_start_from(problem: Problem, shape: Shape) -> bool:
    if problem.options.parametrization == "star" and shape.closest(shape.centroid)[1][0] >= 0:
        return False
    state = state_at(problem, [Body(shape, problem.material)])
    return state.harmonics.admits(state.x)


def state_at(problem: Problem, bodies: Sequence[Body], wavenumber: float | None = None) -> State:
    """By default with the first stage's data."""
    options, wavenumber, parts = problem.options, wavenumber or problem.wavenumbers[0], []
    largest = max(body.shape.equivalent_radius for body in bodies)
    for shape in (body.shape for body in bodies):
        size, general = shape.equivalent_radius, options.parametrization == "general"
        degree, centre = options.shape_degree_for(wavenumber * size), tuple(shape.centroid.tolist())
        own = general, options.fit_index, degree, options.smoothness, centre, size
        # A body scatters as its volume, so with this freedom the penalty holds each of them as loosely.
        parts.append(MovingHarmonics(*own, 2 * largest**3 / size**2) if len(bodies) > 1 else Harmonics(*own))
    x = np.concatenate(
        [part.encode(body.shape, body.material) for part, body in zip(parts, bodies, strict=True)]
    )
    given = tuple(body.material for body in bodies)
    usual = len(bodies) == 1 and (options.fit_index or given == (problem.material,))
    ensemble = Ensemble(tuple(parts), () if usual else given, problem.data.substrate)
    return State(ensemble.lifted(x), x, x, 0.0, (), wavenumber)


def begun(problem: Problem, state: State, earlier: tuple[Step, ...] = (), note: str = "") -> Iterate:
    """The state's obstacle as x₀, at α₀."""
    iterate = settled(
        problem, replace(state, first_x=state.x, trust_radius=LARGEST_TRUST_RADIUS), earlier, note
    )
    return iterate.changed(alpha=problem.options.alpha0 * iterate.equations.squared_norm)
