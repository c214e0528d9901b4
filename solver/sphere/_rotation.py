"""How real spherical harmonics mix under a rotation about the y-axis."""

import numpy as np

from solver._types import FloatArray


def tilt_matrices(level: int, theta: FloatArray) -> FloatArray:
    """d with Y_lm(R_y(θ) x) = Σ_k d[m, k]·Y_lk(x), for each angle: → (angle, m, k).

    The exponential of the rotation's generator is stable at any degree, unlike sums of Jacobi polynomials.
    """
    orders = np.arange(level)
    ladder = 0.5 * np.sqrt((level - orders) * (level + orders + 1.0))
    ladder[:1] *= np.sqrt(2)
    generator = np.zeros((2 * level + 1, 2 * level + 1))
    generator[level + orders, level + orders + 1] = -ladder
    generator[level - orders[1:], level - orders[1:] - 1] = -ladder[1:]
    _, vectors = np.linalg.eigh(1j * (generator - generator.T))
    phases = np.exp(-1j * np.multiply.outer(theta, np.arange(-level, level + 1)))
    return ((vectors * phases[:, None, :]) @ vectors.conj().T).real
