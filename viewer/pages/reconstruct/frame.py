"""One step of a run, ready to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver import inverse
from solver.inverse import Fit, Measurements, Step
from solver.shapes import Shape
from viewer._types import FloatArray
from viewer.scene import meshes
from viewer.shape_error import joint_radius, shape_error

MESH_LEVEL = 4


def parameters() -> FloatArray:
    """The points of the unit sphere at which every surface on the page has its vertices."""
    return meshes.sphere_directions(MESH_LEVEL)


@dataclass(frozen=True, eq=False)
class Frame:
    """A step, with what is too slow to work out while scrubbing. Shares are of the equal-volume radius."""

    step: Step | Fit
    data: Measurements
    moved: np.ndarray | None = None
    """How far each vertex went outwards in this step: (body, vertex)."""
    distance: np.ndarray | None = None
    """The signed distance to the nearest true surface: (body, vertex)."""
    error: float = np.nan
    """The RMS distance to the truth, as a share."""

    @classmethod
    def of(
        cls, step: Step | Fit, data: Measurements, previous: Step | Fit | None, truths: Sequence[Shape]
    ) -> Self:
        shapes, moved = [body.shape for body in step.bodies], None
        if isinstance(step, Step) and isinstance(previous, Step):
            updates = [inverse.last_update(previous, step, parameters(), k) for k in range(len(shapes))]
            moved = np.array(updates, np.float32)
        if not truths:
            return cls(step, data, moved)
        distance = np.array(
            [inverse.signed_distance(each, truths, parameters()) for each in shapes], np.float32
        )
        return cls(step, data, moved, distance, shape_error(shapes, truths))

    @property
    def shapes(self) -> list[Shape]:
        return [body.shape for body in self.step.bodies]

    @property
    def update(self) -> float:
        """The largest movement of a surface in this step, as a share."""
        return np.nan if self.moved is None else float(abs(self.moved).max() / joint_radius(self.shapes))
