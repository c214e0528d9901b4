"""The first guess, and the guesses to fall back on when a run gets stuck far from the data."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from solver.forward import Material
from solver.inverse._newton import newton_step
from solver.inverse._options import Options
from solver.inverse._problem import Problem
from solver.inverse._sphere_search import SphereSearch
from solver.shapes import Shape

# Falling values of Im index·κ·radius.
_LOSS_SCHEDULES = (1.0, 0.4, 0.15), (0.4, 0.15)
_STEPS_PER_LOSS = 4
_SOFT_OPTIONS = Options(max_degree=12, shape_degree=8)
_TRIAL_INDICES = np.arange(0.55, 4.0, 0.1)

Guess = tuple[Shape, Material]


class Starts:
    """A sequence of first guesses, each worked out when it is asked for."""

    def __init__(self, problem: Problem, given: Shape | None) -> None:
        self._problem = problem
        self._makers: list[Callable[[], Guess]]
        if given is not None:
            self._makers = [lambda: (given, problem.material)]
            return
        self._makers = [lambda: (self._search.best([problem.material])[0], problem.material)]
        if problem.options.fit_index:
            self._makers.append(self._with_any_index)
        self._makers += [partial(self._softened, losses) for losses in _LOSS_SCHEDULES]

    def __len__(self) -> int:
        return len(self._makers)

    def __getitem__(self, attempt: int) -> Guess:
        self._problem.progress("finding a first guess", 0.0)
        return self._makers[attempt]()

    @cached_property
    def _search(self) -> SphereSearch:
        return SphereSearch(self._problem.data)

    def _with_any_index(self) -> Guess:
        given = self._problem.material
        return self._search.best([replace(given, index=complex(n, given.index.imag)) for n in _TRIAL_INDICES])

    def _softened(self, losses: tuple[float, ...]) -> Guess:
        """Follow the best fit from a lossy obstacle towards the real one.

        The false minima come from waves that cross the obstacle many times. Loss removes them, and
        leaves what the outline scatters.
        """
        problem, material = self._problem, self._problem.material
        size = problem.wavenumbers[0] * self._search.best([material])[0].equivalent_radius
        lossy = [replace(material, index=material.index + 1j * loss / max(size, 1.0)) for loss in losses]
        shape = self._search.best(lossy[:1])[0]
        state = None
        for each in lossy:
            soft = Problem(problem.data, each, problem.noise or 0.0, _SOFT_OPTIONS, problem.progress)
            state, linearization = soft.begin(shape, each) if state is None else soft.restarted(state)
            for _ in range(_STEPS_PER_LOSS):
                soft.remember(state, linearization)
                state, linearization = newton_step(state, linearization, soft.equations(state))
                state = replace(state, alpha=state.alpha * _SOFT_OPTIONS.alpha_ratio)
            found = linearization.obstacle.shape
        return (found if problem.can_start_from(found) else shape), material
