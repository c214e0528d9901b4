"""Choosing the discretisation."""

from solver.forward._material import Material
from solver.forward._tables import Resolution
from solver.shapes import Shape


def resolution_for(shape: Shape, material: Material, wavenumber: float, degree: int) -> Resolution:
    inner = int(1.5 * degree) + 1
    return Resolution(degree, inner + 5, 2 * inner + 2, degree + max(8, degree // 2))
