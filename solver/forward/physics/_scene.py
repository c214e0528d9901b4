"""Bodies in the surrounding medium: side by side, one inside another, or both."""

from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property

import numpy as np

from solver._types import FloatArray
from solver.forward.physics._body import Body, require
from solver.forward.physics._cluster import Cluster
from solver.forward.physics._material import BACKGROUND, Material
from solver.forward.physics._nesting import nest

NEARLY_TOUCHING = 0.02  # as a spread: the gap is then about what a table's rounding leaves


class Scene:
    """The geometry of a problem. What lies inside what follows from the surfaces, which must not cross.

    Attributes:
        bodies: In the order given. Every index is relative to the background, a core's too.
        parents: For each body, the number of the one that it lies directly inside, or None.
        gaps: Where surfaces come close to each other, narrowest first.

    >>> from solver import shapes
    >>> Scene([Body(shapes.sphere(0.5), Material(2)), Body(shapes.sphere(1), Material(1.5))]).parents
    (1, None)
    """

    _surrounding = BACKGROUND
    _on_axis: "Scene | None" = None
    """Of a scene at a complex wavenumber: the same at a real one near by."""

    def __init__(self, bodies: Body | Iterable[Body]) -> None:
        self.bodies = as_bodies(bodies)
        self.parents, self.gaps = nest([body.shape for body in self.bodies])
        for number in range(len(self.bodies)):
            if self.host(number).is_conductor:
                raise ValueError(
                    f"body {number} ({self.bodies[number].shape.name}) lies inside body "
                    f"{self.parents[number]}, a conductor, which no field enters; leave it out"
                )
        self._inside: dict[int | None, list[int]] = {}
        for number, parent in enumerate(self.parents):
            self._inside.setdefault(parent, []).append(number)
        self.outermost = self.inside(None)

    def inside(self, region: int | None) -> tuple[int, ...]:
        """The bodies directly inside one, or those in the background."""
        return tuple(self._inside.get(region, ()))

    def bounds(self, region: int | None) -> tuple[int, ...]:
        """The surfaces that bound the inside of a body, its own last, or that bound the background."""
        return self.inside(region) + (() if region is None else (region,))

    def medium(self, region: int | None) -> Material:
        """What fills a body, or the background."""
        return self._surrounding if region is None else self.bodies[region].material

    def host(self, number: int) -> Material:
        """What surrounds a body."""
        return self.medium(self.parents[number])

    @property
    def homogeneous(self) -> bool:
        """Whether this is the paper's problem: one body that the wave enters."""
        return len(self.bodies) == 1 and not self.bodies[0].material.is_conductor

    @cached_property
    def lossless(self) -> bool:
        return all(body.material.lossless for body in self.bodies)

    @cached_property
    def centre(self) -> FloatArray:
        """The middle of the box around the bodies' bounding spheres."""
        centres, radii = self._spheres
        return ((centres + radii[:, None]).max(axis=0) + (centres - radii[:, None]).min(axis=0)) / 2

    @cached_property
    def radius(self) -> float:
        """Of a sphere about `centre` that holds all the bodies, to about 1 %."""
        centres, radii = self._spheres
        return float((np.linalg.norm(centres - self.centre, axis=1) + radii).max())

    @property
    def equivalent_radius(self) -> float:
        """Of the sphere with the volume of all the bodies."""
        volume = sum(self.bodies[number].shape.volume for number in self.outermost)
        return float(np.cbrt(3 * volume / (4 * np.pi)))

    def _refilled(self, materials: Sequence[Material], surrounding: Material = BACKGROUND) -> "Scene":
        """The same surfaces, between other media."""
        other = copy(self)
        other.bodies = tuple(
            Body(body.shape, each) for body, each in zip(self.bodies, materials, strict=True)
        )
        other._surrounding = surrounding
        for name in ("lossless", "_cluster"):
            vars(other).pop(name, None)
        return other

    def _centroid(self, bodies: tuple[int, ...]) -> FloatArray:
        """The centre of these bodies' volume."""
        shapes = [self.bodies[number].shape for number in bodies]
        return np.average(
            [each.centroid for each in shapes], axis=0, weights=[each.volume for each in shapes]
        )

    @cached_property
    def _touching(self) -> bool:
        """Whether any two spheres touch, or all but do."""
        return any(gap.spheres and gap.spread < NEARLY_TOUCHING for gap in self.gaps)

    @cached_property
    def _cluster(self) -> Cluster:
        return Cluster(self.bodies, self.parents)

    @property
    def _spheres(self) -> tuple[FloatArray, FloatArray]:
        shapes = [self.bodies[number].shape for number in self.outermost]
        return np.array([each.centroid for each in shapes]), np.array(
            [each.bounding_radius for each in shapes]
        )

    def __str__(self) -> str:
        count = len(self.bodies)
        return "; ".join(map(str, self.bodies)) if count <= 3 else f"{count} bodies"

    def __repr__(self) -> str:
        return f"<Scene {self}>"


def as_bodies(bodies: Body | Iterable[Body]) -> tuple[Body, ...]:
    """One body or several, as a tuple of at least one."""
    found = tuple(bodies) if isinstance(bodies, Iterable) else (bodies,)
    if not found:
        raise ValueError("bodies is empty; give at least one Body(shape, material)")
    for body in found:
        require(body, Body, "each body", "Body(shapes.sphere(), Material(index=1.5))")
    return found
