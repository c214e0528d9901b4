"""Stratton–Chu potentials at points near a surface, on patches that are split until they look small.

Lengths are in units of 1/κe. A source point has 19 numbers: its position, then the real and imaginary parts
of u¹, u², Div u¹ and Div u², each times the area element.
"""

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.special import roots_legendre

from solver._types import ComplexArray, FloatArray, IntArray
from solver.machine._compiled import compiled, inlined, times
from solver.machine._exponential import exp_remainders
from solver.machine._products import multiply

ORDER = 8
"""Gauss points along each side of a patch."""
NODES, WEIGHTS = roots_legendre(ORDER)
HALVES = BarycentricInterpolator(NODES, np.eye(ORDER), rng=0)(np.stack([NODES - 1, NODES + 1]) / 2)
"""Interpolation from an interval's nodes to those of its two halves."""

SOURCE_SIZE = 19
# From this many of its own radii, a patch's rule is good to about 1e-9, which is all that is ever needed.
_WIDEST_CLEARANCE = 1.9
_DEEPEST = 14

_LANES = 256
_ROW = _LANES + 8  # rows of a fixed length in one flat table let the compiler vectorise
_DISTANCE, _REMAINDER, _SUMS, _ROWS = 3, 4, 6, 18

ComplexVector = tuple[complex, complex, complex]


def clearance_for(accuracy: float) -> float:
    """From how many of its own radii a patch's rule is this good, by Bernstein's ellipse."""
    return min(float(np.cosh(np.log(accuracy) / (2 * ORDER))), _WIDEST_CLEARANCE)


