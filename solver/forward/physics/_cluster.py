"""A scene seen as members that scatter on to each other: each outermost body, with all that it holds."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver._types import FloatArray, IntArray
from solver.forward.physics._body import Body
from solver.forward.physics._likeness import Placements, copies, sphere_maps
from solver.forward.physics._material import Material
from solver.forward.physics._nesting import neighbours
from solver.shapes import Shape
from solver.sphere import fibonacci_directions

# Bounding spheres are clear of each other from this share of the larger radius. They are known to 1 %.
_CLEAR = 0.02
# Waves that fade more slowly than by this ratio cost more than integrals. From so many radii, none is slow.
_SLOWEST, _FELT = 0.79, 1.0


class Kind(NamedTuple):
    """Members that respond alike at some degrees: copies of the first, or any plain spheres."""

    members: IntArray
    bodies: IntArray
    """Over (member, its outermost body and then those inside)."""
    plain: bool


class Cluster:
    """Arrays are over the members. `turns` take a sphere's parameters, or else the original, into space."""

    def __init__(self, bodies: Sequence[Body], parents: Sequence[int | None]) -> None:
        families = {number: [number] for number, parent in enumerate(parents) if parent is None}
        for number in range(len(bodies)):
            outer = number
            while (parent := parents[outer]) is not None:
                outer = parent
            families[outer] += [number] * (outer != number)
        self._bodies, self.families = bodies, list(families.values())
        shapes = [bodies[number].shape for number in families]
        radii, maps = sphere_maps(shapes)
        self.round, self.centres = radii > 0, np.array([shape.centroid for shape in shapes])
        self.radii: FloatArray = np.where(self.round, radii, [shape.bounding_radius for shape in shapes])
        self.plain = self.round & [len(family) == 1 for family in self.families]
        self.originals, self.turns = np.full(len(shapes), -1), maps
        if (others := np.flatnonzero(~self.plain)).size:
            chosen = [self.families[member] for member in others]
            originals, turns = copies(
                [[bodies[number].shape for number in family] for family in chosen],
                [tuple(bodies[number].material for number in family) for family in chosen],
            )
            self.originals[others] = others[originals]
            self.turns[others] = np.where(self.round[others, None, None], maps[others], turns)

    @property
    def links(self) -> IntArray:
        """The pairs (later, earlier) that are too close to exchange spherical waves, sorted."""
        return self._closeness[0]

    def link_names(self, degrees: Sequence[int]) -> list[tuple[int, int, int]]:
        """For each link: the first that is placed alike, and the degrees of its two ends."""
        ends = ([degrees[self.families[member][0]] for member in side] for side in self.links.T.tolist())
        return list(zip(self._original_links, *ends, strict=True))

    @cached_property
    def _original_links(self) -> list[int]:
        placement = Placements([self._bodies[family[0]].shape for family in self.families])
        first: dict[Hashable, int] = {}
        return [first.setdefault(placement(*pair), link) for link, pair in enumerate(self.links.tolist())]

    @property
    def ratios(self) -> FloatArray:
        """By how much each level of a member's waves is weaker than the last, at the nearest that gets them.

        It is 0 for a sphere, whose waves are its traces.
        """
        return self._closeness[1]

    @cached_property
    def reaches(self) -> FloatArray:
        """The radius to which each member's field can be continued inwards: an ellipsoid's, to its foci."""
        reaches = self.radii.copy()
        for original in np.unique(self.originals[~self.round]).tolist():
            reaches[self.originals == original] = _reach(self._bodies[self.families[original][0]].shape)
        return reaches

    @cached_property
    def _closeness(self) -> tuple[IntArray, FloatArray]:
        worst, reaches = np.zeros(len(self.radii)), self.reaches
        if self.round.all():
            return np.zeros((0, 2), np.int64), worst
        pairs = neighbours(self.centres, self.radii, _FELT)[:, ::-1]
        pairs = pairs[~self.round[pairs].all(axis=1)]
        distances, radii = np.linalg.norm(np.subtract(*self.centres[pairs.T]), axis=1), self.radii[pairs]
        room = np.maximum(distances[:, None] - reaches[pairs[:, ::-1]], reaches[pairs])
        ratios = np.where(self.round[pairs], 0, reaches[pairs] / room)
        linked = (distances < radii.sum(axis=1) + _CLEAR * radii.max(axis=1)) | (
            ratios.max(axis=1) > _SLOWEST
        )
        np.maximum.at(worst, pairs[~linked], ratios[~linked])
        return pairs[linked][np.lexsort(pairs[linked].T[::-1])], worst

    @cached_property
    def original_bodies(self) -> list[int]:
        """For each body of the scene, the first of which it is a copy."""
        found, spheres = {}, dict[tuple[float, Material], int]()
        for member, (family, radius) in enumerate(zip(self.families, self.radii.tolist(), strict=True)):
            if self.plain[member]:
                found[family[0]] = spheres.setdefault((radius, self._bodies[family[0]].material), family[0])
            else:
                found.update(zip(family, self.families[self.originals[member]], strict=True))
        return [found[number] for number in range(len(found))]

    def kinds(self, degrees: Sequence[int]) -> list[Kind]:
        """When the bodies have these degrees."""
        alike = defaultdict(list)
        for member, (original, family) in enumerate(zip(self.originals.tolist(), self.families, strict=True)):
            alike[original, *(degrees[number] for number in family)].append(member)
        return [
            Kind(np.array(members), np.array([self.families[member] for member in members]), key[0] < 0)
            for key, members in alike.items()
        ]


def _reach(shape: Shape) -> float:
    """The singularities of a surface that is no ellipsoid may lie further out."""
    radius, points = shape.bounding_radius, shape.points(fibonacci_directions(200))
    narrowest = np.linalg.norm(points - shape.centroid, axis=1).min()
    focus = math.sqrt(max(radius**2 - narrowest**2, radius**2 / 2))
    return focus if shape.series().degree == 1 else (focus + radius) / 2
