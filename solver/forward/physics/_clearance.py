"""How close a body comes to the substrate."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver._messages import Message, body_term
from solver.forward.physics._nesting import RING, STENCIL, around
from solver.forward.physics._scene import Scene
from solver.shapes import Shape
from solver.sphere import fibonacci_directions

_SAMPLES, _STARTS, _ZOOMS = 500, 4, 9
# A body rests on the substrate if it crosses it by no more than this share of its radius.
_RESTING = 1e-6
_RING_ANGLE = 0.3


class Clearance(NamedTuple):
    height: float
    """The z of the lowest point."""
    spread: float
    """Times √height, the angle over which the gap doubles, as for a `Gap`."""
    parameter: tuple[float, ...]
    """Of the lowest point."""


class CrossesSubstrate(ValueError):
    """A body reaches under z = 0. Its message's `facts` hold the `body`, and the `lift` that clears it."""


@lru_cache(maxsize=256)
def clearance(shape: Shape) -> Clearance:
    parameters, step = fibonacci_directions(_SAMPLES), np.sqrt(4 * np.pi / _SAMPLES)
    starts = parameters[np.argsort(shape.points(parameters)[:, 2])[:_STARTS]]
    for _ in range(_ZOOMS):
        trials = around(starts, step * STENCIL)
        heights = shape.points(trials.reshape(-1, 3))[:, 2].reshape(_STARTS, -1)
        starts, step = trials[np.arange(_STARTS), heights.argmin(axis=1)], step / 3
    height, lowest = float(heights.min()), starts[heights.min(axis=1).argmin()]
    rise = shape.points(around(lowest[None], _RING_ANGLE * RING)[0])[:, 2].max() - height
    spread = math.atan(_RING_ANGLE) / math.sqrt(max(rise, 1e-6 * shape.bounding_radius))
    return Clearance(height, spread, tuple(lowest.tolist()))


def check_above(scene: Scene) -> None:
    for number in scene.outermost:
        shape = scene.bodies[number].shape
        if shape.centroid[2] < 1.1 * shape.bounding_radius and (
            (lift := -clearance(shape).height) > _RESTING * shape.bounding_radius
        ):
            name = body_term(number) if len(scene.bodies) > 1 else "the obstacle"
            advice = f" crosses the substrate, which fills z < 0. Raise it by {lift:.7g} to rest it there"
            centre = f", so that its centroid is at the height {shape.centroid[2] + lift:.7g}."
            raise CrossesSubstrate(Message((name, advice, centre), body=number, lift=lift))
