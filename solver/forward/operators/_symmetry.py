"""Finding an axis of revolution, or up to three mirror planes, among a surface's harmonics.

A symmetry is a pair of orthogonal maps with q(P x̂) = R q(x̂). The part of q of degree 1 is linear, A x̂, so
R = Q P Qᵀ for the rotation Q in A = Q S, and only P is left to find. In the right frame it shows as zeros
among the coefficients.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from solver._types import BoolArray, FloatArray, IntArray
from solver.machine._table_cache import cached_table
from solver.shapes import Shape
from solver.sphere import angles, gauss_grid, harmonic_degrees, tangent_frame, unit_vectors
from solver.sphere._harmonics import harmonic_orders
from solver.sphere._rotation import IDENTITY, Turn
from solver.sphere._series import HarmonicSeries

# Only rounding error may be dropped, so that a nearly symmetric body is solved as it is at any tolerance.
_ROUNDING = 1e-11
# Eigenvalues closer than this do not fix their vectors to within that rounding error.
_DISTINCT = 1e-4
_GLANCE = 3  # the degree at which most frames are rejected
_X, _Y, _Z = range(3)


@dataclass(frozen=True, eq=False)
class Symmetry:
    """What leaves a surface unchanged, in the body's own frame."""

    mirrors: tuple[int, ...] = ()
    """The axes that are normal to a mirror plane."""
    axial: bool = False
    """Whether z is an axis of revolution. Then y stands for all the planes through it."""
    parameters: Turn = IDENTITY
    """From the body's frame to the sphere of parameters."""
    space: Turn = IDENTITY
    """From the body's frame to space."""
    centre: FloatArray = field(default_factory=lambda: np.zeros(3))

    @property
    def axis(self) -> FloatArray | None:
        return self.space.matrix[:, _Z] if self.axial else None

    @property
    def name(self) -> str:
        planes = ("no symmetry", "one mirror plane", "two mirror planes", "three mirror planes")
        return "an axis of revolution" if self.axial else planes[len(self.mirrors)]

    def align(self, series: HarmonicSeries, wavenumber: float) -> tuple[HarmonicSeries, float]:
        """The surface in the body's frame and in units of 1/κe, made symmetric; and the share dropped."""
        coefficients = series.coefficients.copy()
        coefficients[:, 0] -= np.sqrt(4 * np.pi) * self.centre if self.mirrors else coefficients[:, 0]
        given = wavenumber * self.space.matrix.T @ self.parameters.pull(coefficients)
        kept = _symmetric_part(given, self.mirrors, self.axial)
        return HarmonicSeries(kept), math.sqrt(np.vdot(given - kept, given - kept) / np.vdot(given, given))


NO_SYMMETRY = Symmetry()


@cached_table
def odd_harmonics(degree: int) -> BoolArray:
    """Which harmonics change their sign with x, y and z: (axis, harmonic)."""
    orders, degrees = harmonic_orders(degree), harmonic_degrees(degree)
    return np.array([(orders % 2 == 1) ^ (orders < 0), orders < 0, (degrees + orders) % 2 == 1])


@lru_cache(maxsize=16)
def symmetry_of(shape: Shape) -> Symmetry:
    """The most useful symmetry that the shape shares with its map from the sphere."""
    coefficients = shape.series().coefficients.copy()
    centre, coefficients[:, 0] = coefficients[:, 0] / np.sqrt(4 * np.pi), 0.0
    if coefficients.shape[1] < 4:
        return NO_SYMMETRY
    left, stretches, right = np.linalg.svd(coefficients[:, [3, 1, 2]])
    rotation = left @ right
    if abs(rotation - IDENTITY.matrix).max() < 1e-13:
        rotation = IDENTITY.matrix  # spares every solve a turn by rounding error
    elif np.linalg.det(rotation) < 0:
        return NO_SYMMETRY
    if not stretches[-1] > _DISTINCT * stretches[0]:
        return NO_SYMMETRY
    upright = HarmonicSeries(rotation.T @ coefficients / np.linalg.norm(coefficients))
    best = NO_SYMMETRY
    for frame in map(Turn, _frames(upright, stretches, right)):
        for series in (upright.truncated(_GLANCE), upright)[upright.degree <= _GLANCE :]:
            mirrors, axial = _seen(series, frame)
            if (axial, len(mirrors)) <= (best.axial, len(best.mirrors)):
                break
        else:
            best = Symmetry(mirrors, axial, frame, Turn(rotation @ frame.matrix), centre)
        if best.axial or (len(best.mirrors) == 3 and _are_distinct(stretches)):
            break
    return best


