"""The error of a far field, from its difference to the same problem at another degree."""

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward._system import System
from solver.sphere import harmonic_degrees
from solver.sphere._tangential import degree_of


def far_field_errors(
    system: System, traces: ComplexArray, other: System, other_traces: ComplexArray
) -> FloatArray:
    """Relative L² errors of the far fields of `traces`, one for each wave on their first axis."""
    grid = system.radiator.grid
    fields, other_fields = system.far_field(traces, grid.points), other.far_field(other_traces, grid.points)
    sizes, gaps = (
        np.sqrt((abs(f) ** 2).sum(axis=-1) @ grid.weights) for f in (fields, fields - other_fields)
    )
    difference = gaps / np.maximum(sizes, np.finfo(float).tiny)
    return difference


def degree_norms(traces: ComplexArray) -> FloatArray:
    """The norm of each degree l = 1 … n: (..., trace, kind, harmonic) → (..., l − 1)."""
    starts = np.searchsorted(harmonic_degrees(degree_of(traces))[1:], np.arange(1, degree_of(traces) + 1))
    return np.sqrt(np.add.reduceat((abs(traces) ** 2).sum(axis=(-3, -2)), starts, axis=-1))
