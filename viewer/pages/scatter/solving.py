"""What runs in the worker pool for a new scenario: a coarse solve, and then the fine one."""

import threading
import time
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pyvista as pv

from solver._types import ComplexArray, FloatArray
from solver.forward import AccuracyWarning, CrossSections, Scatterer, Solution, check_size, suggest_degree
from solver.io import Scenario
from viewer.jobs import Cache, Job, solve_bytes
from viewer.pages.scatter.patterns import cut_directions
from viewer.scene import meshes
from viewer.session import OPENING

COARSE_TOL = 3e-2
# Above this degree even the coarse solve is a wait, so the bare obstacle is shown first.
QUICK_DEGREE = 9
# A solve that is expected to pass the first of these degrees gets a second preview, of at most the second.
SLOW_DEGREE, SECOND_PREVIEW_DEGREE = 12, 16
KEPT_FACTORISATIONS = 6
_SKETCH_LEVEL, _FULL_LEVEL = 4, 5

# The page says so itself when a tolerance is missed.
warnings.filterwarnings("ignore", category=AccuracyWarning)


@dataclass(frozen=True, eq=False)
class Outline:
    """An obstacle whose solution is still to come."""

    scenario: Scenario
    surface: pv.PolyData


@dataclass(frozen=True, eq=False)
class Solved(Outline):
    """What the page keeps of a solution. The factorisation itself stays in the shared cache."""

    recipe: Scenario
    """The scenario as it was solved: for a coarse result, with its low degree."""
    far_field: ComplexArray
    """At `directions`."""
    cuts: ComplexArray
    """At `cut_directions`: (plane, angle, 3)."""
    cross_sections: CrossSections
    degree: int
    error: float | None
    """Of the far field, at worst over a dozen directions of incidence; None for a coarse result."""
    seconds: float
    oversized: Scatterer | None = field(repr=False)
    """The factorisation, if the cache cannot hold it."""

    @property
    def coarse(self) -> bool:
        return self.recipe is not self.scenario

    @property
    def sketchy(self) -> bool:
        """Whether it is the first preview, for which speed counts and few samples will do."""
        return len(self.far_field) == len(meshes.sphere_directions(_SKETCH_LEVEL))

    @property
    def directions(self) -> FloatArray:
        return meshes.sphere_directions(meshes.level_of(len(self.far_field)))


def physics_of(scenario: Scenario) -> Hashable:
    """Equal for scenarios that this page shows alike."""
    return scenario.factorization_key, scenario.wave, scenario.units


