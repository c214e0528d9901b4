"""Wigner's d^l_mk(β) = ⟨l m| exp(−iβ J_y) |l k⟩, for complex harmonics with the Condon–Shortley sign."""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal

from solver._types import ComplexArray, FloatArray
from solver.sphere._harmonics import legendre
from solver.sphere._quadrature import read_only

POWERS_OF_I = np.array([1, 1j, -1, -1j])
HELICITIES = (1, -1)


def helical_harmonics(degree: int, theta: FloatArray) -> FloatArray:
    """√((2l + 1)/4π)·d^l_mσ(θ) over (helicity σ, m + degree, l − 1, angle).

    Times exp(imφ)·(e_θ + iσ e_φ)/√2, this is the far field of a multipole of that helicity.
    """
    orders, levels, tables = np.arange(-degree, degree + 1), np.arange(1, degree + 1), legendre(degree, theta)
    signs = np.where(orders > 0, (-1.0) ** orders, 1) / np.where(orders == 0, 1, np.sqrt(2))
    scale = -(signs[:, None] / np.sqrt(levels * (levels + 1)))[..., None]
    swirl = np.sign(orders)[:, None, None] * scale * tables.swirl[abs(orders), 1:]
    slope = scale * tables.slope[abs(orders), 1:]
    return np.stack([swirl + slope, swirl - slope])


def tilted(coefficients: ComplexArray, beta: FloatArray) -> ComplexArray:
    """Σ_m d^l_mk(β)·c_m: (m, ..., angle β) → (k, ..., angle β). J_y is J_x, turned a quarter about z."""
    level = len(coefficients) // 2
    orders = np.arange(-level, level + 1)
    quarters, vectors = POWERS_OF_I[orders % 4, None], _eigenvectors(level)
    given = np.ascontiguousarray(coefficients.reshape(len(orders), -1) * quarters.conj())
    along_x = (vectors.T @ given.view(float)).view(complex).reshape(len(orders), -1, len(beta))
    along_x *= np.exp(-1j * orders[:, None, None] * beta)
    back = (vectors @ along_x.reshape(len(orders), -1).view(float)).view(complex)
    return (back * quarters).reshape(coefficients.shape)


def tilt_levels(coefficients: ComplexArray, beta: FloatArray, lowest: int) -> None:
    """The same in place for every l from `lowest` on: (l − 1, m + degree, ..., angle β)."""
    degree = len(coefficients)
    orders = np.arange(-degree, degree + 1)
    table = coefficients.reshape(degree, len(orders), -1)
    phases = np.tile(np.exp(-1j * orders[:, None] * beta), table.shape[2] // len(beta))
    quarters = POWERS_OF_I[orders % 4, None]
    table *= quarters.conj()
    for level in range(lowest, degree + 1):
        own, vectors = np.s_[degree - level : degree + level + 1], _eigenvectors(level)
        given = table[level - 1, own].view(float)
        along_x = vectors.T @ given
        along_x.view(complex)[...] *= phases[own]
        np.matmul(vectors, along_x, out=given)
    table *= quarters


@lru_cache(maxsize=200)
def _eigenvectors(level: int) -> FloatArray:
    """Of J_x, for the eigenvalues −l … l."""
    orders = np.arange(-level, level)
    return read_only(
        eigh_tridiagonal(np.zeros(2 * level + 1), np.sqrt((level - orders) * (level + orders + 1)) / 2)[1]
    )
