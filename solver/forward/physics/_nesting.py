"""What lies inside what, and how close the surfaces come."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from solver._types import FloatArray, IntArray
from solver.forward.physics._likeness import Placements, sphere_maps
from solver.forward.physics._waves import Wave
from solver.shapes import Shape
from solver.sphere import angles, fibonacci_directions, tangent_frame

_SAMPLES = 500
# Shares of the larger radius: gaps that may slow convergence, and gaps too fine for the samples to measure.
_CLOSE, _UNRESOLVED = 0.3, 0.1
# Surfaces closer than this share of the smaller radius touch.
_TOUCHING = 1e-6
CONTACT = 4e-4
"""Spheres side by side may touch, and by a table's rounding overlap by this share of the smaller radius."""
# Among more bodies than this, a gap that is not narrow is measured on samples alone.
_FEW, _BETWEEN_SAMPLES = 3, 0.02
_STARTS, _ZOOMS = 6, 6
STENCIL = np.stack(np.meshgrid(*2 * [np.linspace(-1, 1, 5)]), axis=-1).reshape(-1, 2)
RING = np.exp(2j * np.pi * np.arange(8) / 8).view(float).reshape(-1, 2)


class OverlapError(ValueError):
    """Two surfaces cross, or touch and may not. `bodies` holds their places in the list, counted from 0."""

    def __init__(self, message: str, bodies: tuple[int, int] = (0, 1)) -> None:
        super().__init__(message)
        self.bodies = bodies


@dataclass(frozen=True)
class Gap:
    """Where two surfaces come closest."""

    bodies: tuple[int, int]
    width: float
    """0 where two spheres touch."""
    spread: float
    """The angle, on the sphere of parameters, over which the gap doubles. Fields in it are as narrow."""
    spheres: bool = False
    """Whether it lies between two spheres side by side."""


def nest(shapes: Sequence[Shape]) -> tuple[tuple[int | None, ...], tuple[Gap, ...]]:
    """The shape that each lies directly inside, and the close gaps, narrowest first."""
    if len(shapes) == 1:
        return (None,), ()
    centres = np.array([shape.centroid for shape in shapes])
    radii = np.array([shape.bounding_radius for shape in shapes])
    spheres, volumes = sphere_maps(shapes)[0] > 0, [shape.volume for shape in shapes]
    directions = fibonacci_directions(_SAMPLES)
    samples = cache(lambda number: shapes[number]._points(directions))
    holders: list[list[int]] = [[] for _ in shapes]
    gaps, placement, measured = [], Placements(shapes), dict[Hashable, tuple[bool, float, float]]()

    def measure(small: int, large: int) -> tuple[bool, float, float]:
        """Whether one is inside the other, their distance, and its spread."""
        line, sizes = centres[large] - centres[small], (float(radii[small]), float(radii[large]))
        distance = math.hypot(*line)
        if spheres[small] and spheres[large]:
            inside, width = distance < sizes[1], abs(distance - sizes[1]) - sizes[0]
            return inside, width, _spread_of_spheres(*sizes, max(width, _TOUCHING * sizes[0]), inside)
        if len(shapes) > _FEW and _parted(samples(small), samples(large), line, sum(sizes)):
            width = _between_samples(samples(small), samples(large), line)
            if width > _UNRESOLVED * max(sizes):
                return False, width, _spread_of_spheres(*sizes, width, False)
        if (name := placement(small, large)) not in measured:
            inside, width, parameter = _separation(shapes[small], shapes[large])
            close = 0 < width < _CLOSE * sizes[1]
            spread = _spread(shapes[small], shapes[large], parameter, width) if close else math.inf
            measured[name] = inside, width, spread
        return measured[name]

    for pair in neighbours(centres, radii, _CLOSE).tolist():
        small, large = sorted(pair, key=volumes.__getitem__)
        inside, width, spread = measure(small, large)
        may_touch = bool(spheres[small] and spheres[large] and not inside)
        if width < (-CONTACT if may_touch else _TOUCHING) * radii[small]:
            raise _overlap(shapes, pair, width / radii[small], may_touch)
        if inside:
            holders[small].append(large)
        if width < _CLOSE * radii[large]:
            touching = width < _TOUCHING * radii[small]
            gaps.append(Gap((pair[0], pair[1]), 0.0 if touching else width, spread, may_touch))
    parents = tuple(min(each, key=volumes.__getitem__, default=None) for each in holders)
    return parents, tuple(sorted(gaps, key=lambda gap: gap.width))


def neighbours(centres: FloatArray, radii: FloatArray, share: float) -> IntArray:
    """The pairs (earlier, later) of spheres that come within that share of the larger one's radius."""
    found = KDTree(centres).query_ball_point(centres, (2 + share) * radii)
    pairs = np.column_stack([np.repeat(np.arange(len(found)), list(map(len, found))), np.concatenate(found)])
    first, second = pairs.T
    apart = np.linalg.norm(centres[first] - centres[second], axis=1) - radii[first] - radii[second]
    return np.unique(np.sort(pairs[(first != second) & (apart < share * radii[first])], axis=1), axis=0)


