"""The obstacle's part of a scenario, and the shape that it describes."""

from functools import lru_cache
from math import isqrt, radians
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from solver import shapes
from solver.io.scenarios._settings import Positive, ScenarioError, Settings
from solver.shapes import MeshFit, Shape
from solver.sphere import fibonacci_directions

MAX_MESH_DEGREE = 40
AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
SHAPE_KEYS = {
    "bean": ("bend",),
    "peanut": ("elongation",),
    "tetrahedron": ("sharpness",),
    "sphere": (),
    "ellipsoid": ("semi_axes",),
    "cushion": ("depth",),
    "almond": (),
    "formula": ("formula",),
    "parametric": ("x", "y", "z"),
    "mesh": ("coefficients",),
}
"""For each kind of obstacle, the keys of `[obstacle]` that give its form."""

Coordinate = Annotated[float, Field(ge=-1e30, le=1e30)]


class ObstacleSettings(Settings):
    """The obstacle's form, which is scaled by `size`, turned about x, y and z in that order, and moved."""

    shorthands = ("file",)

    kind: Literal[
        "bean",
        "peanut",
        "tetrahedron",
        "sphere",
        "ellipsoid",
        "cushion",
        "almond",
        "formula",
        "parametric",
        "mesh",
    ] = Field(default="bean", description="Which shape")
    bend: float = Field(default=0.3, ge=0, le=1, description="How far the bean is bent")
    elongation: float = Field(
        default=2.0, ge=0.2, le=10, description="How much the peanut is stretched along y"
    )
    sharpness: float = Field(default=5.0, ge=2, le=20, description="How sharp the tetrahedron's edges are")
    semi_axes: tuple[Positive, Positive, Positive] = Field(
        default=(1.0, 0.7, 1.3), description="The ellipsoid's half-lengths along x, y and z, times the size"
    )
    depth: float = Field(default=0.5, ge=0, le=2, description="How far the cushion's lobes stand out")
    formula: str = Field(default="1 + 0.2*cos(3*theta)", description="The radius r(theta, phi)")
    x: str = Field(default="0.5*sin(theta)*cos(phi)", description="x(theta, phi)")
    y: str = Field(default="0.45*sin(theta)*sin(phi) + 0.9*cos(theta)^2 - 0.3", description="y(theta, phi)")
    z: str = Field(default="1.2*cos(theta)", description="z(theta, phi)")
    coefficients: tuple[Coordinate, ...] = Field(
        default=(),
        max_length=(MAX_MESH_DEGREE + 1) ** 2,
        description="A fitted mesh: its radius in real spherical harmonics",
    )
    size: float = Field(
        default=1.0, ge=1e-30, le=1e30, description="Scale factor: a sphere's radius, the almond's length"
    )
    rotation_deg: tuple[Coordinate, Coordinate, Coordinate] = Field(
        default=(0.0, 0.0, 0.0), description="Turns about x, then y, then z"
    )
    position: tuple[Coordinate, Coordinate, Coordinate] = Field(
        default=(0.0, 0.0, 0.0), description="Where the obstacle's origin is moved to"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            _form(self.kind, self._parameters)
        except ValueError as error:
            keys = SHAPE_KEYS[self.kind]
            key = getattr(error, "coordinate", None) or (keys[0] if keys else "kind")
            raise ScenarioError(key, str(error)) from error
        return self

    @property
    def _parameters(self) -> tuple:
        return tuple(getattr(self, key) for key in SHAPE_KEYS[self.kind])

    @property
    def geometry(self) -> tuple:
        """Equal for equal shapes: it leaves out the parameters of the other kinds."""
        return self.kind, self._parameters, self.size, self.rotation_deg, self.position

    def shape(self) -> Shape:
        """The obstacle, in its size and place."""
        return _placed(*self.geometry)


@lru_cache(maxsize=32)
def _form(kind: str, parameters: tuple) -> Shape:
    match kind:
        case "sphere" | "almond":
            return getattr(shapes, kind)(1.0)
        case "tetrahedron":
            return shapes.rounded_tetrahedron(*parameters)
        case "ellipsoid":
            return shapes.ellipsoid(*parameters[0])
        case "formula":
            return shapes.radial(*parameters)
        case "mesh":
            return _fitted(*parameters)
        case _:
            return getattr(shapes, kind)(*parameters)


def _fitted(coefficients: tuple[float, ...]) -> Shape:
    if not coefficients:
        raise ValueError("there is no mesh yet: load a mesh file first")
    if isqrt(len(coefficients)) ** 2 != len(coefficients):
        raise ValueError(f"there are {len(coefficients)} coefficients, but a degree L has (L + 1)² of them")
    shape = shapes.HarmonicSurface.star(coefficients)
    directions = fibonacci_directions(4000)
    if np.sum(shape.points(directions) * directions, axis=1).min() <= 1e-30:
        raise ValueError(
            "these coefficients give a radius that is not positive everywhere; load the mesh again"
        )
    return shape


def mesh_coefficients(fit: MeshFit) -> list[float]:
    """The fit's radius, scaled to the unit sphere's volume, in as few digits as keep a link short."""
    return (np.round(fit.radius_coefficients / fit.shape.equivalent_radius, 7) + 0.0).tolist()


@lru_cache(maxsize=32)
def _placed(kind: str, parameters: tuple, size: float, rotation_deg: tuple, position: tuple) -> Shape:
    shape = _form(kind, parameters)
    if size != 1:
        shape = shape.scaled(size)
    for axis, angle in zip(AXES, rotation_deg, strict=True):
        if angle:
            shape = shape.rotated(axis, radians(angle))
    return shape.translated(position) if any(position) else shape
