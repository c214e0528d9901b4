"""A mesh of one's own

A crescent is saved as STL, loaded, and lit. Its fit has an error of its own, beside the solver's.
"""

import numpy as np
import pyvista

import farshape
from farshape import Material, PlaneWave, Scatterer, shapes

mesh = pyvista.Icosphere(nsub=4)
x, y, z = mesh.points.T
mesh.points = np.column_stack([(1 + 0.5 * x) * np.cos(1.5 * z), 0.5 * y, (1 + 0.5 * x) * np.sin(1.5 * z)])
mesh.save("crescent.stl")

scatterer = Scatterer(shapes.load("crescent.stl"), Material(index=1.5), wavenumber=2.5, tol=1e-2)
solution = scatterer.solve(PlaneWave(direction=(1, 0, 0), polarization=(0, 0, 1)))
print(
    f"The solver's error is {solution.error_estimate:.0e}, and the geometry's {solution.geometry_error:.0e}."
)

farshape.show(solution).save("bent_mesh.html")
