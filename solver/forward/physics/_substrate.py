"""Flat layers under the bodies, and what they make of a plane wave.

A wave has the horizontal wavenumber u and the vertical one w, in units of κe. It is s or p, and its
amplitude is that of E or of H along s = ẑ × u/|u|. Arrays run over (s or p, ...).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward.physics._body import require
from solver.forward.physics._clearance import clearance
from solver.forward.physics._material import BACKGROUND, Material
from solver.shapes import Shape

MAX_FILMS = 1000
_OFF_GRAZING = 1e-24j  # Two waves along a film are one, and would divide by zero.


class LayerWave(NamedTuple):
    """amplitudes·exp(i·rise·κe·(z − level)) in a medium."""

    medium: Material
    rise: ComplexArray
    level: float
    amplitudes: ComplexArray


@dataclass(frozen=True, init=False)
class Substrate:
    """It fills z < 0: any films from the top down, and then a half space.

    Indices are relative to the medium above. `thicknesses` are the films', in the bodies' unit of length.

    >>> Substrate([Material(0.2 + 3j), Material(1.5)], thicknesses=[40]).clear
    True
    """

    materials: tuple[Material, ...]
    thicknesses: tuple[float, ...]

    def __init__(self, materials: Material | Sequence[Material], thicknesses: ArrayLike = ()) -> None:
        layers = tuple(materials) if isinstance(materials, list | tuple) else (materials,)
        _checks.count(len(layers), "The number of a substrate's materials", 1, MAX_FILMS + 1)
        for each in layers:
            require(each, Material, "each layer of a substrate", "Material(index=1.5)")
        depths = tuple(
            _checks.positive(each, "each thickness") for each in np.ravel(np.array(thicknesses, object))
        )
        if len(depths) != len(layers) - 1:
            raise ValueError(
                f"each film needs a thickness, and the last material is the half space: {len(layers)} "
                f"materials need {len(layers) - 1} thicknesses, not {len(depths)}"
            )
        for number, each in enumerate(layers):
            _check_layer(each, last=number == len(depths))
        object.__setattr__(self, "materials", layers)
        object.__setattr__(self, "thicknesses", depths)

    @property
    def clear(self) -> bool:
        """Whether waves cross the half space, so that they can come from below and be seen there."""
        last = self.materials[-1]
        return not last.is_conductor and last.lossless and last.permittivity.real > 0

    def gap(self, shape: Shape) -> float:
        """The height of a shape's lowest point. It is negative if the shape crosses the surface."""
        return clearance(shape).height

    @cached_property
    def levels(self) -> FloatArray:
        """The z of each interface, from 0 down."""
        return 0.0 - np.cumsum([0.0, *self.thicknesses])

    @property
    def _takes_power(self) -> bool:
        """Whether it can absorb or guide any."""
        return bool(self.thicknesses) or not (self.clear or self.materials[0].is_conductor)

    def _regions(self, heights: FloatArray) -> IntArray:
        """0 above, and the layer's number from 1 below. A point on an interface lies above it."""
        return np.searchsorted(-self.levels, -heights, side="left")

    def _reflection(self, u: ComplexArray, wavenumber: float) -> ComplexArray:
        return self._waves(u, wavenumber)[0][0].amplitudes

    def _waves(self, u: ComplexArray, wavenumber: float, from_below: bool = False) -> list[list[LayerWave]]:
        """Those in each region, for a wave of amplitude 1 where it meets the stack. It is itself left out."""
        order = slice(None, None, -1 if from_below else 1)
        media, levels = (BACKGROUND, *self.materials)[order], self.levels[order].tolist()
        entered = [each for each in media if not each.is_conductor]
        rises = [rise_in(each, u) for each in entered]
        admittances = [
            np.array([rise / each.mu, rise / each.permittivity])
            for each, rise in zip(entered, rises, strict=True)
        ]
        crossings = [
            np.exp(1j * wavenumber * depth * rise)
            for depth, rise in zip(self.thicknesses[order], rises[1:], strict=False)
        ]
        # At the far side of each medium: what comes back, and what goes on into the next.
        steps, beyond = list[tuple[ComplexArray, ComplexArray]](), np.zeros((), complex)
        for near in range(len(levels) - 1, -1, -1):
            if near + 1 == len(entered):
                back, through = np.multiply.outer([-1, 1], np.ones_like(rises[0])), beyond
            else:
                first, second = admittances[near : near + 2]
                fresnel = (first - second) / (first + second)
                back, through = np.array([fresnel + beyond, 1 + fresnel]) / (1 + fresnel * beyond)
            steps.append((back, through))
            beyond = back * crossings[near - 1] ** 2 if near else beyond
        sign, arriving = -1 if from_below else 1, np.ones((), complex)
        found: list[list[LayerWave]] = [[] for _ in media]
        for near, (back, through) in enumerate(reversed(steps)):
            found[near].append(LayerWave(media[near], sign * rises[near], levels[near], back * arriving))
            if near + 1 < len(entered):
                arriving = through * arriving
                found[near + 1].append(
                    LayerWave(media[near + 1], -sign * rises[near + 1], levels[near], arriving)
                )
                arriving = arriving * crossings[near] if near < len(crossings) else arriving
        return found[order]

    @cached_property
    def _guided_up_to(self) -> float:
        """The u beyond which no wave runs along the stack undamped."""
        layers = [each for each in self.materials if not each.is_conductor]
        if any(
            each.permittivity.real < 0 and each.permittivity.imag < -1e-4 * each.permittivity.real
            for each in layers
        ):
            return math.inf
        return max([1.0, *(each.index.real for each in layers if each.index.imag < each.index.real / 4)])

    def __str__(self) -> str:
        films = (
            f"{depth:g} of {each}" for depth, each in zip(self.thicknesses, self.materials, strict=False)
        )
        return " on ".join([*films, str(self.materials[-1])])


def rise_in(medium: Material, u: ComplexArray) -> ComplexArray:
    """w, on the branch that fades as it travels."""
    rise = np.sqrt((medium.index - u) * (medium.index + u) + _OFF_GRAZING)
    return np.where(rise.imag < 0, -rise, rise)


def _check_layer(material: Material, last: bool) -> None:
    if material.is_conductor and not last:
        raise ValueError("no field passes a perfect conductor, so make it a substrate's last material")
    if not material.is_conductor and min(material.permittivity.imag, material.mu.imag) < 0:
        raise ValueError(
            f"a substrate cannot have gain, whose guided waves grow without end, as {material} has"
        )
    if material.mu.real < 0:
        raise ValueError(
            f"a substrate's μ must be positive, since its waves would run backwards; not {material.mu}"
        )
