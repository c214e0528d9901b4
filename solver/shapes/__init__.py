"""Obstacles: closed smooth surfaces, each given as a map from the unit sphere.

>>> from solver import shapes
>>> round(shapes.bean().scaled(2).translated((1, 0, 0)).equivalent_radius, 3)
1.675
"""

from solver.shapes._aggregate import aggregate
from solver.shapes._base import Shape
from solver.shapes._catalogue import almond, bean, cushion, peanut, rounded_tetrahedron
from solver.shapes._harmonic import HarmonicSurface
from solver.shapes._offset import offset
from solver.shapes._particles import capsule, ellipsoid, red_blood_cell, sphere, superellipsoid
from solver.shapes._sculpt import sculpted
from solver.shapes.formulas._formula import FORMULA_EXAMPLES, parametric, radial
from solver.shapes.formulas._formula_tokens import FormulaError
from solver.shapes.meshes._fitted import FittedSurface
from solver.shapes.meshes._mesh import MeshFit, MeshWarning, fit_mesh, fit_mesh_parts, load, load_parts
from solver.shapes.meshes._mesh_file import MAX_UPLOAD_BYTES, MESH_SUFFIXES

__all__ = [
    "FORMULA_EXAMPLES",
    "MAX_UPLOAD_BYTES",
    "MESH_SUFFIXES",
    "FittedSurface",
    "FormulaError",
    "HarmonicSurface",
    "MeshFit",
    "MeshWarning",
    "Shape",
    "aggregate",
    "almond",
    "bean",
    "capsule",
    "cushion",
    "ellipsoid",
    "fit_mesh",
    "fit_mesh_parts",
    "load",
    "load_parts",
    "offset",
    "parametric",
    "peanut",
    "radial",
    "red_blood_cell",
    "rounded_tetrahedron",
    "sculpted",
    "sphere",
    "superellipsoid",
]
