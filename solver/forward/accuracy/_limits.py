"""Refusing problems that are too large, before anything is allocated."""

import bisect
import math
from collections.abc import Sequence
from decimal import ROUND_DOWN, Context
from functools import partial

import numpy as np

from solver import _checks
from solver._messages import Message, Term, setting
from solver.forward.operators._resolution import MOST_RINGS, rings_for
from solver.forward.operators._shared_symmetry import symmetries_of, upright_symmetries
from solver.forward.operators._symmetry import symmetry_of
from solver.forward.physics._body import Body
from solver.forward.physics._concentric import concentric_radii
from solver.forward.physics._material import Material
from solver.forward.physics._scene import Scene
from solver.forward.systems._choice import least_memory
from solver.forward.systems._costs import AXIAL_BYTES, describe, memory_of, peak_memory
from solver.machine._memory import ALWAYS_FREE, NotEnoughMemory, affordable_memory
from solver.shapes import Shape

MAX_DEGREE = 40
"""By default a solve may take as much memory as this degree does without symmetry."""

MOST_MEMORY = peak_memory(MAX_DEGREE)

_SMALLEST_SIZE = 1e-9
_MAX_DEGREE_KEY, _SYMMETRY = "accuracy.max_degree", setting("accuracy.symmetry")


class TooLarge(ValueError):
    """An obstacle is too large for its wavelength.

    Attributes:
        size: κa, for the `radius` a of the sphere around it.
        largest_size: The κa that would fit.
        ways_out: What else would help, in a sentence.
    """

    def __init__(
        self, cause: str, size: float, largest_size: float, radius: float, ways_out: str = ""
    ) -> None:
        super().__init__(cause, size, largest_size, radius, ways_out)
        self.cause, self.size, self.largest_size, self.radius = cause, size, largest_size, radius
        self.ways_out = ways_out

    @property
    def scale(self) -> float:
        """The factor on the obstacle's size, or on the wavenumber, that would fit."""
        return self.largest_size / self.size

    @property
    def message(self) -> Message:
        size, wavenumber, radius = map(
            _rounded_down, (self.largest_size, self.largest_size / self.radius, self.scale * self.radius)
        )
        fitting = f"κa ≤ {size} would fit, that is a wavenumber up to {wavenumber} or a radius up to {radius}"
        return Message(f"{self.cause}. {fitting}.", self.ways_out)

    def __str__(self) -> str:
        return str(self.message)


def _rounded_down(value: float) -> str:
    return f"{float(Context(prec=3, rounding=ROUND_DOWN).create_decimal(value)):g}"


def highest_degree(shape: Shape, max_degree: int | None = None, symmetry: bool = True) -> int:
    """Where a search for the degree stops: at `max_degree` or the default limit, or when memory runs out."""
    seen = shape if symmetry else None
    return max(1, min(_limit(seen, max_degree), _degree_within(affordable_memory(), seen)))


def check_size(
    shape: Shape,
    material: Material,
    wavenumber: float,
    degree: int | None = None,
    max_degree: int | None = None,
    symmetry: bool = True,
) -> None:
    """Raise `ValueError`, with what would fit, for a problem beyond the limits. Allocates next to nothing."""
    body = Body(shape, material)
    check_body(body, [body], wavenumber, degree, max_degree, symmetry)


def check_body(
    body: Body,
    bodies: Sequence[Body],
    wavenumber: float,
    degree: int | None,
    max_degree: int | None,
    symmetry: bool,
) -> None:
    """The same for one of several `bodies`, whose limits only a shared axis raises."""
    shape, index = body.shape, body.material.index
    seen = shape if symmetry and _gains_by_symmetry(bodies) else None
    limit, wavenumber = _limit(seen, max_degree), _checks.positive(wavenumber, "wavenumber")
    if degree is not None:
        degree = _checks.whole(degree, "degree", 1)
        needed = peak_memory(degree, seen)
        if degree > limit:
            raise ValueError(
                Message(
                    f"degree {degree} is above the limit of {limit}; use at most {limit}.",
                    (
                        "Or raise ",
                        setting(_MAX_DEGREE_KEY),
                        f", with {needed / 1e9:.3g} GB of memory to spare.",
                    ),
                    degree=degree,
                    limit=limit,
                )
            )
        if needed > ALWAYS_FREE and needed > (free := affordable_memory()):
            fitting = f"degree {_degree_within(free, seen)} is the most that fits"
            refusal = f"degree {degree} needs {needed / 1e9:.3g} GB of memory; {fitting}"
            raise NotEnoughMemory(Message(refusal, needed=needed, limit=free))
    radius = shape.bounding_radius
    size = wavenumber * radius
    limit = max(limit, MAX_DEGREE)
    if size > _largest_size(limit):
        cause = f"the obstacle is too large for the wavelength: κa = {size:.4g} needs a degree above {limit}"
        raise TooLarge(cause, size, _largest_size(limit), radius, _ways_out(bodies, symmetry))
    if size < _SMALLEST_SIZE:
        raise ValueError(
            f"κa = {size:.3g} is so small that rounding hides the scattered wave; κa ≥ {_SMALLEST_SIZE:g} "
            "would fit. Are the size and the wavenumber in the same unit of length?"
        )
    if rings_for(index * size, 0, 1e-8) > MOST_RINGS:
        fitting_size = size
        while rings_for(index * fitting_size, 0, 1e-8) > MOST_RINGS:
            fitting_size *= 0.8
        cause = f"the wave inside is too short to integrate: |index|·κa = {abs(index) * size:.4g}"
        raise TooLarge(cause, size, fitting_size, radius)


