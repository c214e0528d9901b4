"""A free shape, as a real vector x whose Euclidean norm is the H^s norm in units of the obstacle's size."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree

from solver._types import BoolArray, FloatArray
from solver.forward import Material
from solver.shapes import HarmonicSurface, Shape
from solver.sphere import SphereGrid, gauss_grid, harmonic_degrees, real_harmonics
from solver.sphere._series import HarmonicSeries

_ROOT = math.sqrt(4 * math.pi)
# A change of the index by 1 costs as much as doubling the first guess.
INDEX_SCALE = 1 / _ROOT
_SMALLEST_RADIUS = 0.03
_SMALLEST_AREA_SHARE = 0.01
_SMALLEST_INDEX = 0.02
# The shift that each harmonic of degree 1 stands for: (axis, harmonic).
_SHIFTS = real_harmonics(1, np.eye(3))[:, 1:]
_CENTRINGS = 4
_SHIFT_SHARE = 0.35


@dataclass(frozen=True)
class Harmonics:
    """The harmonics of a radius about `centre` or of a general map, then the index if it is sought."""

    general: bool
    fit_index: bool
    degree: int
    smoothness: float
    centre: tuple[float, ...]
    size: float

    @cached_property
    def scales(self) -> FloatArray:
        """The coefficient of each harmonic per unit of x."""
        return self.size * (1.0 + harmonic_degrees(self.degree) ** 2) ** (-self.smoothness / 2)

    @property
    def shape_count(self) -> int:
        return len(self.scales) * (3 if self.general else 1)

    @property
    def count(self) -> int:
        return self.shape_count + 2 * self.fit_index

    @property
    def coarse(self) -> BoolArray:
        """The unknowns of size, place and index, as against those of the bumps."""
        return self.per_unknown(np.where(harmonic_degrees(self.degree) <= 1, 1.0, 0.0), 1) > 0

    def rescaling(self, smoothness: float) -> FloatArray:
        """x per unit of each unknown at another smoothness."""
        return self.per_unknown(replace(self, smoothness=smoothness).scales / self.scales, 1)

    def per_unknown(self, of_harmonics: FloatArray, of_index: float) -> FloatArray:
        """A vector like x, from a number for each harmonic and one for the index."""
        of_shape = np.tile(of_harmonics, 3 if self.general else 1)
        return np.pad(of_shape, (0, 2 * self.fit_index), constant_values=of_index)

    def encode(self, shape: Shape, material: Material) -> FloatArray:
        """The x nearest to an obstacle."""
        grid = gauss_grid(self.degree + 8)
        if self.general:
            values = shape.points(grid.points) - self.centre
        else:
            values = shape.radius(grid.points, self.centre)[:, None]
        x = (HarmonicSeries.fit(values, grid, self.degree).coefficients / self.scales).ravel()
        index = np.array([material.index.real, material.index.imag]) / INDEX_SCALE
        return np.concatenate([x, index]) if self.fit_index else x

    def shape(self, x: FloatArray) -> HarmonicSurface:
        coefficients = self._series(x).coefficients
        if not self.general:
            return HarmonicSurface.star(coefficients[0], self.centre)
        return HarmonicSurface(coefficients + np.outer(self.centre, _ROOT * np.eye(1, len(self.scales))))

    def material(self, x: FloatArray, given: Material) -> Material:
        if not self.fit_index:
            return given
        return Material(complex(x[-2], x[-1]) * INDEX_SCALE, given.mu, given.allow_gain)

    def normal_basis(self, parameters: FloatArray | SphereGrid, normals: FloatArray) -> FloatArray:
        """The normal displacement ξ·n for each unknown: (point, unknown)."""
        if isinstance(parameters, SphereGrid):
            harmonics, parameters = _grid_harmonics(self.degree, parameters.degree), parameters.points
        else:
            harmonics = real_harmonics(self.degree, parameters)
        along = normals if self.general else np.sum(self._rays(parameters) * normals, axis=1, keepdims=True)
        basis = (along[:, :, None] * (harmonics * self.scales)[:, None]).reshape(len(normals), -1)
        return np.pad(basis, ((0, 0), (0, 2))) if self.fit_index else basis

    def movement(self, x: FloatArray, update: FloatArray) -> float:
        """An update's largest move of the surface over the mean radius, or of the index if that is more."""
        grid = gauss_grid(self.degree + 4)
        points = self._series(x).on_grid(grid)
        if self.general:
            points = points - grid.weights @ points / (4 * np.pi)
        radius = grid.weights @ np.linalg.norm(points, axis=1) / (4 * np.pi)
        moved = np.linalg.norm(self._series(update).on_grid(grid), axis=1).max() / radius
        return float(max(moved, np.hypot(*update[-2:]) / np.hypot(*x[-2:])) if self.fit_index else moved)

    def padded(self, x: FloatArray, degree: int) -> FloatArray:
        """x with zeros for the harmonics up to a higher degree."""
        harmonics = x[: self.shape_count].reshape(-1, len(self.scales))
        longer = np.pad(harmonics, ((0, 0), (0, (degree + 1) ** 2 - len(self.scales))))
        return np.concatenate([longer.ravel(), x[self.shape_count :]])

    def rounded(self, x: FloatArray) -> FloatArray:
        """Without the harmonics above degree 1, which leaves about a ball."""
        return x * self.coarse

    def finest_share(self, x: FloatArray) -> float:
        """The share of the shape's H^s norm that its last two degrees hold."""
        harmonics = x[: self.shape_count].reshape(-1, len(self.scales))
        return float(
            np.linalg.norm(harmonics[:, (self.degree - 1) ** 2 :]) / (np.linalg.norm(harmonics) or 1)
        )

    def admits(self, x: FloatArray) -> bool:
        """Whether x is an obstacle: a positive radius or an unfolded map, and an index away from zero."""
        if self.fit_index and x[-2] * INDEX_SCALE < _SMALLEST_INDEX:
            return False
        if self.general:
            return not folds(self._series(x))
        radii = self._series(x).on_grid(gauss_grid(2 * self.degree + 8))
        return bool(radii.min() > _SMALLEST_RADIUS * abs(radii).mean())

    def _series(self, x: FloatArray) -> HarmonicSeries:
        return HarmonicSeries(x[: self.shape_count].reshape(-1, len(self.scales)) * self.scales)

    def _rays(self, parameters: FloatArray) -> FloatArray:
        """How the surface's points move as the radius grows."""
        return parameters


