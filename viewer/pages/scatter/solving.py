"""What runs in the worker pool for a new scenario: a coarse solve, and then the fine one."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np
import pyvista as pv

from solver.forward import CrossSections, DecayRates, Plan, Scatterer, Solution
from solver.io import Scenario
from viewer._types import ComplexArray, FloatArray
from viewer.jobs import Job
from viewer.layers.bodies import grouped_surfaces
from viewer.layers.patterns import (
    cut_angles,
    cut_directions,
    fineness,
    lobe_level,
    radiating_radius,
    radiation,
)
from viewer.pages.scatter.framing import ball_around, is_dipole
from viewer.scene import meshes
from viewer.terms import substrate_conflict
from viewer.visit import OPENING

COARSE_TOL = 3e-2
# Above this degree even the coarse solve is a wait, so the bare obstacle is shown first.
QUICK_DEGREE = 9
# A solve that is expected to pass the first of these degrees gets a second preview, of at most the second.
SLOW_DEGREE, SECOND_PREVIEW_DEGREE = 12, 16
# For a large body the wavelength sets the degree, and a preview would take as long as the result.
LARGE_DEGREE = 24
_SKETCH_LEVEL, _FULL_LEVEL = 4, 5


@dataclass(frozen=True, eq=False)
class Outline:
    """A scene whose solution is still to come."""

    scenario: Scenario
    surfaces: tuple[pv.PolyData, ...]
    """In the order of `scenario.layers`."""


@dataclass(frozen=True, eq=False)
class Solved(Outline):
    """What the page keeps of a solution. The factorisation itself stays in the shared cache."""

    recipe: Scenario
    """The scenario as it was solved: for a coarse result, with its low degree."""
    sketchy: bool
    """Whether it is the first preview, for which speed counts and few samples will do."""
    far_field: ComplexArray
    """At `directions`."""
    cut_angles: FloatArray
    cuts: ComplexArray
    """At `cut_directions`: (plane, angle, 3)."""
    cross_sections: CrossSections | None
    decay_rates: DecayRates | None
    """A dipole has these in place of cross sections."""
    collected: float | None
    """What enters the substrate's `aperture`, if it has one: a cross section, or a dipole's rate."""
    degree: int
    error: float | None
    """Of the far field; None for a coarse result."""
    geometry_error: float
    shortfalls: tuple[str, ...]
    """Why a fine result has not converged, for each of its quantities."""
    seconds: float
    oversized: Scatterer | None = field(repr=False)
    """The factorisation, if the cache cannot hold it."""

    @property
    def coarse(self) -> bool:
        return self.recipe is not self.scenario

    @property
    def converged(self) -> bool:
        return not self.shortfalls

    @property
    def directions(self) -> FloatArray:
        return meshes.sphere_directions(meshes.level_of(len(self.far_field)))

    @property
    def cut_directions(self) -> FloatArray:
        return cut_directions(self.scenario.plane_wave(), self.cut_angles)


def physics_of(scenario: Scenario) -> Hashable:
    """Equal for scenarios that have the same solution, in the same units."""
    aperture = scenario.substrate and scenario.substrate.aperture
    return scenario.factorization_key, scenario.wave, scenario.units, aperture


def is_common(scenario: Scenario) -> bool:
    """Whether a class is likely to ask for it many times: the opening experiment, an example or a lesson."""
    return bool(scenario.title) or physics_of(scenario) == physics_of(OPENING)


def optical_size(scenario: Scenario) -> float:
    """κ times the radius of the whole scene, which sets how fine its far field's fringes are."""
    return scenario.wavenumber * radiating_radius(ball_around(scenario), scenario.incident_wave())


def sampled_size(scenario: Scenario) -> float:
    """The same with what a substrate adds."""
    wave, below = scenario.incident_wave(), scenario.relative_substrate()
    return fineness(ball_around(scenario), wave, scenario.wavenumber, below)


def expected_degree(scenario: Scenario, tol: float) -> int:
    """The degree at which the solver would begin, for this tolerance."""
    symmetry, below = scenario.accuracy.symmetry, scenario.relative_substrate()
    return max(
        Plan.of(scenario.scene(), scenario.wavenumber, tol=tol, symmetry=symmetry, substrate=below).start
    )


def factorisation_key(scenario: Scenario) -> Hashable:
    return "scatterer", scenario.factorization_key