def check_joint_memory(
    scene: Scene | Sequence[Body], degrees: Sequence[int], symmetry: bool, max_degree: int | None
) -> None:
    """A scene may take what one body without symmetry takes at `max_degree`, or at the default limit."""
    bodies = scene.bodies if isinstance(scene, Scene) else scene
    needed, allowed = least_memory(scene, degrees, symmetry), peak_memory(max(max_degree or 0, MAX_DEGREE))
    if needed <= allowed:
        return

    def memory(count: int, highest: int) -> float:
        return least_memory(scene, [min(each, highest) for each in degrees], symmetry, count)

    count = bisect.bisect_right(range(1, len(bodies)), allowed, key=lambda n: memory(n, max(degrees)))
    degree = bisect.bisect_right(range(1, max(degrees)), allowed, key=lambda n: memory(len(bodies), n))
    shared = symmetries_of(bodies, True)[0]
    buying = bisect.bisect_left(range(10**6), needed, key=peak_memory)
    ways = [f"{count} of these bodies"] * (count > 0) + [f"all at degree {degree}"] * (degree > 0)
    raise NotEnoughMemory(
        Message(
            f"the scene is too large: {describe(degrees)} needs {needed / 1e9:.3g} GB of memory, above the "
            f"limit of {allowed / 1e9:.3g} GB. What would fit is {', or '.join(ways) or 'fewer bodies'}.",
            ("With memory to spare, pass ", setting(_MAX_DEGREE_KEY, buying), "."),
            ("Turn ", _SYMMETRY, f" on: the bodies share {shared.name}.")
            * bool(least_memory(scene, degrees, True) < needed),
            needed=needed,
            limit=allowed,
        )
    )


def highest_over_substrate(
    scene: Scene,
    wavenumber: float,
    degrees: Sequence[int],
    fixed: bool,
    symmetry: bool,
    max_degree: int | None,
) -> int:
    """There the bodies share one matrix, and only upright symmetry makes it smaller."""
    shared = upright_symmetries(scene.bodies, symmetry)[0]
    allowed = min(peak_memory(max(max_degree or 0, MAX_DEGREE)), max(affordable_memory(), ALWAYS_FREE))

    def memory(degree: int) -> float:
        return memory_of(
            scene.bodies, [min(each + max(degree - max(degrees), 0), degree) for each in degrees], shared
        )

    highest = bisect.bisect_right(range(1, 2048), allowed, key=memory)
    size = wavenumber * max(body.shape.bounding_radius for body in scene.bodies)
    if highest < (needed := max(degrees) if fixed else min(max(degrees), math.ceil(size) + 3)):
        raise NotEnoughMemory(
            Message(
                f"the scene is too large over a substrate, where all bodies share one matrix: degree "
                f"{needed} needs {memory(needed) / 1e9:.3g} GB of memory, above the limit of "
                f"{allowed / 1e9:.3g} GB.",
                f"Degree {highest} would fit." * (highest > 0),
                (
                    "Take fewer or smaller bodies or, with memory to spare, raise ",
                    setting(_MAX_DEGREE_KEY),
                    ".",
                ),
                needed=memory(needed),
                limit=allowed,
            )
        )
    return highest


def _limit(shape: Shape | None, max_degree: int | None) -> int:
    if max_degree is None:
        return _degree_within(peak_memory(MAX_DEGREE), shape)
    return _checks.whole(max_degree, "max_degree", 1)


def _degree_within(nbytes: float, shape: Shape | None) -> int:
    return bisect.bisect_right(range(1, 2048), nbytes, key=partial(peak_memory, shape=shape))


def _largest_size(degree: int) -> float:
    return float(degree - 2 * degree ** (1 / 3))


def _gains_by_symmetry(bodies: Sequence[Body]) -> bool:
    """Whether symmetry lets the degree go higher."""
    shared = symmetries_of(bodies, True)[0]
    alone = len(bodies) == 1 and not bodies[0].material.is_conductor
    return bool(shared.mirrors) if alone else shared.axial


def _ways_out(bodies: Sequence[Body], symmetry: bool) -> Message:
    shared, (first, *others) = symmetries_of(bodies, True)[0], (body.shape for body in bodies)
    axial = _largest_size(int(np.cbrt(peak_memory(MAX_DEGREE) / AXIAL_BYTES)))
    ways: list[tuple[str | Term, ...]] = [("With memory to spare, raise ", setting(_MAX_DEGREE_KEY), ".")]
    if not symmetry and _gains_by_symmetry(bodies):
        ways.append(("Turn ", _SYMMETRY, f" on: the obstacle has {shared.name}."))
    elif not others and not symmetry_of(first).axial:
        ways.append((f"A body of revolution may have κa up to {axial:.0f}.",))
    if concentric_radii(bodies):
        ways.append((Term("MieSphere"), f" takes a sphere of any size{', with its layers' * bool(others)}."))
    return Message(*ways)
