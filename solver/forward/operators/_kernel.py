"""The kernel of Müller's system between pairs of surface points, in units in which κe = 1.

With R = x − y, r = |R|, w = iκr and h = (w − 1)·exp(w) + 1, the fundamental solution G = exp(w)/(2πr) has

    ∇G = (h − 1)·R / (2πr³)        κ²G + ∇∇G = [(h − 1 − w²eʷ) + (w²eʷ − 3h + 3)·R Rᵀ/r²] / (2πr³).

The constants are the 1/r³ terms, which cancel between the two media and are never formed.
"""

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.machine._compiled import compiled, inlined, times
from solver.machine._exponential import exp_remainders

LANES = 4096
"""The most pairs in one call."""

# One flat table holds a row for each quantity. Rows of a fixed length let the compiler prove that they
# do not overlap, and so vectorise; the padding spreads them over the cache's sets.
ROW = LANES + 8
TARGET = 0  # point, t_θ, t_φ
SOURCE = 9  # point, and the tangents along the rotated grid
ENTRIES = 18  # (source component, operator, real or imaginary, target component)
_DISTANCE, _OUTER, _INNER = 42, 43, 45
ROWS = 47

OPERATORS = 3
M_EPSILON, M_MU, C_DIFFERENCE = range(OPERATORS)
"""εe·Me − εi·Mi, μe·Me − μi·Mi and κe·Ce − κi·Ci."""


@compiled
def evaluate_kernel(table: FloatArray, pairs: int, contrast: ComplexArray, diameter: float) -> None:
    """Fill the ENTRIES rows from the TARGET and SOURCE rows. `contrast` is (index, ε, μ) in and outside."""
    index, permittivity, mu = contrast[0], contrast[1], contrast[2]
    host_index, host_permittivity, host_mu = contrast[3], contrast[4], contrast[5]
    for i in range(pairs):
        offset = _difference(_vector(table, TARGET, i), _vector(table, SOURCE, i))
        table[_at(_DISTANCE, i)] = np.sqrt(_dot(offset, offset))
    distances = _row(table, _DISTANCE, pairs)
    inner_rate, outer_rate = 1j * index, 1j * host_index
    exp_remainders(
        outer_rate, distances, diameter, _row(table, _OUTER, pairs), _row(table, _OUTER + 1, pairs)
    )
    exp_remainders(
        inner_rate, distances, diameter, _row(table, _INNER, pairs), _row(table, _INNER + 1, pairs)
    )

    for i in range(pairs):
        distance = table[_at(_DISTANCE, i)]
        outer_h, outer_w = _radial_parts(times(outer_rate, distance), _complex(table, _OUTER, i))
        inner_h, inner_w = _radial_parts(times(inner_rate, distance), _complex(table, _INNER, i))
        inverse = 1.0 / distance
        scale = inverse * inverse * inverse / (2.0 * np.pi)
        electric = times(
            host_permittivity * outer_h - permittivity * inner_h + (permittivity - host_permittivity), scale
        )
        magnetic = times(host_mu * outer_h - mu * inner_h + (mu - host_mu), scale)
        jump_h, jump_w = outer_h - inner_h, outer_w - inner_w
        isotropic = times(jump_h - jump_w, scale)
        radial = times(jump_w - times(jump_h, 3.0), scale * inverse * inverse)
        factors = (electric, magnetic, isotropic, radial)

        offset = _difference(_vector(table, TARGET, i), _vector(table, SOURCE, i))
        # The Piola transform of −n × F is (F·t_φ) e_θ − (F·t_θ) e_φ.
        test_theta, t_theta = _vector(table, TARGET + 6, i), _vector(table, TARGET + 3, i)
        test_phi = (-t_theta[0], -t_theta[1], -t_theta[2])
        first, second = _vector(table, SOURCE + 3, i), _vector(table, SOURCE + 6, i)
        _store(table, ENTRIES, i, factors, offset, test_theta, first)
        _store(table, ENTRIES + 1, i, factors, offset, test_phi, first)
        _store(table, ENTRIES + 12, i, factors, offset, test_theta, second)
        _store(table, ENTRIES + 13, i, factors, offset, test_phi, second)


Vector = tuple[float, float, float]


@inlined
def _store(
    table: FloatArray,
    row: int,
    i: int,
    factors: tuple[complex, complex, complex, complex],
    offset: Vector,
    test: Vector,
    source: Vector,
) -> None:
    electric, magnetic, isotropic, radial = factors
    twist = _dot(_cross(test, offset), source)
    overlap, along = _dot(test, source), _dot(test, offset) * _dot(source, offset)
    table[_at(row, i)], table[_at(row + 2, i)] = electric.real * twist, electric.imag * twist
    table[_at(row + 4, i)], table[_at(row + 6, i)] = magnetic.real * twist, magnetic.imag * twist
    table[_at(row + 8, i)] = isotropic.real * overlap + radial.real * along
    table[_at(row + 10, i)] = isotropic.imag * overlap + radial.imag * along


@inlined
def _radial_parts(w: complex, remainder: complex) -> tuple[complex, complex]:
    """h and w²·exp(w), from exp(w) − 1 − w."""
    square = w * w
    return square + (w - 1.0) * remainder, square * (1.0 + w + remainder)


@inlined
def _at(row: int, i: int) -> np.uintp:
    # Unsigned, since the test for a negative index would stop the loop from being vectorised.
    return np.uintp(row * ROW + i)


@compiled
def _row(table: FloatArray, row: int, pairs: int) -> FloatArray:
    return table[row * ROW : row * ROW + pairs]


@inlined
def _vector(table: FloatArray, row: int, i: int) -> Vector:
    return table[_at(row, i)], table[_at(row + 1, i)], table[_at(row + 2, i)]


@inlined
def _complex(table: FloatArray, row: int, i: int) -> complex:
    return complex(table[_at(row, i)], table[_at(row + 1, i)])


@inlined
def _difference(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
