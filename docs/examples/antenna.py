"""An antenna for a dipole

A body of index 2.5 is shaped so that a dipole above it shines upwards.
"""

import farshape
from farshape import Body, ElectricDipole, Material, Merit, Scatterer, optimize, shapes

wavenumber, ball = 1.0, Body(shapes.sphere(), Material(2.5))
dipole = ElectricDipole(position=(0, 0, 1.8), polarization=(1, 0, 0))
upwards = Merit("intensity", wavenumber, dipole, direction=(0, 0, 1))
design = optimize(ball, upwards, maximize=True, hold_volume=True, shape_degree=4, tol=1e-2)
gain = design.objective / design.first_objective
print(f"It sends {gain:.2g} times as much upwards as with the ball. {design.stop.message}")

farshape.show(Scatterer.of(design.bodies, wavenumber, tol=1e-3).solve(dipole)).save("antenna.html")
