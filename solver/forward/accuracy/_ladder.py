"""Raising the degree until two of them agree."""

import math
from dataclasses import dataclass

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.accuracy._estimate import far_field_errors
from solver.forward.accuracy._plan import Plan
from solver.forward.accuracy._resolution import comparison_gap
from solver.forward.fields._space import SceneSystem
from solver.sphere import angles, fibonacci_directions, tangent_frame, unit_vectors

# A wave other than the probes may fare a little worse than they do.
_PROBE_MARGIN = 0.6
_ROUNDING = 1e-7
# Up to this degree and this many bodies a finer companion is cheap. It measures the error, not a bound on it.
_FINER_COMPANION, _FEW_BODIES = 12, 3


def _both_polarizations(directions: FloatArray) -> tuple[FloatArray, ComplexArray]:
    frames = np.stack(tangent_frame(*angles(directions)), axis=1)
    return np.repeat(directions, 2, axis=0), frames.reshape(-1, 3).astype(complex)


_PROBES = _both_polarizations(np.vstack([np.eye(3), fibonacci_directions(3)]))
# Of those, the ones that a body of revolution about z can tell apart. A mirror also spares it the last two.
_AXIAL_PROBES = _both_polarizations(unit_vectors(np.arccos([1, 2 / 3, 0, -2 / 3]), 0.0))


@dataclass(frozen=True)
class CheckedSystem:
    """A system, the one that it is checked against, and the worst error among the probing waves."""

    system: SceneSystem
    companion: SceneSystem
    error: float

    @classmethod
    def of(cls, system: SceneSystem, companion: SceneSystem) -> "CheckedSystem":
        finer = system if system.degree > companion.degree else companion
        incident = finer.plane_wave_traces(*_probes(finer))
        errors = far_field_errors(
            system, _scattered(system, incident), companion, _scattered(companion, incident)
        )
        return cls(system, companion, float(errors.max()))


def climb(plan: Plan, tol: float, progress: Progress) -> CheckedSystem:
    """The first system that meets `tol`, or the last one that could help."""
    degree = _within_limit(plan, max(plan.start))
    system = plan.system(degree, progress)
    checked = CheckedSystem.of(system, _second(plan, system, _below(plan, degree), progress))
    rate = math.inf
    while checked.error > _PROBE_MARGIN * tol and degree < plan.highest:
        rise = degree // 4 if rate < math.inf else min(degree // 4, 2 * comparison_gap(degree))
        if 0 < rate < math.inf:
            rise = min(rise, math.ceil(math.log(checked.error / (_PROBE_MARGIN * tol)) / rate))
        following = _within_limit(plan, degree + max(rise, plan.least_rise))
        error, system = checked.error, checked.system
        del checked  # frees the old companion's matrix before the next is allocated
        checked = CheckedSystem.of(plan.system(following, progress), system)
        rate, degree = math.log(error / checked.error) / (following - degree), following
        if checked.error < _ROUNDING and rate < 0.02:
            break  # rounding error, which no degree mends
    return checked


def companion_for(plan: Plan, system: SceneSystem, progress: Progress) -> SceneSystem:
    """The system that a fixed degree is checked against."""
    degree, resonant = system.degree, min(plan.resonant_degree(1e-8), plan.highest)
    cheap = degree <= _FINER_COMPANION and len(system.degrees) <= _FEW_BODIES
    if (cheap and degree + plan.least_rise <= plan.highest) or degree < resonant:
        return plan.system(min(max(degree + 4, resonant), plan.highest), progress)
    return _second(plan, system, _below(plan, degree), progress)


def _probes(system: SceneSystem) -> tuple[FloatArray, ComplexArray]:
    """The directions and polarizations of the waves by which a system is checked."""
    symmetry = system.boundaries[0].symmetry
    if len(system.boundaries) > 1 or not symmetry.axial:
        return _PROBES
    # Along the axis, one polarization is as good as the other.
    chosen, turn = slice(1, 6 if 2 in symmetry.mirrors else 8), symmetry.space.matrix.T
    directions, polarizations = _AXIAL_PROBES
    return directions[chosen] @ turn, (polarizations[chosen] @ turn).astype(complex)


def _within_limit(plan: Plan, degree: int) -> int:
    """The limit itself, if no whole step would be left below it."""
    return degree if degree + plan.least_rise <= plan.highest else plan.highest


def _below(plan: Plan, degree: int) -> int:
    """A degree to compare with: a lower one, unless there is room only above."""
    lower = degree - (comparison_gap(degree) if degree >= 18 else plan.least_rise)
    lowest = min(plan.degrees(degree))
    if lowest - (degree - lower) >= 2:
        return lower
    if degree < plan.highest:
        return min(degree + plan.least_rise + 1, plan.highest)
    return max(lower, degree - lowest + 1)


def _second(plan: Plan, system: SceneSystem, degree: int, progress: Progress) -> SceneSystem:
    return system if degree == system.degree else plan.system(degree, progress)


def _scattered(system: SceneSystem, incident: ComplexArray) -> ComplexArray:
    """For incident traces of this degree or a higher one."""
    given = system.stack([system.own(incident, body) for body in range(len(system.degrees))])
    scattered = system.solve(given)
    scattered -= given
    return scattered
