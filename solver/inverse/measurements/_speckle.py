"""An image's noise as a spectrum, and the points at which fringes stand out of it. Lengths are in pixels."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage
from scipy.signal.windows import tukey

from solver._types import FloatArray

# Relative to the light. No camera is quieter, and no model here is better.
_QUIETEST = 3e-4
_BANDS = 28


class Focus(NamedTuple):
    """Where fringes meet when they are sent back, on either side of the camera."""

    score: float
    """In standard deviations of the rest of that plane."""
    place: complex
    depth: float


def flattened(image: FloatArray) -> FloatArray:
    """The image over its slow changes of light, less one."""
    light = image
    for _ in range(2):
        light = ndimage.uniform_filter(light, max(3, min(*image.shape, 400) // 3), mode="reflect")
    return image / np.maximum(light, 0.05 * image.mean()) - 1


class Spectrum:
    """The power of a pattern that is alike in all places and directions, on a padded grid of frequencies."""

    def __init__(self, pattern: FloatArray, padding: float = 1.25) -> None:
        self.shape = [fft.next_fast_len(int(padding * length)) for length in pattern.shape]
        rows, columns = (2 * np.pi * fft.fftfreq(length) for length in self.shape)
        self.frequencies = np.hypot(rows[:, None], columns)
        self.taper = np.outer(*(tukey(n + 2, min(16 / n, 0.3))[1:-1] for n in pattern.shape))
        self.values = self.of(self.taper * (pattern - pattern.mean()))
        # Bands widen with the frequency, and the first holds enough of them for a mean.
        lowest = 4 * np.pi / min(pattern.shape)
        position = np.log1p(self.frequencies / lowest / 2)
        position *= min(_BANDS / position.max(), 1 / np.log(1.5))
        bands = position.astype(int).ravel()
        counts = np.bincount(bands)
        used = counts > 0
        power, middles = (
            np.bincount(bands, each.ravel())[used] / counts[used]
            for each in (abs(self.values) ** 2, position)
        )
        power = power / np.sum(self.taper**2) + _QUIETEST**2
        self.power = np.exp(np.interp(position, middles, np.log(power)))
        """The variance of a pixel, were the pattern white with the power of each frequency."""

    def of(self, patterns: FloatArray) -> np.ndarray:
        return fft.fft2(patterns, self.shape)

    def significance(self, signal: FloatArray) -> float:
        """How many standard deviations a signal stands out of such noise."""
        return float(np.sqrt(np.mean(abs(self.of(self.taper * signal)) ** 2 / self.power)))

    def variances(self, weights: FloatArray) -> FloatArray:
        """Of weighted sums of such noise: (sum, row, column) → (sum)."""
        return np.mean(abs(self.of(weights)) ** 2 * self.power, axis=(-2, -1))


def foci(fringes: FloatArray, wavenumber: float, aperture: float | None, least: float) -> list[Focus]:
    """The best focus, and all others with the `least` score, from the best down."""
    spectrum, wavelength = Spectrum(fringes, 1.5), 2 * np.pi / wavenumber
    passed = spectrum.frequencies < wavenumber * (aperture or 0.9)
    # Uneven light and speckle are strong at some frequencies only, which then count less.
    whitened = (passed * spectrum.values / np.sqrt(spectrum.power)).astype(np.complex64)
    axial = np.sqrt(np.maximum(wavenumber**2 - spectrum.frequencies**2, 0))
    delays, slopes = (axial - wavenumber).astype(np.float32), spectrum.frequencies / np.maximum(axial, 1e-9)
    side = min(max(fringes.shape), 512)
    best, depths = np.zeros((2, *fringes.shape), np.float32)
    depth, rows, columns = 0.0 if aperture else wavelength, *fringes.shape
    # Farther away, not even two rings fit into the image.
    while depth < max(side**2 / (8 * wavelength), 4 * wavelength):
        # Steeper rays have left the image.
        inside = slopes * depth < 0.7 * side
        phases = delays[inside] * np.float32(depth)
        sent = np.zeros_like(whitened)
        sent[inside] = whitened[inside] * (np.cos(phases) + 1j * np.sin(phases))
        plane = abs(fft.ifft2(sent)[:rows, :columns])
        # Near the camera the plane is nearly real, and its noise has the longer tail of one Gaussian.
        spread = max(np.quantile(plane[::2, ::2], 0.8) / 1.27, 1e-6)
        scores = plane / spread
        depths[scores > best] = depth
        best = np.maximum(best, scores)
        # The depth of the focus is that of the rays which the image and its pixels hold.
        sine = min(np.sin(np.arctan2(0.4 * side, depth)), np.pi / wavenumber)
        depth += max(wavelength / sine**2, 0.04 * depth)
    peaks = (best == ndimage.maximum_filter(best, 2 * int(wavelength) + 3)) & (best >= min(least, best.max()))
    found = [
        Focus(float(best[row, column]), complex(column, row), float(depths[row, column]))
        for row, column in np.argwhere(peaks & (best > 0))
    ]
    return sorted(found, key=lambda focus: -focus.score)
