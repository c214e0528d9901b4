"""The force and torque of a source, whose pull at its image may need a high degree."""

from collections.abc import Iterator

import numpy as np

from solver._types import FloatArray
from solver.forward.physics._dipole import free_power
from solver.forward.physics._waves import PointSource
from solver.forward.quantities._forces import Load, optical_load
from solver.forward.systems._field import Field


def source_load(
    source: PointSource, fields: Iterator[Field], body: int | None, about: FloatArray | None, tol: float
) -> tuple[Load, float]:
    """From the first of ever finer fields whose force changed by less than `tol`, and that change."""
    first = next(fields)
    load, change, outermost = optical_load(first, body, about), 0.0, first.system.scene.outermost
    # The force may vanish, as in the middle of a dimer. Then it is judged by the pulls that cancel.
    floor = tol * free_power(source, first.system.wavenumber)
    if body is None and len(outermost) > 1:
        floor += max(float(np.linalg.norm(optical_load(first, each, None).force)) for each in outermost)
    for field in fields:
        before, load = load, optical_load(field, body, about)
        change = float(np.linalg.norm(load.force - before.force) / (np.linalg.norm(load.force) + floor))
        if change <= tol:
            break
    return load, change
