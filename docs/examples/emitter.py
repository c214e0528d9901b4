"""An emitter beside a gold sphere

The sphere speeds up a molecule's radiation, but from close by it mostly quenches it.
"""

import matplotlib.pyplot as plt
import numpy as np
from farshape.io import MATERIALS

from farshape import ElectricDipole, Material, Scatterer, shapes

radius, wavelength = 40, 600  # nm
gold = Material(MATERIALS["gold"].dispersion.index(wavelength / 1000))
sphere = Scatterer(shapes.sphere(radius), gold, 2 * np.pi / wavelength, tol=1e-3)

gaps = np.geomspace(120, 7, 10)
rates = [sphere.solve(ElectricDipole((0, 0, radius + gap), (0, 0, 1))).decay_rates() for gap in gaps]
print(f"At {gaps[-1]:g} nm: {rates[-1]}, so {rates[-1].efficiency:.0%} is radiated.")

figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
axes.loglog(gaps, [each.total for each in rates], label="Total")
axes.loglog(gaps, [each.radiative for each in rates], label="Radiative")
axes.set(xlabel="Distance from the surface (nm)", ylabel="Decay rate over that in free space")
axes.legend()
figure.savefig("emitter.png")
