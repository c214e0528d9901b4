"""The surface on rings about each target point.

The targets of one latitude differ by a turn about z, and so do their rings. With q written as a Fourier
series in both θ and φ, one matrix product therefore gives a ring's points for all of them, at a cost that
does not depend on how the shape was defined.
"""

from functools import lru_cache

import numpy as np

from solver._compiled import compiled, multiply
from solver._types import FloatArray
from solver.sphere._harmonics import Legendre, harmonic_orders, legendre
from solver.sphere._series import HarmonicSeries


def double_fourier(surface: HarmonicSeries) -> FloatArray:
    """q, t_θ and t_φ as Fourier series in θ: → (parity, wave in θ, 9 components, order m ≥ 0, cos or sin mφ).

    Parity 0 multiplies cos kθ and parity 1 sin kθ. Orders that the surface lacks are left out.
    """
    degree = surface.degree
    size = abs(surface.coefficients).max(axis=0)
    highest = int(abs(harmonic_orders(degree))[size > 1e-14 * size.max()].max())
    tables = _legendre_spectra(degree)
    parts = [surface.profiles(tables.value), surface.profiles(tables.slope), surface.swirls(tables.swirl)]
    profiles = np.concatenate(parts, axis=-1).transpose(1, 2, 0)  # (wave, component, signed m)
    paired = np.stack([profiles[..., degree:], profiles[..., degree::-1]], axis=-1)[:, :, : highest + 1]
    paired[:, :, 0, 1] = 0.0
    return np.ascontiguousarray(paired.reshape(2, degree + 1, *paired.shape[1:]))


@lru_cache(maxsize=8)
def _legendre_spectra(degree: int) -> Legendre:
    """The Legendre tables with Fourier coefficients, cosines and then sines, in place of angles."""
    count = 2 * degree + 2
    tables = legendre(degree, 2 * np.pi / count * np.arange(count))
    weights = np.where(np.arange(degree + 1) == 0, 1, 2) / count
    spectra = (weights * np.fft.rfft(table)[..., : degree + 1] for table in tables)
    return Legendre(*(np.concatenate([spectrum.real, -spectrum.imag], axis=-1) for spectrum in spectra))


@compiled
def ring_coefficients(
    surface: FloatArray, tilt: float, ring: float, azimuths: FloatArray, out: FloatArray, scratch: FloatArray
) -> None:
    """Fourier coefficients, in the target's azimuth, of q and its tangents on one ring.

    The ring lies at the angle `ring` from a target of polar angle `tilt`. `azimuths` holds (cos, sin) of
    points on one half of it. `out` is (9 components, those points and then their mirror images, 2·order).
    """
    waves, orders, count = surface.shape[1], surface.shape[3], azimuths.shape[0]
    polar = np.empty((count, 2 * waves))
    turns = np.empty((count, 4))  # cos and sin of the azimuth, then of the angle between the two frames
    cos_tilt, sin_tilt, cos_ring, sin_ring = np.cos(tilt), np.sin(tilt), np.cos(ring), np.sin(ring)
    for point in range(count):
        along, across = azimuths[point, 0], azimuths[point, 1]
        x, y = cos_tilt * sin_ring * along + sin_tilt * cos_ring, sin_ring * across
        z = cos_tilt * cos_ring - sin_tilt * sin_ring * along
        sine = np.sqrt(x * x + y * y)
        turns[point, 0], turns[point, 1] = x / sine, y / sine
        turns[point, 2] = (sin_tilt * cos_ring * along + cos_tilt * sin_ring) / sine
        turns[point, 3] = sin_tilt * across / sine
        wave, step = complex(1.0, 0.0), complex(z, sine)
        for k in range(waves):
            polar[point, k], polar[point, waves + k] = wave.real, wave.imag
            wave *= step

    profiles = np.empty((count, 18 * orders))
    multiply(polar[:, :], surface.reshape(2 * waves, 18 * orders)[:, :], profiles[:, :], 0.0, scratch)

    # As complex numbers cos + i·sin, a shift of the azimuth by Φ multiplies order m by exp(−imΦ).
    shifts = np.empty(orders, np.complex128)
    values, result = profiles.view(np.complex128), out.view(np.complex128)
    for point in range(count):
        shift, step = complex(1.0, 0.0), complex(turns[point, 0], -turns[point, 1])
        for order in range(orders):
            shifts[order] = shift
            shift *= step
        for side in range(2):
            row = side * count + point
            cosine, sine = turns[point, 2], turns[point, 3] * (1 - 2 * side)
            for axis in range(3):
                position, t_theta = values[point, axis * orders :], values[point, (3 + axis) * orders :]
                t_phi = values[point, (6 + axis) * orders :]
                moved, first, second = result[axis, row], result[3 + axis, row], result[6 + axis, row]
                for order in range(orders):
                    shift = complex(shifts[order].real, shifts[order].imag * (1 - 2 * side))
                    moved[order] = position[order] * shift
                    a, b = t_theta[order] * shift, t_phi[order] * shift
                    first[order] = complex(cosine * a.real + sine * b.real, cosine * a.imag + sine * b.imag)
                    second[order] = complex(cosine * b.real - sine * a.real, cosine * b.imag - sine * a.imag)
