"""The stiffness of an optical trap

A polystyrene bead of radius 0.5 µm in water, in 10 mW at 1,064 nm. One factorisation serves every position.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

from farshape import GaussianBeam, Material, Scatterer, shapes

water = 1.33
bead = Scatterer(shapes.sphere(0.5), Material(1.57 / water), 2 * np.pi * water / 1.064, tol=1e-5)


def piconewtons(x, z):
    beam = GaussianBeam(waist=0.4, focus=(-x, 0, -z))
    return 1e12 * bead.solve(beam).force(power=0.01, medium_index=water)


rest = brentq(lambda z: piconewtons(0, z)[2], 0, 0.8, xtol=1e-4)
stiffness = -piconewtons(0.01, rest)[0] / 0.01
print(f"The bead rests {rest:.2f} µm behind the focus, held by {stiffness:.1f} pN/µm across the beam.")

shifts = np.linspace(-1.5, 1.5, 41)
figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
axes.plot(shifts, [piconewtons(shift, rest)[0] for shift in shifts], label="Across the beam")
axes.plot(shifts, [piconewtons(0, rest + shift)[2] for shift in shifts], label="Along it")
axes.set(xlabel="Displacement (µm)", ylabel="Force (pN)")
axes.grid()
axes.legend()
figure.savefig("trap_stiffness.png")
