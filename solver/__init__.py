"""Farshape's numerics: scattering by a dielectric obstacle, and the recovery of its shape.

>>> from solver import Material, PlaneWave, Scatterer, shapes
>>> scatterer = Scatterer(shapes.bean(), Material(index=2, mu=2), wavenumber=1.5707963)
>>> solution = scatterer.solve(PlaneWave(direction=(0, 0, 1), polarization=(1, 0, 0)))
>>> print(solution.far_field([(0, 0, 1)])[0, 0].round(4))
(1.1053+0.6386j)

The time factor is exp(−iωt), angles are in radians, and points and directions are (N, 3) arrays.
"""

from solver import shapes
from solver.forward import (
    AccuracyWarning,
    Body,
    ElectricDipole,
    GaussianBeam,
    HerglotzWave,
    Material,
    PlaneWave,
    PointSource,
    Scatterer,
    SizeDistribution,
    Solution,
    Substrate,
    orientation_average,
    resonances,
    size_average,
)
from solver.inverse import (
    CustomData,
    FarFieldData,
    Fit,
    Hologram,
    Measurements,
    Merit,
    Spectrum,
    fit,
    optimize,
    reconstruct,
    simulate,
)
from solver.io import ProgressBar, read_far_field, read_measurements, read_spectrum, to_pandas

__version__ = "0.2.0"

__all__ = [
    "AccuracyWarning",
    "Body",
    "CustomData",
    "ElectricDipole",
    "FarFieldData",
    "Fit",
    "GaussianBeam",
    "HerglotzWave",
    "Hologram",
    "Material",
    "Measurements",
    "Merit",
    "PlaneWave",
    "PointSource",
    "ProgressBar",
    "Scatterer",
    "SizeDistribution",
    "Solution",
    "Spectrum",
    "Substrate",
    "fit",
    "optimize",
    "orientation_average",
    "read_far_field",
    "read_measurements",
    "read_spectrum",
    "reconstruct",
    "resonances",
    "shapes",
    "simulate",
    "size_average",
    "to_pandas",
]
