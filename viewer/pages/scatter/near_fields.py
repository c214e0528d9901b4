"""What runs in the worker pool for the near-field view."""

from collections.abc import Hashable
from functools import cache, partial
from typing import Any

import numpy as np
import pyvista as pv

from solver.forward import Solution
from viewer.jobs import Job, Priority
from viewer.pages.scatter.framing import ball_around
from viewer.pages.scatter.patterns import is_dipole
from viewer.pages.scatter.quantities import Currents, Slice
from viewer.pages.scatter.solving import Solved, is_common, physics_of, solution_of
from viewer.scene import Layer, meshes

CROWDED_SAMPLES, ROUGH_SAMPLES, FINE_SAMPLES, SCENE_SAMPLES, MOST_SAMPLES = 24, 40, 128, 192, 320
# Samples in a wavelength: outside for a first look, and in the densest medium for the picture.
_ROUGH_DENSITY, _FINE_DENSITY = 3.5, 8
REFINED_ERROR = 1e-3
_GIVE_WAY_SECONDS = 0.01
_OUTLINE_COLOUR = "#202840"


def sample_counts(solved: Solved, size: float, crowded: bool = False) -> tuple[int, int]:
    """Samples a side of the rough slice and of the fine one, enough to resolve the wave."""
    scenario = solved.scenario
    waves = size * scenario.wavenumber / np.pi
    # A wave that dies within its own length needs no samples.
    indices = [body.material.index for body in scenario.bodies()]
    densest = max([1, *(index.real for index in indices if index.imag < 0.3 * index.real)])
    least = FINE_SAMPLES if scenario.is_single else SCENE_SAMPLES
    rough = np.clip(_ROUGH_DENSITY * waves, CROWDED_SAMPLES if crowded else ROUGH_SAMPLES, FINE_SAMPLES - 8)
    fine = np.clip(_FINE_DENSITY * densest * waves, least, MOST_SAMPLES)
    # An even count keeps the centre, where a dipole may sit, between samples.
    return 2 * int(rough / 2), 2 * int(fine / 2)


def compute_slice(job: Job, solved: Solved, plane: dict[str, Any], sketched: bool = False) -> Slice:
    """Publish a rough slice and return the fine one; of a first preview, return only the rough one.

    If it is `sketched`, the visitor has a slice of this very experiment already.
    """
    few, many = sample_counts(solved, plane["size"], job.crowded)
    solution = cache(partial(solution_of, job, solved))

    def sampled(name: str, samples: int, rough: bool) -> Slice:
        def compute() -> Slice:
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


def refine_slice(job: Job, solved: Solved, plane: dict[str, Any]) -> Slice:
    """The fine slice from a higher degree. Nobody asked for that solve, so it waits for an idle server."""

    def compute() -> Slice:
        samples = sample_counts(solved, plane["size"])[1]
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
) -> Slice:
    origin, normal, size = np.array(plane["origin"]), np.array(plane["normal"]), plane["size"]
    mesh = meshes.plane_grid(origin, normal, size, samples)
    near = solution.near_fields(np.asarray(mesh.points), job.progress, refine=refine)
    total = np.array([near.electric, near.magnetic])
    incident = np.array([near.incident_electric, near.incident_magnetic])
    if is_dipole(solved.scenario):
        # A dipole's field has no amplitude of its own: it is measured by that at the scene's radius.
        wave, radius = solved.scenario.incident_wave(), ball_around(solved.scenario).radius
        beside = np.add(
            solved.scenario.wave.source, radius * np.asarray(solved.scenario.plane_wave().direction)
        )
        amplitude = np.linalg.norm(wave.fields(beside[None], solution.wavenumber)[0])
        total, incident = total / amplitude, incident / amplitude
    parts = {"total": total, "scattered": total - incident, "incident": incident}
    parts = {name: part.astype(np.complex64) for name, part in parts.items()}
    rims = [meshes.section(surface, origin, normal) for surface in solved.surfaces]
    thickness = (0.008 if len(rims) == 1 and samples <= FINE_SAMPLES else 0.004) * size
    wires = [meshes.wire(rim, thickness) for rim in rims if rim.n_points]
    outline = Layer(pv.PolyData().append_polydata(*wires), _OUTLINE_COLOUR, lit=False) if wires else None
    return Slice(mesh, outline, parts, normal, size, samples, solved.scenario, near.error_estimate, rough)


def compute_currents(job: Job, solved: Solved) -> Currents:
    """The fields on the bodies themselves."""
    solution = solution_of(job, solved)
    fields = tuple(
        solution.surface_fields(
            meshes.sphere_directions(meshes.level_of(mesh.n_points)), refine=False, body=k
        )
        for k, mesh in enumerate(solved.surfaces)
    )
    error = solution.near_fields(solved.surfaces[0].points[:1], refine=False).error_estimate
    return Currents(solved.surfaces, fields, error)
