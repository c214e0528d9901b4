"""An iteration of one's own

Levenberg and Marquardt's method on `Operator`, with SciPy's LSQR for each step.
"""

import matplotlib.pyplot as plt
import numpy as np
from farshape.inverse import Operator, rms_distance
from farshape.sphere import unit_vectors
from scipy.sparse.linalg import lsqr

from farshape import Material, shapes, simulate

truth, material = shapes.ellipsoid(1.25, 0.8, 0.9), Material(index=1.4)
data = simulate(truth, material, wavenumber=1.5, waves=6, noise=0.01, degree=9)
F = Operator(data, material, around=shapes.sphere(), degree=7, shape_degree=4)

equator = unit_vectors(np.full(200, np.pi / 2), np.linspace(0, 2 * np.pi, 200))
figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
x = np.zeros(F.size)
for step, damping in enumerate(0.05 * 0.4 ** np.arange(8)):
    value, derivative = F.linearize(x)
    axes.plot(*F.shape(x).points(equator).T[:2], color=plt.cm.viridis(step / 5), label=f"Step {step}")
    if np.linalg.norm(value - F.observed) < 1.1 * 0.01:  # the discrepancy principle
        break
    x = x + lsqr(derivative, F.observed - value, damp=damping)[0]
error = rms_distance(F.shape(x), truth)
print(f"After {step} steps the shape is off by {error:.3f}.")

axes.plot(*truth.points(equator).T[:2], "k:", label="Truth")
axes.set(aspect="equal", xlabel="x", ylabel="y")
figure.legend(loc="outside right upper")
figure.savefig("own_iteration.png")
