"""Guessing the degree before anything is solved."""

import math

import numpy as np
from scipy.special import jv, spherical_jn, spherical_yn, yv

from solver import _checks
from solver.forward.physics._material import Material
from solver.shapes import Shape

_SEVERAL_WAVELENGTHS = 5.0  # in κa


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


def resonant_degree(
    shape: Shape, material: Material, wavenumber: float, tol: float, height: float = math.inf
) -> int:
    """The highest degree at which a wave trapped inside could resonate and show in the far field.

    Two solutions that both lack that degree agree with each other, and are both wrong. A source at `height`
    above the surface reaches modes that a plane wave hardly does.
    """
    size = wavenumber * (shape.equivalent_radius if math.isinf(height) else shape.bounding_radius)
    inside = abs(material.index.real) * size
    degrees = np.arange(1, int(inside - 1.2 * inside ** (1 / 3)) + 1)
    with np.errstate(all="ignore"):
        leak = abs(jv(degrees + 0.5, size) / yv(degrees + 0.5, size))
        if math.isfinite(height):
            far = size + wavenumber * height
            squares = spherical_jn(degrees, far) ** 2 + spherical_yn(degrees, far) ** 2
            leak *= np.maximum((2 * degrees + 1) * (1 + (degrees / far) ** 2) * squares, 1)
    loss = max(abs(material.index.imag / material.index), 1e-16)
    return int(degrees[leak > tol * loss].max(initial=0))
