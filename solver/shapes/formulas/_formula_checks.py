"""Decide whether functions of θ and φ describe a closed surface, and if not, say where they fail."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from solver._types import FloatArray
from solver.shapes.formulas._dual import Dual, lift
from solver.shapes.formulas._formula_tokens import FormulaError

AngleFunction = Callable[[Any, Any], Any]

# A prime number of steps in φ, so that no cos(mφ) of a likely m looks constant.
_THETA, _PHI = np.linspace(0, np.pi, 97)[:, None], np.linspace(0, 2 * np.pi, 128)
_SAME = 1e-6
_GREATEST_RATIO = 1e4


def sample(function: AngleFunction, theta: FloatArray, phi: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.broadcast_to(function(theta, phi), np.broadcast_shapes(theta.shape, phi.shape))


def joint_faults(function: AngleFunction, name: str) -> list[str]:
    """Why the function is not single-valued on the sphere. One that is not even finite raises."""
    values = sample(function, _THETA, _PHI)
    largest, place = _least(lambda theta, phi: -np.abs(sample(function, theta, phi)), -np.abs(values))
    size = float(np.quantile(np.abs(values), 0.9)) if np.isfinite(largest) else 0
    if not -largest <= min(_GREATEST_RATIO * size, 1e60):
        raise FormulaError(
            f"{name} is not finite {place}. Look for a division by zero, an overflow, "
            "or a root or logarithm of a negative number."
        )
    faults = []
    jumps = np.abs(values[:, 0] - values[:, -1])
    advice = "Use φ inside sines and cosines of whole multiples of it, such as cos(2*phi)."
    if jumps.max() > _SAME * size:
        row = int(jumps.argmax())
        faults.append(
            f"{name} is not single-valued across φ = 0: at θ = {np.degrees(_THETA[row, 0]):.0f}° it is "
            f"{values[row, 0]:.6g} for φ = 0 but {values[row, -1]:.6g} for φ = 2π, "
            f"which is the same place. {advice}"
        )
    elif _creased(function, values, size):
        faults.append(
            f"{name} is not periodic: it is not single-valued across φ = 0, and has a crease. {advice}"
        )
    for row, pole in ((0, "north pole (θ = 0)"), (-1, "south pole (θ = π)")):
        if np.ptp(values[row]) > _SAME * size:
            faults.append(
                f"{name} is not single-valued at the {pole}: it runs from {values[row].min():.3g} to "
                f"{values[row].max():.3g} there. At the poles every φ is the same point, so a term in φ "
                "must fade out towards them, as a factor sin(theta) makes it."
            )
            break
    return faults


def _creased(function: AngleFunction, values: FloatArray, size: float) -> bool:
    """A function that is not periodic, such as a bump about φ = π, will do if it joins up smoothly."""
    if np.abs(sample(function, _THETA[::8], _PHI + 2 * np.pi) - values[::8]).max() <= _SAME * size:
        return False
    inside = sample(function, _THETA, np.array([1e-4, 2 * np.pi - 1e-4]))
    return bool(np.abs(inside.sum(axis=1) - values[:, 0] - values[:, -1]).max() > _SAME * size)


def check_positive(radius: AngleFunction) -> None:
    values = sample(radius, _THETA, _PHI)
    least, place = _least(lambda theta, phi: sample(radius, theta, phi), values)
    if not least > max(values.max() / _GREATEST_RATIO, 1e-60):
        raise FormulaError(
            f"r must be positive everywhere, but it falls to {least if least < -1e-12 else 0:.3g} {place}. "
            "Add a constant, or make the varying terms smaller."
        )


def _least(
    function: Callable[[FloatArray, FloatArray], FloatArray], values: FloatArray, margin: float = 0.0
) -> tuple[float, str]:
    """The least value, or NaN, and where it is. Zooming in finds a zero or a pole between grid points."""
    theta, phi = _THETA, _PHI
    for zoom in range(6):
        if zoom:
            values = function(theta, phi)
        row, column = np.unravel_index(np.argmin(values), values.shape)
        at_theta, at_phi = theta[row, 0], phi[column]
        if not np.isfinite(values[row, column]):
            break
        reach = np.linspace(-0.05, 0.05, 17) / 8**zoom
        theta = np.clip(at_theta + reach, margin, np.pi - margin)[:, None]
        phi = np.clip(at_phi + reach, 0, 2 * np.pi)
    return float(values[row, column]), f"at θ = {np.degrees(at_theta):.0f}°, φ = {np.degrees(at_phi):.0f}°"


def check_embedding(functions: Sequence[AngleFunction]) -> bool:
    """Refuse a map that is degenerate or not one-to-one. Return whether its normals point outwards."""
    points = np.stack([sample(function, _THETA, _PHI) for function in functions], axis=-1)
    middle = points.mean(axis=(0, 1))
    _, extents, axes = np.linalg.svd((points - middle).reshape(-1, 3), full_matrices=False)
    if extents[2] <= max(extents[0] / _GREATEST_RATIO, 1e-12 * np.abs(points).max(), 1e-60):
        raise FormulaError(
            "The map is degenerate: it is flat, and encloses no volume. Let each of x, y and z vary."
        )
    # Stretched to equal extents, a thin body's rim is no longer mistaken for a fold.
    stretch = axes.T / extents * np.sign(np.linalg.det(axes))
    margin = 1e-5

    def normals(theta: FloatArray, phi: FloatArray) -> FloatArray:
        shape = np.broadcast_shapes(theta.shape, phi.shape)
        with np.errstate(all="ignore"):
            duals = [lift(function(Dual(theta, 1.0, 0.0), Dual(phi, 0.0, 1.0))) for function in functions]
            t_theta = np.stack([np.broadcast_to(dual.d_theta, shape) for dual in duals], axis=-1) @ stretch
            t_phi = np.stack([np.broadcast_to(dual.d_phi, shape) for dual in duals], axis=-1) @ stretch
            return np.cross(t_theta, t_phi) / np.sin(theta)[..., None]

    field = normals(np.clip(_THETA, margin, np.pi - margin), _PHI)
    areas = np.linalg.norm(field, axis=-1)
    least, place = _least(lambda theta, phi: np.linalg.norm(normals(theta, phi), axis=-1), areas, margin)
    if not least > np.median(areas) / _GREATEST_RATIO:
        raise FormulaError(
            f"The map is degenerate {place}: its tangents vanish or are parallel there, so the surface "
            "pinches or folds back. Use a smooth map that visits each point once."
        )
    coarse = np.stack([sample(f, _THETA[::4], np.linspace(0, 2 * np.pi, 48)) for f in functions], axis=-1)
    windings = _windings((coarse - middle) @ stretch)
    if not np.allclose(np.abs(windings), 0.5, atol=0.1) or np.ptp(windings) > 0.5:
        raise FormulaError(
            "The map is degenerate: the surface folds through itself, or covers itself more than once. "
            "Use a map that visits each point once; smaller varying terms often help."
        )
    return bool(windings[0] > 0)


def _windings(grid: FloatArray) -> FloatArray:
    """The share of the full solid angle that the surface takes up, seen from points on it.

    It is ½ everywhere on a simple closed surface (−½ if inside out), and jumps by 1 where sheets cross.
    """
    here, south, east, across = grid[:-1, :-1], grid[1:, :-1], grid[:-1, 1:], grid[1:, 1:]
    # Each pole has one triangle where the other rings have two.
    lower = np.stack([here, south, across])[:, :-1].reshape(3, -1, 3)
    upper = np.stack([here, across, east])[:, 1:].reshape(3, -1, 3)
    corners = np.concatenate([lower, upper], axis=1)  # (corner, triangle, xyz)
    probes = np.arange(0, corners.shape[1], 7)
    eyes = corners[:, probes].mean(axis=0)
    squares = np.sum(eyes**2, axis=1)[:, None]
    reach = [eyes @ corner.T for corner in corners]

    def dot(i: int, j: int) -> FloatArray:  # of the vectors from each eye to corners i and j
        return np.sum(corners[i] * corners[j], axis=1) - reach[i] - reach[j] + squares

    a, b, c = (np.sqrt(np.abs(dot(i, i))) for i in range(3))
    normals = np.cross(corners[1] - corners[0], corners[2] - corners[0])
    heights = np.sum(corners[0] * normals, axis=1) - eyes @ normals.T
    # Van Oosterom and Strackee's formula for half a triangle's solid angle.
    halves = np.arctan2(heights, a * b * c + dot(0, 1) * c + dot(1, 2) * a + dot(0, 2) * b)
    halves[np.arange(len(probes)), probes] = 0
    return halves.sum(axis=1) / (2 * np.pi)
