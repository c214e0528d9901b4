"""Refusing problems that are too large, before anything is allocated."""

import math

import psutil

from solver import _checks
from solver.forward._material import Material
from solver.forward.accuracy._resolution import MOST_RINGS, rings_for
from solver.shapes import Shape

MAX_DEGREE = 40
_SMALLEST_SIZE = 1e-9
_PEAK_MEMORY = 2.5  # times the matrix


def check_size(
    shape: Shape,
    material: Material,
    wavenumber: float,
    degree: int | None = None,
    max_degree: int = MAX_DEGREE,
) -> None:
    """Raise `ValueError`, with what would fit, for a problem beyond the limits. Allocates next to nothing."""
    max_degree = _checks.whole(max_degree, "max_degree", 1)
    wavenumber = _checks.positive(wavenumber, "wavenumber")
    if degree is not None:
        degree = _checks.whole(degree, "degree", 1)
        if degree > max_degree:
            raise ValueError(
                f"degree {degree} is above the limit of {max_degree}; use at most {max_degree}, or raise "
                f"max_degree if there are {_peak_bytes(degree) / 1e9:.3g} GB of memory to spare"
            )
        if degree > degree_in_memory():
            raise ValueError(
                f"degree {degree} needs {_peak_bytes(degree) / 1e9:.3g} GB of memory; "
                f"degree {degree_in_memory()} is the most that fits"
            )
    radius = shape.bounding_radius
    size = wavenumber * radius
    reach = max(max_degree, MAX_DEGREE)
    largest = reach - 2 * reach ** (1 / 3)
    if size > largest:
        raise ValueError(
            f"the obstacle is too large for the wavelength: κa = {size:.4g} needs a degree above the limit "
            f"of {reach}. κa ≤ {largest:.3g} would fit, that is a wavenumber up to {largest / radius:.3g} "
            f"or a radius up to {largest / wavenumber:.3g}"
        )
    if size < _SMALLEST_SIZE:
        raise ValueError(
            f"κa = {size:.3g} is so small that rounding hides the scattered wave; κa ≥ {_SMALLEST_SIZE:g} "
            "would fit. Are the size and the wavenumber in the same unit of length?"
        )
    if rings_for(material.index * size, 0, 1e-8) > MOST_RINGS:
        fitting = size
        while rings_for(material.index * fitting, 0, 1e-8) > MOST_RINGS:
            fitting *= 0.8
        raise ValueError(
            f"the wave inside is too short to integrate: |index|·κa = {abs(material.index) * size:.4g}. "
            f"With index {material.index:g}, κa ≤ {fitting:.3g} would fit"
        )


def degree_in_memory() -> int:
    """The highest degree whose assembly fits in the memory that is free."""
    unknowns = math.sqrt(psutil.virtual_memory().available / (16 * _PEAK_MEMORY))
    return int(math.sqrt(unknowns / 4 + 1)) - 1


def _peak_bytes(degree: int) -> float:
    return _PEAK_MEMORY * 16 * (4.0 * degree * (degree + 2)) ** 2
