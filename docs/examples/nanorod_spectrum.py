"""A gold nanorod's spectrum

Rods of 60 × 20 nm tumble in water. The plasmon along them lies in the red, the one across them in the green.
"""

import numpy as np
from farshape.forward import sweep
from farshape.io import MATERIALS

import farshape
from farshape import Material, Scatterer, orientation_average, shapes

rod, gold, water = shapes.capsule(length=60, width=20), MATERIALS["gold"].dispersion, 1.33


def tumbling(wavelength):
    material = Material(gold.index(wavelength / 1000) / water)
    return orientation_average(Scatterer(rod, material, 2 * np.pi * water / wavelength, degree=16), angles=())


points = list(sweep(tumbling, np.arange(450, 851, 8)))
peak = max(points, key=lambda point: point.extinction)
print(f"The peak is at {peak.value:g} nm, with an extinction of {peak.extinction:.0f} nm².")

farshape.show(points, variable="Wavelength (nm)", unit="nm").save("nanorod_spectrum.png")
