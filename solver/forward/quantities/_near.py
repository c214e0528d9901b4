"""How well a field is resolved on the surfaces, and at points near them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver._types import FloatArray, no_progress
from solver.forward.accuracy._estimate import Estimate
from solver.forward.accuracy._floor import floors
from solver.forward.accuracy._plan import Plan
from solver.forward.accuracy._sources import TOO_CLOSE, decay, remaining
from solver.forward.fields._decay import surface_error
from solver.forward.physics._scene import Scene
from solver.forward.quantities._quantity import Quantity, error_from, faint_mode_degree
from solver.forward.systems._field import Field

_SAMPLES = 12


def error_on_surfaces(field: Field) -> tuple[float, float]:
    """`field.surface_error`, with the slow decay where a body meets a substrate."""
    space, found = field.space, [field.surface_error]
    for floor in floors(space.scene, space.background.substrate):
        sources, densities = (space.own(each, floor.body) for each in (field.sources, field.densities))
        rate = floor.surface_rate(space.degrees[floor.body])
        found.append(surface_error(space.boundaries[floor.body], sources, densities, rate))
    return max(found)


@dataclass(frozen=True)
class SurfaceField(Quantity[Field]):
    """The field that is good all over the surfaces. The decay of its own traces tells."""

    name = "field on the surface"

    def least_degree(self, plan: Plan, tol: float) -> int:
        return min(faint_mode_degree(plan, tol), plan.highest)

    def estimate(self, field: Field, second: Callable[[], Field]) -> Estimate[Field]:
        error, rate = error_on_surfaces(field)
        return Estimate(field, error, TOO_CLOSE * bool(field.wave and field.wave._source), rate=rate)


@dataclass(frozen=True)
class FieldBesideSource(Quantity[Field]):
    """The field that is good at some points. Under a close source, none is good all over the surface."""

    name = "near field"
    points: tuple[tuple[float, ...], ...]
    heights: tuple[float, ...]
    """Of each above the nearest surface, in its radii."""
    accuracy: float

    @classmethod
    def hardest_of(
        cls, points: FloatArray, scene: Scene, source: tuple[float, ...], accuracy: float
    ) -> "FieldBesideSource":
        """For those among the points that lie closest to a surface, and to the source."""
        shapes = [body.shape for body in scene.bodies]
        distances = np.linalg.norm(points - source, axis=1)
        rough = np.min(
            [
                abs(np.linalg.norm(points - each.centroid, axis=1) / each.equivalent_radius - 1)
                for each in shapes
            ],
            axis=0,
        )
        chosen = points[np.union1d(*(np.argsort(each)[: 40 * _SAMPLES] for each in (distances, rough)))]
        heights = np.min([abs(each.closest(chosen)[1]) / each.bounding_radius for each in shapes], axis=0)
        apart = heights + np.linalg.norm(chosen - source, axis=1) / scene.radius
        hardest = np.union1d(*(np.argsort(each)[:_SAMPLES] for each in (heights, apart)))
        return cls(tuple(map(tuple, chosen[hardest].tolist())), tuple(heights[hardest].tolist()), accuracy)

    def estimate(self, field: Field, second: Callable[[], Field]) -> Estimate[Field]:
        other, points = second(), np.array(self.points)
        found, compared = (
            each.near_within(self.accuracy).at(points, no_progress, 0.0) for each in (field, other)
        )
        own, changed = (np.stack([each.electric, each.magnetic]) for each in (found, compared))
        incident = np.stack([found.incident_electric, found.incident_magnetic])
        # Beside the source its own field would hide any error in the scattered one, and so would H in E.
        scales = np.linalg.norm(np.where(found.inside[:, None], own, own - incident), axis=-1)
        scales = np.maximum(
            scales, 0.1 * np.median(scales, axis=1, keepdims=True) + 1e-9 * scales.max() + 1e-300
        )
        differences = (np.linalg.norm(own - changed, axis=-1) / scales).max(axis=0)
        space = field.space
        body = min(space.scene.outermost, key=lambda number: decay(space, field.wave, number))
        rates = decay(space, field.wave, body) + np.log1p(self.heights)
        tails = [1.5 * remaining(rate, 2, space.degrees[body], other.space.degrees[body]) for rate in rates]
        error = max(error_from(differences.max(), field, other), float((differences * tails).max()))
        return Estimate(field, error, TOO_CLOSE)
