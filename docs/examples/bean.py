"""A first solve

The wave around the bean, and where it goes.
"""

import farshape
from farshape import Material, PlaneWave, Scatterer, shapes

scatterer = Scatterer(shapes.bean(), Material(index=1.6), wavenumber=3.0, tol=1e-3)
solution = scatterer.solve(PlaneWave(direction=(0, 0, 1), polarization=(0, 1, 0)))
sections = solution.cross_sections()
print(sections, f"at degree {solution.degree}")

farshape.show(solution).save("bean.html")
