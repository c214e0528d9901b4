"""Colours that read on both themes, and perceptual colour scales."""

from dataclasses import dataclass
from typing import Literal, Self

import colorcet
import numpy as np
from numpy.typing import ArrayLike

OBSTACLE = "#7f9cf5"
GLASS = "#8fb4dc"
INCIDENT = "#f59f0b"
ELECTRIC = "#12b886"
GOLD = "#e8b339"
METAL = "#aeb4be"
FORCE = "#19c8e6"
MUTED = "#8791a5"
SERIES = ("#4c7cf3", "#f0762b", "#12a87d", "#d6499a", "#9469f0", "#c79a08", "#1aa5c4", "#e5484d")

ScaleKind = Literal["sequential", "diverging", "cyclic", "grey"]
# The palest yellow is left out: it vanishes on white, and turns olive in the shade.
_PALETTES = {
    "sequential": colorcet.bmy[:236],
    "diverging": colorcet.CET_D1A,
    "cyclic": colorcet.CET_C6,
    "grey": colorcet.gray,
}


def palette(kind: ScaleKind) -> list[str]:
    """Sequential for magnitudes, diverging for signed values, cyclic for phase, grey for photographs."""
    return list(_PALETTES[kind])


@dataclass(frozen=True)
class ColorScale:
    """A quantity with its unit, and the values at the two ends of its colour bar."""

    label: str
    low: float
    high: float
    kind: ScaleKind = "sequential"

    @classmethod
    def sequential(cls, label: str, values: ArrayLike) -> Self:
        """From zero, or the least value if that is negative, to the greatest."""
        finite = _finite(values)
        low, high = float(finite.min(initial=0)), float(finite.max(initial=0))
        return cls(label, low, high if high > low else low + 1)

    @classmethod
    def diverging(cls, label: str, values: ArrayLike) -> Self:
        """Symmetric about zero."""
        limit = float(np.abs(_finite(values)).max(initial=0)) or 1.0
        return cls(label, -limit, limit, "diverging")

    @classmethod
    def phase(cls, label: str) -> Self:
        """Once round the circle, in degrees."""
        return cls(label, -180, 180, "cyclic")


def _finite(values: ArrayLike) -> np.ndarray:
    array = np.asarray(values)
    return array[np.isfinite(array)]
