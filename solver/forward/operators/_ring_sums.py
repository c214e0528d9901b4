"""The first two stages of the assembly: integrating around and across the rings about each target.

An "entry" is one of the kernel's 12 numbers for a source component: (operator, real or imaginary, target
component). Orders m are signed, and stored at m + n.

On a body of revolution each target lies on a mirror plane, about which one of its components is even and the
other odd. So half of each ring is visited, and one entry holds both components, in its cosines and its sines.
"""

import numpy as np

from solver._types import ComplexArray, FloatArray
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
from solver.machine._products import multiply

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
                    surface, tilts[0], rings[ring], azimuths[start : start + size], coefficients
                )
                fold_orders(coefficients, 2 * degree + 2)
                for row in range(9):
                    at = (SOURCE + row) * ROW
                    sources = table[at : at + 2 * pairs].reshape(2 * size, count)
                    folded = coefficients[row][: 2 * size, : len(surface_waves)]
                    multiply(folded, surface_waves[:, :], sources[:, :], 0.0)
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
                    multiply(before, first.reshape(size, count)[:, :], out[:split], keep)
                    multiply(after, second.reshape(size, count)[:, :], out[split:], keep)


@compiled
def ring_moments(
    spectra: FloatArray, harmonics: FloatArray, first: int, rows: int, moments: FloatArray
) -> None:
    """Integrate across some rings, from row `first` on, against the vector harmonics about each target.

    spectra (m, ring and source component, entry and target) → moments (kind, l − 1, m, entry and target).
    """
    orders = len(spectra)
    for order in range(orders):
        lowest = max(abs(order - orders // 2), 1) - 1
        for kind in range(2):
            out = moments[kind, lowest:, orders - 1 - order if kind else order, :]
            weights = harmonics[order, lowest:, kind, first : first + rows]
            multiply(weights, spectra[order, :rows, :], out, 1.0 if first else 0.0)
