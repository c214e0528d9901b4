"""The obstacle's part of a scenario, and the shape that it describes."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import dist, radians
from typing import Any, NamedTuple, Self
from weakref import WeakValueDictionary

import numpy as np
from pydantic import Field, model_validator
from scipy.spatial.transform import Rotation

from solver._kinds import SHAPE_KINDS, Parameter
from solver._types import FloatArray
from solver.io._settings import ScenarioError, times
from solver.io.scenarios._kind_settings import KindSettings, built
from solver.io.scenarios._values import Point, Stretch
from solver.shapes import FittedSurface, MeshFit, Shape, offset

AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
SHAPE_KINDS.declare(
    "mesh",
    "Mesh from a file",
    Parameter(
        "coefficients", (), "", "A fitted mesh: its radius, or x, y and z, in real spherical harmonics"
    ),
    Parameter(
        "mesh_error",
        0.0,
        "",
        "Its distance from the mesh, over its radius; 0 if unknown",
        limits=(0, 10),
        arguments=("geometry_error",),
    ),
)(FittedSurface.of)
SHAPE_KEYS = {name: tuple(each.key for each in kind.parameters) for name, kind in SHAPE_KINDS.items()}
"""For each built-in kind of obstacle, the keys of `[obstacle]` that give its form."""


class Geometry(NamedTuple):
    """All that a surface depends on, so that equal ones are built once. `depth` is a coating's."""

    form: tuple[str, tuple[Any, ...]]
    size: float = 1.0
    stretch: tuple[float, ...] = (1, 1, 1)
    depth: float = 0.0
    rotation_deg: tuple[float, ...] = (0, 0, 0)
    position: tuple[float, ...] = (0, 0, 0)


