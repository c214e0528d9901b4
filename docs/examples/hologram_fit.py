"""Sizing a bead from its hologram

Radius, index and position, with their standard errors, from a noisy picture.
"""

import numpy as np
from farshape.inverse import Camera, fitted_data

import farshape
from farshape import Body, Hologram, Material, fit, shapes, simulate

water = 1.33
wavenumber = 2 * np.pi * water / 0.658  # 1/µm


def bead(radius, index, x=0, y=0, z=0):
    return Body(shapes.sphere(radius).translated((x, y, z)), Material(index / water))


camera = Camera(pixels=48, spacing=0.15)
picture = simulate(
    bead(0.4, 1.58), None, wavenumber, noise=0.05, kind="hologram", receivers=camera, distance=8
)

# Your own picture starts here: Hologram("bead.png", spacing, wavenumber).
hologram = Hologram(picture.image, spacing=0.15, wavenumber=wavenumber)
radius, (x, y, z) = hologram.locate_sphere(index=1.55 / water)
answer = fit(bead, hologram, start={"radius": radius, "index": 1.55, "x": x, "y": y, "z": z})
print(answer)

farshape.show(hologram, model=fitted_data(answer, hologram)).save("hologram_fit.png")
