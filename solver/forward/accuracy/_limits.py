"""Refusing problems that are too large, before anything is allocated."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import psutil

from solver import _checks
from solver.forward._material import Material
from solver.forward.accuracy._resolution import MOST_RINGS, rings_for
from solver.shapes import Shape

MAX_DEGREE = 40
"""By default a solve may take as much memory as this degree does without symmetry."""

_SMALLEST_SIZE = 1e-9
_PEAK_MEMORY = 2.5  # times the matrix
# Asking the system for its free memory would show in the time of a small solve.
_ALWAYS_FREE = 50e6


class TooLarge(ValueError):
    """An obstacle is too large for its wavelength.

    Attributes:
        size: κa, for the `radius` a of the sphere around it.
        largest_size: The κa that would fit.
        ways_out: What else would help, in a sentence.
    """

    def __init__(
        self, cause: str, size: float, largest_size: float, radius: float, ways_out: str = ""
    ) -> None:
        super().__init__(cause, size, largest_size, radius, ways_out)
        self.cause, self.size, self.largest_size, self.radius = cause, size, largest_size, radius
        self.ways_out = ways_out

    @property
    def scale(self) -> float:
        """The factor on the obstacle's size, or on the wavenumber, that would fit."""
        return self.largest_size / self.size

    def __str__(self) -> str:
        return (
            f"{self.cause}. κa ≤ {self.largest_size:.3g} would fit, that is a wavenumber up to "
            f"{self.largest_size / self.radius:.3g} or a radius up to {self.scale * self.radius:.3g}. "
            f"{self.ways_out}"
        ).rstrip()


class _Budget(NamedTuple):
    nbytes: float
    before: Callable[[float], None] | None


_budget: ContextVar[_Budget | None] = ContextVar("budget", default=None)


@contextmanager
def memory_limit(nbytes: float, before: Callable[[float], None] | None = None) -> Iterator[None]:
    """Within, and on this thread, refuse any system whose peak memory would exceed `nbytes`.

    `before(peak_bytes)` is called just before each system is allocated. It may wait, or cancel by raising.
    """
    token = _budget.set(_Budget(nbytes, before))
    try:
        yield
    finally:
        _budget.reset(token)


def take_memory(nbytes: float, what: str) -> None:
    """The one gate before a system's matrix is allocated."""
    budget = _budget.get()
    if budget and nbytes > budget.nbytes:
        raise ValueError(
            f"{what} needs {nbytes / 1e9:.3g} GB of memory, above the limit of {budget.nbytes / 1e9:.3g} GB; "
            "choose a lower degree, or a smaller obstacle"
        )
    if budget and budget.before:
        budget.before(nbytes)
    if nbytes > _ALWAYS_FREE and nbytes > (free := psutil.virtual_memory().available):
        raise ValueError(f"{what} needs {nbytes / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB are free")


def peak_memory(degree: int, shape: Shape | None = None) -> float:
    """The most bytes that a solve takes at once: with the symmetry of `shape`, or else without any."""
    return _PEAK_MEMORY * 16 * (4.0 * degree * (degree + 2)) ** 2


def highest_degree(shape: Shape, max_degree: int | None = None, symmetry: bool = True) -> int:
    """The degree at which a search must stop: `max_degree` or the default limit, if memory allows."""
    wanted = MAX_DEGREE if max_degree is None else _checks.whole(max_degree, "max_degree", 1)
    return min(wanted, degree_in_memory())


def check_size(
    shape: Shape,
    material: Material,
    wavenumber: float,
    degree: int | None = None,
    max_degree: int | None = None,
    symmetry: bool = True,
) -> None:
    """Raise `ValueError`, with what would fit, for a problem beyond the limits. Allocates next to nothing."""
    max_degree = MAX_DEGREE if max_degree is None else _checks.whole(max_degree, "max_degree", 1)
    wavenumber = _checks.positive(wavenumber, "wavenumber")
    if degree is not None:
        degree = _checks.whole(degree, "degree", 1)
        if degree > max_degree:
            raise ValueError(
                f"degree {degree} is above the limit of {max_degree}; use at most {max_degree}, or raise "
                f"max_degree if there are {peak_memory(degree) / 1e9:.3g} GB of memory to spare"
            )
        if degree > degree_in_memory():
            raise ValueError(
                f"degree {degree} needs {peak_memory(degree) / 1e9:.3g} GB of memory; "
                f"degree {degree_in_memory()} is the most that fits"
            )
    radius = shape.bounding_radius
    size = wavenumber * radius
    limit = max(max_degree, MAX_DEGREE)
    largest = limit - 2 * limit ** (1 / 3)
    if size > largest:
        cause = f"the obstacle is too large for the wavelength: κa = {size:.4g} needs a degree above {limit}"
        raise TooLarge(cause, size, largest, radius)
    if size < _SMALLEST_SIZE:
        raise ValueError(
            f"κa = {size:.3g} is so small that rounding hides the scattered wave; κa ≥ {_SMALLEST_SIZE:g} "
            "would fit. Are the size and the wavenumber in the same unit of length?"
        )
    if rings_for(material.index * size, 0, 1e-8) > MOST_RINGS:
        fitting = size
        while rings_for(material.index * fitting, 0, 1e-8) > MOST_RINGS:
            fitting *= 0.8
        cause = f"the wave inside is too short to integrate: |index|·κa = {abs(material.index) * size:.4g}"
        raise TooLarge(cause, size, fitting, radius)


def degree_in_memory() -> int:
    """The highest degree whose assembly fits in the memory that is free."""
    unknowns = math.sqrt(psutil.virtual_memory().available / (16 * _PEAK_MEMORY))
    return int(math.sqrt(unknowns / 4 + 1)) - 1
