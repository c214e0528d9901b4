"""Shapes given by functions of θ and φ."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from solver._types import FloatArray
from solver.shapes._base import Frame, Shape
from solver.shapes.formulas._dual import Dual, lift
from solver.sphere import angles, gauss_grid
from solver.sphere._series import HarmonicSeries

Mapping = Callable[[Any, Any], tuple[Any, Any, Any]]
# Just off the pole, (1/sin θ)·∂q/∂φ has its limiting value instead of being 0/0.
_POLE_GAP = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class MappedShape(Shape):
    """The image of `mapping(θ, φ) → (x, y, z)`, which is called with arrays and with `Dual` numbers."""

    mapping: Mapping
    name: str

    def _frame(self, parameters: FloatArray) -> Frame:
        theta, phi = angles(parameters)
        theta = np.clip(theta, _POLE_GAP, np.pi - _POLE_GAP)
        duals = [lift(part) for part in self.mapping(Dual(theta, 1.0, 0.0), Dual(phi, 0.0, 1.0))]
        points = _stack([part.value for part in duals], theta.shape)
        at_pole = (theta == _POLE_GAP) | (theta == np.pi - _POLE_GAP)
        if at_pole.any():
            points[at_pole] = self._points(parameters[at_pole])
        return Frame(
            points,
            _stack([part.d_theta for part in duals], theta.shape),
            _stack([part.d_phi for part in duals], theta.shape) / np.sin(theta)[:, None],
        )

    def _points(self, parameters: FloatArray) -> FloatArray:
        return self._values(*angles(parameters))

    def _expand(self, degree: int) -> HarmonicSeries:
        grid = gauss_grid(degree)
        points = self._values(grid.theta[:, None], grid.phi).reshape(-1, 3)
        # Fitted about its middle, a far-off body's rounding errors do not pass for fine detail.
        middle = grid.weights @ points / (4 * np.pi)
        coefficients = HarmonicSeries.fit(points - middle, grid, degree).trimmed(1e-13).coefficients
        coefficients[:, 0] += np.sqrt(4 * np.pi) * middle
        return HarmonicSeries(coefficients)

    def _values(self, theta: FloatArray, phi: FloatArray) -> FloatArray:
        parts = [lift(part).value for part in self.mapping(theta, phi)]
        return _stack(parts, np.broadcast_shapes(theta.shape, phi.shape))


@dataclass(frozen=True)
class _StarMapping:
    radius: Callable[[Any, Any], Any]

    def __call__(self, theta: Any, phi: Any) -> tuple[Any, Any, Any]:
        radius = self.radius(theta, phi)
        across = radius * np.sin(theta)
        return across * np.cos(phi), across * np.sin(phi), radius * np.cos(theta)


class _StarShape(MappedShape):
    def _radius(self, directions: FloatArray, centre: FloatArray) -> FloatArray:
        if centre.any():
            return super()._radius(directions, centre)
        return np.linalg.norm(self._points(directions), axis=1)


class _Ellipsoid(MappedShape):
    """A linear map, whose harmonics need no fit."""

    def _expand(self, degree: int) -> HarmonicSeries:
        a, b, c = np.sqrt(4 * np.pi / 3) * self._semi_axes
        return HarmonicSeries(np.array([[0, 0, 0, a], [0, b, 0, 0], [0, 0, c, 0]]))

    @property
    def volume(self) -> float:
        return float(4 * np.pi / 3 * self._semi_axes.prod())

    @property
    def centroid(self) -> FloatArray:
        return np.zeros(3)

    @cached_property
    def bounding_radius(self) -> float:
        return float(self._semi_axes.max())

    @cached_property
    def _semi_axes(self) -> FloatArray:
        return np.diagonal(self.mapping(np.array([0.5, 0.5, 0]) * np.pi, np.array([0, 0.5, 0]) * np.pi))


def ellipsoid_shape(a: float, b: float, c: float, name: str) -> Shape:
    return _Ellipsoid(partial(on_ellipsoid, a, b, c), name)


def star_shape(radius: Callable[[Any, Any], Any], name: str) -> Shape:
    """The surface r(θ, φ)·x̂."""
    return _StarShape(_StarMapping(radius), name)


def on_ellipsoid(a: Any, b: Any, c: Any, theta: Any, phi: Any) -> tuple[Any, Any, Any]:
    """The point (a sin θ cos φ, b sin θ sin φ, c cos θ). The semi-axes may themselves depend on θ and φ."""
    sine = np.sin(theta)
    return a * sine * np.cos(phi), b * sine * np.sin(phi), c * np.cos(theta)


def _stack(parts: list[Any], shape: tuple[int, ...]) -> FloatArray:
    return np.stack([np.broadcast_to(part, shape) for part in parts], axis=-1, dtype=float)
