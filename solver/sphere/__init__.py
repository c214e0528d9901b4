"""Coordinates, quadrature and harmonics on the unit sphere. θ is the polar angle and φ the azimuth."""

from solver.sphere._coordinates import angles, fibonacci_directions, tangent_frame, unit_vectors
from solver.sphere._harmonics import harmonic_degrees, real_harmonics
from solver.sphere._quadrature import SphereGrid, gauss_grid

__all__ = [
    "SphereGrid",
    "angles",
    "fibonacci_directions",
    "gauss_grid",
    "harmonic_degrees",
    "real_harmonics",
    "tangent_frame",
    "unit_vectors",
]
