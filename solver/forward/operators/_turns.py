"""Harmonics under many rotations at once: R = R_z(φ)·R_y(θ), which takes the pole to each of some points.

With Y(R x) = D·Y(x), a turn about y is one about z between two fixed quarter turns J, so
D = Z(φ)·J·Z(θ)·Jᵀ. All rotations share the matrix products, and no Wigner matrix is formed for any of them.
"""

import math

import numpy as np

from solver._types import FloatArray
from solver.sphere import angles, harmonic_degrees
from solver.sphere._harmonics import harmonic_orders
from solver.sphere._rotation import pole_to_y


def to_poles(coefficients: FloatArray, poles: FloatArray) -> FloatArray:
    """The coefficients of f∘R from those of f: (harmonic, column) → (harmonic, column, pole)."""
    theta, phi = angles(poles)
    spun = _spin(coefficients[:, :, None], -phi)
    return _quarter_turns(_spin(_quarter_turns(spun, inverse=True), -theta))


def from_poles(moments: FloatArray, poles: FloatArray) -> FloatArray:
    """∫ f·Y from ∫ (f∘R)·Y, for scalar or tangential harmonics: (harmonic, column, pole) both."""
    theta, phi = angles(poles)
    return _spin(_quarter_turns(_spin(_quarter_turns(moments, inverse=True), theta)), phi)


def _spin(values: FloatArray, angle: FloatArray) -> FloatArray:
    """Z(angle), which mixes the orders m and −m."""
    degree = math.isqrt(len(values)) - 1
    orders, levels = harmonic_orders(degree), harmonic_degrees(degree)
    phases = np.arange(-degree, degree + 1)[:, None, None] * angle
    spun = np.cos(phases)[orders + degree] * values
    spun -= np.sin(phases)[orders + degree] * values[levels * (levels + 1) - orders]
    return spun


def _quarter_turns(values: FloatArray, *, inverse: bool = False) -> FloatArray:
    columns = values.reshape(len(values), -1)
    turned = np.empty_like(columns)
    for level in range(math.isqrt(len(values))):
        rows, matrix = slice(level**2, (level + 1) ** 2), pole_to_y(level)
        np.matmul(matrix.T if inverse else matrix, columns[rows], out=turned[rows])
    return turned.reshape(values.shape)
