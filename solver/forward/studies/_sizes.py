"""Distributions of size, and Gauss's rules for them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh_tridiagonal

from solver import _checks
from solver._types import FloatArray

MOST_NODES = 1024
_FINE = 8000


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SizeDistribution:
    """How many particles have each size: a table, or `log_normal` or `gamma`. The weights are normalised.

    >>> SizeDistribution.log_normal(mean=50, spread=0.1)
    <SizeDistribution mean 50, spread 0.1>
    """

    sizes: FloatArray
    weights: FloatArray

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
        logs = _logarithms(mean, -width * (9 + width), width * (9 + 6 * width), largest)
        return cls(mean * np.exp(logs), np.exp(-((logs / (width or 1) + width / 2) ** 2) / 2))

    @classmethod
    def gamma(cls, mean: float, spread: float, largest: float | None = None) -> Self:
        """As `log_normal`. Hansen's effective radius is mean·(1 + 2s²), and his variance s²/(1 + 2s²)."""
        variance = _checks.within(spread, "spread", 0, 1) ** 2
        logs = _logarithms(mean, -9 * spread - 20 * variance, np.log1p(9 * spread + 45 * variance), largest)
        return cls(mean * np.exp(logs), np.exp((logs - np.expm1(logs)) / (variance or 1)))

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
    """Ascending sizes and their weights, exact for polynomials below degree 2·count.

    Tails that add only a `negligible` share to any cross section are left out. Those grow as size² at least,
    and as size⁶ at most.
    """
    sizes, weights = distribution.sizes, distribution.weights
    low, high = (weights * (sizes / distribution.mean) ** power for power in (2, 6))
    kept = (np.cumsum(low) > negligible * low.sum()) & (np.cumsum(high[::-1])[::-1] > negligible * high.sum())
    sizes, weights = sizes[kept], weights[kept]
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


def _logarithms(mean: float, low: float, high: float, largest: float | None) -> FloatArray:
    """The middles of equal steps in log(size/mean)."""
    _checks.positive(mean, "mean")
    if largest is not None:
        if _checks.positive(largest, "largest") < mean:
            raise ValueError(f"largest = {largest:g} is below the mean, {mean:g}")
        high = min(high, np.log(largest / mean))
    return low + (high - low) * (np.arange(_FINE) + 0.5) / _FINE


def _numbers(values: ArrayLike, name: str) -> FloatArray:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a list of finite real numbers, not {array!r:.60}")
    return array.astype(float)
