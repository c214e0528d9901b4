"""Cutting a window of the complex plane into cells, each small enough for one contour."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver._messages import Message, setting
from solver._types import ComplexArray, FloatArray
from solver.forward.studies.resonances._continued import Continued
from solver.forward.studies.resonances._contour import TRUSTED_RADIUS

MOST_CELLS = 400
# A contour's radius, times the optical size of the scene, and as a share of its distance from 0.
_WIDEST, _NARROWEST, _OF_CENTRE = 1.5, 0.1, 0.3
# A branch point slows the contour's rule from this many radii away.
_CLEAR = 1.4
# Around a singular material and around crowding plasmons, contours shrink to these shares of κ.
_AT_SINGULAR, _AT_CROWD = 0.015, 0.04
_MOST_PLASMONS = 16


@dataclass(frozen=True)
class Cell:
    """A rectangle. `size` is the index times the radius of the scene, over which phases change."""

    left: float
    right: float
    bottom: float
    top: float
    size: float = math.inf
    crowded: bool = False
    """Whether it holds plasmons of ever higher degree, or nearly does."""

    @property
    def centre(self) -> complex:
        return complex(self.left + self.right, self.bottom + self.top) / 2

    @property
    def radius(self) -> float:
        """Of its contour. It is not tiny, so that a pole which moves with the degree stays inside."""
        least = min(_NARROWEST / self.size, _AT_SINGULAR * abs(self.centre))
        return max(math.hypot(self.right - self.left, self.top - self.bottom) / 2 / TRUSTED_RADIUS, least)

    @property
    def samples(self) -> ComplexArray:
        return np.linspace(self.left, self.right, 7) + 1j * np.linspace(self.bottom, self.top, 7)[:, None]

    def spans(self, share: float) -> bool:
        return math.hypot(self.right - self.left, self.top - self.bottom) > 2 * share * self.right

    def distances(self, places: ComplexArray) -> FloatArray:
        nearest = np.clip(places.real, self.left, self.right) + 1j * np.clip(
            places.imag, self.bottom, self.top
        )
        return np.hypot((places - nearest).real, (places - nearest).imag)

    def halves(self, lowest_q: float) -> list["Cell"]:
        """Across its longer side, without what lies below the lowest Q."""
        if self.right - self.left >= self.top - self.bottom:
            parts = replace(self, right=self.centre.real), replace(self, left=self.centre.real)
        else:
            parts = replace(self, top=self.centre.imag), replace(self, bottom=self.centre.imag)
        cut = (
            replace(each, bottom=max(each.bottom, -depth), top=min(each.top, depth))
            for each in parts
            for depth in [each.right / (2 * lowest_q)]
        )
        return [each for each in cut if each.bottom < each.top]


def cells_of(continued: Continued, low: float, high: float, lowest_q: float) -> tuple[list[Cell], list[Cell]]:
    """Those to search, and those where a material is singular."""
    on_axis = [continued.materials(each) for each in np.linspace(low, high, 9).tolist()]
    gain = any(min(each.permittivity.imag, each.mu.imag) < 0 for row in on_axis for each in row)
    depth, cells, left_out = high / (2 * lowest_q), [], []
    waiting = [Cell(low, high, -depth, depth if gain else 0.0)]
    while waiting:
        cell = waiting.pop()
        cell = replace(cell, size=_optical_size(continued, cell.centre.real))
        if cell.radius > min(_WIDEST / cell.size, _OF_CENTRE * abs(cell.centre)):
            waiting += cell.halves(lowest_q)
        elif not continued.is_analytic(cell.centre, _CLEAR * cell.radius):
            if cell.spans(_AT_SINGULAR):
                waiting += cell.halves(lowest_q)
            else:
                left_out.append(cell)
        elif (crowded := max(_plasmon_orders(continued, cell)) > _MOST_PLASMONS) and cell.spans(_AT_CROWD):
            waiting += cell.halves(lowest_q)
        else:
            cells.append(replace(cell, crowded=crowded))
        if len(cells) + len(left_out) > MOST_CELLS:
            raise ValueError(
                Message(
                    f"the window needs over {MOST_CELLS} contours for these bodies.",
                    ("Choose a narrower one, or a higher ", setting("resonances.lowest_q"), "."),
                )
            )
    return sorted(cells, key=lambda cell: cell.left), left_out


def highest_orders(continued: Continued, cell: Cell, lowest_q: float) -> list[int]:
    """For each body, the degree of the highest mode that could lie in the cell."""
    orders = []
    for body, plasmon in zip(
        continued.on_axis(cell.right).bodies, _plasmon_orders(continued, cell), strict=True
    ):
        index = body.material.index
        inside = abs(index.real) * cell.right * body.shape.bounding_radius
        rings = abs(index.imag) * lowest_q < abs(index.real)
        orders.append(
            math.ceil(
                max(
                    min(plasmon, _MOST_PLASMONS - 4 * cell.crowded),
                    rings * (inside - 1.2 * inside ** (1 / 3)),
                )
            )
        )
    return orders


def _plasmon_orders(continued: Continued, cell: Cell) -> list[float]:
    """A sphere's lie at ε = −1 − 1/l, or further out if it is large. A slender body's come later."""
    orders = []
    for body, contrasts in zip(continued.scene.bodies, continued.contrasts(cell.samples), strict=True):
        # Between the samples, a contrast may come as much closer to −1 as it changes from one to the next.
        distances = abs(1 + contrasts) - abs(contrasts - contrasts[0]).max(axis=0) / 12
        shape, distance = body.shape, max(distances[contrasts.real < 0].min(initial=np.inf), 1e-9)
        slender = shape.bounding_radius / shape.equivalent_radius
        orders.append(1.5 * slender / distance + cell.right * shape.bounding_radius / math.sqrt(distance))
    return orders


def _optical_size(continued: Continued, wavenumber: float) -> float:
    scene = continued.on_axis(wavenumber)
    inside = (abs(body.material.index.real) * body.shape.bounding_radius for body in scene.bodies)
    return max(scene.radius, *inside)
