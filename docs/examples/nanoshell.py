"""Tuning a nanoshell

The thinner the gold on a silica core of radius 50 nm, the redder its resonance.
"""

import matplotlib.pyplot as plt
import numpy as np
from farshape.io import MATERIALS

from farshape import Body, Material, PlaneWave, Scatterer, shapes

gold, water, wavelengths = MATERIALS["gold"].dispersion, 1.33, np.arange(620, 941, 20)
core = Body(shapes.sphere(50), Material(1.45 / water))


def efficiency(shell, wavelength):
    bodies = [Body(shell, Material(gold.index(wavelength / 1000) / water)), core]
    scatterer = Scatterer.of(bodies, 2 * np.pi * water / wavelength, degree=5)
    return scatterer.solve(PlaneWave()).cross_sections().efficiencies().extinction


figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
peaks = {}
for thickness in (20, 10, 6):
    shell = shapes.sphere(50 + thickness)
    spectrum = [efficiency(shell, wavelength) for wavelength in wavelengths]
    peaks[thickness] = int(wavelengths[np.argmax(spectrum)])
    axes.plot(wavelengths, spectrum, label=f"{thickness} nm of gold")
print(peaks)

axes.set(xlabel="Wavelength (nm)", ylabel="Extinction efficiency")
axes.legend()
figure.savefig("nanoshell.png")
