"""What runs in the worker pool for the near-field view."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from solver.forward import Solution
from solver.io import Scenario
from viewer.jobs import Job, Priority
from viewer.layers.fields import Currents, Slice, sample_counts, sample_currents, sample_slice
from viewer.pages.scatter.solving import Solved, is_common, physics_of, solution_of
from viewer.scene import meshes

REFINED_ERROR = 1e-3
_GIVE_WAY_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Cut(Slice):
    """A slice, and the experiment that it belongs to."""

    scenario: Scenario
    rough: bool


def _counts(job: Job, solved: Solved, plane: dict[str, Any]) -> tuple[int, int]:
    scenario = solved.scenario
    below = scenario.relative_substrate()
    return sample_counts(scenario.bodies(), scenario.wavenumber, plane["size"], job.crowded, below)


def compute_slice(job: Job, solved: Solved, plane: dict[str, Any], sketched: bool = False) -> Cut:
    """Publish a rough slice and return the fine one; of a first preview, return only the rough one.

    If it is `sketched`, the visitor has a slice of this very experiment already.
    """
    few, many = _counts(job, solved, plane)
    solution = cache(partial(solution_of, job, solved))

    def sampled(name: str, samples: int, rough: bool) -> Cut:
        def compute() -> Cut:
            return _sample(job, solved, solution(), plane, samples, rough)

        return job.cached(key, compute) if (key := _shared_key(name, solved, plane)) else compute()

    if _shared_key("slice", solved, plane) not in job.cache:
        # The far field is being written to the socket just now, and would queue with this for the GIL.
        job.give_way(Priority.REFINEMENT if sketched else Priority.ASKED, _GIVE_WAY_SECONDS)
        rough = sampled(f"rough slice of {few}", few, rough=True)
        if solved.sketchy:
            return rough
        job.publish(rough)
        job.give_way(Priority.DETAIL)
    return sampled("slice", many, rough=False)


def refine_slice(job: Job, solved: Solved, plane: dict[str, Any]) -> Cut:
    """The fine slice from a higher degree. Nobody asked for that solve, so it waits for an idle server."""

    def compute() -> Cut:
        samples = _counts(job, solved, plane)[1]
        return _sample(job, solved, solution_of(job, solved), plane, samples, refine=REFINED_ERROR)

    key = _shared_key("refined slice", solved, plane)
    if key not in job.cache:
        job.when_idle()
    return job.cached(key, compute) if key else compute()


def _shared_key(name: str, solved: Solved, plane: dict[str, Any]) -> Hashable:
    """None for a slice that is too unlikely to recur to be kept."""
    if solved.coarse or not is_common(solved.scenario):
        return None
    place = np.round([*np.divide(plane["origin"], plane["size"]), *plane["normal"]], 9)
    return name, physics_of(solved.scenario), plane["size"], tuple(place)


def _sample(
    job: Job,
    solved: Solved,
    solution: Solution,
    plane: dict[str, Any],
    samples: int,
    rough: bool = False,
    refine: float = False,
) -> Cut:
    square = np.array(plane["origin"]), meshes.plane_axes(plane["normal"]), plane["size"], samples
    cut = sample_slice(solution, solved.scenario.plane_wave(), solved.surfaces, *square, job.progress, refine)
    return Cut(**vars(cut), scenario=solved.scenario, rough=rough)


def compute_currents(job: Job, solved: Solved) -> Currents:
    return sample_currents(solution_of(job, solved), solved.surfaces, solved.scenario.groups)
