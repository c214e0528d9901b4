"""Which shapes are spheres, and which bodies are copies of each other, however they are placed or turned."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from solver._types import FloatArray, IntArray
from solver.shapes import Shape

_ROUNDING = 1e-12
_UNIT = np.sqrt(4 * np.pi / 3)  # a coordinate on the unit sphere, in harmonics


def sphere_maps(shapes: Sequence[Shape]) -> tuple[FloatArray, FloatArray]:
    """The radius a and rotation Q of each shape that is centre + a·Q·x̂. The others get the radius 0."""
    linear = np.zeros((len(shapes), 3, 3))
    for number, shape in enumerate(shapes):
        if (coefficients := shape.series().coefficients).shape[1] == 4:
            linear[number] = coefficients[:, [3, 1, 2]] / _UNIT
    radii = np.sqrt((linear**2).sum(axis=(1, 2)) / 3)
    turns = linear / np.where(radii > 0, radii, 1)[:, None, None]
    round_ = abs(turns @ turns.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2)) < _ROUNDING
    return np.where(round_ & (np.linalg.det(turns) > 0), radii, 0), turns


def copies(groups: Sequence[Sequence[Shape]], labels: Sequence[Hashable]) -> tuple[IntArray, FloatArray]:
    """For each group of shapes, the first with its label that a rigid motion carries on to it; and its turn.

    The motion must carry the maps from the sphere along, so that the two have the same traces.
    """
    originals, turns = np.arange(len(groups)), np.tile(np.eye(3), (len(groups), 1, 1))
    alike: dict[Hashable, list[tuple[int, FloatArray]]] = defaultdict(list)
    for number, (group, label) in enumerate(zip(groups, labels, strict=True)):
        parts = [shape.series().coefficients.copy() for shape in group]
        centre = parts[0][:, 0].copy()
        for part in parts:
            part[:, 0] -= centre
        alike[label, *(part.shape for part in parts)].append((number, np.hstack(parts)))
    for members in alike.values():
        numbers, maps = (np.array(each) for each in zip(*members, strict=True))
        norms, left = np.linalg.norm(maps, axis=(1, 2)), np.ones(len(numbers), bool)
        while left.any():
            first = left.argmax()
            others = np.flatnonzero(left & (abs(norms / norms[first] - 1) <= _ROUNDING))
            before, _, after = np.linalg.svd(maps[others] @ maps[first].T)
            found = before @ after
            misfits = np.linalg.norm(found @ maps[first] - maps[others], axis=(1, 2)) / norms[first]
            same = (misfits <= _ROUNDING) & (np.linalg.det(found) > 0)
            originals[numbers[others[same]]], turns[numbers[others[same]]] = numbers[first], found[same]
            left[others[same]] = left[first] = False
    return originals, turns


class Placements:
    """Names for pairs of shapes, equal where a rigid motion carries one on to the other, as in a lattice."""

    def __init__(self, shapes: Sequence[Shape]) -> None:
        self._shapes = shapes

    def __call__(self, first: int, second: int) -> Hashable:
        (originals, turns), one, other = self._copies, self._shapes[first], self._shapes[second]
        offset = (other.centroid - one.centroid) / one.bounding_radius
        seen = turns[first].T @ np.column_stack([turns[second], offset])
        return originals[first], originals[second], *seen.round(11).ravel().tolist()

    @cached_property
    def _copies(self) -> tuple[IntArray, FloatArray]:
        return copies([[shape] for shape in self._shapes], [None] * len(self._shapes))
