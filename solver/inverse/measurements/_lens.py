"""Sending an image back through its objective, to either side of the focus. Lengths are in pixels."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from solver._types import ComplexArray, FloatArray

_GRAZING = 0.1


def focused_waves(
    sources: ComplexArray, depths: FloatArray, wavenumber: float, aperture: float
) -> Iterator[ComplexArray]:
    """Σ source·(the image of a dipole whose wave is exp(iκr)/r) under each pixel, at each depth in turn."""
    shape = [fft.next_fast_len(2 * length) for length in sources.shape]
    spectrum, (rows, columns) = fft.fft2(sources, shape), (2 * np.pi * fft.fftfreq(each) for each in shape)
    sines = np.hypot(rows[:, None], columns) / wavenumber
    cosines = np.sqrt(np.maximum(1 - sines**2, _GRAZING**2))
    spectrum *= (sines < aperture) * 1j * np.pi / wavenumber * (1 + cosines) / np.sqrt(cosines)
    for depth in depths:
        # Rays that left the padded image would come back on its other side.
        within = abs(depth) * sines < max(sources.shape) * cosines
        waves = spectrum * within * np.exp(1j * wavenumber * depth * cosines)
        yield fft.ifft2(waves)[: sources.shape[0], : sources.shape[1]]
