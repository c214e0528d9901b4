"""Finding points of a surface: the nearest one, or the one on a ray."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from solver._types import FloatArray
from solver.sphere import angles, fibonacci_directions, tangent_frame

FrameFunction = Callable[[FloatArray], tuple[FloatArray, FloatArray, FloatArray]]

# As wide as the seeds lie apart, so that it goes round a tip that the search stopped short of.
_RING = 0.05 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
_SEEDS = 6000
_MOST_STEPS = 40
_LONGEST_STEP = 0.2


def closest_points(
    frame: FrameFunction, targets: FloatArray, *, rough: bool = False, slip: float = 1e-6
) -> tuple[FloatArray, FloatArray]:
    """Parameters of the surface points nearest to the targets, and signed distances.

    A foot may be off by `slip` times its distance, whose relative error is then about the square of that.
    A `rough` search gives far-off targets their side, but their distance only to a few per cent.
    """
    tree, seeds = _seeded(frame)
    size, nearest = (tree.maxes - tree.mins).max(), tree.query(targets)[1]
    parameters, points, t_theta, t_phi = (part[nearest] for part in seeds)
    damping = np.ones(len(targets))
    active = np.arange(len(targets))
    for _ in range(_MOST_STEPS):
        gap = targets[active] - points[active]
        step = damping[active, None] * _tangent_step(t_theta[active], t_phi[active], gap)
        # The distance is stationary at the foot point, so its error is the square of this slide.
        slide = np.linalg.norm(step[:, :1] * t_theta[active] + step[:, 1:] * t_phi[active], axis=1)
        reach = np.minimum(np.linalg.norm(gap, axis=1) / size, 1)
        moving = slide > size * (1e-13 + reach * (np.clip(10 * reach, slip, 0.2) if rough else slip))
        active, gap, step = active[moving], gap[moving], step[moving]
        if not active.size:
            break
        trial = _advance(parameters[active], step)
        reached = frame(trial)
        new_gap = targets[active] - reached[0]
        # Curvature makes a full step overshoot or fall short; the secant measures by how much.
        moved = reached[0] - points[active]
        remaining = _tangent_step(reached[1], reached[2], new_gap)
        remaining = remaining[:, :1] * reached[1] + remaining[:, 1:] * reached[2]
        ratio = _dot(remaining, moved) / np.maximum(_dot(moved, moved), 1e-300) * damping[active]
        better = _dot(new_gap, new_gap) <= _dot(gap, gap)
        secant = np.minimum(damping[active] / np.clip(1 - ratio, 0.25, 10), 4.0)
        damping[active] = np.where(better, secant, np.minimum(secant, damping[active] / 2))
        taken = active[better]
        parameters[taken] = trial[better]
        points[taken], t_theta[taken], t_phi[taken] = (part[better] for part in reached)
    gap = targets - points
    distance = np.linalg.norm(gap, axis=1)
    height = _dot(gap, _unit_normals(t_theta, t_phi))
    # Beyond a tip the gap follows no one normal, and the side is told by the mean of those around it.
    oblique = (height < 0) & (height > -0.999 * distance)
    if oblique.any():
        feet = np.repeat(parameters[oblique], len(_RING), axis=0)
        normals = _unit_normals(*frame(_advance(feet, np.resize(_RING, (len(feet), 2))))[1:])
        height[oblique] = _dot(gap[oblique], normals.reshape(-1, len(_RING), 3).sum(axis=1))
    return parameters, np.where(height < 0, -distance, distance)


@lru_cache(maxsize=8)
def _seeded(frame: FrameFunction) -> tuple[KDTree, tuple[FloatArray, ...]]:
    """A tree of points all over the surface, and their parameters and frames."""
    seeds = fibonacci_directions(_SEEDS)
    points, t_theta, t_phi = frame(seeds)
    tree = KDTree(points, leafsize=32, balanced_tree=False)
    return tree, (seeds, points, t_theta, t_phi)


def _unit_normals(t_theta: FloatArray, t_phi: FloatArray) -> FloatArray:
    normals = np.cross(t_theta, t_phi)
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)


def cast_rays(frame: FrameFunction, directions: FloatArray, centre: FloatArray) -> FloatArray:
    """The distance at which each ray from `centre` last meets the surface, by Newton's method."""
    seeds = fibonacci_directions(_SEEDS)
    samples, t_theta, t_phi = frame(seeds)
    samples = samples - centre
    leaving = _dot(samples, np.cross(t_theta, t_phi)) > 0
    seeds, samples = seeds[leaving], samples[leaving]
    tree = KDTree(samples / np.linalg.norm(samples, axis=1, keepdims=True))
    # A body that is not star-shaped has several sheets, each of which needs a start of its own.
    starts = 1 if leaving.all() else 8
    parameters = seeds[tree.query(directions, k=starts)[1].reshape(-1)]
    rays = np.repeat(directions, starts, axis=0)
    radii = np.zeros(len(rays))
    active = np.arange(len(rays))
    for _ in range(_MOST_STEPS):
        points, *tangents = frame(parameters[active])
        ray = rays[active]
        reach = _dot(points - centre, ray)
        miss = reach[:, None] * ray - (points - centre)
        hit = np.linalg.norm(miss, axis=1) <= 1e-12 * (abs(reach) + np.linalg.norm(centre))
        radii[active[hit]] = reach[hit]
        across = [tangent - _dot(tangent, ray)[:, None] * ray for tangent in tangents]
        parameters[active] = _advance(parameters[active], _tangent_step(across[0], across[1], miss))
        active = active[~hit]
        if not active.size:
            break
    radii = radii.reshape(-1, starts).max(axis=1)
    if (radii <= 0).any():
        raise ValueError(
            f"the ray from {centre.tolist()} towards {directions[radii <= 0][0].round(4).tolist()} misses "
            "the surface; give a centre inside the body, such as shape.centroid"
        )
    return radii


def _tangent_step(first: FloatArray, second: FloatArray, gap: FloatArray) -> FloatArray:
    """The (a, b) for which a·first + b·second comes closest to `gap`."""
    g11, g12, g22 = _dot(first, first), _dot(first, second), _dot(second, second)
    along_first, along_second = _dot(first, gap), _dot(second, gap)
    determinant = np.maximum(g11 * g22 - g12 * g12, 1e-300)
    step = np.stack([g22 * along_first - g12 * along_second, g11 * along_second - g12 * along_first], axis=1)
    return step / determinant[:, None]


def _advance(parameters: FloatArray, step: FloatArray) -> FloatArray:
    step = step * (_LONGEST_STEP / np.maximum(np.linalg.norm(step, axis=1, keepdims=True), _LONGEST_STEP))
    e_theta, e_phi = tangent_frame(*angles(parameters))
    moved = parameters + step[:, :1] * e_theta + step[:, 1:] * e_phi
    return moved / np.linalg.norm(moved, axis=1, keepdims=True)


def _dot(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.einsum("ij,ij->i", first, second)
