"""What all translations of spherical waves up to one degree share."""

from typing import NamedTuple

import numpy as np

from solver._types import FloatArray, IntArray
from solver.machine._table_cache import cached_table
from solver.sphere._harmonics import legendre
from solver.sphere._rotation import pole_to_y


class Tables(NamedTuple):
    """A move along z takes U_lm to A·U_l′m + B·V_l′(−m). Both are symmetric in l and l′, and sums over h_p.

    Their entries run over s = l + l′, then the higher of the two levels, then m ≥ 0.
    """

    weights: FloatArray
    """Of i^p·h_p, over (entry, A or B, p // 2). A has the p of the parity of s, and B the others."""
    places: IntArray
    """The entry of (l, l′) with m = 0."""
    tilts: FloatArray
    """The entries m ≥ k ≥ 0 of a tilt by θ, over (entry, cosines or sines of φ, n): weights of cos nθ where
    m − k is even, and else of sin nθ. They run over l, and then those with even m − k come first."""
    tilt_places: IntArray
    """The entry of (l, m, k), which (l, k, m) shares but for the sign (−1)^(m − k)."""


@cached_table
def translation_tables(degree: int) -> Tables:
    cosines, weights = np.polynomial.legendre.leggauss(2 * degree + 2)
    tables, levels = legendre(degree, np.arccos(cosines)), np.arange(degree + 1)
    norms = np.sqrt(np.pi * (1 + (levels == 0))[:, None] / np.maximum(levels * (levels + 1), 1))[..., None]
    slopes, swirls = norms * tables.slope, norms * tables.swirl
    kernels = np.polynomial.legendre.legvander(cosines, 2 * degree + 1) * weights[:, None]
    kernels *= 2 * np.arange(2 * degree + 2) + 1
    places, blocks, count = np.zeros((degree + 1, degree + 1), np.int64), [], 0
    for total in range(2, 2 * degree + 1):
        for high in range((total + 1) // 2, min(total - 1, degree) + 1):
            low = total - high
            (slope, other_slope), (swirl, other_swirl) = (
                (each[: low + 1, low], each[: low + 1, high]) for each in (slopes, swirls)
            )
            products = slope * other_slope + swirl * other_swirl, slope * other_swirl + swirl * other_slope
            block = np.zeros((low + 1, 2, degree + 1))
            for kind, product in enumerate(products):
                # Beyond these bounds the integrals vanish, and h_p would magnify their rounding.
                terms = np.arange(high - low + kind, total + 1, 2)
                block[:, kind, terms // 2] = product @ kernels[:, terms]
            places[low, high] = places[high, low] = count
            blocks.append(block)
            count += low + 1
    return Tables(np.concatenate(blocks), places, *_tilts(degree))


def _tilts(degree: int) -> tuple[FloatArray, IntArray]:
    """A tilt is a spin between two quarter turns, as in `tilt_matrices`."""
    places, blocks, count = np.zeros((degree + 1,) * 3, np.int64), [], 0
    for level in range(1, degree + 1):
        high, low = np.tril_indices(level + 1)
        order = np.argsort((high - low) % 2, kind="stable")
        high, low, quarter = high[order], low[order], pole_to_y(level)
        block, odd = np.zeros((len(high), 2, degree + 1)), ((high - low) % 2 == 1)[:, None]
        for side, sign in enumerate((1, -1)):
            rows, columns = quarter[level + sign * high], quarter[level + sign * low]
            terms = rows * np.where(odd, -np.sign(np.arange(-level, level + 1)) * columns[:, ::-1], columns)
            block[:, side, : level + 1] = terms[:, level:]
            block[:, side, 1 : level + 1] += terms[:, level - 1 :: -1]
        places[level, high, low] = places[level, low, high] = count + np.arange(len(high))
        blocks.append(block)
        count += len(high)
    return np.concatenate(blocks), places
