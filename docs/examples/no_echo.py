"""A particle that sends nothing back

A ball of index 3.5 sends more back than forward. At the same volume, another shape sends nothing.
"""

import numpy as np

import farshape
from farshape import Body, Material, Merit, PlaneWave, Scatterer, optimize, shapes

wavenumber, ball = 0.9, Body(shapes.sphere(), Material(3.5))
merits = [Merit("intensity", wavenumber, direction=(0, 0, z)) for z in (-1, 1)]
design = optimize(ball, merits, lambda back, forward: back / forward, hold_volume=True)
print(design)

solution = Scatterer.of(design.bodies, wavenumber).solve(PlaneWave())
back, forward = np.linalg.norm(solution.far_field([(0, 0, -1), (0, 0, 1)]), axis=1) ** 2
print(f"Solved afresh, it sends {back / forward:.0e} as much back as forward.")
farshape.show(solution).save("no_echo.html")
