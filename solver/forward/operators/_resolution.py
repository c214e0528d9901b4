"""Choosing the quadrature for a degree."""

import math
from functools import lru_cache

import numpy as np

from solver.forward.operators._tables import Resolution
from solver.shapes import Shape
from solver.sphere import gauss_grid
from solver.sphere._bessel import bessel_sequence

MOST_RINGS = 300


def resolution_for(shape: Shape, indices: set[complex], wavenumber: float, degree: int) -> Resolution:
    """A quadrature whose error, about 10^−(degree/3 + 1), keeps pace with the degree's, in those media."""
    accuracy = max(10 ** -(degree / 3 + 1), 1e-14)
    azimuths = _azimuths(shape, degree, 2 * (5 * degree // 4) + 4, accuracy)
    # A flat body needs rings as it needs azimuths: its far side comes close to the target.
    rings = max(3 * degree // 2 + 6, math.ceil(0.55 * azimuths))
    for index in {1, *indices}:
        rings = max(rings, rings_for(index * wavenumber * shape.bounding_radius, degree, accuracy / 10))
    return Resolution(degree, rings, azimuths, degree + max(11, degree // 2))


def rings_for(size: complex, degree: int, accuracy: float) -> int:
    """Gauss points on [0, π] for exp(i·size·θ) times a wave of that degree, by its Chebyshev series."""
    count = int(min(2.2 * abs(size) + 30, 2 * MOST_RINGS + 4))
    # Beyond these bounds the answer no longer changes.
    argument = complex(size / abs(size) * min(max(np.pi / 2 * abs(size), 1e-30), 1e5)) if size else 1e-30j
    coefficients = abs(bessel_sequence(argument, 0.0, count))
    needed = (coefficients > accuracy * coefficients.max()).nonzero()[0][-1]
    return math.ceil(needed / 2 + np.pi / 4 * degree)


def _azimuths(shape: Shape, degree: int, least: int, accuracy: float) -> int:
    """Where Dq stretches one way s times more than the other, 1/r has a spectrum ((s − 1)/(s + 1))^(m/2)."""
    rates, weights = _anisotropy(shape)
    for azimuths in range(least, 5 * least + 1, 2):
        if 0.5 * weights @ np.exp((azimuths - degree) * rates) <= accuracy:
            break
    return azimuths


@lru_cache(maxsize=4)
def _anisotropy(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    grid = gauss_grid(23)
    tangents = shape.series(23).frames_on_grid(grid)[1:] / shape.bounding_radius
    (first, mixed), (_, second) = np.einsum("aip,bip->abp", tangents, tangents)
    squares, areas = first + second, np.sqrt(np.maximum(first * second - mixed**2, 0))
    rates = np.log(np.maximum((squares - 2 * areas) / (squares + 2 * areas), 1e-30)) / 4
    return rates, areas * grid.weights / (areas @ grid.weights)
