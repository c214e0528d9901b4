"""One step of a run, ready to draw."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver import inverse
from solver.inverse import Fit, Measurements, Step
from solver.shapes import Shape
from viewer._types import FloatArray
from viewer.scene import meshes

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
    """How far each vertex went outwards in this step."""
    distance: np.ndarray | None = None
    """The signed distance to the truth at each vertex."""
    error: float = np.nan
    """The RMS distance to the truth, as a share."""

    @classmethod
    def of(
        cls, step: Step | Fit, data: Measurements, previous: Step | Fit | None, truth: Shape | None
    ) -> Self:
        moved = None
        if isinstance(step, Step) and isinstance(previous, Step):
            moved = inverse.last_update(previous, step, parameters()).astype(np.float32)
        if truth is None:
            return cls(step, data, moved)
        distance = inverse.signed_distance(step.shape, truth, parameters()).astype(np.float32)
        return cls(
            step, data, moved, distance, inverse.rms_distance(step.shape, truth) / truth.equivalent_radius
        )

    @property
    def shapes(self) -> list[Shape]:
        return [body.shape for body in self.step.bodies] if isinstance(self.step, Fit) else [self.step.shape]

    @property
    def update(self) -> float:
        """The largest movement of the surface in this step, as a share."""
        return (
            np.nan if self.moved is None else float(abs(self.moved).max() / self.step.shape.equivalent_radius)
        )
