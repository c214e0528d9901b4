"""The four stages that turn the kernel into a matrix, group by group of targets.

They take O(n⁵) operations, and O(n⁴) for a body of revolution.

An "entry" is one of the kernel's 12 numbers for a source component: (operator, real or imaginary, target
component). Orders m are signed, and stored at m + n.

On a body of revolution each target lies on a mirror plane, about which one of its components is even and the
other odd. So half of each ring is visited, and one entry holds both components, in its cosines and its sines.
"""

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward.operators._blocks import TILE
from solver.forward.operators._kernel import (
    C_DIFFERENCE,
    ENTRIES,
    LANES,
    OPERATORS,
    ROW,
    SOURCE,
    TARGET,
    evaluate_kernel,
)
from solver.forward.operators._rings import fold_orders, meridian_sources, ring_coefficients
from solver.machine._compiled import compiled
from solver.machine._products import blas_arguments, multiply

ENTRY_COUNT = 4 * OPERATORS


@compiled
def ring_spectra(
    axial: bool,
    surface: FloatArray,
    surface_waves: FloatArray,
    targets: FloatArray,
    tilts: FloatArray,
    rings: FloatArray,
    azimuths: FloatArray,
    waves: FloatArray,
    contrast: ComplexArray,
    diameter: float,
    table: FloatArray,
    spectra: FloatArray,
) -> None:
    """Integrate the kernel around each ring against cos mφ′ and sin mφ′.

    targets (9, target) → spectra (m, ring and source component, entry and target).
    """
    count, degree = targets.shape[1], waves.shape[1] // 2
    scratch = blas_arguments()
    half = azimuths.shape[0]
    chunks = -(-half // (LANES // (2 * count)))
    chunk = -(-half // chunks)
    for row in range(9):
        for point in range(2 * chunk):
            for target in range(count):
                table[(TARGET + row) * ROW + point * count + target] = targets[row, target]
    coefficients = np.zeros((9, 2 * chunk, 2 * surface.shape[2]))
    for ring in range(rings.size):
        for start in range(0, half, chunk):
            size = min(chunk, half - start)
            pairs = size * count  # on each side of the meridian
            if axial:
                meridian_sources(surface, tilts, rings[ring], azimuths[start : start + size], table)
            else:
                ring_coefficients(
                    surface, tilts[0], rings[ring], azimuths[start : start + size], coefficients, scratch
                )
                fold_orders(coefficients, 2 * degree + 2)
                for row in range(9):
                    at = (SOURCE + row) * ROW
                    sources = table[at : at + 2 * pairs].reshape(2 * size, count)
                    folded = coefficients[row][: 2 * size, : len(surface_waves)]
                    multiply(folded, surface_waves[:, :], sources[:, :], 0.0, scratch)
            evaluate_kernel(table, pairs if axial else 2 * pairs, contrast, diameter)

            keep = 1.0 if start else 0.0
            for component in range(2):
                # The φ component is stored with m reversed, as the vector harmonics pair it.
                split, ring_out = degree + component, spectra[:, 2 * ring + component]
                before, after = (
                    waves[component][:split, start : start + size],
                    waves[component][split:, start : start + size],
                )
                for entry in range(spectra.shape[2] // count):
                    if axial:
                        at = (ENTRIES + component * ENTRY_COUNT + 2 * entry) * ROW
                        shift = ROW if component != (entry // 2 == C_DIFFERENCE) else 0
                        even, odd = table[at + shift :][:pairs], table[at + ROW - shift :][:pairs]
                    else:
                        at = (ENTRIES + component * ENTRY_COUNT + entry) * ROW
                        even, odd = table[at : at + pairs], table[at + pairs : at + 2 * pairs]
                        # Folding the ring about the meridian halves the products.
                        for i in range(pairs):
                            even[i], odd[i] = even[i] + odd[i], even[i] - odd[i]
                    first, second = (even, odd) if component else (odd, even)
                    out = ring_out[:, entry * count : (entry + 1) * count]
                    multiply(before, first.reshape(size, count)[:, :], out[:split], keep, scratch)
                    multiply(after, second.reshape(size, count)[:, :], out[split:], keep, scratch)


@compiled
def ring_moments(
    spectra: FloatArray, harmonics: FloatArray, first: int, rows: int, moments: FloatArray
) -> None:
    """Integrate across some rings, from row `first` on, against the vector harmonics about each target.

    spectra (m, ring and source component, entry and target) → moments (kind, l − 1, m, entry and target).
    """
    orders = len(spectra)
    scratch = blas_arguments()
    for order in range(orders):
        lowest = max(abs(order - orders // 2), 1) - 1
        for kind in range(2):
            out = moments[kind, lowest:, orders - 1 - order if kind else order, :]
            weights = harmonics[order, lowest:, kind, first : first + rows]
            multiply(weights, spectra[order, :rows, :], out, 1.0 if first else 0.0, scratch)


@compiled
def _spin_table(degree: int, angles: FloatArray, columns: int) -> FloatArray:
    """(cos or sin, m, entry and target)."""
    table = np.empty((2, degree + 1, columns))
    for order in range(degree + 1):
        for target in range(angles.size):
            cosine, sine = np.cos(order * angles[target]), np.sin(order * angles[target])
            for column in range(target, columns, angles.size):
                table[0, order, column], table[1, order, column] = cosine, sine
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
    scratch = blas_arguments()
    rotated, spins = np.empty((orders, columns)), _spin_table(degree, phi, columns)
    left = 0
    for kind in range(2):
        at = 0
        for level in range(1, degree + 1):
            width = 2 * level + 1
            tilt = tilts[at : at + width * width].reshape(width, width)
            present = moments[kind, level - 1][degree - level : degree + level + 1, :]
            multiply(tilt[:, :], present, rotated[:width, :], 0.0, scratch)
            _spin(rotated, level, spins)
            by_column = rotated.reshape(-1, 2 * count)[: width * 2 * OPERATORS]
            right = left + by_column.shape[0]
            for component in range(2):
                values = by_column[:, component * count : (component + 1) * count].T
                multiply(waves[component][:, :], values, out[component][:, left:right], 0.0, scratch)
            at, left = at + width * width, right


@compiled
def meridian_spectra(moments: FloatArray, poles_to_y: FloatArray, theta: FloatArray, out: FloatArray) -> None:
    """`latitude_spectra` for a body of revolution, where the mean around a latitude is known from one target.

    Only sources of the orders ±m meet a test of order m. out is (target and component, test m, column), where
    a column is (l − 1, kind, operator, real or imaginary); the mirror decides the sign of its order.
    """
    _, degree, orders, columns = moments.shape
    count = theta.size
    scratch = blas_arguments()
    spun, rotated, spins = (
        np.empty((orders, columns)),
        np.empty((orders, columns)),
        _spin_table(degree, theta, columns),
    )
    at = 0
    for level in range(1, degree + 1):
        width = 2 * level + 1
        to_y = poles_to_y[at : at + width * width].reshape(width, width)
        from_y, at = to_y.T.copy(), at + width * width
        for kind in range(2):
            present = moments[kind, level - 1][degree - level : degree + level + 1, :]
            multiply(from_y[:, :], present, spun[:width, :], 0.0, scratch)
            _spin(spun, level, spins)
            multiply(to_y[:, :], spun[:width, :], rotated[:width, :], 0.0, scratch)
            left = 2 * OPERATORS * (2 * (level - 1) + kind)
            for row in range(2 * count):
                target, component = row // 2, row % 2
                for order in range(level + 1):
                    # The φ component of a test of order m goes with the wave −m. The weight counts the other
                    # half of the ring, and the mean of cos² mφ.
                    signed, weight = -order if component else order, 1.0 if order else 2.0
                    for part in range(2 * OPERATORS):
                        sign = -1 if (kind != component) != (part // 2 == C_DIFFERENCE) else 1
                        value = (
                            weight * rotated[np.uintp(level + sign * order), np.uintp(part * count + target)]
                        )
                        out[row, np.uintp(degree - signed), np.uintp(left + part)] = sign * value
                        out[row, np.uintp(degree + signed), np.uintp(left + part)] = value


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
    scratch = blas_arguments()
    products = np.empty((2 * degree, 2 * OPERATORS * TILE))
    sums = products.view(np.complex128)
    for order in range(share, 2 * degree + 1, shares):
        signed = order - degree
        lowest = max(abs(signed), 1)
        weights = harmonics[order][2 * (lowest - 1) :, first : first + latitudes.shape[0]]
        for tile in range(bounds.shape[2] - 1):
            values = latitudes[:, order, 2 * OPERATORS * TILE * tile : 2 * OPERATORS * TILE * (tile + 1)]
            multiply(weights, values, products[: len(weights), : values.shape[1]], 0.0, scratch)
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
