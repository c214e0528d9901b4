"""The surface on rings about each target point.

The targets of one latitude differ by a turn about z, and so do their rings. With q written as a Fourier
series in both θ and φ, one matrix product therefore gives a ring's points for all of them, at a cost that
does not depend on how the shape was defined.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebder
from scipy.fft import dct

from solver._types import FloatArray
from solver.forward.operators._kernel import ROW, SOURCE
from solver.machine._compiled import compiled, times
from solver.machine._products import multiply
from solver.machine._table_cache import cached_table
from solver.sphere._harmonics import Legendre, harmonic_orders, legendre
from solver.sphere._series import HarmonicSeries


def double_fourier(surface: HarmonicSeries) -> FloatArray:
    """q, t_θ and t_φ as series in cos kθ: → (k, 9 components, order m ≥ 0, cos or sin mφ).

    Profiles that are odd in θ (q for odd m, the tangents for even m) lack their factor sin θ. Orders that
    the surface does not have are left out.
    """
    degree = surface.degree
    size = abs(surface.coefficients).max(axis=0)
    highest = int(abs(harmonic_orders(degree))[size > 1e-14 * size.max()].max())
    tables = _legendre_spectra(degree)
    parts = [surface.profiles(tables.value), surface.profiles(tables.slope), surface.swirls(tables.swirl)]
    profiles = np.concatenate(parts, axis=-1).transpose(1, 2, 0)  # (wave, component, signed m)
    paired = np.stack([profiles[..., degree:], profiles[..., degree::-1]], axis=-1)[:, :, : highest + 1]
    paired[:, :, 0, 1] = 0.0
    return np.ascontiguousarray(paired)


def meridian_profile(surface: HarmonicSeries) -> FloatArray:
    """a, h, a′ and h′ of the body of revolution q = (a(z)·x, a(z)·y, h(z)), as Chebyshev series in z.

    It has the axes of `double_fourier`, with these four as the components.
    """
    degree = surface.degree
    profiles = surface.profiles(_legendre_spectra(degree).value)
    values = np.array([profiles[degree + 1, :, 0], profiles[degree, :, 2]]).T
    return np.concatenate([values, _chebyshev_derivative(degree) @ values], axis=1).reshape(-1, 4, 1, 1)


@cached_table
def _chebyshev_derivative(degree: int) -> FloatArray:
    return np.asarray(chebder(np.eye(degree + 2, degree + 1)), float)


@cached_table
def _legendre_spectra(degree: int) -> Legendre:
    """The Legendre tables with their cosine coefficients in place of angles."""
    theta = np.pi / (degree + 1) * (np.arange(degree + 1) + 0.5)
    tables = legendre(degree, theta)
    tables.value[1::2] /= np.sin(theta)
    tables.slope[::2] /= np.sin(theta)
    tables.swirl[::2] /= np.sin(theta)
    weights = np.where(np.arange(degree + 1) == 0, 0.5, 1.0) / (degree + 1)
    return Legendre(*(weights * dct(table) for table in tables))


@compiled
def ring_coefficients(
    surface: FloatArray, tilt: float, ring: float, azimuths: FloatArray, out: FloatArray
) -> None:
    """Fourier coefficients, in the target's azimuth, of q and its tangents on one ring.

    The ring lies at the angle `ring` from a target of polar angle `tilt`. `azimuths` holds (cos, sin) of
    points on one half of it. `out` is (9 components, those points and then their mirror images, 2·order).
    """
    waves, orders, count = surface.shape[0], surface.shape[2], azimuths.shape[0]
    polar = np.empty((count, waves))
    sines = np.empty(count)
    turns = np.empty((count, 4))  # cos and sin of the azimuth, then of the angle between the two frames
    cos_tilt, sin_tilt, cos_ring, sin_ring = np.cos(tilt), np.sin(tilt), np.cos(ring), np.sin(ring)
    for point in range(count):
        along, across = azimuths[point, 0], azimuths[point, 1]
        x, y = cos_tilt * sin_ring * along + sin_tilt * cos_ring, sin_ring * across
        z = cos_tilt * cos_ring - sin_tilt * sin_ring * along
        sine = sines[point] = np.sqrt(x * x + y * y)
        turns[point, 0], turns[point, 1] = x / sine, y / sine
        turns[point, 2] = (sin_tilt * cos_ring * along + cos_tilt * sin_ring) / sine
        turns[point, 3] = sin_tilt * across / sine
        wave, step = complex(1.0, 0.0), complex(z, sine)
        for k in range(waves):
            polar[point, k] = wave.real
            wave *= step

    profiles = np.empty((count, 18 * orders))
    multiply(polar[:, :], surface.reshape(waves, 18 * orders)[:, :], profiles[:, :], 0.0)

    # As complex numbers cos + i·sin, a shift of the azimuth by Φ multiplies order m by exp(−imΦ).
    shifts = np.empty((2, 2, orders), np.complex128)  # (side, position or tangent, order)
    values, result = profiles.view(np.complex128), out.view(np.complex128)
    for point in range(count):
        shift, step = complex(1.0, 0.0), complex(turns[point, 0], -turns[point, 1])
        for order in range(orders):
            odd, with_sine = order % 2, times(shift, sines[point])
            shifts[0, odd, order], shifts[0, 1 - odd, order] = shift, with_sine
            shifts[1, odd, order], shifts[1, 1 - odd, order] = shift.conjugate(), with_sine.conjugate()
            shift *= step
        for side in range(2):
            row = side * count + point
            cosine, sine = turns[point, 2], turns[point, 3] * (1 - 2 * side)
            for axis in range(3):
                for order in range(orders):
                    at, stride = np.uintp(axis * orders + order), np.uintp(3 * orders)
                    t_theta = values[point, at + stride] * shifts[side, 1, order]
                    t_phi = values[point, at + stride + stride] * shifts[side, 1, order]
                    result[axis, row, order] = values[point, at] * shifts[side, 0, order]
                    result[3 + axis, row, order] = times(t_theta, cosine) + times(t_phi, sine)
                    result[6 + axis, row, order] = times(t_phi, cosine) - times(t_theta, sine)


@compiled
def meridian_sources(
    profile: FloatArray, tilts: FloatArray, ring: float, azimuths: FloatArray, table: FloatArray
) -> None:
    """The kernel's SOURCE rows on a body of revolution, over (point of half a ring, target of a meridian)."""
    count, pairs = tilts.size, len(azimuths) * tilts.size
    cos_tilt, sin_tilt, cos_ring, sin_ring = np.cos(tilts), np.sin(tilts), np.cos(ring), np.sin(ring)
    z, newer, older, sums = np.empty(pairs), np.ones(pairs), np.empty(pairs), np.zeros((4, pairs))
    for point in range(len(azimuths)):
        for target in range(count):
            height = cos_tilt[target] * cos_ring - sin_tilt[target] * sin_ring * azimuths[point, 0]
            z[point * count + target] = older[point * count + target] = height
    for k in range(len(profile)):
        for component in range(4):
            total, coefficient = sums[component], profile[k, component, 0, 0]
            for i in range(pairs):
                total[i] += coefficient * newer[i]
        for i in range(pairs):
            newer[i], older[i] = 2.0 * z[i] * newer[i] - older[i], newer[i]
    for point in range(len(azimuths)):
        along, across = azimuths[point, 0], azimuths[point, 1]
        for target in range(count):
            i, cosine, sine = point * count + target, cos_tilt[target], sin_tilt[target]
            a, a_slope, h_slope = sums[0, i], sums[2, i], sums[3, i]
            x, y = cosine * sin_ring * along + sine * cos_ring, sin_ring * across
            # How z changes away from the target, and around it.
            away, around = -cosine * sin_ring - sine * cos_ring * along, sine * across
            values = (
                a * x,
                a * y,
                sums[1, i],
                a * (cosine * cos_ring * along - sine * sin_ring) + a_slope * x * away,
                a * cos_ring * across + a_slope * y * away,
                h_slope * away,
                a_slope * x * around - a * cosine * across,
                a_slope * y * around + a * along,
                h_slope * around,
            )
            for row in range(9):
                table[np.uintp((SOURCE + row) * ROW + i)] = values[row]


@compiled
def fold_orders(coefficients: FloatArray, targets: int) -> None:
    """Add each order above targets/2 to the lower one that equally spaced targets cannot tell from it."""
    rows = coefficients.reshape(-1, coefficients.shape[2]).view(np.complex128)
    for order in range(targets // 2 + 1, rows.shape[1]):
        alias = order % targets
        mirrored = alias > targets // 2
        high, low = np.uintp(order), np.uintp(targets - alias if mirrored else alias)
        for row in range(len(rows)):
            rows[row, low] += rows[row, high].conjugate() if mirrored else rows[row, high]