@compiled
def add_patches(
    coarse: FloatArray,
    fine: FloatArray,
    halves: FloatArray,
    weights: FloatArray,
    medium: ComplexArray,
    clearance: float,
    targets: FloatArray,
    fields: FloatArray,
) -> None:
    """Add the potentials of every patch, each split as often as each target needs.

    coarse is (patch, node, 19), and fine (patch, quarter, node, 19). Smaller patches are interpolated.
    """
    patches = np.empty((_DEEPEST + 1, ORDER * ORDER, SOURCE_SIZE))
    waiting = np.empty((_DEEPEST + 2, len(targets)), np.intp)  # the targets still too close at each depth
    counts, quarters = np.zeros(_DEEPEST + 2, np.intp), np.zeros(_DEEPEST + 1, np.intp)
    clear, scaled = np.empty(len(targets), np.intp), np.empty(weights.size)
    for target in range(len(targets)):
        waiting[0, target] = target
    counts[0] = len(targets)
    for root in range(len(coarse)):
        depth, patch = 0, coarse[root]
        while True:
            radii = clearance if depth < _DEEPEST else 0.0
            near, far = _sort(
                patch, targets, waiting[depth, : counts[depth]], waiting[depth + 1], clear, radii
            )
            for node in range(weights.size):
                scaled[node] = weights[node] * 0.25**depth
            add_sources(patch, scaled, medium, targets, clear[:far], fields)
            counts[depth + 1], quarters[depth] = near, 0 if near else 4
            while depth >= 0 and quarters[depth] == 4:
                depth -= 1
            if depth < 0:
                break
            if depth == 0:
                patch = fine[root, quarters[0]]
            else:
                parent = fine[root, quarters[0] - 1] if depth == 1 else patches[depth]
                patch = patches[depth + 1]
                _interpolate(parent, halves[quarters[depth] // 2], halves[quarters[depth] % 2], patch)
            quarters[depth] += 1
            depth += 1


@compiled
def _sort(
    patch: FloatArray, targets: FloatArray, chosen: IntArray, near: IntArray, far: IntArray, radii: float
) -> tuple[int, int]:
    """Split the chosen targets at so many of the patch's radii, and count the near ones and the far."""
    x = y = z = reach = 0.0
    for node in range(len(patch)):
        x, y, z = x + patch[node, 0], y + patch[node, 1], z + patch[node, 2]
    x, y, z = x / len(patch), y / len(patch), z / len(patch)
    for node in range(len(patch)):
        reach = max(reach, (patch[node, 0] - x) ** 2 + (patch[node, 1] - y) ** 2 + (patch[node, 2] - z) ** 2)
    reach *= radii**2
    near_count = far_count = 0
    for target in chosen:
        if (targets[target, 0] - x) ** 2 + (targets[target, 1] - y) ** 2 + (
            targets[target, 2] - z
        ) ** 2 < reach:
            near[near_count] = target
            near_count += 1
        else:
            far[far_count] = target
            far_count += 1
    return near_count, far_count


@compiled
def _interpolate(
    parent: FloatArray, along_theta: FloatArray, along_phi: FloatArray, child: FloatArray
) -> None:
    rows = np.empty((ORDER, ORDER * SOURCE_SIZE))
    multiply(along_theta[:, :], parent.reshape(ORDER, ORDER * SOURCE_SIZE)[:, :], rows[:, :], 0.0)
    for row in range(ORDER):
        nodes = rows[row].reshape(ORDER, SOURCE_SIZE)
        multiply(along_phi[:, :], nodes[:, :], child[row * ORDER : (row + 1) * ORDER, :], 0.0)


@compiled
def add_sources(
    sources: FloatArray,
    weights: FloatArray,
    medium: ComplexArray,
    targets: FloatArray,
    chosen: IntArray,
    fields: FloatArray,
) -> None:
    """Add E and i·H of weighted sources at the chosen targets, for `medium` = (κ, ε, μ).

        E = ∫ ∇Φ × u¹ + μ Φ u² + ∇Φ Div u² / ε        i·H = ∫ ∇Φ × u² + ε Φ u¹ + ∇Φ Div u¹ / μ

    fields is (target, 12): E and then i·H, as real and imaginary parts.
    """
    rate, permittivity, mu = 1j * medium[0], medium[1], medium[2]
    over_permittivity, over_mu = 1 / permittivity, 1 / mu
    table = np.empty(_ROWS * _ROW)
    extent = 0.0
    for node in range(len(sources)):
        extent = max(extent, _square(sources[node], sources[0]))
    for start in range(0, len(chosen), _LANES):
        count = min(_LANES, len(chosen) - start)
        lanes, reach = (count + 7) // 8 * 8, 0.0  # whole vectors are quicker than a remainder
        for i in range(lanes):
            target = targets[chosen[start + min(i, count - 1)]]
            reach = max(reach, _square(target, sources[0]))
            for row in range(3):
                table[_at(row, i)] = target[row]
            for row in range(_SUMS, _ROWS):
                table[_at(row, i)] = 0.0
        largest = np.sqrt(reach) + np.sqrt(extent)
        distances = table[_DISTANCE * _ROW :][:lanes]
        real, imag = table[_REMAINDER * _ROW :][:lanes], table[(_REMAINDER + 1) * _ROW :][:lanes]
        for node in range(len(sources)):
            source, weight = sources[node], weights[node] / (4 * np.pi)
            x, y, z = source[0], source[1], source[2]
            first, second = _vector(source, 3, 1.0 + 0j), _vector(source, 9, 1.0 + 0j)
            first_scaled, second_scaled = _vector(source, 3, permittivity), _vector(source, 9, mu)
            first_charge = complex(source[15], source[16]) * over_mu
            second_charge = complex(source[17], source[18]) * over_permittivity
            for i in range(lanes):
                dx, dy, dz = table[_at(0, i)] - x, table[_at(1, i)] - y, table[_at(2, i)] - z
                table[_at(_DISTANCE, i)] = np.sqrt(dx * dx + dy * dy + dz * dz)
            exp_remainders(rate, distances, largest, real, imag)
            for i in range(lanes):
                offset = table[_at(0, i)] - x, table[_at(1, i)] - y, table[_at(2, i)] - z
                distance = table[_at(_DISTANCE, i)]
                inverse = 1.0 / distance
                w = times(rate, distance)
                remainder = complex(table[_at(_REMAINDER, i)], table[_at(_REMAINDER + 1, i)])
                green = times(1.0 + w + remainder, weight * inverse)
                slope = times(green * (w - 1.0), inverse * inverse)
                _add(table, _SUMS, i, green, slope, offset, first, second_scaled, second_charge)
                _add(table, _SUMS + 6, i, green, slope, offset, second, first_scaled, first_charge)
        for i in range(count):
            for row in range(12):
                fields[chosen[start + i], row] += table[_at(_SUMS + row, i)]


@inlined
def _add(
    table: FloatArray,
    row: int,
    i: int,
    green: complex,
    slope: complex,
    offset: tuple[float, float, float],
    curled: ComplexVector,
    plain: ComplexVector,
    charge: complex,
) -> None:
    dx, dy, dz = offset
    x = slope * (times(curled[2], dy) - times(curled[1], dz) + times(charge, dx)) + green * plain[0]
    y = slope * (times(curled[0], dz) - times(curled[2], dx) + times(charge, dy)) + green * plain[1]
    z = slope * (times(curled[1], dx) - times(curled[0], dy) + times(charge, dz)) + green * plain[2]
    table[_at(row, i)] += x.real
    table[_at(row + 1, i)] += x.imag
    table[_at(row + 2, i)] += y.real
    table[_at(row + 3, i)] += y.imag
    table[_at(row + 4, i)] += z.real
    table[_at(row + 5, i)] += z.imag


@inlined
def _at(row: int, i: int) -> np.uintp:
    return np.uintp(row * _ROW + i)


@inlined
def _vector(source: FloatArray, at: int, factor: complex) -> ComplexVector:
    return (
        factor * complex(source[at], source[at + 1]),
        factor * complex(source[at + 2], source[at + 3]),
        factor * complex(source[at + 4], source[at + 5]),
    )


@inlined
def _square(a: FloatArray, b: FloatArray) -> float:
    return float((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)
