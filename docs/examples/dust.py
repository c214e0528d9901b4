"""The scattering matrix of dust

Flat grains of many sizes, in random orientation. For spheres, S22 would equal S11.
"""

import farshape
from farshape import Material, Scatterer, SizeDistribution, shapes, size_average

grain, mineral = shapes.ellipsoid(1.26, 1.26, 0.63), Material(index=1.53 + 0.008j)
wavenumber = 6.28 / 0.633  # 1/µm


def build(radius):
    return Scatterer(grain.scaled(radius), mineral, wavenumber, tol=1e-3)


average = size_average(build, SizeDistribution.gamma(mean=0.3, spread=0.2), tol=1e-2)
albedo = average.scattering / average.extinction
print(f"Albedo {albedo:.3f}, asymmetry parameter {average.asymmetry:.3f}")

farshape.show(average, unit="µm").save("dust.png")
