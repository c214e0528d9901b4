"""Quadrature on the sphere over any latitudes, against the tangential harmonics and their divergences."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import roots_legendre

from solver._types import ComplexArray, FloatArray, IntArray
from solver.sphere import gauss_grid, harmonic_degrees
from solver.sphere._harmonics import Legendre, azimuthal_waves, harmonic_orders, legendre
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import paired_waves, tangential_table

# Within this angle of the pole, rings crowd towards a singularity just off the surface.
_CAP = 0.5


@dataclass(frozen=True, eq=False)
class ProductRule:
    """Rings of equally spaced points. Values have any number of columns on their last axis."""

    degree: int
    """Of the harmonics that are integrated against."""
    theta: FloatArray
    weights: FloatArray
    """The weight of one point on each ring."""
    phi: FloatArray

    def latitudes(self, chosen: slice) -> "ProductRule":
        return ProductRule(self.degree, self.theta[chosen], self.weights[chosen], self.phi)

    def moments(self, values: ComplexArray) -> ComplexArray:
        """∫ values·(U, V): (ring, component θ or φ, azimuth, column) → (kind, harmonic, column)."""
        table, waves, places = self._tangential
        rings = waves @ values.view(float)
        by_order = table @ rings.reshape(-1, *rings.shape[2:]).transpose(1, 0, 2)
        return by_order.reshape(-1, by_order.shape[-1]).view(complex)[places]

    def charge_moments(self, values: ComplexArray) -> ComplexArray:
        """∫ values·Div U: (ring, azimuth, column) → (harmonic, column)."""
        table, waves, places = self._scalar
        by_order = table @ (waves @ values.view(float)).transpose(1, 0, 2)
        return by_order.reshape(-1, by_order.shape[-1]).view(complex)[places]

    def frames(self, surfaces: HarmonicSeries) -> list[FloatArray]:
        """q, t_θ and t_φ of one or more maps, whose components run over (axis, map).

        Each is (ring, azimuth, axis, map).
        """
        tables, waves = _surface_tables(self, surfaces.degree)
        profiles = (
            surfaces.profiles(tables.value),
            surfaces.profiles(tables.slope),
            surfaces.swirls(tables.swirl),
        )
        shape = (self.theta.size, self.phi.size, 3, -1)
        return [(waves.T @ profile.transpose(1, 0, 2)).reshape(shape) for profile in profiles]

    @cached_property
    def _legendre(self) -> Legendre:
        return legendre(self.degree, self.theta)

    @cached_property
    def _tangential(self) -> tuple[FloatArray, FloatArray, IntArray]:
        degree = self.degree
        table = tangential_table(self._legendre) * self.weights[:, None]
        orders, levels = harmonic_orders(degree)[1:], harmonic_degrees(degree)[1:] - 1
        places = [((degree + sign * orders) * degree + levels) * 2 + (sign < 0) for sign in (1, -1)]
        return table.reshape(2 * degree + 1, 2 * degree, -1), paired_waves(degree, self.phi), np.stack(places)

    @cached_property
    def _scalar(self) -> tuple[FloatArray, FloatArray, IntArray]:
        degree, levels = self.degree, np.arange(self.degree + 1)
        table = self._legendre.value[abs(np.arange(-degree, degree + 1))] * self.weights
        places = (harmonic_orders(degree) + degree) * (degree + 1) + harmonic_degrees(degree)
        divergence = -np.sqrt(levels * (levels + 1))[:, None]
        return divergence * table, azimuthal_waves(degree, self.phi), places[1:]


@lru_cache(maxsize=8)
def _surface_tables(rule: ProductRule, degree: int) -> tuple[Legendre, FloatArray]:
    return legendre(degree, rule.theta), azimuthal_waves(degree, rule.phi)


@lru_cache(maxsize=16)
def gauss_rule(degree: int, grid_degree: int) -> ProductRule:
    """The plain rule, for a kernel that is smooth over the whole sphere."""
    grid = gauss_grid(grid_degree)
    return ProductRule(degree, grid.theta, grid.latitude_weights, grid.phi)


def polar_rule(degree: int, rings: int, azimuths: int, height: float, accuracy: float) -> ProductRule:
    """A rule for a kernel that is singular at `height` above the pole, or on it if that is 0.

    `rings` must suffice for the latter, where sin θ cancels the singularity. For the former, the substitution
    θ = height·sinh t moves the singularity to t = iπ/2, so that the cost grows only as log(1/height).
    """
    if height == 0:
        theta, weights = _gauss(rings, 0, np.pi)
    else:
        end = math.asinh(_CAP / height)
        count = math.ceil(-math.log(accuracy) / (2 * math.asinh(np.pi / end)) + 0.25 * rings)
        steps, step_weights = _gauss(count, 0, end)
        beyond, beyond_weights = _gauss(rings, _CAP, np.pi)
        theta = np.concatenate([height * np.sinh(steps), beyond])
        weights = np.concatenate([height * np.cosh(steps) * step_weights, beyond_weights])
    step = 2 * np.pi / azimuths
    return ProductRule(degree, theta, step * weights * np.sin(theta), step * np.arange(azimuths, dtype=float))


def _gauss(count: int, start: float, end: float) -> tuple[FloatArray, FloatArray]:
    nodes, weights = roots_legendre(count)
    return start + (end - start) * (nodes + 1) / 2, (end - start) * weights / 2
