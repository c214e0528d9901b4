"""Choosing the discretisation before anything is solved."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import jv, yv

from solver import _checks
from solver.forward.operators._tables import Resolution
from solver.forward.physics._material import Material
from solver.shapes import Shape
from solver.sphere import gauss_grid
from solver.sphere._bessel import bessel_sequence

MOST_RINGS = 300
_SEVERAL_WAVELENGTHS = 5.0  # in κa


def resolution_for(shape: Shape, material: Material, wavenumber: float, degree: int) -> Resolution:
    """A quadrature whose error, about 10^−(degree/3 + 1), keeps pace with that of the degree."""
    accuracy = max(10 ** -(degree / 3 + 1), 1e-14)
    azimuths = _azimuths(shape, degree, 2 * (5 * degree // 4) + 4, accuracy)
    # A flat body needs rings as it needs azimuths: its far side comes close to the target.
    rings = max(3 * degree // 2 + 6, math.ceil(0.55 * azimuths))
    for index in (1, material.index):
        rings = max(rings, rings_for(index * wavenumber * shape.bounding_radius, degree, accuracy / 10))
    return Resolution(degree, rings, azimuths, degree + max(11, degree // 2))


def suggest_degree(shape: Shape, material: Material, wavenumber: float, tol: float = 1e-6) -> int:
    """A guess, without solving, at the degree that gives the far field to `tol`. It may exceed the limit."""
    digits = -math.log10(_checks.within(tol, "tol", 1e-16, 1))
    size = _checks.positive(wavenumber, "wavenumber") * shape.bounding_radius
    # A wave that is damped inside does not ripple the surface currents.
    inside = abs(material.index.real) * math.exp(-min(abs(material.index.imag) * size, 50))
    size *= 1 + 0.2 * min(max(inside - 1, 0), 5)
    waves = size + 0.7 * digits ** (2 / 3) * size ** (1 / 3) + 0.25 * digits
    # Far fields converge at about twice the rate of the surface's own harmonics.
    detail = shape.series().spectrum()[1:] / shape.bounding_radius
    surface = np.flatnonzero(detail > math.sqrt(tol)).max(initial=0)
    return max(
        3, math.ceil(math.hypot(waves, surface)), math.ceil(_wave_degree(shape, material, wavenumber, tol))
    )


def first_degree(shape: Shape, material: Material, wavenumber: float, tol: float) -> int:
    """Where a search for `tol` starts.

    A large body's error falls off a cliff. The degree that it is checked against should be past that too.
    """
    cliff = math.ceil(_wave_degree(shape, material, wavenumber, tol))
    return max(
        suggest_degree(shape, material, wavenumber, tol),
        resonant_degree(shape, material, wavenumber, tol),
        cliff + comparison_gap(cliff) if cliff else 0,
    )


def comparison_gap(degree: int) -> int:
    """How far below a degree the one lies that it is checked against."""
    return max(3, min(degree // 6, round(degree ** (1 / 3)) + 1))


def _wave_degree(shape: Shape, material: Material, wavenumber: float, tol: float) -> float:
    """The degree that resolves the waves on a body of several wavelengths, and 0 for a smaller one.

    Past x, each digit of j_l(x)² costs 0.45·∛x degrees. In a sphere a ray keeps its angular momentum, so x is
    κe·a. In any other body it may come to graze the surface from within, so x is κi·a unless it is absorbed.
    """
    digits, size = -math.log10(tol), wavenumber * shape.bounding_radius
    if size < _SEVERAL_WAVELENGTHS:
        return 0.0
    unlike_sphere = min(5 * max(shape.bounding_radius / shape.equivalent_radius - 1, 0), 1)
    surviving = math.exp(-abs(material.index.imag) * size / 4)
    inside = size * (1 + max(abs(material.index.real) - 1, 0) * unlike_sphere * surviving)
    return max(x + 0.45 * x ** (1 / 3) * (digits + lead) for x, lead in ((size, 0.3), (inside, -2.0)))


def resonant_degree(shape: Shape, material: Material, wavenumber: float, tol: float) -> int:
    """The highest degree at which a wave trapped inside could resonate and show in the far field.

    Two solutions that both lack that degree agree with each other, and are both wrong.
    """
    size = wavenumber * shape.equivalent_radius
    inside = abs(material.index.real) * size
    degrees = np.arange(1, int(inside - 1.2 * inside ** (1 / 3)) + 1)
    with np.errstate(all="ignore"):
        leak = abs(jv(degrees + 0.5, size) / yv(degrees + 0.5, size))
    loss = max(abs(material.index.imag / material.index), 1e-16)
    return int(degrees[leak > tol * loss].max(initial=0))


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
