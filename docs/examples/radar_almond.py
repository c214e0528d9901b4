"""The radar cross section of an almond

The resin almond, 25 cm long, at 2.58 GHz, from its tip round to its tail.
"""

import matplotlib.pyplot as plt
import numpy as np
from farshape.forward import monostatic_rcs
from farshape.sphere import tangent_frame, unit_vectors

from farshape import Material, Scatterer, shapes

resin = Material.from_permittivity(2.96 + 0.0963j)
almond = Scatterer(shapes.almond(0.2524), resin, wavenumber=2 * np.pi * 2.58e9 / 299_792_458, degree=16)

degrees = np.linspace(0, 180, 181)
angles = np.full(degrees.size, np.pi / 2), np.radians(degrees)
figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
echoes = {}
for name, polarizations in zip(("Vertical", "Horizontal"), tangent_frame(*angles), strict=True):
    echoes[name] = 10 * np.log10(monostatic_rcs(almond, unit_vectors(*angles), polarizations))
    axes.plot(degrees, echoes[name], label=name)
print({name: f"{echo.max():.1f} dBsm at most" for name, echo in echoes.items()})

axes.set(xlabel="Azimuth from the tip (°)", ylabel="Radar cross section (dBsm)")
axes.legend()
figure.savefig("radar_almond.png")
