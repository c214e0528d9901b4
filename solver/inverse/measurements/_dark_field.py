"""The spectrum of one particle over a substrate: what an objective collects of its scattered light."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from solver._types import FloatArray, Progress, no_progress
from solver.forward import Body, Scatterer
from solver.inverse.measurements._spectrum import Spectrum

BodiesAt = Callable[[float], Body | Sequence[Body]]


def collected_spectrum(
    data: Spectrum, bodies_at: BodiesAt, degree: int | None, tol: float, progress: Progress | None
) -> FloatArray:
    """The cross section at each sample, as a mean over the spectrum's waves."""
    wavelengths, places = np.unique(data.wavelengths, return_inverse=True)
    areas = []
    for number, wavelength in enumerate(wavelengths.tolist()):
        (progress or no_progress)("measuring", number / len(wavelengths))
        scatterer = Scatterer.of(
            bodies_at(wavelength),
            2 * math.pi * data.medium_index / wavelength,
            degree,
            None if degree else tol,
            substrate=data.substrate_at(wavelength),
        )
        cone = data._aperture_at(wavelength), data.below
        areas.append(np.mean([scatterer.solve(wave).collected(*cone) for wave in data.lighting]))
    return np.array(areas)[places]
