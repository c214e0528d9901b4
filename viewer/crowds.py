"""Scenes of many surfaces. They are counted first, and measured in the pool before a page draws them.

The thread that serves every visitor may then read their sizes, and never has to work them out.
"""

import numpy as np

from solver.io import Scenario
from solver.shapes import Shape
from viewer.jobs import Job

FEW_SURFACES = 4
# A coating is built whenever its scenario is checked, and two surfaces that come close are compared.
MOST_COATINGS, MOST_CLOSE_PAIRS = 40, 600
MOST_SPHERES = 500
_CLOSE = 0.3  # of the larger radius
_ELSEWHERE = "The command line and the library have no such limit."


def check_coating_count(count: int) -> None:
    if count > MOST_COATINGS:
        raise ValueError(f"There are {count} coatings, and the dashboard takes {MOST_COATINGS}. {_ELSEWHERE}")


def check_counts(scenario: Scenario) -> Scenario:
    if (count := scenario.groups[-1].stop) > MOST_SPHERES:
        raise ValueError(
            f"There are {count:,} surfaces, and the dashboard takes {MOST_SPHERES}. {_ELSEWHERE}"
        )
    check_coating_count(sum(len(part.coatings) for part in scenario.parts))
    return scenario


def is_crowd(scenario: Scenario) -> bool:
    return scenario.groups[-1].stop > FEW_SURFACES


def has_cluster(scenario: Scenario) -> bool:
    return any(part.cluster for part in scenario.parts)


def measured(scenario: Scenario, job: Job) -> list[Shape]:
    """In the pool: the surfaces, which know their sizes for as long as they are held."""
    surfaces, shapes, balls = check_counts(scenario).surfaces, [], []
    for number, surface in enumerate(surfaces):
        job.progress("measuring the bodies", number / len(surfaces))
        shapes.append(shape := surface.shape())
        balls.append((*shape.centroid, shape.bounding_radius))
    centres, radii = np.array(balls)[:, :3], np.array(balls)[:, 3]
    apart = np.linalg.norm(centres[:, None] - centres, axis=-1) - radii[:, None] - radii
    # Two spheres of clusters are compared by their centres, which costs nothing.
    in_cluster = np.array([surface.sphere is not None for surface in surfaces])
    close = (apart < _CLOSE * np.maximum.outer(radii, radii)) & ~np.outer(in_cluster, in_cluster)
    if (pairs := np.triu(close, 1).sum()) > MOST_CLOSE_PAIRS:
        raise ValueError(
            f"Its {len(surfaces)} surfaces make {pairs:,} pairs that lie close together or one inside the "
            f"other, and the dashboard takes {MOST_CLOSE_PAIRS}. {_ELSEWHERE}"
        )
    _ = scenario.equivalent_radius
    return shapes
