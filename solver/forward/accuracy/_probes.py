"""The plane waves by which a scatterer is checked before any wave is known."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.accuracy._estimate import Estimate, far_field_errors
from solver.forward.fields._space import TraceSpace
from solver.forward.physics._waves import both_polarizations
from solver.forward.systems._system import System
from solver.sphere import fibonacci_directions, unit_vectors

_PROBES = both_polarizations(np.vstack([np.eye(3), fibonacci_directions(3)]))
# Of those, the ones that a body of revolution about z can tell apart. A mirror also spares it the last two.
_AXIAL_PROBES = both_polarizations(unit_vectors(np.arccos([1, 2 / 3, 0, -2 / 3]), 0.0))
# Many bodies err mostly in their gaps. One of these three drives any gap, and they come from three sides.
_MANY_BODIES, _CLUSTER_PROBES = 8, (np.eye(3), np.roll(np.eye(3, dtype=complex), 1, axis=1))
_probed_clusters: WeakKeyDictionary[System, tuple[ComplexArray, ComplexArray]] = WeakKeyDictionary()


def probed(system: System, second: Callable[[], System]) -> Estimate[tuple[System, System]]:
    """The worst error of their far fields, with the two systems that gave it."""
    other = second()
    (_, traces), (_, other_traces) = probe(system, other)
    return Estimate((system, other), float(far_field_errors(system, traces, other, other_traces).max()))


def probe(*systems: System) -> list[tuple[ComplexArray, ComplexArray]]:
    """Their incident and scattered traces in each system."""
    finest = max(systems, key=lambda system: system.degree).space
    if not finest.probes and len(finest.scene.outermost) >= _MANY_BODIES:
        return [_probe_cluster(system) for system in systems]
    incident = finest.plane_wave_traces(*finest.probes or _waves(finest))
    given = [system.space.stack(system.space.parts(incident)) for system in systems]
    return [(each, system.scattered(each)) for system, each in zip(systems, given, strict=True)]


def _probe_cluster(system: System) -> tuple[ComplexArray, ComplexArray]:
    """Each wave costs an iteration, so they are kept for as long as the system is."""
    if (found := _probed_clusters.get(system)) is None:
        incident = system.space.plane_wave_traces(*_CLUSTER_PROBES)
        found = _probed_clusters[system] = incident, system.scattered(incident)
    return found


def _waves(space: TraceSpace) -> tuple[FloatArray, ComplexArray]:
    symmetry = space.boundaries[0].symmetry
    if len(space.boundaries) > 1 or not symmetry.axial:
        return _PROBES
    # Along the axis, one polarization is as good as the other.
    chosen, turn = slice(1, 6 if 2 in symmetry.mirrors else 8), symmetry.space.matrix.T
    directions, polarizations = _AXIAL_PROBES
    return directions[chosen] @ turn, (polarizations[chosen] @ turn).astype(complex)
