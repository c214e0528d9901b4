"""A closed surface, given as a smooth map q from the unit sphere."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from solver import _checks
from solver._types import FloatArray
from solver.shapes import _search
from solver.sphere import gauss_grid
from solver.sphere._series import HarmonicSeries

SERIES_DEGREE = 63
_UNTURNED = np.eye(3)


class Frame(NamedTuple):
    """Points q of a surface, and the images under Dq of e_θ and e_φ."""

    points: FloatArray
    t_theta: FloatArray
    t_phi: FloatArray


class Shape(ABC):
    """An obstacle's surface. Shapes are immutable; `parameters` are points of the unit sphere, (N, 3)."""

    name: str
    geometry_error: float = 0.0
    """For a surface fitted to a mesh: its RMS distance from the mesh, over the radius of equal volume."""

    @abstractmethod
    def _frame(self, parameters: FloatArray) -> Frame:
        """`frame` for unit vectors of shape (N, 3)."""

    def _points(self, parameters: FloatArray) -> FloatArray:
        return self._frame(parameters).points

    @abstractmethod
    def _expand(self, degree: int) -> HarmonicSeries:
        """q in spherical harmonics, up to that degree at most."""

    def frame(self, parameters: ArrayLike) -> Frame:
        """Surface points with their exact tangents."""
        units = _checks.unit_triples(parameters, "parameters")
        return Frame(*(part.reshape(units.shape) for part in self._frame(units.reshape(-1, 3))))

    def points(self, parameters: ArrayLike) -> FloatArray:
        units = _checks.unit_triples(parameters, "parameters")
        return self._points(units.reshape(-1, 3)).reshape(units.shape)

    def normals(self, parameters: ArrayLike) -> FloatArray:
        """Outward unit normals."""
        normals = np.cross(*self.frame(parameters)[1:])
        return normals / np.linalg.norm(normals, axis=-1, keepdims=True)

    def radius(self, directions: ArrayLike, centre: ArrayLike = (0, 0, 0)) -> FloatArray:
        """The distance from `centre` to the surface in each direction; the farthest, should there be several.

        >>> from solver import shapes
        >>> shapes.ellipsoid(1, 2, 3).radius([(0, 1, 0)]).round(12)
        array([2.])
        """
        units = _checks.unit_triples(directions, "directions")
        radii = self._radius(units.reshape(-1, 3), _checks.triple(centre, "centre"))
        return radii.reshape(units.shape[:-1])

    def _radius(self, directions: FloatArray, centre: FloatArray) -> FloatArray:
        return _search.cast_rays(self._frame, directions, centre)

    def closest(self, points: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The parameters of the nearest surface points, and the distances, which are negative inside."""
        return _search.closest_points(self._frame, _checks.triples(points, "points").reshape(-1, 3))

    def scaled(self, factor: float | ArrayLike) -> "Shape":
        """Magnified about the origin: by one factor, or by three along x, y and z."""
        factors = _checks.triple(factor, "the scale factors").tolist() if np.ndim(factor) else [factor] * 3
        return self._moved(
            np.diag([_checks.positive(each, "the scale factor") for each in factors]), np.zeros(3)
        )

    def rotated(self, axis: ArrayLike | Rotation, angle: float | None = None) -> "Shape":
        """Turned about the origin: by `angle` radians about `axis`, or by a matrix or SciPy `Rotation`."""
        return self._moved(_rotation_matrix(axis, angle), np.zeros(3))

    def translated(self, offset: ArrayLike) -> "Shape":
        return self._moved(np.eye(3), _checks.triple(offset, "offset"))

    def _moved(self, matrix: FloatArray, offset: FloatArray) -> "Shape":
        return MovedShape(self, matrix, offset)

    @property
    def volume(self) -> float:
        return self._measures.volume

    @property
    def area(self) -> float:
        return self._measures.area

    @property
    def centroid(self) -> FloatArray:
        """The centre of the enclosed volume."""
        return self._measures.centroid.copy()

    @property
    def equivalent_radius(self) -> float:
        """The radius of the sphere of equal volume."""
        return float(np.cbrt(3 * self.volume / (4 * np.pi)))

    @cached_property
    def bounding_radius(self) -> float:
        """The greatest distance from the centroid to the surface, to about 1 %."""
        # Every solve asks for this, so it makes do with a coarse grid.
        samples = np.concatenate([gauss_grid(23).points, np.eye(3), -np.eye(3)])
        offsets = self._points(samples) - _measure(self.series(11), 11).centroid
        return float(np.sqrt(np.einsum("pi,pi->p", offsets, offsets).max()))

    def series(self, degree: int = SERIES_DEGREE) -> HarmonicSeries:
        """q in spherical harmonics up to `degree`, or fewer where the rest is rounding error."""
        cut_short = min(degree, self._series.degree + 8) > SERIES_DEGREE
        return self._expand(degree) if cut_short else self._series.truncated(degree)

    @cached_property
    def _series(self) -> HarmonicSeries:
        return self._expand(SERIES_DEGREE)

    @cached_property
    def _measures(self) -> "_Measures":
        return _measure(self._series, max(31, 2 * min(self._series.degree, 24)))

    def __repr__(self) -> str:
        return f"<Shape {self.name}>"


class _Measures(NamedTuple):
    volume: float
    area: float
    centroid: FloatArray


def _measure(series: HarmonicSeries, grid_degree: int) -> _Measures:
    grid = gauss_grid(grid_degree)
    points, (a, b, c), (d, e, f) = series.frames_on_grid(grid)
    vector_areas = np.array([b * f - c * e, c * d - a * f, a * e - b * d]) * grid.weights
    middle = points @ grid.weights / (4 * np.pi)
    points -= middle[:, None]
    cones = np.einsum("ip,ip->p", points, vector_areas) / 3
    volume, area = cones.sum(), np.sqrt(np.einsum("ip,ip->p", vector_areas, vector_areas)).sum()
    return _Measures(float(volume), float(area), middle + 0.75 * (points @ cones) / volume)


@dataclass(frozen=True, eq=False, repr=False)
class MovedShape(Shape):
    """matrix·q + offset, for a matrix of positive determinant."""

    original: Shape
    matrix: FloatArray
    offset: FloatArray
    name: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.original.name)
        object.__setattr__(self, "geometry_error", self.original.geometry_error)

    def _frame(self, parameters: FloatArray) -> Frame:
        points, t_theta, t_phi = (part @ self.matrix.T for part in self.original._frame(parameters))
        return Frame(points + self.offset, t_theta, t_phi)

    def _points(self, parameters: FloatArray) -> FloatArray:
        return self.original._points(parameters) @ self.matrix.T + self.offset

    def _expand(self, degree: int) -> HarmonicSeries:
        return HarmonicSeries(move_coefficients(self.original.series(degree), self.matrix, self.offset))

    def _moved(self, matrix: FloatArray, offset: FloatArray) -> Shape:
        return MovedShape(self.original, matrix @ self.matrix, matrix @ self.offset + offset)

    # The hundreds of bodies in a cluster are mostly copies, which need not each be measured.
    @cached_property
    def volume(self) -> float:
        return self.original.volume * float(np.linalg.det(self.matrix))

    @property
    def centroid(self) -> FloatArray:
        return self.matrix @ self.original.centroid + self.offset

    @cached_property
    def bounding_radius(self) -> float:
        squares = self.matrix.T @ self.matrix
        if abs(squares / squares[0, 0] - _UNTURNED).max() > 1e-13:
            return super().bounding_radius
        return self.original.bounding_radius * float(np.sqrt(squares[0, 0]))


def move_coefficients(series: HarmonicSeries, matrix: FloatArray, offset: FloatArray) -> FloatArray:
    coefficients = matrix @ series.coefficients
    coefficients[:, 0] += np.sqrt(4 * np.pi) * offset
    return coefficients


def _rotation_matrix(axis: ArrayLike | Rotation, angle: float | None) -> FloatArray:
    if isinstance(axis, Rotation):
        axis = axis.as_matrix()
    if angle is not None:
        unit = _checks.unit_triples(_checks.triple(axis, "axis"), "axis")
        return np.asarray(Rotation.from_rotvec(_checks.finite(angle, "angle") * unit).as_matrix())
    matrix = _checks.triples(axis, "the rotation")
    if matrix.shape != (3, 3) or not np.allclose(matrix @ matrix.T, np.eye(3)) or np.linalg.det(matrix) < 0:
        raise ValueError(
            f"{matrix.tolist()} is not a rotation matrix; give one, or an axis and an angle in radians"
        )
    return matrix.copy()
