"""A shape filled with a material."""

from dataclasses import dataclass

from solver.forward._material import Material
from solver.shapes import Shape


@dataclass(frozen=True)
class Body:
    """A homogeneous obstacle: its surface, and what fills it."""

    shape: Shape
    material: Material