def solve(job: Job, scenario: Scenario, previous: Solved | None = None, preview: bool = True) -> Solved:
    """Publish a coarse result if the fine one will take a while, and return the fine one."""
    if conflict := substrate_conflict(scenario):
        raise ValueError(conflict)
    if previous and previous.oversized and factorisation_key(previous.recipe) == factorisation_key(scenario):
        return _measure(job, scenario, scenario, previous.oversized)
    if preview and factorisation_key(scenario) not in job.cache:
        publish_previews(job, scenario)

    def fine() -> Solved:
        return _measure(job, scenario, scenario, factorised(job, scenario))

    if not is_common(scenario):
        return fine()
    return replace(job.cached(("result", physics_of(scenario)), fine), scenario=scenario, recipe=scenario)


def publish_previews(job: Job, scenario: Scenario) -> None:
    def publish(degree: int, sketchy: bool) -> None:
        recipe = scenario.changed({"accuracy.degree": degree})
        job.publish(_measure(job, scenario, recipe, factorised(job, recipe), sketchy))

    if not scenario.is_single:
        # Bodies follow a drag at once, also through places where they overlap and are refused.
        job.publish(Outline(scenario, _surfaces(scenario, _SKETCH_LEVEL)))
    scenario.check_size()
    accuracy = scenario.accuracy
    limit, first = accuracy.degree or scenario.highest_degree, expected_degree(scenario, COARSE_TOL)
    if scenario.is_single and (first > QUICK_DEGREE or first >= limit):
        job.publish(Outline(scenario, _surfaces(scenario, _SKETCH_LEVEL)))
    if first < min(limit, LARGE_DEGREE):
        publish(first, sketchy=True)
    expected = expected_degree(scenario, accuracy.tol) if accuracy.tol else limit - 8
    second = int(min(expected, SECOND_PREVIEW_DEGREE))
    if scenario.is_single and expected >= SLOW_DEGREE and first + 3 <= second < limit:
        publish(second, sketchy=False)


def scatterer_of(job: Job, solved: Solved) -> Scatterer:
    """The factorisation behind a result, made again if the cache has dropped it."""
    return solved.oversized or factorised(job, solved.recipe)


def solution_of(job: Job, solved: Solved) -> Solution:
    return scatterer_of(job, solved).solve(solved.scenario.incident_wave(), progress=job.progress)


def factorised(job: Job, recipe: Scenario) -> Scatterer:
    return job.cached(factorisation_key(recipe), lambda: recipe.scatterer(job.progress, warn=False))


def _surfaces(scenario: Scenario, level: int) -> tuple[pv.PolyData, ...]:
    return grouped_surfaces([surface.shape() for surface in scenario.surfaces], scenario.groups, level)


def _collected(job: Job, scenario: Scenario, solution: Solution) -> float | None:
    if not (aperture := scenario.substrate and scenario.substrate.aperture):
        return None
    return solution.collected(min(aperture / scenario.units.medium_index, 1.0), progress=job.progress)


def _measure(
    job: Job, scenario: Scenario, recipe: Scenario, scatterer: Scatterer, sketchy: bool = False
) -> Solved:
    coarse, dipole = recipe is not scenario, is_dipole(scenario)
    solution = scatterer.solve(scenario.incident_wave(), progress=job.progress)
    sections = None if dipole else solution.cross_sections(job.progress)
    rates = solution.decay_rates(job.progress) if dipole else None
    collected = _collected(job, scenario, solution)
    error, shortfalls = None, {}
    if not coarse:
        # The scatterer's estimate is for plane waves; any other may be harder.
        error = max(scatterer.estimate_error(job.progress), solution.error_estimate)
        shortfalls = ({"far field": scatterer.shortfall} if scatterer.shortfall else {}) | solution.shortfalls
    size = sampled_size(scenario)
    lobes, angles = meshes.sphere_directions(lobe_level(size) - sketchy), cut_angles(size)
    cuts = cut_directions(scenario.plane_wave(), angles)
    fields = radiation(solution, np.concatenate([lobes, cuts.reshape(-1, 3)]))
    return Solved(
        scenario=scenario,
        surfaces=_surfaces(scenario, _SKETCH_LEVEL if sketchy else _FULL_LEVEL),
        recipe=recipe,
        sketchy=sketchy,
        far_field=fields[: len(lobes)],
        cut_angles=angles,
        cuts=fields[len(lobes) :].reshape(cuts.shape),
        cross_sections=sections,
        decay_rates=rates,
        collected=collected,
        degree=solution.degree,
        error=error,
        geometry_error=scatterer.geometry_error,
        shortfalls=tuple(shortfalls.values()),
        seconds=job.seconds,
        oversized=scatterer if scatterer.nbytes > 0.9 * job.cache.capacity else None,
    )
