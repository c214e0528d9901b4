"""The translation of spherical waves between `LANES` pairs of bodies at once, in both directions.

Pairs are the fastest axis, so every loop vectorises however few waves there are. A row holds one harmonic, as
(U or V, real or imaginary, lane). The pairs' own tables are products of fixed matrices with their Hankel
functions, or with the waves of their angles.
"""

from typing import NamedTuple

import numpy as np

from solver._types import FloatArray, IntArray
from solver.forward.operators._translation_tables import Tables
from solver.machine._compiled import compiled, inlined, uncounted
from solver.machine._products import multiply

LANES = 32
_ROW = 4 * LANES
_ONE, _TWO, _THREE = (np.uintp(count * LANES) for count in (1, 2, 3))


class Workspace(NamedTuple):
    rows: FloatArray  # (one of two copies, harmonic, row)
    waves: FloatArray  # (φ or θ, m, cosine or sine, row)
    scales: FloatArray  # (first or second body, l, row)
    moves: FloatArray  # (entry, A or B and real or imaginary and lane)
    tilts: FloatArray  # (entry, cosines or sines of φ and lane)
    hankels: FloatArray  # (parity of p, p // 2, real or imaginary and lane)
    distances: FloatArray  # (the distance or the unit that keeps h_p finite, lane)
    offsets: np.ndarray  # (first or second body, lane): where its coefficients start


@compiled
def workspace(degree: int, tables: Tables) -> Workspace:
    return Workspace(
        _aligned(2 * degree * (degree + 2) * _ROW).reshape(2, -1, _ROW),
        _aligned(4 * (degree + 1) * _ROW).reshape(2, -1, 2, _ROW),
        _aligned(2 * (degree + 1) * _ROW).reshape(2, -1, _ROW),
        _aligned(len(tables.weights) * _ROW).reshape(-1, _ROW),
        _aligned(len(tables.tilts) * 2 * LANES).reshape(-1, 2 * LANES),
        _aligned(4 * (degree + 1) * LANES).reshape(2, -1, 2 * LANES),
        np.empty((2, LANES)),
        np.empty((2, LANES), np.uintp),
    )


