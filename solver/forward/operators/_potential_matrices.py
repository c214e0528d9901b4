"""The matrices M and C between two surfaces, from which the joint matrix picks its blocks."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.sphere._harmonics import harmonic_orders

M, C = range(2)

Harmonics = tuple[IntArray, IntArray]
"""Some tangential harmonics: the kind of each, and its number."""


class Potentials(ABC):
    """Only entries between harmonics that the shared symmetry lets meet have a meaning."""

    @abstractmethod
    def entries(self, operator: int, rows: Harmonics, columns: Harmonics) -> ComplexArray:
        """Of M or C, for harmonics of the target and of the source."""

    def reversed(self) -> "Potentials":
        """With the target and the source exchanged, in which both are symmetric."""
        return _Reversed(self)


@dataclass(frozen=True, eq=False)
class _Reversed(Potentials):
    original: Potentials

    def entries(self, operator: int, rows: Harmonics, columns: Harmonics) -> ComplexArray:
        return self.original.entries(operator, columns, rows).T


@dataclass(frozen=True, eq=False)
class FullPotentials(Potentials):
    matrices: ComplexArray  # (M or C, kind and harmonic of the target, then of the source)

    def entries(self, operator: int, rows: Harmonics, columns: Harmonics) -> ComplexArray:
        matrix = self.matrices[operator]
        whole = matrix[rows].reshape(len(rows[0]), -1)
        return whole.take(columns[0] * matrix.shape[-1] + columns[1], axis=1)


class AxialPotentials(Potentials):
    """About a common axis, one meridian of targets is enough: turning it only mixes the orders m and −m."""

    def __init__(self, tests: FloatArray, integrals: ComplexArray) -> None:
        """(kind, harmonic, sample) with the weights, and (M or C, kind, harmonic, sample)."""
        self._tests, self._integrals = tests, integrals
        self._orders = harmonic_orders(int(np.sqrt(max(tests.shape[1], integrals.shape[2]))))[1:]

    def entries(self, operator: int, rows: Harmonics, columns: Harmonics) -> ComplexArray:
        tests, integrals = self._paired(self._tests, rows), self._paired(self._integrals[operator], columns)
        return np.pi * tests @ integrals.T

    def _paired(self, values: np.ndarray, chosen: Harmonics) -> np.ndarray:
        """The samples at φ = 0, and then those at the azimuth where cos mφ has become sin mφ."""
        kinds, harmonics = chosen
        orders = self._orders[harmonics]
        turned = np.where(orders < 0, -1, 1)[:, None] * values[kinds, harmonics - 2 * orders]
        return np.concatenate([values[chosen], turned], axis=1)
