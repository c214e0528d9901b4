"""What a scene's joint matrix costs, and refusing scenes that are too large."""

import bisect
from collections.abc import Sequence

import numpy as np

from solver.forward.accuracy._limits import MAX_DEGREE, peak_memory
from solver.forward.operators._shared_symmetry import shared_symmetry
from solver.forward.operators._symmetry import NO_SYMMETRY, Symmetry
from solver.forward.physics._body import Body

# The matrix of the degree before is kept for the error estimate.
_WITH_COMPANION = 1.5
# The work space of the largest body and its couplings, in peaks of that body solved alone.
_ASSEMBLY, _AXIAL_ASSEMBLY = 0.8, 1.5


def symmetries_of(bodies: Sequence[Body], wanted: bool) -> tuple[Symmetry, ...]:
    return shared_symmetry(tuple(body.shape for body in bodies)) if wanted else (NO_SYMMETRY,) * len(bodies)


def joint_memory(bodies: Sequence[Body], degrees: Sequence[int], symmetry: Symmetry) -> float:
    """The most bytes that a solve takes at once: the joint matrix, and the assembly of its largest part."""
    traces, top = np.array([1.0 if body.material.is_conductor else 2.0 for body in bodies]), max(degrees)
    if symmetry.axial:
        sizes = 2 * np.maximum(np.array(degrees) + 1 - np.arange(top + 1)[:, None], 0) @ traces
        entries = (sizes**2).sum() / 2 ** (len(symmetry.mirrors) - 1)
        return float(_WITH_COMPANION * 16 * entries + _AXIAL_ASSEMBLY * peak_memory(top, bodies[0].shape))
    entries = (2 * traces @ [each * (each + 2.0) for each in degrees]) ** 2 / 2 ** len(symmetry.mirrors)
    return float(_WITH_COMPANION * 16 * entries + _ASSEMBLY * peak_memory(top))


def allowed_memory(max_degree: int | None) -> float:
    """A scene may take what one body without symmetry takes at `max_degree`, or at the default limit."""
    return peak_memory(max(max_degree or 0, MAX_DEGREE))


def check_memory(
    bodies: Sequence[Body], degrees: Sequence[int], symmetry: Symmetry, max_degree: int | None
) -> None:
    """Refuse degrees whose joint matrix is beyond the limit, and say what would fit."""
    needed, allowed = joint_memory(bodies, degrees, symmetry), allowed_memory(max_degree)
    if needed <= allowed:
        return

    def memory(count: int, highest: int) -> float:
        return joint_memory(bodies[:count], [min(each, highest) for each in degrees[:count]], symmetry)

    count = bisect.bisect_right(range(1, len(bodies)), allowed, key=lambda n: memory(n, max(degrees)))
    degree = bisect.bisect_right(range(1, max(degrees)), allowed, key=lambda n: memory(len(bodies), n))
    buying = bisect.bisect_left(range(10**6), needed, key=peak_memory)
    ways = [f"{count} of these bodies"] * (count > 0) + [f"all at degree {degree}"] * (degree > 0)
    raise ValueError(
        f"the scene is too large: {describe(degrees)} needs {needed / 1e9:.3g} GB of memory, above the limit "
        f"of {allowed / 1e9:.3g} GB. What would fit is {', or '.join(ways) or 'fewer bodies'}. "
        f"With memory to spare, pass max_degree={buying}"
    )


def describe(degrees: Sequence[int]) -> str:
    low, high = min(degrees), max(degrees)
    span = f"degree {high}" if low == high else f"degrees {low} to {high}"
    return span if len(degrees) == 1 else f"a system of {len(degrees)} bodies at {span}"