def _seen(series: HarmonicSeries, frame: Turn) -> tuple[tuple[int, ...], bool]:
    given = frame.matrix.T @ frame.pull(series.coefficients)
    broken = _breaking_mirrors(series.degree).reshape(3, -1) @ given.ravel() ** 2
    mirrors = tuple(axis for axis in (_X, _Y, _Z) if broken[axis] < _ROUNDING**2)
    if mirrors[:2] == (_X, _Y) and np.linalg.norm(given - _symmetric_part(given, (), True)) < _ROUNDING:
        return mirrors[1:], True
    return mirrors, False


def _symmetric_part(coefficients: FloatArray, mirrors: tuple[int, ...], axial: bool) -> FloatArray:
    allowed, cosines, sines = _allowed(math.isqrt(coefficients.shape[1]) - 1, mirrors, axial)
    kept = coefficients * allowed
    if axial:
        kept[_X, cosines] = kept[_Y, sines] = (kept[_X, cosines] + kept[_Y, sines]) / 2
    return kept


@cached_table
def _breaking_mirrors(degree: int) -> BoolArray:
    """Over (mirror, component, harmonic)."""
    return odd_harmonics(degree)[:, None] != np.eye(3, dtype=bool)[:, :, None]


@cached_table
def _allowed(degree: int, mirrors: tuple[int, ...], axial: bool) -> tuple[BoolArray, IntArray, IntArray]:
    """The coefficients that a symmetry leaves; and the harmonics of the orders 1 and −1."""
    orders = harmonic_orders(degree)
    allowed = np.asarray(~_breaking_mirrors(degree)[list(mirrors)].any(axis=0))
    if axial:  # q = (ρ cos φ, ρ sin φ, h)
        allowed &= orders == np.array([[1], [-1], [0]])
    return allowed, np.flatnonzero(orders == 1), np.flatnonzero(orders == -1)


def _frames(series: HarmonicSeries, stretches: FloatArray, axes: FloatArray) -> Iterator[FloatArray]:
    """Frames to try. The normal of a mirror is an eigenvector of every tensor that the surface defines."""
    yield IDENTITY.matrix
    if not _are_distinct(stretches):
        _, stretches, axes = np.linalg.svd(_spins(series), full_matrices=False)
    if _are_distinct(stretches):
        yield axes.T * np.linalg.det(axes)
        return
    gaps = -np.diff(stretches)
    isotropic = gaps.max() <= _DISTINCT * stretches[0]
    pole = np.eye(3)[_Z] if isotropic else axes[0 if gaps[0] > gaps[1] else 2]
    frame = np.column_stack([*tangent_frame(*angles(pole)), pole])
    yield frame
    # Planes through the pole pass through the crests and troughs of any wave around it.
    count = 2 * series.degree + 2
    rings = unit_vectors(np.array([[0.7], [1.3], [2.1]]), 2 * np.pi / count * np.arange(count))
    squares = (series(rings.reshape(-1, 3) @ frame.T) ** 2).sum(axis=1)
    waves = np.fft.rfft(squares.reshape(3, count))[:, 1:]
    ring, order = np.unravel_index(abs(waves).argmax(), waves.shape)
    for azimuth in (np.pi * np.arange(min(int(order) + 1, 4)) - np.angle(waves[ring, order])) / (order + 1):
        yield frame @ np.column_stack(
            [unit_vectors(np.pi / 2, azimuth + np.array([0, np.pi / 2])).T, [0, 0, 1]]
        )


def _are_distinct(descending: FloatArray) -> bool:
    return bool(-np.diff(descending).max() > _DISTINCT * descending[0])


def _spins(series: HarmonicSeries) -> FloatArray:
    """How fast the surface changes when it is spun about each axis: (point and component, axis)."""
    grid = gauss_grid(series.degree + 1)
    (t_theta, t_phi), (e_theta, e_phi) = series.derivatives_on_grid(grid), grid.frame
    carried = t_theta[:, :, None] * e_phi[:, None] - t_phi[:, :, None] * e_theta[:, None]
    turned = np.cross(np.eye(3), series.on_grid(grid)[:, None]).swapaxes(1, 2)
    return ((carried - turned) * np.sqrt(grid.weights)[:, None, None]).reshape(-1, 3)
