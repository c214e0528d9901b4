"""What lies inside what, and how close the surfaces come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver._types import FloatArray
from solver.forward.physics._waves import Wave
from solver.shapes import Shape
from solver.sphere import angles, fibonacci_directions, tangent_frame

_SAMPLES = 500
# Shares of the larger radius: gaps that may slow convergence, and gaps too fine for the samples to measure.
_CLOSE, _UNRESOLVED = 0.3, 0.1
# Surfaces closer than this share of the smaller radius touch.
_TOUCHING = 1e-6
_STARTS, _ZOOMS = 6, 6
_STENCIL = np.stack(np.meshgrid(*2 * [np.linspace(-1, 1, 5)]), axis=-1).reshape(-1, 2)
_RING = np.exp(2j * np.pi * np.arange(8) / 8).view(float).reshape(-1, 2)


class OverlapError(ValueError):
    """Two surfaces cross or touch. `bodies` holds their places in the list, counted from 0."""

    def __init__(self, message: str, bodies: tuple[int, int] = (0, 1)) -> None:
        super().__init__(message)
        self.bodies = bodies


@dataclass(frozen=True)
class Gap:
    """Where two surfaces come closest."""

    bodies: tuple[int, int]
    width: float
    spread: float
    """The angle, on the sphere of parameters, over which the gap doubles. Fields in it are as narrow."""


def nest(shapes: Sequence[Shape]) -> tuple[tuple[int | None, ...], tuple[Gap, ...]]:
    """The shape that each lies directly inside, and the close gaps, narrowest first."""
    if len(shapes) == 1:
        return (None,), ()
    centres = np.array([shape.centroid for shape in shapes])
    radii = np.array([shape.bounding_radius for shape in shapes])
    apart = np.linalg.norm(centres[:, None] - centres, axis=-1) - radii[:, None] - radii
    holders: list[list[int]] = [[] for _ in shapes]
    gaps = []
    for pair in np.argwhere(np.triu(apart < _CLOSE * np.maximum.outer(radii, radii), 1)).tolist():
        small, large = sorted(pair, key=lambda number: shapes[number].volume)
        inside, width, parameter = _separation(shapes[small], shapes[large])
        if width < _TOUCHING * radii[small]:
            first, second = (f"body {number} ({shapes[number].name})" for number in pair)
            verb = "overlap" if width < -_TOUCHING * radii[small] else "touch"
            raise OverlapError(
                f"the surfaces of {first} and {second} {verb}; leave a gap between them, "
                "or put one wholly inside the other",
                (pair[0], pair[1]),
            )
        if inside:
            holders[small].append(large)
        if width < _CLOSE * radii[large]:
            spread = _spread(shapes[small], shapes[large], parameter, width)
            gaps.append(Gap((pair[0], pair[1]), width, spread))
    parents = tuple(min(each, key=lambda number: shapes[number].volume, default=None) for each in holders)
    return parents, tuple(sorted(gaps, key=lambda gap: gap.width))


def height_above(shape: Shape, wave: Wave | None) -> float:
    """Of a wave's source above a surface, and infinite if it has none. From afar it is a lower bound."""
    return _height(shape, wave._source.position) if wave and wave._source else math.inf


@lru_cache(maxsize=256)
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
        trials = _around(starts, step * _STENCIL)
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
        widest = abs(other.closest(shape.points(_around(centre, angle * _RING)))[1]).max()
        spreads.append(np.arctan(angle) * np.sqrt(width / max(widest - width, 1e-6 * width)))
    return float(min(spreads))


def _around(centres: FloatArray, offsets: FloatArray) -> FloatArray:
    """Unit vectors at offsets (offset, θ or φ) from each centre: → (centre, offset, 3)."""
    points = centres[:, None] + offsets @ np.stack(tangent_frame(*angles(centres)), axis=1)
    return points / np.linalg.norm(points, axis=-1, keepdims=True)
