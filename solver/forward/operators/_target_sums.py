"""The last two stages of the assembly: rotating back from each target, and integrating over the targets.

Entries and orders are as in `_ring_sums`.
"""

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward.operators._blocks import TILE
from solver.forward.operators._kernel import C_DIFFERENCE, OPERATORS
from solver.machine._compiled import compiled
from solver.machine._products import multiply


@compiled
def _spin_table(degree: int, angles: FloatArray, columns: int) -> FloatArray:
    """(cos or sin, m, entry and target)."""
    table = np.empty((2, degree + 1, columns))
    for target in range(angles.size):
        wave, step = 1 + 0j, complex(np.cos(angles[target]), np.sin(angles[target]))
        for order in range(degree + 1):
            for column in range(target, columns, angles.size):
                table[0, order, column], table[1, order, column] = wave.real, wave.imag
            wave *= step
    return table


@compiled
def _spin(moments: FloatArray, level: int, table: FloatArray) -> None:
    """Turn the harmonics of one degree about z, by each target's own angle."""
    for order in range(1, level + 1):
        even, odd, cosine, sine = (
            moments[level + order],
            moments[level - order],
            table[0, order],
            table[1, order],
        )
        for i in range(even.size):
            even[i], odd[i] = cosine[i] * even[i] - sine[i] * odd[i], cosine[i] * odd[i] + sine[i] * even[i]


@compiled
def latitude_spectra(
    moments: FloatArray, tilts: FloatArray, phi: FloatArray, waves: FloatArray, out: FloatArray
) -> None:
    """Rotate the harmonics back from each target to the pole, and integrate around the latitude.

    moments (kind, l − 1, m, entry and target) → out (target component, test m, column), where a column is
    (kind, harmonic, operator, real or imaginary).
    """
    _, degree, orders, columns = moments.shape
    count = phi.size
    rotated, spins = np.empty((orders, columns)), _spin_table(degree, phi, columns)
    by_target = np.empty((2 * count, 2 * OPERATORS * orders))
    left = 0
    for kind in range(2):
        at = 0
        for level in range(1, degree + 1):
            width = 2 * level + 1
            tilt = tilts[at : at + width * width].reshape(width, width)
            present = moments[kind, level - 1][degree - level : degree + level + 1, :]
            multiply(tilt[:, :], present, rotated[:width, :], 0.0)
            _spin(rotated, level, spins)
            size = width * 2 * OPERATORS
            by_column, right = rotated.reshape(-1, 2 * count), left + size
            for target in range(2 * count):
                for column in range(size):
                    by_target[target, column] = by_column[column, target]
            for component in range(2):
                values = by_target[component * count : (component + 1) * count, :size]
                multiply(waves[component][:, :], values, out[component][:, left:right], 0.0)
            at, left = at + width * width, right


@compiled
def meridian_spectra(moments: FloatArray, poles_to_y: FloatArray, theta: FloatArray, out: FloatArray) -> None:
    """`latitude_spectra` for a body of revolution, where the mean around a latitude is known from one target.

    Only sources of the orders ±m meet a test of order m. out is (target and component, test m, column), where
    a column is (l − 1, kind, operator, real or imaginary); the mirror decides the sign of its order.
    """
    _, degree, orders, columns = moments.shape
    count = theta.size
    spun, rotated, spins = (
        np.empty((orders, columns)),
        np.empty((orders, columns)),
        _spin_table(degree, theta, columns),
    )
    at = 0
    for level in range(1, degree + 1):
        width = 2 * level + 1
        to_y, at = poles_to_y[at : at + width * width].reshape(width, width)[:, :], at + width * width
        for kind in range(2):
            present = moments[kind, level - 1][degree - level : degree + level + 1, :]
            multiply(to_y.T, present, spun[:width, :], 0.0)
            _spin(spun, level, spins)
            multiply(to_y, spun[:width, :], rotated[:width, :], 0.0)
            left = 2 * OPERATORS * (2 * (level - 1) + kind)
            for component in range(2):
                for order in range(level + 1):
                    # The φ component of a test of order m goes with the wave −m. The weight counts the other
                    # half of the ring, and the mean of cos² mφ.
                    signed, weight = -order if component else order, 1.0 if order else 2.0
                    mirrored, own = np.uintp(degree - signed), np.uintp(degree + signed)
                    parity = -1 if kind != component else 1
                    for target in range(count):
                        row = np.uintp(2 * target + component)
                        for part in range(2 * OPERATORS):
                            sign = -parity if part // 2 == C_DIFFERENCE else parity
                            source, column = np.uintp(level + sign * order), np.uintp(left + part)
                            value = weight * rotated[source, np.uintp(part * count + target)]
                            out[row, mirrored, column] = sign * value
                            out[row, own, column] = value


@compiled
def add_rows(
    latitudes: FloatArray,
    first: int,
    harmonics: FloatArray,
    share: int,
    shares: int,
    operators: IntArray,
    blocks: IntArray,
    rows: IntArray,
    columns: IntArray,
    bounds: IntArray,
    entries: ComplexArray,
) -> None:
    """Integrate across some latitudes against the test harmonics U_lm and V_l(−m), and add to their rows.

    latitudes is (latitude and target component, test m, column), and begins at row `first` of all those.
    The call takes one share of the orders m. The tables of places are those of `_blocks.Places`.
    """
    degree = harmonics.shape[1] // 2
    products = np.empty((2 * degree, 2 * OPERATORS * TILE))
    sums = products.view(np.complex128)
    for order in range(share, 2 * degree + 1, shares):
        signed = order - degree
        lowest = max(abs(signed), 1)
        weights = harmonics[order][2 * (lowest - 1) :, first : first + latitudes.shape[0]]
        for tile in range(bounds.shape[2] - 1):
            values = latitudes[:, order, 2 * OPERATORS * TILE * tile : 2 * OPERATORS * TILE * (tile + 1)]
            multiply(weights, values, products[: len(weights), : values.shape[1]], 0.0)
            for index in range(len(weights)):
                level, kind, source = lowest + index // 2, index % 2, sums[index]
                row = kind * degree * (degree + 2) + level * (level + 1) - 1 + (-signed if kind else signed)
                for test in range(2):
                    block = blocks[test, row]
                    for trace in range(2 if block >= 0 else 0):
                        start, stop = bounds[block, trace, tile], bounds[block, trace, tile + 1]
                        out, chosen = (
                            entries[rows[test, row] + start - bounds[block, 0, 0] :],
                            columns[start:],
                        )
                        shift = operators[test, trace] - OPERATORS * TILE * tile
                        for i in range(stop - start):
                            out[i] += source[np.uintp(OPERATORS * chosen[i] + shift)]
