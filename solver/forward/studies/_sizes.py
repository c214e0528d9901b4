"""Distributions of size, and rules of quadrature for them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh_tridiagonal

from solver import _checks
from solver._types import BoolArray, FloatArray

MOST_NODES = 1024
_FINE = 8000


class _Law(NamedTuple):
    """A density in log(size/`scale`), up to a factor, between two values of that."""

    density: Callable[[FloatArray], FloatArray]
    scale: float
    low: float
    high: float


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SizeDistribution:
    """How many particles have each size: a table, or `log_normal` or `gamma`. The weights are normalised.

    >>> SizeDistribution.log_normal(mean=50, spread=0.1)
    <SizeDistribution mean 50, spread 0.1>
    """

    sizes: FloatArray
    weights: FloatArray
    _law: _Law | None = None

    def __init__(self, sizes: ArrayLike, weights: ArrayLike) -> None:
        given, counts = _numbers(sizes, "sizes"), _numbers(weights, "weights")
        if len(given) != len(counts):
            raise ValueError(f"{len(given)} sizes need as many weights, not {len(counts)}")
        if given.min() <= 0:
            raise ValueError(f"sizes must be positive, but one is {given.min():g}")
        if counts.min() < 0 or not counts.any():
            raise ValueError(f"weights must not be negative nor all zero, but the least is {counts.min():g}")
        distinct, places = np.unique(given[counts > 0], return_inverse=True)
        object.__setattr__(self, "sizes", distinct)
        object.__setattr__(self, "weights", np.bincount(places, counts[counts > 0]) / counts.sum())

    @classmethod
    def log_normal(cls, mean: float, spread: float, largest: float | None = None) -> Self:
        """`spread` is the standard deviation over the mean. The distribution is cut off above `largest`."""
        width = np.sqrt(np.log1p(_checks.within(spread, "spread", 0, 2) ** 2))
        return cls._of(partial(_normal, width), mean, -width * (9 + width), width * (9 + 6 * width), largest)

    @classmethod
    def gamma(cls, mean: float, spread: float, largest: float | None = None) -> Self:
        """As `log_normal`. Hansen's effective radius is mean·(1 + 2s²), and his variance s²/(1 + 2s²)."""
        variance = _checks.within(spread, "spread", 0, 1) ** 2
        low, high = -9 * spread - 20 * variance, np.log1p(9 * spread + 45 * variance)
        return cls._of(partial(_gamma, variance), mean, low, high, largest)

    @classmethod
    def _of(
        cls,
        density: Callable[[FloatArray], FloatArray],
        mean: float,
        low: float,
        high: float,
        largest: float | None,
    ) -> Self:
        """Tabulated at the middles of equal steps in log(size/mean)."""
        _checks.positive(mean, "mean")
        if largest is not None:
            if _checks.positive(largest, "largest") < mean:
                raise ValueError(f"largest = {largest:g} is below the mean, {mean:g}")
            high = min(high, np.log(largest / mean))
        logs = low + (high - low) * (np.arange(_FINE) + 0.5) / _FINE
        distribution = cls(mean * np.exp(logs), density(logs))
        object.__setattr__(distribution, "_law", _Law(density, mean, low, high))
        return distribution

    @property
    def mean(self) -> float:
        """The mean size, by number."""
        return float(self.weights @ self.sizes)

    @property
    def spread(self) -> float:
        """The standard deviation over the mean."""
        return float(np.sqrt(self.weights @ (self.sizes / self.mean - 1) ** 2))

    def __repr__(self) -> str:
        return f"<SizeDistribution mean {self.mean:.6g}, spread {self.spread:.4g}>"


def gauss_rule(
    distribution: SizeDistribution, count: int, negligible: float
) -> tuple[FloatArray, FloatArray]:
    """Ascending sizes and their weights, exact for polynomials below degree 2·count, without the tails."""
    kept = _without_tails(distribution, negligible)
    sizes, weights = distribution.sizes[kept], distribution.weights[kept]
    if count >= len(sizes):
        return sizes, weights
    offsets, basis = sizes / distribution.mean - 1, np.zeros((count, len(sizes)))
    diagonal, beside, vector = np.zeros(count), np.zeros(count), np.sqrt(weights)
    for step in range(count):  # Lanczos
        beside[step] = np.linalg.norm(vector)
        basis[step] = vector / beside[step]
        vector = offsets * basis[step]
        diagonal[step] = vector @ basis[step]
        for _ in range(2):
            vector -= basis[: step + 1] @ vector @ basis[: step + 1]
    nodes, vectors = eigh_tridiagonal(diagonal, beside[1:])
    return distribution.mean * (1 + nodes), weights.sum() * vectors[0] ** 2


class Steps:
    """Trapezoidal rules for a law, in a variable that crowds the sizes where most of the area is.

    Attributes:
        cut: Whether the law ends where it still matters, which slows these rules.
    """

    def __init__(self, distribution: SizeDistribution, negligible: float) -> None:
        assert distribution._law
        self._law = law = distribution._law
        logs, areas = np.log(distribution.sizes / law.scale), distribution.weights * distribution.sizes**2
        self._middle = np.average(logs, weights=areas)
        self._reach = 2 * math.sqrt(np.average((logs - self._middle) ** 2, weights=areas))
        self._total = law.density(logs).sum() * (law.high - law.low) / _FINE
        kept = _without_tails(distribution, negligible / 4)
        self.cut = bool(kept[-1])
        ends = np.array([logs[kept][0], law.high if self.cut else logs[kept][-1]])
        self._low, self._high = np.arcsinh((ends - self._middle) / self._reach)

    def rule(self, halvings: int) -> tuple[FloatArray, FloatArray]:
        """Ascending sizes and their weights. Every other size is one of the rule before."""
        count = math.ceil(2 * (self._high - self._low)) * 2**halvings
        places = self._low + (self._high - self._low) * (np.arange(count + 1) / count)
        logs = self._middle + self._reach * np.sinh(places)
        weights = self._law.density(logs) * np.cosh(places) * self._reach * (self._high - self._low) / count
        weights[[0, -1]] /= 2
        return self._law.scale * np.exp(logs), weights / self._total


def _without_tails(distribution: SizeDistribution, negligible: float) -> BoolArray:
    """Tails add only a `negligible` share to any cross section. Those grow as size² to size⁶."""
    low, high = (distribution.weights * (distribution.sizes / distribution.mean) ** power for power in (2, 6))
    return (np.cumsum(low) > negligible * low.sum()) & (np.cumsum(high[::-1])[::-1] > negligible * high.sum())


def _normal(width: float, logs: FloatArray) -> FloatArray:
    return np.exp(-((logs / (width or 1) + width / 2) ** 2) / 2)


def _gamma(variance: float, logs: FloatArray) -> FloatArray:
    return np.exp((logs - np.expm1(logs)) / (variance or 1))


def _numbers(values: ArrayLike, name: str) -> FloatArray:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a list of finite real numbers, not {array!r:.60}")
    return array.astype(float)
