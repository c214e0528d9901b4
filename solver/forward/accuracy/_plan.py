"""The degrees at which a scene is solved, and how far they may rise."""

import bisect
import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from solver import _checks
from solver._types import Progress
from solver.forward.accuracy._floor import floors
from solver.forward.accuracy._gaps import degree_for_gap
from solver.forward.accuracy._limits import (
    MAX_DEGREE,
    check_body,
    check_joint_memory,
    highest_degree,
    highest_over_substrate,
)
from solver.forward.accuracy._resolution import first_degree, resonant_degree, suggest_degree
from solver.forward.fields._layered import background_of
from solver.forward.operators._shared_symmetry import symmetries_of
from solver.forward.physics._background import Background
from solver.forward.physics._body import Body, require
from solver.forward.physics._clearance import check_above
from solver.forward.physics._material import BACKGROUND, Material
from solver.forward.physics._scene import Scene, as_bodies
from solver.forward.physics._substrate import Substrate
from solver.forward.systems._choice import least_memory, system_for
from solver.forward.systems._costs import peak_memory
from solver.forward.systems._system import System
from solver.shapes import Shape

# It leaves room below for a second degree to compare with.
_LOWEST_START = 5
# A search for a tolerance is refused if not even this accuracy, or this degree, is within the limits.
_WORTH_TRYING, _LOWEST_USEFUL = 1e-3, 4
# Far fields are integrated over about 2(κR)² directions.
_WIDEST = 1000.0
# A gap's first degree is guessed low, since too high a guess costs more than a climb.
_HIGHEST_FOR_GAP = 16
# An iteration's precision at the first degree, as a share of the tolerance, and how it rises from there.
_PRECISION, _DEGREES_A_DIGIT = 0.03, 6


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Each body starts at a degree of its own, and all rise together. "The" degree is the highest of them.

    Making a plan checks every limit, and allocates next to nothing.

    Attributes:
        start: The fixed degrees, or the first guess at those that meet the tolerance.
        highest: The degree at which the limits end any search.
    """

    scene: Scene
    wavenumber: float
    start: tuple[int, ...]
    highest: int
    symmetry: bool
    _tol: float | None = None
    _memory: float = math.inf
    substrate: Substrate | None = None

    @classmethod
    def of(
        cls,
        bodies: Scene | Body | Iterable[Body],
        wavenumber: float,
        degree: int | Iterable[int] | None = None,
        tol: float = 1e-6,
        max_degree: int | None = None,
        symmetry: bool = True,
        substrate: Substrate | None = None,
    ) -> "Plan":
        """The plan of `Scatterer.of` with these arguments. A fixed `degree` overrides `tol`."""
        scene = bodies if isinstance(bodies, Scene) else None
        bodies = as_bodies(bodies.bodies if isinstance(bodies, Scene) else bodies)
        wavenumber = _real_wavenumber(wavenumber)
        fixed = None if degree is None else _degrees(degree, len(bodies))
        if max_degree is not None:
            max_degree = _checks.whole(max_degree, "max_degree", 1)
        memory = math.inf
        if len(bodies) == 1 and not bodies[0].material.is_conductor:
            scene, shape = scene or Scene(bodies), bodies[0].shape
            check_body(bodies[0], bodies, wavenumber, fixed[0] if fixed else None, max_degree, symmetry)
            start = fixed or suggest_degrees(scene, wavenumber, tol)
            highest = highest_degree(shape, max_degree, symmetry)
        else:
            _check_bodies(bodies, wavenumber, fixed, max_degree, symmetry)
            scene = scene or Scene(bodies)
            _check_scene(scene, wavenumber, fixed, tol, symmetry, max_degree)
            start = fixed or suggest_degrees(scene, wavenumber, tol)
            # This heeds the free memory too, and any `memory_limit`.
            memory = peak_memory(
                highest_degree(bodies[0].shape, max(max_degree or 0, MAX_DEGREE), symmetry=False)
            )
            highest = _highest_jointly(scene, start, symmetry, max_degree, memory)
        if substrate is not None:
            require(substrate, Substrate, "substrate", "Substrate(Material(index=1.5))")
            check_above(scene)
            start = fixed or suggest_degrees(scene, wavenumber, tol, substrate)
            highest = min(
                highest, highest_over_substrate(scene, wavenumber, start, bool(fixed), symmetry, max_degree)
            )
        if fixed:
            highest = max(highest, *fixed)  # what is not free after all is refused when it is allocated
        start = tuple(min(each, highest) for each in start)
        return cls(scene, wavenumber, start, highest, symmetry, None if fixed else tol, memory, substrate)

    @cached_property
    def background(self) -> Background:
        return background_of(self.wavenumber, self.substrate)

    @property
    def least_rise(self) -> int:
        """Many bodies make a large matrix at a low degree, where each degree more costs dearly."""
        return 3 if len(self.start) <= 3 else 2

    def degrees(self, degree: int) -> tuple[int, ...]:
        """Each body's, when the highest is this."""
        rise = degree - self._top
        return tuple(max(each + rise, 1) for each in self.start)

    def degree_for(self, body: int, own: int) -> int:
        """The highest degree, when one body has this one."""
        return own + self._top - self.start[body]

    def system(self, degree: int, progress: Progress) -> System:
        """An iteration's precision rises with the degree, so that two degrees never share its error."""
        precision = self._tol and self._tol * _PRECISION * 10 ** ((self._top - degree) / _DEGREES_A_DIGIT)
        return system_for(
            self.scene,
            self.background,
            self.degrees(degree),
            self.symmetry,
            progress,
            precision=precision,
            memory=self._memory,
        )

    def resonant_degree(self, tol: float) -> int:
        """The degree at which no body lacks a mode that could resonate."""
        own = _of_each(self.scene, self.wavenumber, resonant_degree, tol)
        return max(map(self.degree_for, range(len(own)), own))

    def resonance_of(self, body: int, tol: float, height: float = math.inf) -> int:
        """One body's own, for a source at that height above it."""
        return resonant_degree(*_in_host(self.scene, body, self.wavenumber), tol, height)

    @cached_property
    def _top(self) -> int:
        return max(self.start)

    def __repr__(self) -> str:
        return f"<Plan for {self.scene}, from degree {max(self.start)} to at most {self.highest}>"