class Workshop:
    """One visitor's use of the shared factorisations.

    Dragging a slider makes hundreds that nobody will want again, so all but the last few are dropped.
    """

    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._lock = threading.Lock()
        self._made: list[Hashable] = []
        self._surface: tuple[Hashable, pv.PolyData] | None = None

    def solve(
        self, job: Job, scenario: Scenario, previous: Solved | None = None, preview: bool = True
    ) -> Solved:
        """Publish a coarse result if the fine one will take a while, and return the fine one."""
        started = time.perf_counter()
        if previous and previous.oversized and _key(previous.recipe) == _key(scenario):
            return self._measure(job, scenario, scenario, previous.oversized, started)
        if preview and not self.is_factorised(scenario):
            self._preview(job, scenario, started)

        def fine() -> Solved:
            return self._measure(job, scenario, scenario, self._factorised(job, scenario), started)

        return job.cached("opening result", fine) if scenario == OPENING else fine()

    def _preview(self, job: Job, scenario: Scenario, started: float) -> None:
        def publish(degree: int, level: int) -> None:
            recipe = scenario.changed({"accuracy.degree": degree})
            job.publish(self._measure(job, scenario, recipe, self._factorised(job, recipe), started, level))

        accuracy = scenario.accuracy
        problem = scenario.shape(), scenario.relative_material(), scenario.wavenumber
        check_size(*problem, accuracy.degree, accuracy.max_degree)
        first, limit = suggest_degree(*problem, COARSE_TOL), accuracy.degree or accuracy.max_degree
        if first > QUICK_DEGREE or first >= limit:
            job.publish(Outline(scenario, self._surface_of(scenario, _SKETCH_LEVEL)))
        if first < limit:
            publish(first, _SKETCH_LEVEL)
        expected = suggest_degree(*problem, accuracy.tol) if accuracy.tol else limit - 8
        second = min(expected, SECOND_PREVIEW_DEGREE)
        if expected >= SLOW_DEGREE and first + 3 <= second < limit:
            publish(second, _FULL_LEVEL)

    def is_factorised(self, scenario: Scenario) -> bool:
        return self._cache.get(_key(scenario)) is not None

    def scatterer(self, job: Job, solved: Solved) -> Scatterer:
        """The factorisation behind a result, made again if the cache has dropped it."""
        return solved.oversized or self._factorised(job, solved.recipe)

    def solution(self, job: Job, solved: Solved) -> Solution:
        return self.scatterer(job, solved).solve(solved.scenario.plane_wave())

    @contextmanager
    def refining(self, job: Job, solved: Solved) -> Iterator[Solution]:
        """A solution whose near field may be refined, which adds a larger system to its scatterer."""
        scatterer = self.scatterer(job, solved)
        job.reserve(solve_bytes(min(2 * solved.degree, solved.recipe.accuracy.max_degree)))
        with self._growing(solved.recipe, scatterer):
            yield scatterer.solve(solved.scenario.plane_wave())

    @contextmanager
    def _growing(self, recipe: Scenario, scatterer: Scatterer) -> Iterator[None]:
        """The cache must be told of a scatterer's new size."""
        size = scatterer.nbytes
        try:
            yield
        finally:
            if scatterer.nbytes != size and self._cache.get(_key(recipe)) is scatterer:
                self._cache.put(_key(recipe), scatterer)

    def _factorised(self, job: Job, recipe: Scenario) -> Scatterer:
        def factorise() -> Scatterer:
            accuracy = recipe.accuracy
            problem = recipe.shape(), recipe.relative_material(), recipe.wavenumber
            degree = accuracy.degree or suggest_degree(*problem, accuracy.tol or COARSE_TOL)
            job.reserve(solve_bytes(min(degree, accuracy.max_degree)))
            scatterer = recipe.scatterer(job.progress)
            self._remember(_key(recipe))
            return scatterer

        return job.cached(_key(recipe), factorise)

    def _remember(self, key: Hashable) -> None:
        if key == _OPENING_KEY:
            return
        with self._lock:
            self._made = [*(made for made in self._made if made != key), key]
            while len(self._made) > KEPT_FACTORISATIONS:
                self._cache.discard(self._made.pop(0))

    def _surface_of(self, scenario: Scenario, level: int) -> pv.PolyData:
        geometry, kept = scenario.obstacle.geometry, self._surface
        if kept is not None and kept[0] == geometry:
            return kept[1]
        surface = meshes.surface(scenario.shape(), level)
        if level == _FULL_LEVEL:
            self._surface = geometry, surface
        return surface

    def _measure(
        self,
        job: Job,
        scenario: Scenario,
        recipe: Scenario,
        scatterer: Scatterer,
        started: float,
        level: int = _FULL_LEVEL,
    ) -> Solved:
        coarse = recipe is not scenario
        if not coarse and scenario.accuracy.degree:
            # A fixed degree gets its estimate from a second system.
            with self._growing(recipe, scatterer):
                scatterer.estimate_error(job.progress)
        wave = scenario.plane_wave()
        solution = scatterer.solve(wave)
        lobes, cuts = meshes.sphere_directions(level), cut_directions(wave)
        fields = solution.far_field(np.concatenate([lobes, cuts.reshape(-1, 3)]))
        return Solved(
            scenario=scenario,
            surface=self._surface_of(scenario, level),
            recipe=recipe,
            far_field=fields[: len(lobes)],
            cuts=fields[len(lobes) :].reshape(cuts.shape),
            cross_sections=solution.cross_sections(),
            degree=solution.degree,
            error=None if coarse else scatterer.error_estimate,
            seconds=time.perf_counter() - started,
            oversized=scatterer if scatterer.nbytes > 0.9 * self._cache.capacity else None,
        )


def _key(scenario: Scenario) -> Hashable:
    return "scatterer", scenario.factorization_key


# Every new visitor starts here, so it is never dropped.
_OPENING_KEY = _key(OPENING)
