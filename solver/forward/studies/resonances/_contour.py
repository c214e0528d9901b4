"""The poles of a matrix's inverse in the unit disc: Beyn's method with several moments, block by block."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from solver._types import ComplexArray, FloatArray
from solver.forward.systems._system import System

TRUSTED_RADIUS = 0.8
"""Within it, no pole is missed unnoticed."""

# Poles that share a vector, as a sphere's radial orders do, hide each other from fewer moments.
_MOMENTS = 4
# Shares of the size of the inverse: rounding, and a residue that only quadrature error can have made.
_ROUNDING, _FAINTEST = 1e-13, 1e-6
# A pole that is missed within the trusted radius leaves at least log(1/0.8) = 0.22.
_UNEXPLAINED = 0.08


class Poles(NamedTuple):
    """Each as often as it is a pole, with its null vector as traces."""

    places: ComplexArray
    traces: Callable[[int], ComplexArray]
    complete: bool
    """Whether they account for all zeros of the determinant."""


def poles_in_disc(system_at: Callable[[complex], System], nodes: int, crowded: bool = False) -> Poles:
    """From one system at each of so many nodes on the circle, and one at its centre.

    If it is `crowded`, up to half of the unknowns may have a pole there.
    """
    points = np.exp(2j * np.pi * (np.arange(nodes) + 0.3) / nodes)
    blocks: list[_Block] = []
    logs = []
    for point in points.tolist():
        factors = system_at(point).factors
        blocks = blocks or [_Block(int(size), nodes, crowded) for size in factors.blocks.sizes]
        for number, block in enumerate(blocks):
            block.add(point, factors.solve_one(number, block.probes))
        logs.append(factors.log_determinants())
        del factors  # before the next matrix is allocated
    system = system_at(0j)
    layout, found = system.factors.blocks, [block.poles() for block in blocks]
    # By Jensen's formula, the mean of log |det| exceeds that at the centre by a term for each zero inside.
    gains = np.mean(logs, axis=0) - system.factors.log_determinants()
    explained = [np.log(abs(1 - points[:, None] / places)).mean(axis=0).sum() for places, _ in found]
    members = [
        (place, row)
        for number, (places, vectors) in enumerate(found)
        for place, vector in zip(places.tolist(), vectors, strict=True)
        if abs(place) < 1.2
        for row in layout.spread(number, vector)
    ]
    del system.factors
    return Poles(
        np.array([place for place, _ in members], complex),
        lambda number: system.traces(members[number][1]),
        bool(abs(gains - explained).max() < _UNEXPLAINED),
    )


class _Block:
    """The moments ∮ z^k·K(z)⁻¹·probes dz."""

    def __init__(self, size: int, nodes: int, crowded: bool) -> None:
        # More probes than the 2l + 1 modes that can share a pole.
        count, self._nodes = min(size, 16 + size // (5 if crowded else 24)), nodes
        self.probes, self._tests = _orthonormal(count, size, 0), _orthonormal(min(size, 2 * count), size, 1)
        self._moments = np.zeros((2 * _MOMENTS, count, size), complex)
        self._norms: list[float] = []

    def add(self, point: complex, solved: ComplexArray) -> None:
        for power, moment in enumerate(self._moments, 1):
            moment += point**power / self._nodes * solved
        self._norms.append(float(np.linalg.norm(solved)))

    def poles(self) -> tuple[ComplexArray, ComplexArray]:
        """With their vectors as rows. Those just outside are found too, and so do not disturb the others."""
        count, tested = len(self.probes), self._moments @ self._tests.T
        first, second = (
            np.vstack(
                [np.hstack(list(tested[row : row + _MOMENTS])) for row in range(shift, shift + _MOMENTS)]
            )
            for shift in (0, 1)
        )
        left, values, right = linalg.svd(first, full_matrices=False, lapack_driver="gesvd")
        kept = values > _ROUNDING * max(self._norms)
        towards, right = left[:, kept].conj().T / values[kept, None], right[kept]
        places, columns = np.linalg.eig(towards @ second @ right.conj().T)
        vectors = np.linalg.solve(columns, towards) @ np.vstack(list(self._moments[:_MOMENTS]))
        seen = np.linalg.norm((left[:count, kept] * values[kept]) @ columns, axis=0)
        with np.errstate(over="ignore", invalid="ignore"):
            # The trapezoidal rule weighs a pole by 1/(1 − z^nodes), up to a phase.
            residues = seen * np.linalg.norm(vectors, axis=1) * np.maximum(abs(places) ** self._nodes, 1)
        real = residues > _FAINTEST * np.median(self._norms)
        return places[real], vectors[real]


def _orthonormal(count: int, size: int, seed: int) -> FloatArray:
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(size, count)))[0].T
