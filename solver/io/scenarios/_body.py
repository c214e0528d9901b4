"""A body of a scenario with its coatings, and the surfaces that they make."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from pydantic import Field

from solver.io._settings import Positive, Settings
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

    def shape(self) -> Shape:
        return shape_of(self.geometry)

    @property
    def label(self) -> str:
        """Its name for people, who count from 1."""
        coating = "Coating" if self.layer == 1 else f"Coating {self.layer}"
        return f"{coating} of body {self.body + 1}" if self.layer else f"Body {self.body + 1}"

    def key(self, key: str) -> str:
        """The full name of one of its own keys, such as "material.index" or "thickness"."""
        return body_key(f"coatings.{self.layer - 1}.{key}" if self.layer else key, self.body)


class BodySettings(Settings):
    """A shape, what it is made of, and its coatings from the inside out."""

    obstacle: ObstacleSettings = Field(default_factory=ObstacleSettings)
    material: MaterialSettings = Field(default_factory=MaterialSettings)
    coatings: Coatings = ()

    def surfaces(self, number: int) -> Iterator[Surface]:
        geometry = self.obstacle.geometry
        yield Surface(number, 0, geometry, self.material)
        for layer, coating in enumerate(self.coatings, start=1):
            geometry = geometry._replace(depth=geometry.depth + coating.thickness)
            yield Surface(number, layer, geometry, coating.material)

    def outline(self) -> Shape:
        """The outermost surface."""
        *_, last = self.surfaces(0)
        return last.shape()


def body_key(key: str, body: int = 0) -> str:
    """The name of a key such as "obstacle.size" for this body. The first body's tables stand at the top."""
    return f"others.{body - 1}.{key}" if body else key