def suggest_degrees(
    scene: Scene, wavenumber: float, tol: float, substrate: Substrate | None = None
) -> tuple[int, ...]:
    """A guess, without solving, at the degree of each body that gives the far field to `tol`."""
    degrees = [max(each, _LOWEST_START) for each in _of_each(scene, wavenumber, first_degree, tol)]
    for gap in scene.gaps:
        wanted = degree_for_gap(scene, gap, tol)
        for number in gap.bodies:
            degrees[number] = max(degrees[number], math.ceil(min(wanted, _HIGHEST_FOR_GAP)))
    for floor in floors(scene, substrate):
        degrees[floor.body] = max(degrees[floor.body], math.ceil(min(floor.degree(tol), _HIGHEST_FOR_GAP)))
    return tuple(degrees)


def _check_bodies(
    bodies: Sequence[Body],
    wavenumber: float,
    fixed: Sequence[int] | None,
    max_degree: int | None,
    symmetry: bool,
) -> None:
    """What can be refused before the geometry, which takes a while for very many bodies."""
    lowest = fixed or [min(_LOWEST_USEFUL, max_degree or _LOWEST_USEFUL)] * len(bodies)
    check_joint_memory(bodies, lowest, symmetry, max_degree)
    alike = {
        (body.shape.bounding_radius, body.material, degree): (body, degree)
        for body, degree in zip(bodies, lowest, strict=True)
    }
    for body, degree in alike.values():
        check_body(body, bodies, wavenumber, degree, max_degree, symmetry)


def _check_scene(
    scene: Scene,
    wavenumber: float,
    fixed: Sequence[int] | None,
    tol: float,
    symmetry: bool,
    max_degree: int | None,
) -> None:
    if wavenumber * scene.radius > _WIDEST:
        raise ValueError(
            f"the bodies lie too far apart: κR = {wavenumber * scene.radius:.4g} for the sphere around them "
            f"all, and the limit is {_WIDEST:g}. So far apart, solve each alone and add the fields"
        )
    if fixed:
        check_joint_memory(scene, fixed, symmetry, max_degree)
    elif len(scene.bodies) > 1:
        needed = _of_each(scene, wavenumber, suggest_degree, max(tol, _WORTH_TRYING))
        check_joint_memory(scene, [min(each, max_degree or each) for each in needed], symmetry, max_degree)


def _highest_jointly(
    scene: Scene, start: Sequence[int], symmetry: bool, max_degree: int | None, allowed: float
) -> int:
    cap = highest_degree(scene.bodies[0].shape, max_degree, symmetries_of(scene.bodies, symmetry)[0].axial)

    def memory(degree: int) -> float:
        rise = max(degree - max(start), 0)
        return least_memory(scene, [min(each + rise, degree) for each in start], symmetry)

    return max(1, bisect.bisect_right(range(1, cap + 1), allowed, key=memory))


def _of_each(
    scene: Scene, wavenumber: float, degree: Callable[[Shape, Material, float, float], int], tol: float
) -> list[int]:
    """A degree for each body as if it were alone in its host. Copies are asked once."""
    if len(scene.outermost) == 1:
        return [degree(*_in_host(scene, number, wavenumber), tol) for number in range(len(scene.bodies))]
    originals = scene._cluster.original_bodies
    found = {number: degree(*_in_host(scene, number, wavenumber), tol) for number in set(originals)}
    return [found[number] for number in originals]


def _in_host(scene: Scene, number: int, wavenumber: float) -> tuple[Shape, Material, float]:
    """A body's shape, material and wavenumber as they would be if its host were the background."""
    body, host = scene.bodies[number], scene.host(number)
    if host == BACKGROUND:
        return body.shape, body.material, wavenumber
    scale = max(abs(host.index.real), 1.0) if abs(host.index.imag) < abs(host.index.real) else 1.0
    return body.shape, Material(body.material.index / scale, allow_gain=True), wavenumber * scale


def _real_wavenumber(wavenumber: object) -> float:
    if isinstance(wavenumber, numbers.Complex) and wavenumber.imag:
        raise ValueError(f"wavenumber = {wavenumber} is complex: a lossy surrounding medium is not supported")
    return _checks.positive(wavenumber, "wavenumber")


def _degrees(degree: int | Iterable[int], count: int) -> tuple[int, ...]:
    given: list[object] = [degree] * count
    if isinstance(degree, Iterable) and not isinstance(degree, str) and getattr(degree, "shape", None) != ():
        given = list(degree)
    if len(given) != count:
        raise ValueError(f"degree must be one number, or one for each of the {count} bodies, not {given}")
    return tuple(_checks.whole(each, "degree", 1) for each in given)