class ObstacleSettings(KindSettings):
    """The obstacle's form, which is scaled, turned about x, y and z in that order, and moved."""

    kinds = SHAPE_KINDS
    shorthands = ("file",)

    kind: str = Field(default="bean", description="Which shape")
    size: float = Field(
        default=1.0, ge=1e-30, le=1e30, description="Scale factor: a sphere's radius, the almond's length"
    )
    stretch: Stretch = Field(default=(1.0, 1.0, 1.0), description="Further factors along x, y and z")
    rotation_deg: Point = Field(default=(0.0, 0.0, 0.0), description="Turns about x, then y, then z")
    position: Point = Field(default=(0.0, 0.0, 0.0), description="Where the obstacle's origin is moved to")

    @classmethod
    def _expanded(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        if data.get("kind") in ("aggregate", "cluster", "spheres") and data["kind"] not in cls.kinds:
            raise ScenarioError("kind", 'write "sphere", and give the count or the file under [cluster]')
        return super()._expanded(data)

    @model_validator(mode="after")
    def _check(self) -> Self:
        shape_of(Geometry(self.form))
        return self

    @property
    def geometry(self) -> Geometry:
        """Equal for equal shapes: it leaves out the parameters of the other kinds."""
        return Geometry(self.form, self.size, self.stretch, 0.0, self.rotation_deg, self.position)

    def shape(self) -> Shape:
        """The obstacle, in its size and place."""
        return shape_of(self.geometry)

    @property
    def scale(self) -> float:
        """How many times larger than its kind's default the obstacle is."""
        defaults = (self.kinds.parameters[key].default for key in self.own_lengths)
        ratios = (
            np.max(now) / np.max(default)
            for now, default in zip(self.own_lengths.values(), defaults, strict=True)
        )
        return self.size * float(max(ratios, default=1))

    @property
    def size_meaning(self) -> tuple[str, str]:
        """The label and the unit of `size`, which is a mere factor for a kind with lengths of its own."""
        return (
            ("Scale", "") if self.own_lengths else ("Radius" if self.kind == "sphere" else "Size", "length")
        )

    def resized(self, factor: float) -> dict[str, Any]:
        """The changes that scale it. A kind with lengths of its own gets the true ones, and size 1."""
        lengths = {key: times(factor * self.size, value) for key, value in self.own_lengths.items()}
        return lengths | {"size": 1.0 if lengths else times(factor, self.size)}

    def rescaled(self, factor: float) -> dict[str, Any]:
        return self.resized(factor) | {"position": times(factor, self.position)}

    def placing(self, fit: MeshFit, points: FloatArray) -> FloatArray:
        """Points of a mesh's file, moved as the mesh is when it takes this obstacle's size and place."""
        scaled = (points - fit.centre) * self.stretch * self.scale / fit.shape.equivalent_radius
        return Rotation.from_euler("xyz", self.rotation_deg, degrees=True).apply(scaled) + self.position

    def parts_like(self, fits: Sequence[MeshFit]) -> list[dict[str, Any]]:
        """An obstacle for each part of a file: the first in this one's size and place, the rest around it."""
        factor = self.scale / fits[0].shape.equivalent_radius
        return [
            dict(self)
            | mesh_settings(fit)
            | {
                "size": float(f"{factor * fit.shape.equivalent_radius:.15g}"),
                "position": self.placing(fits[0], fit.centre),
            }
            for fit in fits
        ]


_in_use = WeakValueDictionary[Geometry, Shape]()


@lru_cache(maxsize=256)
def shape_of(geometry: Geometry) -> Shape:
    """Each stage is kept, so a body that is dragged, or copied, keeps its harmonics.

    A scene may have more stages than the cache holds, so a shape is also found for as long as it is in use.
    """
    return _in_use.get(geometry) or _in_use.setdefault(geometry, _built(geometry))


@lru_cache(maxsize=64)
def enclosed_volume(geometries: tuple[Geometry, ...]) -> float:
    """Of surfaces that may lie inside one another. One point of each tells, unless they cross."""
    outermost: list[Shape] = []
    for shape in sorted(map(shape_of, geometries), key=lambda shape: -shape.volume):
        around = (each for each in outermost if dist(each.centroid, shape.centroid) < each.bounding_radius)
        if not any(each.closest(shape.points([(0, 0, 1)]))[1][0] < 0 for each in around):
            outermost.append(shape)
    return sum(shape.volume for shape in outermost)


@lru_cache(maxsize=64)
def lies_within(point: tuple[float, ...], geometries: tuple[Geometry, ...]) -> bool:
    """Whether any of these surfaces holds it."""
    shapes = (each for each in map(shape_of, geometries) if dist(each.centroid, point) < each.bounding_radius)
    return any(shape.closest([point])[1][0] < 0 for shape in shapes)


def _built(geometry: Geometry) -> Shape:
    (kind, values), size, stretch, depth, rotation_deg, position = geometry
    if any(rotation_deg) or any(position):
        shape = shape_of(Geometry(geometry.form, size, stretch, depth))
        for axis, angle in zip(AXES, rotation_deg, strict=True):
            shape = shape.rotated(axis, radians(angle)) if angle else shape
        return shape.translated(position) if any(position) else shape
    if depth:
        return offset(shape_of(Geometry(geometry.form, size, stretch)), depth)
    if stretch != (1, 1, 1):
        return shape_of(Geometry(geometry.form, size)).scaled(stretch)
    return built(SHAPE_KINDS[kind], values) if size == 1 else shape_of(Geometry(geometry.form)).scaled(size)


def mesh_settings(fit: MeshFit) -> dict[str, Any]:
    """The keys of a mesh at its own size. Its coefficients have as few digits as keep a link short."""
    radius = fit.shape.equivalent_radius
    coefficients = (np.round(fit.coefficients / radius, 7) + 0.0).tolist()
    return {
        "kind": "mesh",
        "coefficients": coefficients,
        "mesh_error": float(f"{fit.error:.3g}"),
        "size": radius,
    }
