"""The multipoles of a silicon disc

Which resonance is which, in a rounded disc 160 nm wide and 120 nm high.
"""

import numpy as np
from farshape.forward import sweep
from farshape.io import MATERIALS

import farshape
from farshape import Material, PlaneWave, Scatterer, shapes

disc, silicon = (
    shapes.superellipsoid(80, 80, 60, exponent_xy=2, exponent_z=4),
    MATERIALS["silicon"].dispersion,
)


def solve(wavelength):
    material = Material(silicon.index(wavelength / 1000))
    return Scatterer(disc, material, 2 * np.pi / wavelength, degree=14).solve(PlaneWave())


points = list(sweep(solve, np.arange(450, 751, 5)))
table = farshape.io.to_pandas(points).set_index("value")
print(f"The magnetic dipole resonates at {table.magnetic_1.idxmax():g} nm.")

farshape.show(points, variable="Wavelength (nm)", unit="nm").save("silicon_multipoles.png", "multipoles")
