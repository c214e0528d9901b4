"""Obstacles: closed smooth surfaces, each given as a map from the unit sphere.

>>> from solver import shapes
>>> round(shapes.bean().scaled(2).translated((1, 0, 0)).equivalent_radius, 3)
1.677
"""

from solver.shapes._base import Shape
from solver.shapes._catalogue import almond, bean, cushion, ellipsoid, peanut, rounded_tetrahedron, sphere
from solver.shapes._harmonic import HarmonicSurface

__all__ = [
    "HarmonicSurface",
    "Shape",
    "almond",
    "bean",
    "cushion",
    "ellipsoid",
    "peanut",
    "rounded_tetrahedron",
    "sphere",
]
