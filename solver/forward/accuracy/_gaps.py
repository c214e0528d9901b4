"""How a narrow gap between two bodies slows convergence."""

import math
from collections.abc import Sequence

from solver.forward.physics._nesting import Gap
from solver.forward.physics._scene import NEARLY_TOUCHING, Scene

# Half the power of the degree with which metal spheres in contact are taken to converge. It is a logarithm.
SLOWEST_POWER = 0.05
# Among so many, a degree too many costs less than a climb.
_MANY_BODIES = 8


def reflection(scene: Scene, gap: Gap) -> float:
    """The strength of an image charge after it has crossed the gap and come back, up to 1."""
    return min(round_trip(scene, gap), 1.0)


def round_trip(scene: Scene, gap: Gap) -> float:
    """The same without the bound. Above 1, as beside a metal, the gap has plasmons of its own."""
    first, second = gap.bodies
    region = first if scene.parents[second] == first else scene.parents[first]
    between = scene.medium(region)
    electric = magnetic = 1.0
    for number in gap.bodies:
        beyond = scene.host(number) if number == region else scene.bodies[number].material
        if not beyond.is_conductor:
            electric *= mismatch(beyond.permittivity, between.permittivity)
            magnetic *= mismatch(beyond.mu, between.mu)
    return max(electric, magnetic)


def degree_for_gap(scene: Scene, gap: Gap, tol: float) -> float:
    """A low guess at the degree that resolves a gap. Between spheres it is no more than contact needs."""
    in_contact = math.log(4 / tol) ** 2 / 6.25 / max(_fading(scene, gap), 1e-9)
    share = 0.75 if len(scene.outermost) < _MANY_BODIES else 1.0
    return min(share * math.log(max(reflection(scene, gap), tol) / tol) / (2 * gap.spread), in_contact)


def gap_rate(scene: Scene, gap: Gap, degree: int) -> float:
    """The rate per degree at which the far field converges, as far as this gap decides.

    It is twice the rate of the densities. If the images fade, even touching bodies converge like a power.
    But a much smaller body is a dipole to the larger, whose image has terms l²·exp(−2l·height/radius).
    """
    small, large = sorted(scene.bodies[number].shape.bounding_radius for number in gap.bodies)
    exponent = 2 * degree * (small + gap.width) / large
    as_dipole = exponent**3 / (exponent**2 + 2 * exponent + 2) / degree
    power = 2 * max(1 - reflection(scene, gap), SLOWEST_POWER * gap.spheres)
    return min(max(2 * gap.spread, power / degree, math.sqrt(_fading(scene, gap) / degree)), as_dipole)


def _fading(scene: Scene, gap: Gap) -> float:
    """The f in exp(−2.5·√(f·degree)), the error of two spheres in contact; 0 for other shapes.

    The k-th image has the strength reflection^k, and lies 1/k of their harmonic mean radius deep.
    """
    if not gap.spheres:
        return 0.0
    small, large = sorted(scene.bodies[number].shape.bounding_radius for number in gap.bodies)
    return -math.log(max(reflection(scene, gap), 1e-3)) * 2 * small / (small + large)


def metals_touch(scene: Scene) -> bool:
    """Whether two spheres are in a contact whose images hardly fade."""
    contacts = (gap for gap in scene.gaps if gap.spheres and gap.spread < NEARLY_TOUCHING)
    return any(reflection(scene, gap) > 1 - SLOWEST_POWER for gap in contacts)


def narrow_gap(scene: Scene, degrees: Sequence[int], error: float, goal: float) -> Gap | None:
    """The gap whose field the degrees cannot resolve, if that explains an error above the goal."""

    def unresolved(gap: Gap) -> float:
        return reflection(scene, gap) * math.exp(-2 * gap.spread * min(degrees[body] for body in gap.bodies))

    worst = max(scene.gaps, key=unresolved, default=None)
    return worst if worst and error > goal and unresolved(worst) > min(error / 100, goal) else None


def mismatch(first: complex, second: complex) -> float:
    return abs(first - second) / max(abs(first + second), 1e-12)