def _overlap(shapes: Sequence[Shape], pair: list[int], width: float, may_touch: bool) -> OverlapError:
    """The width is over the smaller radius."""
    first, second = (f"body {number} ({shapes[number].name})" for number in pair)
    verb = "overlap" if width < -_TOUCHING else "touch"
    if may_touch:
        note = f"Spheres may touch, to {CONTACT:g} of the radius, but these are {-width:.2g} of it too close"
    else:
        note = "Only spheres side by side may touch"
    return OverlapError(
        f"the surfaces of {first} and {second} {verb}; leave a gap between them, "
        f"or put one wholly inside the other. {note}",
        (pair[0], pair[1]),
    )


def _parted(first: FloatArray, second: FloatArray, line: FloatArray, size: float) -> bool:
    """Whether a plane across the line of their centres parts two bodies, by more than their samples miss."""
    return bool((second @ line).min() - (first @ line).max() > _BETWEEN_SAMPLES * size * math.hypot(*line))


def _between_samples(first: FloatArray, second: FloatArray, line: FloatArray) -> float:
    """The distance of two bodies that a plane parts, from the halves that face each other."""
    half = len(first) // 2
    facing = (
        first[np.argpartition(first @ -line, half)[:half]],
        second[np.argpartition(second @ line, half)[:half]],
    )
    return math.sqrt(cdist(*facing, "sqeuclidean").min())


def _spread_of_spheres(small: float, large: float, width: float, inside: bool) -> float:
    """`_spread` in closed form. Other bodies that a plane parts have about as much, or more."""
    distance, spreads = large - small - width if inside else large + small + width, []
    for own, other, angle, sign in (
        (small, large, 0.3, -1 if inside else 1),
        (large, small, 0.3 * small / large, 1),
    ):
        to_centre = math.sqrt(own**2 + distance**2 - 2 * sign * own * distance / math.hypot(1, angle))
        spreads.append(
            math.atan(angle) * math.sqrt(width / max(abs(to_centre - other) - width, 1e-6 * width))
        )
    return min(spreads)


def height_above(shape: Shape, wave: Wave | None) -> float:
    """Of a wave's source above a surface, and infinite if it has none. From afar it is a lower bound."""
    return _height(shape, wave._source.position) if wave and wave._source else math.inf


@lru_cache(maxsize=4096)
def _height(shape: Shape, position: tuple[float, ...]) -> float:
    height = float(np.linalg.norm(position - shape.centroid)) - shape.bounding_radius
    return height if height > shape.bounding_radius else float(shape.closest(position)[1][0])


def _separation(small: Shape, large: Shape) -> tuple[bool, float, FloatArray]:
    """Whether `small` is inside `large`, their distance (negative if they cross), and where on `small`."""
    parameters = fibonacci_directions(_SAMPLES)
    distances = large.closest(small.points(parameters))[1]
    inside = bool(np.median(distances) < 0)
    sign = -1 if inside else 1
    # A spike of the larger body could pass between the samples of the smaller.
    feet, reverse = small.closest(large.points(parameters))
    starts = np.vstack([parameters[np.argsort(sign * distances)[:_STARTS]], feet[reverse.argmin()]])
    widths = np.append(np.sort(sign * distances)[:_STARTS], reverse.min())
    step = np.sqrt(4 * np.pi / _SAMPLES)
    for _ in range(_ZOOMS if 0 <= widths.min() < _UNRESOLVED * large.bounding_radius else 0):
        trials = around(starts, step * STENCIL)
        found = sign * large.closest(small.points(trials))[1].reshape(len(starts), -1)
        starts, widths = trials[np.arange(len(starts)), found.argmin(axis=1)], found.min(axis=1)
        step /= 3
    return inside, float(widths.min()), starts[widths.argmin()]


def _spread(small: Shape, large: Shape, parameter: FloatArray, width: float) -> float:
    """The gap widens as the square of the angle, which is measured on a ring about the narrowest point."""
    foot = large.closest(small.points(parameter))[0]
    ratio = small.bounding_radius / large.bounding_radius
    spreads = []
    for shape, other, centre, angle in (
        (small, large, parameter[None], 0.3),
        (large, small, foot, 0.3 * ratio),
    ):
        widest = abs(other.closest(shape.points(around(centre, angle * RING)))[1]).max()
        spreads.append(np.arctan(angle) * np.sqrt(width / max(widest - width, 1e-6 * width)))
    return float(min(spreads))


def around(centres: FloatArray, offsets: FloatArray) -> FloatArray:
    """Unit vectors at offsets (offset, θ or φ) from each centre: → (centre, offset, 3)."""
    points = centres[:, None] + offsets @ np.stack(tangent_frame(*angles(centres)), axis=1)
    return points / np.linalg.norm(points, axis=-1, keepdims=True)
