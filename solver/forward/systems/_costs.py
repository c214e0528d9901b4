"""The memory that a system takes."""

from collections.abc import Sequence

import numpy as np

from solver.forward.operators._symmetry import NO_SYMMETRY, Symmetry, symmetry_of
from solver.forward.physics._body import Body
from solver.shapes import Shape

COARSER = "Choose a lower degree, or a smaller obstacle."

# Times the matrix. Both allow for the matrix of the degree before, which is kept for the error estimate.
_PEAK, _WITH_COMPANION = 2.5, 1.5
AXIAL_BYTES = 700  # times the cube of the degree: mostly tables, since the blocks are small
# The work space of the largest body and its couplings, in peaks of that body solved alone.
_ASSEMBLY, _AXIAL_ASSEMBLY = 0.8, 1.5


def peak_memory(degree: int, shape: Shape | None = None) -> float:
    """The most bytes that a solve takes at once: with the symmetry of `shape`, or else without any."""
    return _alone(degree, NO_SYMMETRY if shape is None else symmetry_of(shape))


def memory_of(bodies: Sequence[Body], degrees: Sequence[int], symmetry: Symmetry) -> float:
    """The same for any bodies. A joint matrix adds the assembly of its largest part."""
    if len(bodies) == 1 and not bodies[0].material.is_conductor:
        return _alone(degrees[0], symmetry)
    share, seen = (_AXIAL_ASSEMBLY, symmetry) if symmetry.axial else (_ASSEMBLY, NO_SYMMETRY)
    return _WITH_COMPANION * matrix_memory(bodies, degrees, symmetry) + share * _alone(max(degrees), seen)


def matrix_memory(bodies: Sequence[Body], degrees: Sequence[int], symmetry: Symmetry) -> float:
    """The bytes of the factors, which stay."""
    traces = [1.0 if body.material.is_conductor else 2.0 for body in bodies]
    if symmetry.axial:
        sizes = 2 * np.maximum(np.array(degrees) + 1 - np.arange(max(degrees) + 1)[:, None], 0) @ traces
        return float(16 * (sizes**2).sum() / 2 ** (len(symmetry.mirrors) - 1))
    unknowns = sum(2 * count * each * (each + 2) for count, each in zip(traces, degrees, strict=True))
    return float(16 * unknowns**2 / 2 ** len(symmetry.mirrors))


def describe(degrees: Sequence[int]) -> str:
    low, high = min(degrees), max(degrees)
    span = f"degree {high}" if low == high else f"degrees {low} to {high}"
    return span if len(degrees) == 1 else f"a system of {len(degrees)} bodies at {span}"


def _alone(degree: int, symmetry: Symmetry) -> float:
    if symmetry.axial:
        return float(AXIAL_BYTES * degree**3)
    return float(_PEAK * 16 * (4.0 * degree * (degree + 2)) ** 2 / 2 ** len(symmetry.mirrors))
