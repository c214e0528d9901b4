"""What a design may change: the parametrisations of `reconstruct` and of `fit`, as a vector x from 0."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np
from scipy.spatial import KDTree

from solver._types import FloatArray
from solver.forward import Body, Scene
from solver.forward.physics._scene import as_bodies
from solver.inverse.chain._ensemble import Ensemble, FreeObstacle
from solver.inverse.chain._harmonics import HarmonicsAround, folds
from solver.inverse.chain._parametrisation import Obstacle
from solver.inverse.fitting._parameters import NamedObstacle
from solver.inverse.fitting._starts import Bounds, parameters_and_starts
from solver.sphere import gauss_grid, harmonic_degrees
from solver.sphere._series import HarmonicSeries

GRID = gauss_grid(63)
"""On which limits are kept. Between its points, a surface may go about 1e-3 radii further."""

VOLUME = "the volume"
_SMOOTHNESS = 1.0
_NARROWEST = 0.15
_LEAST_FACTOR, _GREATEST_FACTOR = 0.3, 3.0


class Unknowns(Protocol):
    bounds: list[tuple[float, float]]
    """Of each entry of x."""

    def obstacle(self, x: FloatArray, wavenumber: float) -> Obstacle: ...

    def named(self, x: FloatArray) -> dict[str, float]: ...

    def points(self, x: FloatArray) -> FloatArray:
        """Over (body, point of the `GRID`, xyz)."""

    def gradient(self, x: FloatArray, derivatives: FloatArray) -> FloatArray:
        """From the derivatives by the unknowns of its obstacle."""

    def stride(self, x: FloatArray) -> FloatArray | float:
        """How far each entry may move from x in one step."""

    def limits(self) -> dict[str, Callable[[FloatArray], FloatArray]]:
        """Its own, by name. The `VOLUME` must be 0, and any other no less."""


def at_wavenumber(model: Any, wavenumber: float) -> Any:
    """A function that names `wavenumber` is given it."""
    names = callable(model) and "wavenumber" in inspect.signature(model).parameters
    return partial(model, wavenumber=wavenumber) if names else model


def _check_complete(model: Callable[..., Any]) -> None:
    try:
        inspect.signature(model).bind()
    except TypeError as error:
        raise ValueError(
            f"the model's parameters need a start, such as start={{'radius': 1}}: {error}"
        ) from None


class FreeShapes:
    """Each point moves along its ray from the body's centroid, by a factor 1 + h of a few harmonics.

    A volume is held by scaling the body, so that every iterate has it exactly.
    """

    def __init__(
        self, bodies: Any, wavenumbers: Sequence[float], degree: int, roughness: float, hold_volume: bool
    ) -> None:
        if callable(bodies):
            _check_complete(at_wavenumber(bodies, wavenumbers[0]))
        given = {
            each: as_bodies(at_wavenumber(bodies, each)() if callable(bodies) else bodies)
            for each in wavenumbers
        }
        shapes = [body.shape for body in given[wavenumbers[0]]]
        parts = tuple(
            HarmonicsAround(
                False, False, degree, _SMOOTHNESS, tuple(each.centroid), each.equivalent_radius, each
            )
            for each in shapes
        )
        self._ensembles = {
            each: Ensemble(parts, tuple(body.material for body in own)) for each, own in given.items()
        }
        self._roughness, self._factors = roughness, parts[0].scales / parts[0].size
        self.bounds = [(-np.inf, np.inf)] * (len(parts) * len(self._factors))
        self._centres = np.array([part.centre for part in parts])[:, None]
        series = [shape.series() for shape in shapes]
        self._rays = np.array([each.on_grid(GRID) for each in series]) - self._centres
        areas = np.array([np.cross(*each.derivatives_on_grid(GRID)) for each in series])
        self._cones = GRID.weights * (self._rays * areas).sum(axis=-1) / 3
        self._hold_volume = hold_volume
        self._unit = np.sqrt(4 * np.pi) * np.eye(len(self._factors))[0]
        """The harmonics of 1."""

    def obstacle(self, x: FloatArray, wavenumber: float) -> Obstacle:
        ensemble = self._ensembles[wavenumber]
        obstacle = FreeObstacle(
            ensemble, (self._change(x).coefficients / self._factors).ravel(), ensemble.given[0], relaxed=False
        )
        # A ray that meets a surface more than once can push it through itself.
        for body, cones in zip(obstacle.bodies(0), self._cones, strict=True):
            if cones.min() <= 0 and x.any() and folds(body.shape.series()):
                raise ValueError("the surface would fold")
        return obstacle

    def named(self, x: FloatArray) -> dict[str, float]:
        return {}

    def points(self, x: FloatArray) -> FloatArray:
        return self._centres + self._rays * (1 + self._change(x).on_grid(GRID).T[..., None])

    def gradient(self, x: FloatArray, derivatives: FloatArray) -> FloatArray:
        if not self._hold_volume:
            return derivatives
        (radii, values, scales), slopes = (
            self._scaled(x),
            derivatives.reshape(-1, len(self._factors)) / self._factors,
        )
        weights = self._cones * values**2 / (self._cones * values**3).sum(axis=1, keepdims=True)
        swelling = HarmonicSeries.fit((weights / GRID.weights).T, GRID, radii.degree).coefficients
        along = (slopes * radii.coefficients).sum(axis=1, keepdims=True)
        return (scales * (slopes - along * swelling) * self._factors).ravel()

    def stride(self, x: FloatArray) -> float:
        return np.inf  # Its limits keep it near the start.

    def limits(self) -> dict[str, Callable[[FloatArray], FloatArray]]:
        def smooth(x: FloatArray) -> FloatArray:
            change = self._change(x)
            levels = harmonic_degrees(change.degree)
            return 1 - ((levels * (levels + 1) * change.coefficients / self._roughness) ** 2).sum(axis=1) / (
                4 * np.pi
            )

        def moderate(x: FloatArray) -> FloatArray:
            change = self._change(x)
            factors = 1 + change.on_grid(gauss_grid(change.degree + 5)).ravel()
            return np.minimum(factors - _LEAST_FACTOR, _GREATEST_FACTOR - factors)

        limits: dict[str, Callable[[FloatArray], FloatArray]] = {
            "roughness": smooth,
            f"a radius of {_LEAST_FACTOR} to {_GREATEST_FACTOR:g} times the first": moderate,
        }
        return limits | {"the gap between the bodies": self._apart()} if len(self._rays) > 1 else limits

    def _apart(self) -> Callable[[FloatArray], FloatArray]:
        """No nearer than `_NARROWEST` radii or, if that is less, than at the start."""
        narrowest = _NARROWEST * np.linalg.norm(self._rays, axis=-1).mean(axis=1).min()

        def gaps(x: FloatArray) -> FloatArray:
            """Over (body, ring), on every other point."""
            points = self.points(x).reshape(-1, *GRID.shape, 3)[:, ::2, ::2]
            trees = (KDTree(np.delete(points, body, 0).reshape(-1, 3)) for body in range(len(points)))
            reach = 4 * narrowest
            found = [
                tree.query(own, distance_upper_bound=reach)[0]
                for tree, own in zip(trees, points, strict=True)
            ]
            return np.minimum(found, reach).min(axis=2).ravel() / narrowest

        least = min(gaps(np.zeros(len(self.bounds))).min(), 1)
        return lambda x: _NARROWEST * (gaps(x) - least)

    def _change(self, x: FloatArray) -> HarmonicSeries:
        """h, over (body, harmonic)."""
        scales = self._scaled(x)[2] if self._hold_volume else 1.0
        return HarmonicSeries(scales * self._radii(x).coefficients - self._unit)

    def _radii(self, x: FloatArray) -> HarmonicSeries:
        """The factors on the rays, before any scaling."""
        return HarmonicSeries(x.reshape(-1, len(self._factors)) * self._factors + self._unit)

    def _scaled(self, x: FloatArray) -> tuple[HarmonicSeries, FloatArray, FloatArray]:
        """The `_radii`, the same on the `GRID`, and the scale that gives each body its first volume."""
        radii = self._radii(x)
        values = radii.on_grid(GRID).T
        shares = self._cones.sum(axis=1) / (self._cones * values**3).sum(axis=1)
        return radii, values, np.cbrt(shares)[:, None]


class NamedParameters:
    """A unit of x moves a surface by about a third of its radius."""

    def __init__(
        self,
        model: Any,
        wavenumbers: Sequence[float],
        start: Mapping[str, float],
        bounds: Bounds | None,
        hold_volume: bool,
    ) -> None:
        parameters, (self._first, *_) = parameters_and_starts(
            at_wavenumber(model, wavenumbers[0]), start, bounds
        )
        scales = parameters.scales(self._first)
        self._model, self._scales = model, scales / 3
        self._parameters = parameters = parameters.with_implied_bounds(self._first, scales)
        self.bounds = list(
            zip(*(([parameters.lower, parameters.upper] - self._first) / self._scales).tolist(), strict=True)
        )
        self._outermost = Scene(parameters.bodies(self._first)).outermost
        self._held = self._volume(0 * scales) if hold_volume else None

    def obstacle(self, x: FloatArray, wavenumber: float) -> Obstacle:
        parameters = replace(self._parameters, model=at_wavenumber(self._model, wavenumber))
        return NamedObstacle(parameters, self._values(x), self._scales)

    def named(self, x: FloatArray) -> dict[str, float]:
        return dict(zip(self._parameters.names, self._values(x).tolist(), strict=True))

    def points(self, x: FloatArray) -> FloatArray:
        return np.array([body.shape.points(GRID.points) for body in self._bodies(x)])

    def gradient(self, x: FloatArray, derivatives: FloatArray) -> FloatArray:
        return derivatives

    def stride(self, x: FloatArray) -> FloatArray:
        """A longer step would leap over a resonance, to a body that the degree cannot resolve."""
        return 1 + abs(x) / 3

    def limits(self) -> dict[str, Callable[[FloatArray], FloatArray]]:
        held = self._held
        return {VOLUME: lambda x: np.array([self._volume(x) / held - 1])} if held else {}

    def _volume(self, x: FloatArray) -> float:
        bodies = self._bodies(x)
        return sum(bodies[number].shape.volume for number in self._outermost)

    def _bodies(self, x: FloatArray) -> tuple[Body, ...]:
        return self._parameters.bodies(self._values(x))

    def _values(self, x: FloatArray) -> FloatArray:
        return np.clip(self._first + x * self._scales, self._parameters.lower, self._parameters.upper)
