"""The response of many bodies to regular spherical waves about one centre. Each costs an iteration."""

from collections.abc import Iterator

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._cluster_space import ClusterSpace
from solver.forward.systems._iterated import IteratedSystem
from solver.sphere import SphereGrid
from solver.sphere._bessel import spherical_bessel

_LEFT_OUT, _FINEST = 3.0, 1e-8  # times the iteration's precision, and at least
_BATCH_BYTES = 50e6


def cluster_degree(system: IteratedSystem, origin: FloatArray) -> int:
    """The last degree that matters to the mean body. At r, the wave l + 1 is as large as j_l(κr)."""
    space, cluster = system.space, system.space.cluster
    sizes = space.wavenumber * (np.linalg.norm(cluster.centres - origin, axis=1) + cluster.radii)
    count = int(2 * sizes.max()) + 30
    powers = np.arange(1, 2 * count + 2, 2) * (spherical_bessel(count, sizes) ** 2).mean(axis=1)
    tails = powers[::-1].cumsum()[::-1]
    share = max(_LEFT_OUT * space.precision, _FINEST)
    # A resonant mode absorbs much of even a faint wave.
    return int(np.count_nonzero(tails > share * min(share, 1 / system.gain)))


def cluster_waves(space: ClusterSpace, amplitudes: ComplexArray, grid: SphereGrid) -> Iterator[ComplexArray]:
    """The traces of Herglotz waves, a few at a time. Their amplitudes are over (wave, direction, θ or φ)."""
    step = max(
        1, int(_BATCH_BYTES / (32 * space.scales.shape[1] * max(len(grid.points), 2 * len(space.degrees))))
    )
    for start in range(0, len(amplitudes), step):
        yield space.herglotz_traces(grid.points, amplitudes[start : start + step])
