"""The literature's test shapes. Their maps are module-level functions, so that they can be pickled."""

from functools import partial
from typing import Any

import numpy as np

from solver import _checks
from solver._kinds import SHAPE_KINDS, Parameter
from solver.shapes._base import Shape
from solver.shapes._mapped import MappedShape, on_ellipsoid, star_shape
from solver.shapes.formulas._dual import where

_TETRAHEDRON_AXES = np.array([(1, 1, 1), (-1, -1, 1), (-1, 1, -1), (1, -1, -1)]) / np.sqrt(3)
_ALMOND_TAIL, _ALMOND_TIP = -0.416667, 0.583333


@SHAPE_KINDS.declare(
    "peanut",
    "Peanut",
    Parameter(
        "elongation",
        2.0,
        "Elongation",
        "How much the peanut is stretched along y",
        limits=(0.2, 10),
        slider=(1, 4, 0.05),
    ),
)
def peanut(elongation: float = 2.0) -> Shape:
    """Hohage and Le Louër's peanut: two lobes along z, stretched along y by `elongation`."""
    return MappedShape(partial(_peanut, _checks.positive(elongation, "elongation")), "peanut")


@SHAPE_KINDS.declare(
    "bean",
    "Bean",
    Parameter("bend", 0.3, "Bend", "How far the bean is bent", limits=(0, 1), slider=(0, 0.8, 0.01)),
)
def bean(bend: float = 0.3) -> Shape:
    """Hohage and Le Louër's bean, of length 2 along z, whose middle is shifted by `bend` towards −y."""
    return MappedShape(partial(_bean, _checks.finite(bend, "bend")), "bean")


@SHAPE_KINDS.declare(
    "tetrahedron",
    "Rounded tetrahedron",
    Parameter(
        "sharpness",
        5.0,
        "Sharpness",
        "How sharp the tetrahedron's edges are",
        limits=(2, 20),
        slider=(2, 10, 0.25),
    ),
)
def rounded_tetrahedron(sharpness: float = 5.0) -> Shape:
    """Hohage and Le Louër's rounded tetrahedron. It has only `sharpness` − 1 continuous derivatives."""
    return star_shape(
        partial(_tetrahedron, _checks.within(sharpness, "sharpness", 2, 50)), "rounded tetrahedron"
    )


@SHAPE_KINDS.declare(
    "cushion",
    "Cushion",
    Parameter(
        "depth", 0.5, "Depth", "How far the cushion's lobes stand out", limits=(0, 2), slider=(0, 1, 0.02)
    ),
)
def cushion(depth: float = 0.5) -> Shape:
    """The cushion r² = 0.8 + depth·(cos 2φ − 1)(cos 4θ − 1)."""
    return star_shape(partial(_cushion, _checks.within(depth, "depth", -0.19, 10)), "cushion")


@SHAPE_KINDS.declare("almond", "Almond")
def almond(length: float = 1.0) -> Shape:
    """The NASA almond, with its tip towards +x and its thickness along z."""
    return MappedShape(partial(_almond, _checks.positive(length, "length")), "almond")


def _peanut(elongation: float, theta: Any, phi: Any) -> tuple[Any, Any, Any]:
    wave = np.cos(2 * theta)
    radius = np.sqrt((wave + np.sqrt(1 + wave * wave)) / (1 + np.sqrt(2)))
    return on_ellipsoid(radius, elongation * radius, radius, theta, phi)


def _bean(bend: float, theta: Any, phi: Any) -> tuple[Any, Any, Any]:
    wave = np.cos(np.pi * np.cos(theta))
    x, y, z = on_ellipsoid(0.8 * np.sqrt(1 - 0.1 * wave), 0.8 * np.sqrt(1 - 0.4 * wave), 1.0, theta, phi)
    return x, y - bend * wave, z


def _tetrahedron(power: float, theta: Any, phi: Any) -> Any:
    x, y, z = on_ellipsoid(1.0, 1.0, 1.0, theta, phi)
    total = 0.0
    for a, b, c in _TETRAHEDRON_AXES:
        height = a * x + b * y + c * z
        total = total + np.maximum(-height, 0.0) ** power + np.maximum(height, 0.0) ** power / 125
    return total ** (-1 / power)


def _cushion(depth: float, theta: Any, phi: Any) -> Any:
    return np.sqrt(0.8 + depth * (np.cos(2 * phi) - 1) * (np.cos(4 * theta) - 1))


def _almond(length: float, theta: Any, phi: Any) -> tuple[Any, Any, Any]:
    # The poles sit at the ends. Distances from them come from half angles, which keep their digits there.
    from_tip, from_tail = np.sin(theta / 2) ** 2, np.cos(theta / 2) ** 2
    along = _ALMOND_TIP - from_tip
    blunt = 0.193333 * np.sqrt(from_tail * np.maximum(-2 * _ALMOND_TAIL - from_tail, 1e-9)) / -_ALMOND_TAIL
    # The published width, 4.83345·(√(1 − (t/2.08335)²) − 0.96), shifted by 4e-6 so that it closes at the tip.
    arc, end = (np.sqrt(1 - (t / 2.08335) ** 2) for t in (along, _ALMOND_TIP))
    pointed = 4.83345 * from_tip * (_ALMOND_TIP + along) / (2.08335**2 * (arc + end))
    width = length * where(along < 0, blunt, pointed)
    return length * along, width * np.cos(phi), width / 3 * np.sin(phi)
