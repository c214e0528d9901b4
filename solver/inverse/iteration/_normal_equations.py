"""Solving (F′*F′ + shift)·update = right side, with the Jacobian or without it."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import eigh, solve
from scipy.sparse.linalg import LinearOperator, aslinearoperator, eigsh

from solver._types import BoolArray, FloatArray, Progress, no_progress
from solver.inverse.chain._linearization import Linearization

_CG_TOLERANCE = 1e-7
_LOG_GOAL = 2 * np.log(_CG_TOLERANCE)
# The explicit Jacobian takes a solve for each of many probes, which only at high degrees costs more than CG.
_CG_SOLVES = 4000
_CG_DEGREE = 22
_MOST_ENTRIES = 2e7  # of a Jacobian that is held whole

Map = Callable[[FloatArray], FloatArray]


class NormalEquations(Protocol):
    gradient: FloatArray
    """F′*(data − F(x))."""

    @property
    def squared_norm(self) -> float:
        """‖F′‖²."""

    def product(self, vector: FloatArray) -> FloatArray:
        """F′*F′·vector."""

    def solve(self, right_side: FloatArray, shift: float, free: BoolArray | None = None) -> FloatArray:
        """The solution among the `free` unknowns; the others get zero."""


class ExplicitEquations:
    """With the matrix F′*F′."""

    def __init__(self, gram: FloatArray, gradient: FloatArray) -> None:
        self.gram, self.gradient = gram, gradient

    @property
    def squared_norm(self) -> float:
        return float(eigh(self.gram, eigvals_only=True)[-1])

    def product(self, vector: FloatArray) -> FloatArray:
        return self.gram @ vector

    def solve(self, right_side: FloatArray, shift: float, free: BoolArray | None = None) -> FloatArray:
        free = np.ones(len(right_side), bool) if free is None else free
        matrix = self.gram[np.ix_(free, free)]
        # Below this the shift would drown in the matrix's rounding errors.
        matrix += max(shift, 1e-13 * np.trace(matrix)) * np.eye(len(matrix))
        solution = np.zeros(len(free))
        solution[free] = solve(matrix, right_side[free], assume_a="pos")
        return solution


class MatrixFreeEquations:
    """The paper's conjugate gradients, each step of which applies F′ and F′* once."""

    def __init__(self, derivative: Map, adjoint: Map, misfit: FloatArray, progress: Progress) -> None:
        self._derivative, self._adjoint, self._progress = derivative, adjoint, progress
        self.gradient = adjoint(misfit)

    @cached_property
    def squared_norm(self) -> float:
        count = len(self.gradient)
        operator = LinearOperator((count, count), self.product, dtype=float)
        if count < 3:
            return float(np.linalg.norm(operator @ np.eye(count), 2))
        return float(eigsh(operator, k=1, ncv=min(count, 10), v0=np.ones(count), tol=1e-8)[0][0])

    def product(self, vector: FloatArray) -> FloatArray:
        return self._adjoint(self._derivative(vector.ravel()))

    def solve(self, right_side: FloatArray, shift: float, free: BoolArray | None = None) -> FloatArray:
        free = np.ones(len(right_side), bool) if free is None else free
        solution = np.zeros(len(free))
        remainder = direction = right_side * free
        first = size = remainder @ remainder
        earlier = np.empty((0, len(free)))
        while size > _CG_TOLERANCE**2 * first and len(earlier) < free.sum():
            self._progress("conjugate gradients", max(0.0, np.log(size / first) / _LOG_GOAL))
            earlier = np.vstack([earlier, remainder / np.sqrt(size)])
            image = self.product(direction) * free + shift * direction
            length = size / (direction @ image)
            solution += length * direction
            remainder = remainder - length * image
            # Rounding would otherwise make CG find the large singular values again and again.
            remainder -= earlier @ remainder @ earlier
            size, previous = remainder @ remainder, size
            direction = remainder + size / previous * direction
        return solution


def normal_equations(linearization: Linearization, method: str, unknowns: int) -> NormalEquations:
    """The equations by the `method` of the options."""
    suits_cg = any(
        each.degree >= _CG_DEGREE
        and sum(min(2 * len(batch.places), unknowns * len(batch.waves)) for batch in each.band.batches)
        > _CG_SOLVES
        for each in linearization.scatterings
    )
    if method == "cg" or (method == "auto" and suits_cg):
        misfit, progress = linearization.reading.misfit, linearization.chain.progress
        return MatrixFreeEquations(linearization.derivative, linearization.adjoint, misfit, progress)
    return ExplicitEquations(*linearization.normal_equations)


def operator_equations(derivative: LinearOperator | FloatArray, misfit: FloatArray) -> NormalEquations:
    """The equations of any derivative, with its matrix if that is small."""
    operator = aslinearoperator(derivative)
    if operator.shape[0] * operator.shape[1] > _MOST_ENTRIES:
        return MatrixFreeEquations(operator.matvec, operator.rmatvec, misfit, no_progress)
    jacobian = operator @ np.eye(operator.shape[1])
    return ExplicitEquations(jacobian.T @ jacobian, jacobian.T @ misfit)
