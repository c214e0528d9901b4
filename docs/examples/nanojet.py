"""A photonic nanojet

A glass bead 4 µm across focuses green light into a jet narrower than the wavelength.
"""

import numpy as np

import farshape
from farshape import Material, PlaneWave, Scatterer, shapes

scatterer = Scatterer(shapes.sphere(2.0), Material(index=1.46), wavenumber=2 * np.pi / 0.532, tol=1e-3)
solution = scatterer.solve(PlaneWave())

z = np.linspace(2.01, 4, 100)
intensity = np.linalg.norm(solution.near_field(np.outer(z, (0, 0, 1))), axis=1) ** 2
print(f"The jet is {intensity.max():.0f} times as bright as the wave, at z = {z[intensity.argmax()]:.2f} µm.")

farshape.show(solution, unit="µm", width=7, centre=(0, 0, 1)).save("nanojet.png", "field")
