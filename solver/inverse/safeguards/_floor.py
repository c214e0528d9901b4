"""The substrate as a constraint on an update: a body may come to rest on it, and slide along it."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from solver._types import BoolArray, FloatArray
from solver.inverse.chain._ensemble import RESTING_GAP
from solver.inverse.iteration._problem import Iterate

# An update that still crosses after so many is not admitted, and is shortened like any other.
_MOST_CONTACTS = 40


def kept_above(iterate: Iterate, update: FloatArray, shift: float, free: BoolArray) -> FloatArray:
    """The best update that crosses no substrate. Heights are linear in x, so each lowest point that crosses
    adds a linear constraint, and the forces at those contacts solve a small non-negative problem."""
    ensemble, x, best = iterate.state.harmonics, iterate.x, update
    rows, responses, wanted = list[FloatArray](), list[FloatArray](), list[float]()
    while len(rows) < _MOST_CONTACTS and (contacts := ensemble.crossings(x + best)):
        for height, row, size in contacts:
            rows.append(row)
            responses.append(iterate.equations.solve(row, shift, free))
            wanted.append(RESTING_GAP * size - height + float(row @ (best - update)))
        gram = np.array(rows) @ np.transpose(responses)
        root = cholesky((gram + gram.T) / 2 + 1e-6 * np.diag(gram.diagonal()))
        best = update + nnls(root, solve_triangular(root, wanted, trans="T"))[0] @ np.array(responses)
    return best
