"""One's own instrument

A flow cytometer's S11, averaged over the azimuth and weighted, sizes a bead and gives its index.
"""

import matplotlib.pyplot as plt
import numpy as np
from farshape.inverse import fitted_data
from farshape.sphere import unit_vectors

from farshape import Body, CustomData, Material, PlaneWave, Scatterer, fit, shapes

wavenumber = 2 * np.pi * 1.337 / 0.66  # 1/µm, in saline
theta = np.arange(10, 71.0)
directions = unit_vectors(*np.meshgrid(np.radians(theta), np.arange(8) * np.pi / 4, indexing="ij"))


def cytometer(fields):  # over (wave, θ, φ, xyz), for two polarisations
    s11 = wavenumber**2 * np.sum(abs(fields) ** 2, axis=-1).mean(axis=(0, 2))
    return s11 * np.exp(-2 * np.log(theta / 54) ** 2) / theta


def bead(radius, index):
    return Body(shapes.sphere(radius), Material(index / 1.337))


# A made-up trace. Your own starts below.
waves = [PlaneWave((0, 0, 1), (1, 0, 0)), PlaneWave((0, 0, 1), (0, 1, 0))]
fields = Scatterer.of(bead(0.7, 1.58), wavenumber, tol=1e-4).far_fields(waves, directions)
trace = cytometer(fields.reshape(2, *directions.shape))
trace += np.random.default_rng(0).normal(0, 0.02 * trace.max(), trace.shape)

data = CustomData(trace, cytometer, wavenumber, directions)
answer = fit(bead, data, start={"radius": 0.66, "index": 1.55})
print(answer)

figure, axes = plt.subplots(layout="constrained", figsize=(7, 3.6))
axes.plot(theta, trace, ".", label="Measured")
axes.plot(theta, fitted_data(answer, data).values, label="Fitted")
axes.set(xlabel="Scattering angle (°)", ylabel="Weighted S11")
axes.legend()
figure.savefig("cytometer.png")
