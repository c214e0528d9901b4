"""Choosing by cost between the joint matrix and the iteration."""

import math
from collections.abc import Sequence
from functools import partial

from solver._types import Progress
from solver.forward.fields._cluster_space import ClusterSpace
from solver.forward.fields._layered_space import space_for
from solver.forward.fields._space import TraceSpace
from solver.forward.operators._shared_symmetry import symmetries_of
from solver.forward.operators._symmetry import Symmetry
from solver.forward.operators._translation import HIGHEST_TRANSLATED
from solver.forward.physics._background import Background
from solver.forward.physics._body import Body
from solver.forward.physics._scene import Scene
from solver.forward.systems._assemble import assemble
from solver.forward.systems._cluster_costs import (
    USUAL_STEPS,
    iteration_seconds,
    joint_seconds,
    member_memory,
    vector_memory,
)
from solver.forward.systems._costs import describe, matrix_memory, memory_of
from solver.forward.systems._iterated import IteratedSystem
from solver.forward.systems._system import System
from solver.machine._memory import take_memory

FEWEST_ITERATED = 4
"""Fewer bodies side by side cost little more than their own matrices, and an LU makes every wave cheap."""

_FINEST = 1e-13
_LAST_RESORT = 50  # times the usual iteration
_SMALL = 0.05  # The far field magnifies the matrix's error at a contact by 1/κa.
_NO_WAIT = 0.5  # seconds


def system_for(
    scene: Scene,
    background: Background,
    degrees: Sequence[int],
    symmetry: bool,
    progress: Progress,
    *,
    precision: float | None = None,
    memory: float = math.inf,
    waves: int = 12,
) -> System:
    """The quicker one for so many `waves`, of those that fit the `memory`.

    Without a `precision`, an iteration's error is far below that of the degrees.
    """
    space = space_for(scene, background, degrees, symmetry)
    if background.substrate:
        return _joint(space, progress)  # The iteration knows free space alone.
    shared, needed = space.symmetries[0], _iterated_memory(scene, degrees, symmetry, len(degrees))
    if math.isinf(needed):
        return _joint(space, progress)
    fits = memory_of(scene.bodies, degrees, shared) <= max(memory, needed)
    seconds = joint_seconds(scene, degrees, shared) if fits else math.inf
    first, step = iteration_seconds(scene, degrees)
    iterating = first + waves * USUAL_STEPS * step
    if scene._touching and (not shared.axial or background.wavenumber * scene._cluster.radii.min() < _SMALL):
        seconds += _LAST_RESORT * iterating  # The matrix's quadrature is poor at a point of contact.
    elif shared.axial or (precision is None and not scene._cluster.round.all()):
        # The matrix averages over orientation order by order, and makes more of a fixed degree.
        iterating = max(iterating, _NO_WAIT)
    if seconds < iterating or (fits and needed > memory):
        return _joint(space, progress)
    take_memory(needed, describe(degrees), "Choose a lower degree, or fewer bodies.")
    precision = max(precision or 10 ** -(6 + max(degrees) / 2), _FINEST)
    cluster = ClusterSpace(scene, background, degrees, symmetry, precision)
    return IteratedSystem(cluster, progress, partial(_joint, space), seconds / step)


def least_memory(
    scene: Scene | Sequence[Body], degrees: Sequence[int], symmetry: bool, count: int | None = None
) -> float:
    """The peak bytes of the leaner way, for the first `count` bodies. Without their scene, a lower bound."""
    bodies, count = scene.bodies if isinstance(scene, Scene) else scene, count or len(degrees)
    joint = memory_of(bodies[:count], degrees[:count], symmetries_of(bodies, symmetry)[0])
    return min(joint, _iterated_memory(scene, degrees, symmetry, count))


def held_and_peak(
    bodies: Sequence[Body], degrees: Sequence[int], symmetry: Symmetry, memory: float
) -> tuple[float, float]:
    """The bytes that `system_for` will hold, and take at once, as far as is known without the scene."""
    peak = memory_of(bodies, degrees, symmetry)
    if peak > memory and peak > (iterated := _iterated_memory(bodies, degrees, False, len(bodies))):
        return iterated, iterated
    return matrix_memory(bodies, degrees, symmetry), peak


def _joint(space: TraceSpace, progress: Progress) -> System:
    return assemble(space, progress).factorise(progress)


def _iterated_memory(
    scene: Scene | Sequence[Body], degrees: Sequence[int], symmetry: bool, count: int
) -> float:
    """Infinite where there is no iteration."""
    members = min(count, len(scene.outermost)) if isinstance(scene, Scene) else count
    fewest = 2 if isinstance(scene, Scene) and scene._touching else FEWEST_ITERATED
    if members < fewest or max(degrees) + 2 > HIGHEST_TRANSLATED:
        return math.inf
    shared = member_memory(scene, degrees, symmetry) if isinstance(scene, Scene) else 0.0
    return vector_memory(count, max(degrees)) + shared * count / len(degrees)
