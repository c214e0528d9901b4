"""Refusing problems that are too large, before anything is allocated."""

import bisect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import ROUND_DOWN, Context
from functools import partial
from typing import NamedTuple

import numpy as np
import psutil

from solver import _checks
from solver.forward.accuracy._resolution import MOST_RINGS, rings_for
from solver.forward.operators._symmetry import NO_SYMMETRY, symmetry_of
from solver.forward.physics._material import Material
from solver.shapes import Shape

MAX_DEGREE = 40
"""By default a solve may take as much memory as this degree does without symmetry."""

_SMALLEST_SIZE = 1e-9
_PEAK_MEMORY = 2.5  # times the matrix
_AXIAL_BYTES = 700  # times the cube of the degree: mostly tables, since the blocks are small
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
        size, wavenumber, radius = map(
            _rounded_down, (self.largest_size, self.largest_size / self.radius, self.scale * self.radius)
        )
        fitting = f"κa ≤ {size} would fit, that is a wavenumber up to {wavenumber} or a radius up to {radius}"
        return f"{self.cause}. {fitting}. {self.ways_out}".rstrip()


def _rounded_down(value: float) -> str:
    return f"{float(Context(prec=3, rounding=ROUND_DOWN).create_decimal(value)):g}"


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
    symmetry = NO_SYMMETRY if shape is None else symmetry_of(shape)
    if symmetry.axial:
        return float(_AXIAL_BYTES * degree**3)
    return float(_PEAK_MEMORY * 16 * (4.0 * degree * (degree + 2)) ** 2 / 2 ** len(symmetry.mirrors))


def highest_degree(shape: Shape, max_degree: int | None = None, symmetry: bool = True) -> int:
    """Where a search for the degree stops: at `max_degree` or the default limit, or when memory runs out."""
    seen = shape if symmetry else None
    return max(1, min(_limit(seen, max_degree), _degree_within(_affordable_bytes(), seen)))


def _affordable_bytes() -> float:
    budget = _budget.get()
    return float(min(psutil.virtual_memory().available, budget.nbytes if budget else np.inf))


def _limit(shape: Shape | None, max_degree: int | None) -> int:
    if max_degree is None:
        return _degree_within(peak_memory(MAX_DEGREE), shape)
    return _checks.whole(max_degree, "max_degree", 1)


def _degree_within(nbytes: float, shape: Shape | None) -> int:
    return bisect.bisect_right(range(1, 2048), nbytes, key=partial(peak_memory, shape=shape))


def check_size(
    shape: Shape,
    material: Material,
    wavenumber: float,
    degree: int | None = None,
    max_degree: int | None = None,
    symmetry: bool = True,
) -> None:
    """Raise `ValueError`, with what would fit, for a problem beyond the limits. Allocates next to nothing."""
    seen = shape if symmetry else None
    limit, wavenumber = _limit(seen, max_degree), _checks.positive(wavenumber, "wavenumber")
    if degree is not None:
        degree = _checks.whole(degree, "degree", 1)
        needed = peak_memory(degree, seen)
        if degree > limit:
            raise ValueError(
                f"degree {degree} is above the limit of {limit}; use at most {limit}, or raise "
                f"max_degree if there are {needed / 1e9:.3g} GB of memory to spare"
            )
        if needed > _ALWAYS_FREE and needed > (free := _affordable_bytes()):
            raise ValueError(
                f"degree {degree} needs {needed / 1e9:.3g} GB of memory; "
                f"degree {_degree_within(free, seen)} is the most that fits"
            )
    radius = shape.bounding_radius
    size = wavenumber * radius
    limit = max(limit, MAX_DEGREE)
    if size > _largest_size(limit):
        cause = f"the obstacle is too large for the wavelength: κa = {size:.4g} needs a degree above {limit}"
        raise TooLarge(cause, size, _largest_size(limit), radius, _ways_out(shape, symmetry))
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


def _largest_size(degree: int) -> float:
    return float(degree - 2 * degree ** (1 / 3))


def _ways_out(shape: Shape, symmetry: bool) -> str:
    axial = _largest_size(int(np.cbrt(peak_memory(MAX_DEGREE) / _AXIAL_BYTES)))
    ways = ["With memory to spare, raise max_degree"]
    if not symmetry and symmetry_of(shape).mirrors:
        ways.append(f"Turn symmetry on: the obstacle has {symmetry_of(shape).name}")
    elif not symmetry_of(shape).axial:
        ways.append(f"A body of revolution may have κa up to {axial:.0f}")
    return ". ".join([*ways, "MieSphere takes a sphere of any size."])
