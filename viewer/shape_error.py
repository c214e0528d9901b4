"""How far found surfaces are from the true ones, as one number."""

import math
from collections.abc import Sequence

import numpy as np

from solver.inverse import rms_distance
from solver.shapes import Shape


def joint_radius(shapes: Sequence[Shape]) -> float:
    """Of the ball with the volume of them all."""
    return math.cbrt(sum(shape.equivalent_radius**3 for shape in shapes))


def shape_error(shapes: Sequence[Shape], truths: Sequence[Shape], both_ways: bool = False) -> float:
    """The RMS distance to the nearest true surface, over the truths' `joint_radius`.

    Several truths are always measured both ways, so that one that was missed counts.
    """
    squares = [_mean_square(shapes, truths)]
    if both_ways or len(truths) > 1:
        squares.append(_mean_square(truths, shapes))
    return math.sqrt(np.mean(squares)) / joint_radius(truths)


def _mean_square(shapes: Sequence[Shape], others: Sequence[Shape]) -> float:
    squares = [rms_distance(shape, others) ** 2 for shape in shapes]
    return float(np.average(squares, weights=[shape.area for shape in shapes]))