@compiled
def _aligned(size: int) -> FloatArray:
    memory = np.empty(size + 8)
    start = (8 - np.int64(memory.ctypes.data) // 8 % 8) % 8
    return memory[start : start + size]


@compiled
def exchange(
    centres: FloatArray,
    steps: FloatArray,
    degrees: IntArray,
    pairs: IntArray,
    tables: Tables,
    space: Workspace,
    given: FloatArray,
    sums: FloatArray,
) -> None:
    """`pairs` is over (first body or second body or degree, lane). The first lane has the highest degree."""
    degree, one, other = pairs[2, 0], space.rows[0], space.rows[1]
    lanes = pairs.shape[1]  # Loops of a known length would be unrolled, and then not vectorised.
    _measure(centres, steps, degrees, pairs, space)
    _fill_moves(degree, tables, space)
    _fill_tilts(degree, tables, space)
    for side in range(2):
        for lane in range(LANES):
            space.offsets[side, lane] = pairs[side, lane] * given.shape[2] * 4
    for wave in range(len(given)):
        source, target = given[wave].reshape(-1), sums[wave].reshape(-1)
        for side in range(2):
            _gather(degree, source, space.offsets[1 - side], one)
            _spin_and_scale(degree, one, space.waves[0], -1.0, space.scales[1 - side], side)
            _tilt(degree, one, other, space.tilts, tables.tilt_places, -1.0, lanes)
            _move(degree, other, one, space.moves, tables.places, lanes)
            _tilt(degree, one, other, space.tilts, tables.tilt_places, 1.0, lanes)
            _spin_and_scale(degree, other, space.waves[0], 1.0, space.scales[side], side)
            _scatter(degree, other, space.offsets[side], target)


@uncounted
def _measure(
    centres: FloatArray, steps: FloatArray, degrees: IntArray, pairs: IntArray, space: Workspace
) -> None:
    """Each pair's distance, its angles' waves, and its two bodies' scales in the unit of its distance."""
    waves, scales, degree = space.waves, space.scales, pairs[2, 0]
    for lane in range(LANES):
        first, second = pairs[0, lane], pairs[1, lane]
        x, y = centres[first, 0] - centres[second, 0], centres[first, 1] - centres[second, 1]
        z, across = centres[first, 2] - centres[second, 2], np.sqrt(x * x + y * y)
        distance = np.sqrt(x * x + y * y + z * z)
        space.distances[0, lane], space.distances[1, lane] = distance, min(distance, 1.0)
        waves[0, 1, 0, lane], waves[0, 1, 1, lane] = (x / across, y / across) if across else (1.0, 0.0)
        waves[1, 1, 0, lane], waves[1, 1, 1, lane] = z / distance, across / distance
        inverse = 1 / min(distance, 1.0)
        for side in range(2):
            body, scale = pairs[side, lane], np.sqrt(inverse)
            last = min(pairs[2, lane], degrees[body])
            for level in range(1, degree + 1):
                scale = scale * steps[body, level - 1] * inverse if level <= last else 0.0
                scales[side, level, lane] = scale
    for side in range(2):
        for level in range(1, degree + 1):
            _repeat(scales[side, level])
        cosine, sine = waves[side, 1, 0], waves[side, 1, 1]
        _repeat(cosine)
        _repeat(sine)
        for order in range(2, degree + 1):
            real, imag = waves[side, order - 1, 0], waves[side, order - 1, 1]
            next_real, next_imag = waves[side, order, 0], waves[side, order, 1]
            for i in range(len(real)):
                next_real[i], next_imag[i] = (
                    real[i] * cosine[i] - imag[i] * sine[i],
                    real[i] * sine[i] + imag[i] * cosine[i],
                )


@inlined
def _repeat(row: FloatArray) -> None:
    for i in range(np.uintp(len(row) // 4)):
        row[i + _ONE] = row[i + _TWO] = row[i + _THREE] = row[i]


@uncounted
def _fill_moves(degree: int, tables: Tables, space: Workspace) -> None:
    """A and B times ρ^(s + 1), for ρ = min(d, 1). The rows of `hankels` hold i^p·h_p(d)·ρ^(s + 1)."""
    hankels, distances, units = space.hankels, space.distances[0], space.distances[1]
    for lane in range(LANES):
        distance, unit = distances[lane], units[lane]
        real, imag = np.sin(distance) * unit * unit / distance, -np.cos(distance) * unit * unit / distance
        hankels[0, 0, lane], hankels[0, 0, LANES + lane] = real, imag
        hankels[1, 0, lane], hankels[1, 0, LANES + lane] = real - imag / distance, imag + real / distance
    for total in range(2, 2 * degree + 1):
        for term in range(total):
            row = hankels[term % 2, term // 2]
            for i in range(np.uintp(len(units))):
                row[i] *= units[i]
                row[i + _ONE] *= units[i]
        row, last = hankels[total % 2, total // 2], hankels[1 - total % 2, (total - 1) // 2]
        before = hankels[total % 2, total // 2 - 1]
        for i in range(np.uintp(len(units))):
            factor = (2 * total - 1) / distances[i]
            row[i], row[i + _ONE] = before[i] - factor * last[i + _ONE], before[i + _ONE] + factor * last[i]
        middle, high = (total + 1) // 2, min(total - 1, degree)
        first, end = (
            tables.places[middle, total - middle],
            tables.places[high, total - high] + total - high + 1,
        )
        for kind in range(2):
            count = (total - kind) // 2 + 1
            multiply(
                tables.weights[first:end, kind, :count],
                hankels[(total + kind) % 2, :count, :],
                space.moves[first:end, 2 * kind * LANES : 2 * (kind + 1) * LANES],
                0.0,
            )


@uncounted
def _gather(degree: int, source: FloatArray, offsets: np.ndarray, rows: FloatArray) -> None:
    for harmonic in range(degree * (degree + 2)):
        row, start = rows[harmonic], np.uintp(4 * harmonic)
        for lane in range(np.uintp(len(offsets))):
            at = offsets[lane] + start
            row[lane], row[lane + _ONE] = source[at], source[at + np.uintp(1)]
            row[lane + _TWO], row[lane + _THREE] = source[at + np.uintp(2)], source[at + np.uintp(3)]


@uncounted
def _scatter(degree: int, rows: FloatArray, offsets: np.ndarray, target: FloatArray) -> None:
    for lane in range(np.uintp(len(offsets))):
        for harmonic in range(degree * (degree + 2)):
            row, at = rows[harmonic], offsets[lane] + np.uintp(4 * harmonic)
            target[at] += row[lane]
            target[at + np.uintp(1)] += row[lane + _ONE]
            target[at + np.uintp(2)] += row[lane + _TWO]
            target[at + np.uintp(3)] += row[lane + _THREE]


@uncounted
def _spin_and_scale(
    degree: int, rows: FloatArray, waves: FloatArray, sense: float, scales: FloatArray, backwards: int
) -> None:
    """The way back is the same move between two inversions, under which U has (−1)^(l + 1) and V (−1)^l."""
    for level in range(1, degree + 1):
        middle, scale = level * (level + 1) - 1, scales[level]
        signed = scales[0]
        for i in range(np.uintp(len(scale) // 2)):
            signed[i] = -scale[i] if backwards and level % 2 == 0 else scale[i]
            signed[i + _TWO] = -scale[i] if backwards and level % 2 else scale[i]
        row = rows[middle]
        for i in range(len(row)):
            row[i] *= signed[i]
        for order in range(1, level + 1):
            even, odd, cosine, sine = (
                rows[middle + order],
                rows[middle - order],
                waves[order, 0],
                waves[order, 1],
            )
            for i in range(len(even)):
                first, second, turn = even[i] * signed[i], odd[i] * signed[i], sense * sine[i]
                even[i], odd[i] = cosine[i] * first - turn * second, cosine[i] * second + turn * first


@uncounted
def _fill_tilts(degree: int, tables: Tables, space: Workspace) -> None:
    waves = space.waves[1]
    waves[0, 0, :LANES], waves[0, 1, :LANES] = 1.0, 0.0
    for level in range(1, degree + 1):
        first, middle = tables.tilt_places[level, 0, 0], tables.tilt_places[level, 1, 0]
        for odd in range(2):
            start, end = (middle, first + (level + 1) * (level + 2) // 2) if odd else (first, middle)
            for side in range(2):
                out = space.tilts[start:end, side * LANES : (side + 1) * LANES]
                multiply(
                    tables.tilts[start:end, side, : level + 1], waves[: level + 1, odd, :LANES], out, 0.0
                )


@uncounted
def _tilt(
    degree: int,
    rows: FloatArray,
    out: FloatArray,
    tilts: FloatArray,
    places: IntArray,
    sense: float,
    lanes: int,
) -> None:
    """Cosines and sines of φ do not mix. Sources are taken in twos, of which one has the sign."""
    for level in range(1, degree + 1):
        middle = level * (level + 1) - 1
        for order in range(-level, level + 1):
            target, own, step = out[middle + order], abs(order), -1 if order < 0 else 1
            shift, lowest = np.uintp(LANES if order < 0 else 0), 1 if order < 0 else 0
            for source in range(lowest, level + 1, 2):
                following = min(source + 1, level)
                first_sign = 1.0 if (own - source) % 2 == 0 else sense if own > source else -sense
                second_sign = 1.0 if (own - following) % 2 == 0 else sense if own > following else -sense
                second_sign *= following - source
                first_tilt, second_tilt = (
                    tilts[places[level, own, source]],
                    tilts[places[level, own, following]],
                )
                first, second = rows[middle + step * source], rows[middle + step * following]
                for i in range(np.uintp(lanes)):
                    a, b = first_sign * first_tilt[i + shift], second_sign * second_tilt[i + shift]
                    j, k, n = i + _ONE, i + _TWO, i + _THREE
                    p, q = a * first[i] + b * second[i], a * first[j] + b * second[j]
                    r, s = a * first[k] + b * second[k], a * first[n] + b * second[n]
                    if source > lowest:
                        p, q, r, s = p + target[i], q + target[j], r + target[k], s + target[n]
                    target[i], target[j], target[k], target[n] = p, q, r, s


@uncounted
def _move(
    degree: int, rows: FloatArray, out: FloatArray, moves: FloatArray, places: IntArray, lanes: int
) -> None:
    for order in range(degree + 1):
        for level in range(max(order, 1), degree + 1):
            even, odd = out[level * (level + 1) - 1 + order], out[level * (level + 1) - 1 - order]
            for i in range(len(even)):
                even[i] = odd[i] = 0.0
            for source in range(max(order, 1), degree + 1):
                move, middle = moves[places[level, source] + order], source * (source + 1) - 1
                if order:
                    _add_order(move, rows[middle + order], rows[middle - order], even, odd, lanes)
                else:
                    _add_axial(move, rows[middle], even, lanes)


@inlined
def _add_axial(move: FloatArray, given: FloatArray, out: FloatArray, lanes: int) -> None:
    for i in range(np.uintp(lanes)):
        same = complex(move[i], move[i + _ONE])
        first = complex(out[i], out[i + _ONE]) + same * complex(given[i], given[i + _ONE])
        second = complex(out[i + _TWO], out[i + _THREE]) + same * complex(given[i + _TWO], given[i + _THREE])
        out[i], out[i + _ONE], out[i + _TWO], out[i + _THREE] = (
            first.real,
            first.imag,
            second.real,
            second.imag,
        )


@inlined
def _add_order(
    move: FloatArray, even: FloatArray, odd: FloatArray, out_even: FloatArray, out_odd: FloatArray, lanes: int
) -> None:
    for i in range(np.uintp(lanes)):
        j, k, n = i + _ONE, i + _TWO, i + _THREE
        same, swap = complex(move[i], move[j]), complex(move[k], move[n])
        u_even, v_even = complex(even[i], even[j]), complex(even[k], even[n])
        u_odd, v_odd = complex(odd[i], odd[j]), complex(odd[k], odd[n])
        a = complex(out_even[i], out_even[j]) + same * u_even - swap * v_odd
        b = complex(out_even[k], out_even[n]) + same * v_even + swap * u_odd
        c = complex(out_odd[i], out_odd[j]) + same * u_odd + swap * v_even
        d = complex(out_odd[k], out_odd[n]) + same * v_odd - swap * u_even
        out_even[i], out_even[j], out_even[k], out_even[n] = a.real, a.imag, b.real, b.imag
        out_odd[i], out_odd[j], out_odd[k], out_odd[n] = c.real, c.imag, d.real, d.imag
