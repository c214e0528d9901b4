"""How far one surface is from another."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import FloatArray
from solver.shapes import Shape
from solver.shapes._search import closest_points
from solver.sphere import gauss_grid

_GRID_DEGREE = 23


def signed_distance(shape: Shape, truth: Shape | Sequence[Shape], parameters: ArrayLike) -> FloatArray:
    """From the points of `shape` at (N, 3) parameters to the nearest `truth`; positive outside it."""
    return _distances(shape.points(parameters), truth)


def rms_distance(shape: Shape, truth: Shape | Sequence[Shape]) -> float:
    """The root mean square, by area, of the distance from `shape` to the nearest `truth`."""
    grid = gauss_grid(_GRID_DEGREE)
    points, t_theta, t_phi = shape.frame(grid.points)
    areas = grid.weights * np.linalg.norm(np.cross(t_theta, t_phi), axis=1)
    return math.sqrt(areas @ _distances(points, truth) ** 2 / areas.sum())


def radius_error(shape: Shape, truth: Shape, centre: ArrayLike = (0, 0, 0)) -> float:
    """The relative L² error of the radius about `centre`; NaN unless both are star-shaped about it."""
    grid, middle = gauss_grid(_GRID_DEGREE), _checks.triple(centre, "centre")
    for body in (shape, truth):
        points, t_theta, t_phi = body.frame(grid.points)
        if np.any(np.sum((points - middle) * np.cross(t_theta, t_phi), axis=1) <= 0):
            return math.nan
    found, exact = (body.radius(grid.points, middle) for body in (shape, truth))
    return math.sqrt(grid.weights @ (found - exact) ** 2 / (grid.weights @ exact**2))


def _distances(points: FloatArray, truth: Shape | Sequence[Shape]) -> FloatArray:
    """To about six digits."""
    truths = truth if isinstance(truth, Sequence) else [truth]
    each = np.array([closest_points(one._frame, points, slip=1e-3)[1] for one in truths])
    return np.take_along_axis(each, abs(each).argmin(axis=0)[None], axis=0)[0]
