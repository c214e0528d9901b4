"""The shapes of real particles: beads, rods, cubes and cells."""

from functools import partial
from typing import Any

import numpy as np

from solver import _checks
from solver._kinds import POSITIVE, SHAPE_KINDS, Parameter
from solver.shapes._base import Shape
from solver.shapes._mapped import MappedShape, ellipsoid_shape, on_ellipsoid

_SEMI_AXES = Parameter(
    "semi_axes",
    (1.0, 0.7, 1.3),
    "Half-length along {axis}",
    "The half-lengths along x, y and z",
    limits=POSITIVE,
    unit="length",
    arguments=("a", "b", "c"),
)
_EXPONENTS = (2, 20)
_CELL_FACTORS = (0.2, 3)
_CELL_DIAMETER = 7.82


@SHAPE_KINDS.declare("sphere", "Sphere")
def sphere(radius: float = 1.0) -> Shape:
    """The sphere about the origin."""
    radius = _checks.positive(radius, "radius")
    return ellipsoid_shape(radius, radius, radius, f"sphere of radius {radius:g}")


@SHAPE_KINDS.declare("ellipsoid", "Ellipsoid", _SEMI_AXES)
def ellipsoid(a: float, b: float, c: float) -> Shape:
    """The ellipsoid with semi-axes a, b and c along x, y and z."""
    a, b, c = _semi_axes(a, b, c)
    return ellipsoid_shape(a, b, c, f"ellipsoid {a:g} × {b:g} × {c:g}")


@SHAPE_KINDS.declare(
    "superellipsoid",
    "Rounded box or cylinder",
    _SEMI_AXES,
    Parameter(
        "exponent_xy",
        4.0,
        "Squareness around z",
        "2 is round, as a cylinder is",
        limits=_EXPONENTS,
        slider=(2, 12, 2),
    ),
    Parameter(
        "exponent_z",
        4.0,
        "Squareness of the ends",
        "2 is round; even numbers are solved fastest",
        limits=_EXPONENTS,
        slider=(2, 12, 2),
    ),
)
def superellipsoid(a: float, b: float, c: float, exponent_xy: float = 4.0, exponent_z: float = 4.0) -> Shape:
    """The surface (|x/a|^p + |y/b|^p)^(q/p) + |z/c|^q = 1, for p = `exponent_xy` and q = `exponent_z`.

    Equal exponents give a rounded box, and p = 2 a rounded cylinder. Both are analytic if q is even.
    """
    axes = _semi_axes(a, b, c)
    p = _checks.within(exponent_xy, "exponent_xy", *_EXPONENTS)
    q = _checks.within(exponent_z, "exponent_z", *_EXPONENTS)
    name = "superellipsoid {:g} × {:g} × {:g}".format(*axes)
    return MappedShape(partial(_superellipsoid, axes, p, q), name)


@SHAPE_KINDS.declare(
    "capsule",
    "Capsule (nanorod)",
    Parameter("length", 3.0, "Length", "From tip to tip, along z", limits=POSITIVE, unit="length"),
    Parameter("width", 1.0, "Width", "The rod's diameter", limits=POSITIVE, unit="length"),
)
def capsule(length: float = 3.0, width: float = 1.0) -> Shape:
    """A cylinder along z with hemispherical ends. Its curvature jumps, so digits past 1e-5 are slow."""
    length, width = _checks.positive(length, "length"), _checks.positive(width, "width")
    if length < width:
        raise ValueError(f"a capsule's length, {length:g}, must be at least its width, {width:g}")
    return MappedShape(partial(_capsule, width / 2, length / width - 1), f"capsule {length:g} × {width:g}")


@SHAPE_KINDS.declare(
    "red_blood_cell",
    "Red blood cell",
    Parameter("diameter", _CELL_DIAMETER, "Diameter", "7.82 µm on average", limits=POSITIVE, unit="length"),
    Parameter(
        "rim",
        1.0,
        "Rim",
        "How much the rim swells; 1 is the average cell",
        limits=_CELL_FACTORS,
        slider=(0.4, 1.8, 0.02),
    ),
    Parameter(
        "middle",
        1.0,
        "Middle",
        "How thick the middle is; 1 is the average cell",
        limits=_CELL_FACTORS,
        slider=(0.4, 3, 0.02),
    ),
)
def red_blood_cell(diameter: float = _CELL_DIAMETER, rim: float = 1.0, middle: float = 1.0) -> Shape:
    """Evans and Fung's biconcave disc about z; by default their average human cell, in µm.

    At the share s of its radius it is √(1 − s²)·(0.81·middle + (7.83·s² − 4.39·s⁴)·rim)·diameter/7.82 thick.
    """
    factors = _checks.within(rim, "rim", *_CELL_FACTORS), _checks.within(middle, "middle", *_CELL_FACTORS)
    return MappedShape(partial(_cell, _checks.positive(diameter, "diameter"), *factors), "red blood cell")


def _semi_axes(*axes: float) -> list[float]:
    return [_checks.positive(axis, f"semi-axis {name}") for name, axis in zip("abc", axes, strict=True)]


def _superellipsoid(axes: list[float], p: float, q: float, theta: Any, phi: Any) -> tuple[Any, Any, Any]:
    # Rays from the centre would be sparsest on the edges. Bent towards them, they gain two digits.
    around, ends = 0.5 - 1 / p, 0.5 - 1 / q
    sine, z = np.sin(theta), np.cos(theta)
    x, y = np.cos(phi), np.sin(phi)
    x, y = (u * (1 - sine**2 * (ends - around * v * v)) for u, v in ((x, y), (y, x)))
    z = z * (1 - ends * z * z)
    radius = (sine**q * (abs(x) ** p + abs(y) ** p) ** (q / p) + abs(z) ** q) ** (-1 / q)
    return axes[0] * radius * sine * x, axes[1] * radius * sine * y, axes[2] * radius * z


def _capsule(radius: float, half_shaft: float, theta: Any, phi: Any) -> tuple[Any, Any, Any]:
    # θ is proportional to the arc from the tip. Both that and `half_shaft` are in radii.
    arc = theta * (1 + 2 * half_shaft / np.pi)
    turn = np.minimum(arc, np.pi / 2) + np.maximum(0.0, arc - np.pi / 2 - 2 * half_shaft)
    x, y, z = on_ellipsoid(radius, radius, radius, turn, phi)
    return x, y, z + radius * (half_shaft - (arc - turn))


def _cell(diameter: float, rim: float, middle: float, theta: Any, phi: Any) -> tuple[Any, Any, Any]:
    square = np.sin(theta) ** 2
    thickness = (0.81 * middle + (7.83 - 4.39 * square) * square * rim) * diameter / _CELL_DIAMETER
    return on_ellipsoid(diameter / 2, diameter / 2, thickness / 2, theta, phi)
