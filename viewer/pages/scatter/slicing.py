"""Where the slice lies, and the fields on it."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from solver._types import FloatArray
from solver.io import Scenario
from viewer.controls import fields
from viewer.jobs import Job
from viewer.pages.scatter.patterns import wave_axes
from viewer.pages.scatter.quantities import Currents, Slice
from viewer.pages.scatter.solving import Solved, Workshop, physics_of
from viewer.scene import Layer, meshes
from viewer.session import OPENING

ROUGH_SAMPLES = 40
FINE_SAMPLES = 128
_GIVE_WAY_SECONDS = 0.01
_NORMALS = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_OUTLINE_COLOUR = "#202840"


def facing_normal(scenario: Scenario) -> FloatArray:
    """The normal of the wave's E or H plane, whichever is more upright, on the side that sees it go right."""
    direction, electric, magnetic = wave_axes(scenario.plane_wave())
    normal = magnetic if abs(magnetic[2]) < 0.75 else electric
    side = np.cross((0, 0, 1), normal) @ direction
    return normal * np.sign(side if abs(side) > 1e-6 else normal @ (0.5, -1, 0.1))


class Cutter:
    """The slice's place, in units of the obstacle's radius so that it follows a change of size."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._normal = np.array([0.0, -1.0, 0.0])
        orientations = {"Along the wave": "wave"} | {f"Across {axis}": axis for axis in "xyz"}
        self.orientation = fields.select(
            "Slice plane", orientations, placeholder="As dragged", help="Or drag its two corner handles"
        )
        self.offset = fields.slider(
            "Slice offset", -2.0, 2.0, 0.02, value=0.0, help="From the centre, in obstacle radii"
        )
        self.width = fields.slider(
            "Slice half-width", 1.2, 8.0, 0.1, value=1.9, help="In obstacle radii, from 1 to 20"
        )
        self.controls = [self.orientation, self.offset, self.width]
        for field in self.controls:
            field.on_edit(self._setter(field))

    def _setter(self, field: fields.Field) -> Callable[[Any], None]:
        def accept(value: Any) -> None:
            least = 1 if field is self.width else -20
            if field is not self.orientation and not least <= value <= 20:
                raise ValueError(f"{value:g} is out of range; use {least} to 20 radii.")
            field.value = value
            self._changed()

        return accept

    @property
    def reach(self) -> float:
        return self.width.value

    def face(self, scenario: Scenario) -> float:
        """Start afresh along a scenario's wave. Gives an azimuth, in degrees, from which to see the slice."""
        self._normal = facing_normal(scenario)
        self.orientation.value, self.offset.value = "wave", 0.0
        return float(np.degrees(np.arctan2(self._normal[1], self._normal[0]))) + 24

    def move_to(self, scenario: Scenario, origin: FloatArray, normal: FloatArray) -> None:
        """Follow a drag."""
        shape, normal = scenario.shape(), normal / np.linalg.norm(normal)
        if not np.allclose(normal, self._normal):
            self._normal, self.orientation.value = normal, None
        self.offset.value = round(float((origin - shape.centroid) @ normal / shape.bounding_radius), 3)
        self._changed()

    def plane(self, scenario: Scenario) -> dict[str, Any]:
        """The slice as a scene's `plane`."""
        if self.orientation.value == "wave":
            # The least turn that brings the direction of travel into the plane, which keeps it in view.
            direction = np.asarray(scenario.plane_wave().direction)
            across = self._normal - (self._normal @ direction) * direction
            across = across if np.linalg.norm(across) > 1e-6 else meshes.plane_axes(direction)[0]
            self._normal = across / np.linalg.norm(across)
        elif self.orientation.value is not None:
            self._normal = np.array(_NORMALS[self.orientation.value])
        shape = scenario.shape()
        origin = shape.centroid + self.offset.value * shape.bounding_radius * self._normal
        size = self.reach * shape.bounding_radius
        return {"origin": origin.tolist(), "normal": self._normal.tolist(), "size": float(size)}


def compute_slice(job: Job, workshop: Workshop, solved: Solved, plane: dict[str, Any]) -> Slice:
    """Publish a rough slice and return the fine one; of a first preview, return only the rough one.

    The fields are those of the far field's degree, and the view states their error. Refining them would
    start a large solve that the visitor has not asked for.
    """
    origin, normal, size = np.array(plane["origin"]), np.array(plane["normal"]), plane["size"]

    def compute() -> Slice:
        # The far field is being written to the socket just now, and would queue with this for the GIL.
        time.sleep(_GIVE_WAY_SECONDS)
        rim = meshes.section(solved.surface, origin, normal)
        outline = Layer(meshes.wire(rim, 0.008 * size), _OUTLINE_COLOUR, lit=False) if rim.n_points else None

        def sample(samples: int) -> Slice:
            mesh = meshes.plane_grid(origin, normal, size, samples)
            near = solution.near_fields(np.asarray(mesh.points), job.progress, refine=False)
            total = np.array([near.electric, near.magnetic])
            incident = np.array([near.incident_electric, near.incident_magnetic])
            parts = {"total": total, "scattered": total - incident, "incident": incident}
            parts = {name: part.astype(np.complex64) for name, part in parts.items()}
            wave = solved.scenario.plane_wave()
            return Slice(mesh, outline, parts, normal, size, samples, wave, near.error_estimate)

        solution = workshop.solution(job, solved)
        rough = sample(ROUGH_SAMPLES)
        if solved.sketchy:
            return rough
        job.publish(rough)
        return sample(FINE_SAMPLES)

    # Every new visitor sees the same first slice. Others are too many, and too unlikely to recur, to keep.
    untouched = np.allclose([origin, normal], [OPENING.shape().centroid, facing_normal(OPENING)], 0, 1e-12)
    if not solved.coarse and untouched and physics_of(solved.scenario) == physics_of(OPENING):
        return job.cached(("opening slice", size), compute)
    return compute()


def compute_currents(job: Job, workshop: Workshop, solved: Solved) -> Currents:
    """The fields on the obstacle itself."""
    solution = workshop.solution(job, solved)
    parameters = meshes.sphere_directions(meshes.level_of(solved.surface.n_points))
    error = solution.near_fields(solved.surface.points[:1], refine=False).error_estimate
    return Currents(solved.surface, solution.surface_fields(parameters, refine=False), error)
