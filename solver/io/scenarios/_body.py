"""A body of a scenario with its coatings, and the surfaces that they make."""

from collections.abc import Iterator
from math import pi
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from solver.io._settings import Positive, ScenarioError, Settings
from solver.io.scenarios._cluster import ClusterSettings, envelope, members
from solver.io.scenarios._obstacle import Geometry, ObstacleSettings, shape_of
from solver.io.scenarios._physics import MaterialSettings
from solver.shapes import Shape

MAX_COATINGS = 8


class CoatingSettings(Settings):
    """A shell of even thickness, which follows its body's shape and place."""

    lengths = ("thickness",)

    thickness: Positive = Field(description="Measured from the surface below")
    material: MaterialSettings = Field(default_factory=MaterialSettings)


Coatings = Annotated[tuple[CoatingSettings, ...], Field(max_length=MAX_COATINGS)]


class Surface(NamedTuple):
    """One surface of a scene: that of body number `body` if `layer` is 0, and else of a coating on it."""

    body: int
    layer: int
    geometry: Geometry
    material: MaterialSettings
    sphere: int | None = None
    """Its number within a cluster."""

    def shape(self) -> Shape:
        return shape_of(self.geometry)

    @property
    def label(self) -> str:
        """Its name for people, who count from 1."""
        coating = "Coating" if self.layer == 1 else f"Coating {self.layer}"
        sphere = "" if self.sphere is None else f"sphere {self.sphere + 1} of "
        return (f"{coating} of " * bool(self.layer) + f"{sphere}body {self.body + 1}").capitalize()

    def key(self, key: str) -> str:
        """The full name of one of its own keys, such as "material.index" or "thickness"."""
        return body_key(f"coatings.{self.layer - 1}.{key}" if self.layer else key, self.body)


class BodySettings(Settings):
    """A shape, what it is made of, and its coatings from the inside out."""

    obstacle: ObstacleSettings = Field(default_factory=ObstacleSettings)
    material: MaterialSettings = Field(default_factory=MaterialSettings)
    coatings: Coatings = ()
    cluster: ClusterSettings | None = None

    @property
    def count(self) -> int:
        """How many times the obstacle is there."""
        return self.cluster.total if self.cluster else 1

    def check_cluster(self, number: int) -> None:
        if self.cluster and self.obstacle.kind != "sphere":
            raise ScenarioError(
                body_key("obstacle.kind", number), 'a cluster is made of spheres; write "sphere"'
            )
        if self.cluster and self.obstacle.stretch != (1, 1, 1):
            raise ScenarioError(
                body_key("obstacle.stretch", number), "a cluster's spheres cannot be stretched"
            )

    def layers(self, number: int) -> Iterator[Surface]:
        """The obstacle and its coatings. In a cluster, each stands for that layer of every sphere."""
        geometry = self.obstacle.geometry
        yield Surface(number, 0, geometry, self.material)
        for layer, coating in enumerate(self.coatings, start=1):
            geometry = geometry._replace(depth=geometry.depth + coating.thickness)
            yield Surface(number, layer, geometry, coating.material)

    def surfaces(self, number: int) -> Iterator[Surface]:
        """Layer by layer."""
        layers = list(self.layers(number))
        if not self.cluster:
            yield from layers
            return
        for _, layer, geometry, material, _ in layers:
            try:
                spheres = members(self.cluster, geometry, layers[-1].geometry.depth)
            except ScenarioError as error:
                raise ScenarioError(body_key(error.key, number), error.reason) from error
            yield from (Surface(number, layer, each, material, place) for place, each in enumerate(spheres))

    @property
    def outermost(self) -> Geometry:
        """Of the last layer."""
        *_, last = self.layers(0)
        return last.geometry

    def outline(self) -> Shape:
        """The outermost surface, or the sphere around a cluster."""
        return shape_of(envelope(self.cluster, self.outermost) if self.cluster else self.outermost)

    def cluster_volume(self) -> float:
        """Of all its spheres with their coatings, and 0 without a cluster."""
        radii = self.cluster.radii(self.obstacle.size) + self.outermost.depth if self.cluster else ()
        return 4 / 3 * pi * float(np.power(radii, 3).sum())


def body_key(key: str, body: int = 0) -> str:
    """The name of a key such as "obstacle.size" for this body. The first body's tables stand at the top."""
    return f"others.{body - 1}.{key}" if body else key
