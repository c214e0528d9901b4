"""Climbing through degrees until two of them agree."""

import math
from dataclasses import dataclass

import numpy as np

from solver._types import ComplexArray, Progress
from solver.forward._material import Material
from solver.forward._system import System
from solver.forward.accuracy._estimate import far_field_errors
from solver.forward.accuracy._resolution import resonant_degree, suggest_degree
from solver.shapes import Shape
from solver.sphere import angles, fibonacci_directions, tangent_frame

# A wave other than the probes may fare a little worse than they do.
_PROBE_MARGIN = 0.6
_LEAST_RISE = 3
_ROUNDING = 1e-7
# Up to here a finer companion is cheap, and it measures the error instead of bounding it.
_FINER_COMPANION = 12

_PROBE_DIRECTIONS = np.repeat(np.vstack([np.eye(3), fibonacci_directions(3)]), 2, axis=0)
_PROBE_POLARIZATIONS = (
    np.stack(tangent_frame(*angles(_PROBE_DIRECTIONS[::2])), axis=1).reshape(-1, 3).astype(complex)
)


@dataclass(frozen=True)
class Rung:
    """A system, the one that it is checked against, and the worst error among the probing waves."""

    system: System
    companion: System
    error: float

    @classmethod
    def of(cls, system: System, companion: System) -> "Rung":
        errors = far_field_errors(system, _probe(system), companion, _probe(companion))
        return cls(system, companion, float(errors.max()))


def climb(
    shape: Shape, material: Material, wavenumber: float, tol: float, max_degree: int, progress: Progress
) -> Rung:
    """The first rung that meets `tol`, or the last one that could help."""
    wanted = max(suggest_degree(shape, material, wavenumber, tol), _LEAST_RISE + 2)
    degree = _rung_at(max(wanted, resonant_degree(shape, material, wavenumber, tol)), max_degree)
    system = System(shape, material, wavenumber, degree, progress)
    rung = Rung.of(system, System(shape, material, wavenumber, _below(degree), progress))
    rate = math.inf
    while rung.error > _PROBE_MARGIN * tol and degree < max_degree:
        rise = max(_LEAST_RISE, degree // 4)
        if 0 < rate < math.inf:
            rise = min(rise, max(_LEAST_RISE, math.ceil(math.log(rung.error / (_PROBE_MARGIN * tol)) / rate)))
        following = _rung_at(degree + rise, max_degree)
        error, system = rung.error, rung.system
        del rung  # frees the old companion's matrix before the next is allocated
        rung = Rung.of(System(shape, material, wavenumber, following, progress), system)
        rate, degree = math.log(error / rung.error) / (following - degree), following
        if rung.error < _ROUNDING and rate < 0.02:
            break  # rounding error, which no degree mends
    return rung


def companion_for(system: System, max_degree: int, progress: Progress) -> System:
    """The system that a fixed degree is checked against."""
    problem = system.shape, system.material, system.wavenumber
    resonant = min(resonant_degree(*problem, 1e-8), max_degree)
    if system.degree <= _FINER_COMPANION or system.degree < resonant:
        return System(*problem, max(system.degree + 4, resonant), progress)
    return System(*problem, _below(system.degree), progress)


def _rung_at(degree: int, max_degree: int) -> int:
    """The limit itself, if no whole step would be left below it."""
    return degree if degree + _LEAST_RISE <= max_degree else max_degree


def _below(degree: int) -> int:
    """A degree to compare with: a lower one, unless there is no room below."""
    lower = degree - max(_LEAST_RISE, degree // 6)
    return lower if lower >= 2 else degree + 4


def _probe(system: System) -> ComplexArray:
    incident = system.plane_wave_traces(_PROBE_DIRECTIONS, _PROBE_POLARIZATIONS)
    return system.solve(incident) - incident
