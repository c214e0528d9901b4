"""Recovering a shape

The regularised Gauss–Newton method finds three lobes from the far fields of six waves, with 1 % noise.
"""

from farshape.inverse import rms_distance

import farshape
from farshape import Material, reconstruct, shapes, simulate

truth, material = shapes.radial("1 + 0.25*sin(theta)^3*cos(3*phi)"), Material(index=1.5)
data = simulate(truth, material, wavenumber=2.0, waves=6, noise=0.01, degree=12)

view = farshape.show(reconstruct(data, material, noise=0.01), truth=truth)
answer = view.result[-1]
print(answer.stop.message, f"The shape is off by {rms_distance(answer.shape, truth):.3f}.")

view.save("reconstruction.html")
