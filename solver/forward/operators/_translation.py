"""From the outgoing spherical waves of many bodies to the regular waves that arrive at each, in free space.

A wave is named by the tangential harmonic of its far field, and lengths are in units of 1/κe. Moving it by d
multiplies that pattern by Σ (2p + 1)·i^p·h_p(d)·P_p(x̂·d/d). Along z this keeps the orders m apart. So each
pair is turned on to z, moved, and turned back: O(n³) work, and nothing is kept.

Coefficients are over (wave, body, harmonic, kind). Regular ones are times, and outgoing ones over, the body's
`wave_scales`, which leaves every entry of the operator at most about 1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward.operators._translation_lanes import LANES, exchange, workspace
from solver.forward.operators._translation_tables import Tables, translation_tables
from solver.machine._compiled import compiled, inlined
from solver.machine._threads import run_tasks, thread_count
from solver.sphere._bessel import riccati

HIGHEST_TRANSLATED = 60
"""Beyond this degree the Hankel functions of twice it overflow."""

# Pairs times waves: what repays a thread, and what is done between two chances to cancel.
_THREAD_WORTH, _A_TASK = 15_000, 500_000


def wave_scales(sizes: FloatArray, degree: int) -> FloatArray:
    """The logarithm of the envelope of √|j_l/h_l| at each κa: → (body, l − 1)."""
    squares = 2 * riccati(degree, sizes.astype(complex))[2].real
    return -np.logaddexp(0, squares + np.log(np.arange(3, 2 * degree + 2, 2) / sizes[:, None])) / 2


class Sites(NamedTuple):
    """The bodies, as the kernels see them."""

    centres: FloatArray
    reaches: FloatArray
    """The radius within which a body's waves have their sources."""
    degrees: IntArray
    steps: FloatArray
    """Each level's scale over that of the level below: (body, l − 1)."""
    falls: FloatArray
    """The same for a sphere of that radius."""
    cutoffs: FloatArray
    """The size below which a term of a body's translations is left out."""
    starts: IntArray
    apart: IntArray
    """Body i does not translate with the earlier bodies `apart[starts[i] : starts[i + 1]]`."""


class Translation:
    """Between all bodies but the `excluded` pairs (later, earlier), which are sorted."""

    def __init__(
        self,
        centres: FloatArray,
        radii: FloatArray,
        reaches: FloatArray,
        degrees: IntArray,
        cutoffs: FloatArray,
        excluded: IntArray,
    ) -> None:
        self._degree = int(degrees.max())
        steps, falls = (
            np.exp(np.diff(wave_scales(each, self._degree), prepend=0)) for each in (radii, reaches)
        )
        starts = np.searchsorted(excluded[:, 0], np.arange(len(radii) + 1))
        self._sites = Sites(centres, reaches, degrees, steps, falls, cutoffs, starts, excluded[:, 1].copy())

    def __call__(
        self, outgoing: ComplexArray, between: Callable[[], None], slack: float = 1.0
    ) -> ComplexArray:
        """`between` is called now and then, on this thread. The cutoffs are raised by the factor `slack`."""
        work, tables = len(outgoing) * outgoing.shape[1] ** 2 // 2, translation_tables(self._degree)
        threads = min(thread_count(), 1 + work // _THREAD_WORTH)
        tasks, given = threads * (1 + work // (threads * _A_TASK)), np.ascontiguousarray(outgoing).view(float)
        sums, sites = (
            np.zeros((threads, *given.shape)),
            self._sites._replace(cutoffs=slack * self._sites.cutoffs),
        )

        def add(task: int, worker: int) -> None:
            _add_pairs(sites, tables, task, tasks, given, sums[worker])

        run_tasks(add, tasks, threads, lambda done: between())
        return (sums[0] if threads == 1 else sums.sum(axis=0)).view(complex)


@compiled
def _add_pairs(
    sites: Sites, tables: Tables, task: int, tasks: int, given: FloatArray, sums: FloatArray
) -> None:
    """Pairs wait in a queue for their degree, until there are enough to fill the lanes."""
    top, centres = sites.steps.shape[1], sites.centres
    queues, counts = np.zeros((top + 1, 3, LANES), np.int64), np.zeros(top + 1, np.int64)
    space = workspace(top, tables)
    for first in range(task, len(centres), tasks):
        skipped = sites.starts[first]
        for second in range(first):
            if skipped < sites.starts[first + 1] and sites.apart[skipped] == second:
                skipped += 1
                continue
            square = 0.0
            for axis in range(3):
                square += (centres[first, axis] - centres[second, axis]) ** 2
            distance = np.sqrt(square)
            degree = max(
                _last_level(sites, first, second, distance), _last_level(sites, second, first, distance)
            )
            lane = counts[degree]
            queues[degree, 0, lane], queues[degree, 1, lane], queues[degree, 2, lane] = first, second, degree
            counts[degree] = (lane + 1) % LANES
            if lane + 1 == LANES:
                exchange(centres, sites.steps, sites.degrees, queues[degree], tables, space, given, sums)
    rest, lane = queues[0], 0
    for degree in range(top, 0, -1):
        for waiting in range(counts[degree]):
            for row in range(3):
                rest[row, lane] = queues[degree, row, waiting]
            lane = (lane + 1) % LANES
            if not lane:
                exchange(centres, sites.steps, sites.degrees, rest, tables, space, given, sums)
    if lane:
        for idle in range(lane, LANES):
            rest[0, idle], rest[1, idle], rest[2, idle] = rest[0, 0], rest[1, 0], 0
        exchange(centres, sites.steps, sites.degrees, rest, tables, space, given, sums)


@inlined
def _last_level(sites: Sites, body: int, other: int, distance: float) -> int:
    """The last level of a body that the other one's nearest point still feels, by a bound on |h_l|."""
    inverse, cutoff = 1 / (distance - sites.reaches[other]), min(sites.cutoffs[body], sites.cutoffs[other])
    term = sites.steps[other, 0] * sites.steps[body, 0] * inverse * max(1.0, inverse) * max(1.0, 3 * inverse)
    for level in range(1, sites.degrees[body]):
        term *= sites.falls[body, level] * max(1.0, (2 * level + 3) * inverse)
        if term < cutoff:
            return level
    return sites.degrees[body]
