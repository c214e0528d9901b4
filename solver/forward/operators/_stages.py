"""The four stages that turn the kernel into a matrix, latitude by latitude, in O(n⁵) operations.

An "entry" is one of the kernel's 12 numbers for a source component: (operator, real or imaginary, target
component). Orders m are signed, and stored at m + n.
"""

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.operators._kernel import ENTRIES, LANES, OPERATORS, ROW, SOURCE, TARGET, evaluate_kernel
from solver.forward.operators._rings import fold_orders, ring_coefficients
from solver.machine._compiled import compiled
from solver.machine._products import blas_arguments, multiply

ENTRY_COUNT = 4 * OPERATORS


@compiled
def ring_spectra(
    surface: FloatArray,
    surface_waves: FloatArray,
    targets: FloatArray,
    tilt: float,
    rings: FloatArray,
    azimuths: FloatArray,
    waves: FloatArray,
    contrast: ComplexArray,
    diameter: float,
    table: FloatArray,
    spectra: FloatArray,
) -> None:
    """Integrate the kernel around each ring against cos mφ′ and sin mφ′.

    targets (9, target) → spectra (ring and source component, m, entry and target).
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
            ring_coefficients(
                surface, tilt, rings[ring], azimuths[start : start + size], coefficients, scratch
            )
            fold_orders(coefficients, count)
            for row in range(9):
                at = (SOURCE + row) * ROW
                sources = table[at : at + 2 * pairs].reshape(2 * size, count)
                folded = coefficients[row][: 2 * size, : len(surface_waves)]
                multiply(folded, surface_waves[:, :], sources[:, :], 0.0, scratch)
            evaluate_kernel(table, 2 * pairs, contrast, diameter)

            keep = 1.0 if start else 0.0
            for component in range(2):
                # The φ component is stored with m reversed, as the vector harmonics pair it.
                split, ring_out = degree + component, spectra[2 * ring + component]
                before, after = (
                    waves[component][:split, start : start + size],
                    waves[component][split:, start : start + size],
                )
                for entry in range(ENTRY_COUNT):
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
def ring_moments(spectra: FloatArray, harmonics: FloatArray, moments: FloatArray) -> None:
    """Integrate across the rings against the vector harmonics about each target.

    spectra (ring and source component, m, entry and target) → moments (kind, l − 1, m, entry and target).
    """
    orders = spectra.shape[1]
    scratch = blas_arguments()
    for order in range(orders):
        lowest = max(abs(order - orders // 2), 1) - 1
        for kind in range(2):
            out = moments[kind, lowest:, orders - 1 - order if kind else order, :]
            multiply(harmonics[order, kind][lowest:, :], spectra[:, order, :], out, 0.0, scratch)


@compiled
def latitude_spectra(moments: FloatArray, tilts: FloatArray, waves: FloatArray, out: FloatArray) -> None:
    """Rotate the harmonics back from each target to the pole, and integrate around the latitude.

    moments (kind, l − 1, m, entry and target) → out (target component, test m, column), where a column is
    (kind, harmonic, operator, real or imaginary).
    """
    _, degree, orders, columns = moments.shape
    count = waves.shape[2]
    scratch = blas_arguments()
    rotated = np.empty((orders, columns))
    turns = np.empty((orders, columns))
    for order in range(orders):
        for entry in range(ENTRY_COUNT):
            for target in range(count):
                turns[order, entry * count + target] = waves[0, order, target]
    left = 0
    for kind in range(2):
        at = 0
        for level in range(1, degree + 1):
            width = 2 * level + 1
            tilt = tilts[at : at + width * width].reshape(width, width)
            present = moments[kind, level - 1][degree - level : degree + level + 1, :]
            multiply(tilt[:, :], present, rotated[:width, :], 0.0, scratch)
            for order in range(1, level + 1):
                even, odd = rotated[level + order], rotated[level - order]
                cosine, sine = turns[degree + order], turns[degree - order]
                for i in range(columns):
                    even[i], odd[i] = (
                        cosine[i] * even[i] - sine[i] * odd[i],
                        cosine[i] * odd[i] + sine[i] * even[i],
                    )
            by_column = rotated.reshape(-1, 2 * count)[: width * 2 * OPERATORS]
            right = left + by_column.shape[0]
            for component in range(2):
                values = by_column[:, component * count : (component + 1) * count].T
                multiply(waves[component][:, :], values, out[component][:, left:right], 0.0, scratch)
            at, left = at + width * width, right


@compiled
def add_rows(
    latitudes: FloatArray, first: int, harmonics: FloatArray, order: int, matrix: ComplexArray
) -> None:
    """Integrate across some latitudes against the test harmonics U_lm and V_l(−m), and add to their rows.

    latitudes is (latitude and target component, test m, column), and begins at the latitude `first`.
    """
    degree, size = harmonics.shape[1] // 2, matrix.shape[0] // 2
    signed = order - degree
    lowest = max(abs(signed), 1)
    weights = harmonics[order][2 * (lowest - 1) :, 2 * first : 2 * first + latitudes.shape[0]]
    scratch = blas_arguments()
    tile = 128
    block = np.empty((weights.shape[0], 2 * OPERATORS * tile))
    sums = block.view(np.complex128)
    for start in range(0, size, tile):
        width = min(tile, size - start)
        values = latitudes[:, order, 2 * OPERATORS * start : 2 * OPERATORS * (start + width)]
        multiply(weights, values, block[:, : values.shape[1]], 0.0, scratch)
        for index in range(weights.shape[0]):
            level, kind = lowest + index // 2, index % 2
            row = kind * (size // 2) + level * (level + 1) - 1 + (-signed if kind else signed)
            electric, upper = matrix[row, start:], matrix[row, size + start :]
            lower, magnetic = matrix[size + row, start:], matrix[size + row, size + start :]
            source = sums[index]
            for column in range(width):
                electric[column] += source[OPERATORS * column]
                magnetic[column] += source[OPERATORS * column + 1]
                coupling = upper[column] + source[OPERATORS * column + 2]
                upper[column], lower[column] = coupling, coupling
