"""The hot spot of a gold dimer

Two spheres of radius 30 nm, 6 nm apart in water, polarised along their axis.
"""

import numpy as np
from farshape.io import MATERIALS

import farshape
from farshape import Body, Material, PlaneWave, Scatterer, shapes

wavelength, water = 600, 1.33
gold = Material(MATERIALS["gold"].dispersion.index(wavelength / 1000) / water)
pair = [Body(shapes.sphere(30).translated((x, 0, 0)), gold) for x in (-33, 33)]

scatterer = Scatterer.of(pair, 2 * np.pi * water / wavelength, tol=1e-4)
solution = scatterer.solve(PlaneWave(direction=(0, 0, 1), polarization=(1, 0, 0)))
enhancement = np.linalg.norm(solution.near_field((0, 0, 0))) ** 2
print(f"The intensity in the gap is {enhancement:.0f} times the incident one.")

farshape.show(solution, unit="nm", width=150, normal=(0, -1, 0), samples=120).save("gold_dimer.png", "field")
