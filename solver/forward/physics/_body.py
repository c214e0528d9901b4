"""A shape filled with a material."""

from dataclasses import dataclass

from solver.forward.physics._material import Material
from solver.shapes import Shape


@dataclass(frozen=True)
class Body:
    """A closed surface, and the material that fills it up to any bodies inside it.

    >>> from solver import shapes
    >>> Body(shapes.sphere(0.5), Material(index=1.5))
    <Body sphere of radius 0.5, index 1.5>
    """

    shape: Shape
    material: Material

    def __post_init__(self) -> None:
        require(self.shape, Shape, "shape", "shapes.bean()")
        require(self.material, Material, "material", "Material(index=1.5)")

    def __str__(self) -> str:
        return f"{self.shape.name}, {self.material}"

    def __repr__(self) -> str:
        return f"<Body {self}>"


def require(value: object, kind: type, name: str, example: str) -> None:
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a {kind.__name__}, such as {example}, not {value!r}")