@dataclass(frozen=True)
class MovingHarmonics(Harmonics):
    """Those of one body among several. A unit of x changes its place or its size by about `freedom`.

    A radius's harmonics of degree 1 are a shift to first order, so here they shift the centre itself.
    """

    freedom: float

    @cached_property
    def scales(self) -> FloatArray:
        return np.where(self._shifting, self.freedom, np.append(self.freedom / 2, super().scales[1:]))

    def encode(self, shape: Shape, material: Material) -> FloatArray:
        if self.general:
            return super().encode(shape, material)
        shift = np.zeros(3)
        for _ in range(_CENTRINGS):
            x = super().encode(shape.translated(-self.freedom * _SHIFTS @ shift), material)
            x[1:4] = shift = shift + x[1:4]
        return x

    def shape(self, x: FloatArray) -> HarmonicSurface:
        if self.general:
            return super().shape(x)
        centre = self.centre + self.freedom * _SHIFTS @ x[1:4]
        return HarmonicSurface.star(self._series(self._at_rest(x)).coefficients[0], centre)

    def normal_basis(self, parameters: FloatArray | SphereGrid, normals: FloatArray) -> FloatArray:
        basis = super().normal_basis(parameters, normals)
        if not self.general:
            basis[:, 1:4] = self.freedom * normals @ _SHIFTS
        return basis

    def movement(self, x: FloatArray, update: FloatArray) -> float:
        """A shift is nearer to linear than a dent, and counts for less."""
        return super().movement(
            self._at_rest(x), _SHIFT_SHARE * update + (1 - _SHIFT_SHARE) * self._at_rest(update)
        )

    def admits(self, x: FloatArray) -> bool:
        return super().admits(self._at_rest(x))

    def swelling(self, x: FloatArray) -> FloatArray:
        """The change of x that doubles the body where it is."""
        return self._at_rest(x) * (np.arange(self.count) < self.shape_count)

    def _at_rest(self, x: FloatArray) -> FloatArray:
        shifts = np.resize(self._shifting, self.count) & (np.arange(self.count) < self.shape_count)
        return np.where(shifts, 0, x)

    @property
    def _shifting(self) -> BoolArray:
        return harmonic_degrees(self.degree) == (0 if self.general else 1)


@dataclass(frozen=True)
class HarmonicsAround(Harmonics):
    """The same harmonics as a change to a given surface, which x = 0 keeps with all its detail."""

    around: Shape

    def shape(self, x: FloatArray) -> HarmonicSurface:
        given = self.around.series()
        grid = gauss_grid(given.degree + self.degree)
        points, change = given.on_grid(grid), self._series(x).on_grid(grid)
        if not self.general:
            change = change * (points - self.centre) / self.size
        return HarmonicSurface(HarmonicSeries.fit(points + change, grid, grid.degree).coefficients)

    def material(self, x: FloatArray, given: Material) -> Material:
        if not self.fit_index:
            return given
        # An optimiser without bounds must be free to cross the real axis.
        return Material(given.index + complex(*x[-2:]) * INDEX_SCALE, given.mu, allow_gain=True)

    def _rays(self, parameters: FloatArray) -> FloatArray:
        return (self.around.series()(parameters) - self.centre) / self.size


def folds(surface: HarmonicSeries) -> bool:
    """Whether a map of the sphere is inside out, nearly degenerate, creased, or touching itself."""
    grid = gauss_grid(max(31, 3 * surface.degree))
    points = surface.on_grid(grid)
    vector_areas = np.cross(*surface.derivatives_on_grid(grid))
    areas = np.linalg.norm(vector_areas, axis=1)
    mean_area = grid.weights @ areas / (4 * np.pi)
    if (
        grid.weights @ np.sum(points * vector_areas, axis=1) <= 0
        or areas.min() <= _SMALLEST_AREA_SHARE * mean_area
    ):
        return True
    spacing = np.sqrt(mean_area) * np.pi / (grid.degree + 1)
    first, second = KDTree(points).query_pairs(spacing, output_type="ndarray").T
    normals = vector_areas / areas[:, None]
    facing, nearness = (np.einsum("ij,ij->i", each[first], each[second]) for each in (normals, grid.points))
    # Neighbours in space face opposite ways at a crease, and come from distant parameters where sheets cross.
    return bool(np.any((facing < -0.3) | ((nearness < 0.5) & (facing < 0.9))))


@lru_cache(maxsize=8)
def _grid_harmonics(degree: int, grid_degree: int) -> FloatArray:
    return real_harmonics(degree, gauss_grid(grid_degree).points)
