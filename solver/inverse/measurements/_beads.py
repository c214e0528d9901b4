"""Spheres in a hologram, by Mie's series. Lengths are in pixels, from the image's first pixel.

A sphere's field on the camera is A(ρ)·p + B(ρ)·(p mirrored in the radius), for the incident field p. So one
row of `SphereModel` gives it everywhere, with or without a lens.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from solver._types import ComplexArray, FloatArray
from solver.forward import Material
from solver.inverse.measurements._kinds import PLAUSIBLE_CONTRASTS
from solver.inverse.measurements._measurements import Measurements
from solver.inverse.measurements._spheres import SphereModel, orders_for

NAMES = ("x", "y", "z", "radius", "index", "contrast")
FARTHEST = 512
"""Beyond so many pixels, a bead's fringes count as noise."""
OVERLAPPING = 0.97
"""Spheres with a lesser `gap` are parts of one body."""
# In radians of the finest fringe. Splines are then good to 1e-4.
_STEP = 0.5


@dataclass(frozen=True)
class Bead:
    x: float
    y: float
    z: float
    radius: float
    index: float
    contrast: float = 1.0

    @property
    def place(self) -> complex:
        return complex(self.x, self.y)

    def gap(self, other: "Bead") -> float:
        """The distance of their centres, over that at which they would touch."""
        return math.hypot(abs(other.place - self.place), other.z - self.z) / (other.radius + self.radius)

    @property
    def is_plausible(self) -> bool:
        """Any other contrast makes up for a wrong size."""
        return PLAUSIBLE_CONTRASTS[0] <= self.contrast <= PLAUSIBLE_CONTRASTS[1]


@dataclass(frozen=True)
class Sought:
    """What is known of all beads.

    Attributes:
        material: Gives the loss and μ, and a first guess of the index's real part.
        limits: The least and greatest radius and index. Equal ones fix it.
    """

    material: Material = field(default_factory=lambda: Material(1.2))
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)

    def material_of(self, index: float) -> Material:
        known = self.material
        if known.is_conductor or index == complex(known.index).real:
            return known
        return Material(complex(index, complex(known.index).imag), mu=known.mu)


class Optics:
    """How one camera sees beads. Pixels are complex numbers, column + i·row.

    `camera` makes a hologram like the `data`, and takes the same arguments.
    """

    def __init__(
        self, data: Measurements, spacing: float, camera: Callable[..., Measurements], sought: Sought
    ) -> None:
        self.sought, self.wavenumber = sought, float(data.wavenumbers[0]) * spacing
        self.wavelength = 2 * np.pi / self.wavenumber
        self.aperture = data.aperture
        self.axial_blur = self.wavelength * max(1, 0.5 / (data.aperture or 1) ** 2)
        """Depths that differ by less look alike. A narrow aperture has a long focus."""
        self.incident = data.polarizations[0, :2]
        self._hologram, self._step = camera, _STEP / self.wavenumber
        self._row = lru_cache(16)(self._new_row)
        self.model = lru_cache(8)(self._new_model)
        self._profile = lru_cache(512)(self._new_profile)

    def reach(self, z: float, radius: float = 0.0) -> float:
        """The radius of the fringes that tell most of a bead."""
        return min(0.7 * abs(z) + 3 * radius + 6 * max(self.wavelength, 2), FARTHEST / 2)

    def core(self, bead: Bead) -> float:
        """The radius of its innermost fringes."""
        return bead.radius + float(np.sqrt(self.wavelength * (abs(bead.z) + self.wavelength)))

    def radii(self, reach: float) -> FloatArray:
        """Where `model` is sampled. Their count is rounded up, so that rows are shared."""
        return np.arange(32 * int(reach / self._step / 32 + 1.1), dtype=np.float64) * self._step

    def field(self, bead: Bead, pixels: ComplexArray) -> ComplexArray:
        """What it scatters, times its contrast: (x or y, pixel)."""
        offsets = pixels - bead.place
        distances = abs(offsets)
        count = len(self.radii(min(distances.max(), FARTHEST)))
        profile = self._profile(bead.z, bead.radius, bead.index, count)
        even, mirrored = profile(np.minimum(distances, FARTHEST)).T * (distances < FARTHEST) * bead.contrast
        turn, (along_x, along_y) = (offsets / np.maximum(distances, 1e-9)) ** 2, self.incident
        return np.array(
            [
                even * along_x + mirrored * (turn.real * along_x + turn.imag * along_y),
                even * along_y + mirrored * (turn.imag * along_x - turn.real * along_y),
            ]
        )

    def total(self, beads: Iterable[Bead], pixels: ComplexArray) -> ComplexArray:
        """With the incident wave. No bead is lit by another."""
        incident = self.incident[:, None] * np.ones(len(pixels), complex)
        return sum((self.field(bead, pixels) for bead in beads), incident)

    def _new_row(self, count: int) -> Measurements:
        row = self._hologram(np.ones((2, count)), self._step, self.wavenumber, (1, 1), aperture=self.aperture)
        return row.select(np.arange(count))

    def _new_model(self, z: float, orders: int, count: int) -> SphereModel:
        return SphereModel(self._row(count), (0, 0, z), orders)

    def _new_profile(self, z: float, radius: float, index: float, count: int) -> Callable[..., ComplexArray]:
        model = self.model(z, orders_for(self.wavenumber * radius) + 2, count)
        parts = model.amplitudes(radius, self.sought.material_of(index)) @ np.array([[1, 1], [1, -1]])
        # Both are even in ρ.
        ends = (1, np.zeros(2)), "not-a-knot"
        return CubicSpline(self._step * np.arange(count), parts / np.sqrt(2), bc_type=ends)


def brightness(fields: ComplexArray) -> FloatArray:
    return np.sum(fields.real**2 + fields.imag**2, axis=0)


def window(shape: tuple[int, ...], places: Iterable[complex], reach: float) -> tuple[ComplexArray, tuple]:
    """The pixels of the rectangle that reaches so far beyond the places, and its slices."""
    corners = np.array([(place.imag, place.real) for place in places])
    low = np.clip(corners.min(axis=0) - reach, 0, np.array(shape) - 2).astype(int)
    high = np.clip(corners.max(axis=0) + reach + 1, low + 2, shape).astype(int)
    rows, columns = map(np.arange, low, high)
    return columns + 1j * rows[:, None], tuple(map(slice, low, high))
