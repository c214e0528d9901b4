"""What a scene's joint matrix costs, and refusing scenes that are too large."""

from collections.abc import Sequence

from solver.forward._body import Body
from solver.forward.accuracy._limits import MAX_DEGREE, peak_memory

# The matrix of the degree before is kept for the error estimate.
_WITH_COMPANION = 1.5


def joint_memory(bodies: Sequence[Body], degrees: Sequence[int]) -> float:
    """The most bytes that a solve takes at once: the joint matrix, and the assembly of its largest block."""
    unknowns = sum(
        (2 if body.material.is_conductor else 4) * degree * (degree + 2)
        for body, degree in zip(bodies, degrees, strict=True)
    )
    return max(
        _WITH_COMPANION * 16.0 * unknowns**2 + 0.8 * peak_memory(max(degrees)), peak_memory(max(degrees))
    )


def allowed_memory(max_degree: int | None) -> float:
    """A scene may take what one body without symmetry takes at `max_degree`, or at the default limit."""
    return peak_memory(max(max_degree or 0, MAX_DEGREE))


def check_memory(bodies: Sequence[Body], degrees: Sequence[int], max_degree: int | None) -> None:
    """Refuse degrees whose joint matrix is beyond the limit, and say what would fit."""
    needed, allowed = joint_memory(bodies, degrees), allowed_memory(max_degree)
    if needed <= allowed:
        return

    def fits(count: int, highest: int) -> bool:
        return joint_memory(bodies[:count], [min(each, highest) for each in degrees[:count]]) <= allowed

    count, degree, buying = 0, 0, MAX_DEGREE
    while fits(count + 1, max(degrees)):
        count += 1
    while fits(len(bodies), degree + 1):
        degree += 1
    while peak_memory(buying) < needed:
        buying += 1
    ways = [f"{count} of these bodies"] * (count > 0) + [f"all at degree {degree}"] * (degree > 0)
    raise ValueError(
        f"the scene is too large: {describe(degrees)} needs {needed / 1e9:.3g} GB of memory, above the limit "
        f"of {allowed / 1e9:.3g} GB. What would fit is {', or '.join(ways)}. "
        f"With memory to spare, pass max_degree={buying}"
    )


def describe(degrees: Sequence[int]) -> str:
    low, high = min(degrees), max(degrees)
    span = f"degree {high}" if low == high else f"degrees {low} to {high}"
    return span if len(degrees) == 1 else f"a system of {len(degrees)} bodies at {span}"
