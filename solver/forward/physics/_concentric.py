"""Recognising spheres about one centre, which look the same from every side."""

from collections.abc import Sequence

import numpy as np

from solver.forward.physics._body import Body
from solver.sphere import fibonacci_directions

_ROUND = 1e-10


def concentric_radii(bodies: Sequence[Body]) -> list[float] | None:
    """The radius of each, or None unless all are spheres about one centre, whatever they are called."""
    radii, centre, samples = [], bodies[0].shape.centroid, fibonacci_directions(200)
    for body in bodies:
        radius = body.shape.equivalent_radius
        distances = np.linalg.norm(body.shape.points(samples) - centre, axis=1)
        if abs(distances - radius).max() > _ROUND * radius:
            return None
        radii.append(radius)
    return radii
