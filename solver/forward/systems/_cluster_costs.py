"""The memory that an iteration between many bodies takes, and its time beside that of the joint matrix.

Times are seconds on one core of a desktop machine. Only their ratios matter.
"""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from solver.forward.fields._cluster_space import exchanged_degree
from solver.forward.operators._shared_symmetry import symmetries_of
from solver.forward.operators._symmetry import Symmetry
from solver.forward.operators._translation_lanes import LANES
from solver.forward.physics._cluster import Cluster
from solver.forward.physics._scene import Scene
from solver.forward.systems._costs import matrix_memory, memory_of

USUAL_STEPS = 20

_KRYLOV_BYTES, _LARGEST_BATCH = 300e6, 32
_SHORTEST_CYCLE, _USUAL_CYCLE, _LONGEST_CYCLE = 40, 60, 400
_TRACE_COPIES = 24  # a few waves, each in a few arrays
_SAMPLES_BYTES = 1000  # for near fields: times the square of the degree of a body's grid
_WITH_COMPANION = 1.5
# A search for the limit asks for each member's symmetry again and again.
_symmetries: WeakKeyDictionary[Cluster, dict[tuple[int, bool], Symmetry]] = WeakKeyDictionary()


def krylov_shape(unknowns: int, waves: int) -> tuple[int, int]:
    """How many waves are iterated at once, and after how many steps the iteration starts afresh."""
    vectors = int(_KRYLOV_BYTES // (16 * unknowns))
    batch = max(1, min(vectors // _USUAL_CYCLE, waves, _LARGEST_BATCH))
    return batch, min(max(vectors // batch, _SHORTEST_CYCLE), _LONGEST_CYCLE)


def vector_memory(count: int, degree: int) -> float:
    """What so many bodies take, whatever their shapes and places: traces, GMRES's basis and translations."""
    traces = 64.0 * count * degree * (degree + 2)
    batch, cycle = krylov_shape(int(traces) // 32, 4)
    basis = batch * cycle * traces / 2
    return _TRACE_COPIES * traces + basis + _SAMPLES_BYTES * count * (degree + 6) ** 2 + 1000.0 * degree**3


def member_memory(scene: Scene, degrees: Sequence[int], symmetry: bool) -> float:
    """The factors and T-matrix of each kind of member, and the integrals between those that are close."""
    cluster, held, peak = scene._cluster, 0.0, 0.0
    known = _symmetries.setdefault(cluster, {})
    for kind in () if cluster.plain.all() else cluster.kinds(degrees):
        if not kind.plain:
            bodies, own = zip(*((scene.bodies[each], degrees[each]) for each in kind.bodies[0]), strict=True)
            if (original := int(cluster.originals[kind.members[0]]), symmetry) not in known:
                known[original, symmetry] = symmetries_of(bodies, symmetry)[0]
            seen, top = known[original, symmetry], exchanged_degree(cluster, kind, own[0])
            waves, traces = 2 * top * (top + 2), 2 * own[0] * (own[0] + 2)
            held += matrix_memory(bodies, own, seen) + 8 * waves * traces + 16 * min(waves, 2 * traces) ** 2
            held += _USUAL_CYCLE * 16 * (waves - traces) * len(kind.members)
            peak = max(peak, memory_of(bodies, own, seen))
    ends = np.array([*set(cluster.link_names(degrees))], float).reshape(-1, 3)[:, 1:]
    return _WITH_COMPANION * (held + 2 * 16 * (2 * ends * (ends + 2)).prod(axis=1).sum()) + peak


def joint_seconds(scene: Scene, degrees: Sequence[int], symmetry: Symmetry) -> float:
    """The integrals between all pairs, and the factorisation."""
    count, degree = len(scene.outermost), float(np.mean(degrees))
    shares = 2 * degree if symmetry.axial else 2 ** len(symmetry.mirrors)
    entries = matrix_memory(scene.bodies, degrees, symmetry) / 16
    blocks = max(degrees) / 2 if symmetry.axial else shares
    return float(count * (count - 1) / 2 * _pair_seconds(degree, shares) + 5e-11 * entries**1.5 / blocks**0.5)


def iteration_seconds(scene: Scene, degrees: Sequence[int]) -> tuple[float, float]:
    """What it needs first, and one step for one wave."""
    cluster, degree = scene._cluster, float(np.mean(degrees))
    count, links, harmonics = len(cluster.radii), len(cluster.links), degree * (degree + 2)
    translations = max(count * (count - 1), 2 * LANES) * (4e-8 + 1.2e-9 * (max(degrees) + 1.5) ** 3)
    products = 4e-9 * harmonics**2 * (np.count_nonzero(~cluster.plain) + 4 * links) + 2e-5 * links
    return 3 * len(set(cluster.link_names(degrees))) * _pair_seconds(degree, 1), float(
        1e-4 + translations + products
    )


def _pair_seconds(degree: float, shares: float) -> float:
    return 1.5e-3 + 1.5e-7 * (degree + 5) ** 4 / shares
