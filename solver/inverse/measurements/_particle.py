"""Where a hologram's fringes come from, without a model. Positions are (column, row), in pixels."""

from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage

from solver._types import ComplexArray, FloatArray
from solver.inverse.measurements._beads import window
from solver.inverse.measurements._finding import Finder

_SMALLEST_REACH = 12
# In standard deviations. Below it, noise would pull the centre of symmetry aside.
_PLAIN_FOCUS = 12


def rough_place(finder: Finder) -> tuple[complex, float]:
    """The clearest particle, and its z. A cluster focuses on its parts, but its fringes have a centre."""
    optics, image, best = finder.optics, finder.image, finder.foci()[:1]
    if best and best[0].score > _PLAIN_FOCUS and not optics.aperture:
        _, place, depth = best[0]
        grid, part = window(image.shape, [place], 2 * optics.reach(depth))
        centre = fringe_centre(image[part])
        middle, distance = grid[0, 0] + complex(*centre), focus(image[part], centre, optics.wavenumber)
        if abs(middle - place) < np.sqrt(optics.wavelength * depth) and 0.7 < distance / depth < 1.4:
            return middle, -distance
    bead = finder.clearest()
    return bead.place, bead.z


def fringe_centre(image: FloatArray) -> FloatArray:
    """The point about which the fringes are most nearly the same after half a turn."""
    rough = _centre_of_symmetry(image)
    # The image's edges pull that point aside, unless they lie evenly around it.
    middle = np.rint(rough).astype(int)
    reach = np.minimum(middle, np.array(image.shape[::-1]) - 1 - middle)
    if reach.min() < _SMALLEST_REACH:
        return rough
    (left, top), (right, bottom) = middle - reach, middle + reach + 1
    return middle - reach + _centre_of_symmetry(image[top:bottom, left:right])


def _centre_of_symmetry(image: FloatArray) -> FloatArray:
    # Taking out slow changes of the illumination leaves the fringes.
    fringes = image - ndimage.uniform_filter(image, max(3, min(image.shape) // 3), mode="reflect")
    shape = [fft.next_fast_len(2 * length, real=True) for length in image.shape]
    plain, squared, frame = (
        fft.rfft2(each.astype(np.float32), shape) for each in (fringes, fringes**2, np.ones_like(image))
    )
    # The image's convolution with itself peaks at twice a centre of symmetry.
    overlap = fft.irfft2(plain**2, shape)
    # That peak leans to where more of the image overlaps. Dividing by the overlapping energy mends it.
    energy = fft.irfft2(squared * frame, shape)
    likeness = overlap / np.maximum(energy, 0.2 * energy.max())
    row, column = np.unravel_index(np.argmax(likeness), likeness.shape)
    return np.array([_peak(likeness[row], int(column)), _peak(likeness[:, column], int(row))]) / 2


def _peak(values: FloatArray, position: int) -> float:
    before, top, after = np.take(values, [position - 1, position, position + 1], mode="wrap").tolist()
    curvature = before - 2 * top + after
    return position + (0.5 * (before - after) / curvature if curvature < 0 else 0.0)


def focus(image: FloatArray, centre: FloatArray, wavenumber: float) -> float:
    """The distance of the point whose spherical wave explains the rings best. Lengths are in pixels."""
    rows, columns = np.arange(image.shape[0])[:, None], np.arange(image.shape[1])
    rings = np.rint(4 * np.hypot(columns - centre[0], rows - centre[1])).astype(int).ravel()
    counts = np.bincount(rings)
    profile = np.bincount(rings, image.ravel() - image.mean()) / np.maximum(counts, 1)
    radii = np.arange(len(counts)) / 4
    # Beyond this distance not even one ring fits into the image.
    farthest = max(wavenumber * radii[-1] ** 2 / (2 * np.pi), 20 / wavenumber)
    depths = np.geomspace(6 / wavenumber, farthest, 1200)[:, None]
    paths = np.hypot(radii, depths)
    # Rings that are finer than the pixels only alias.
    weights = np.sqrt(counts) * (wavenumber * radii / paths < np.pi)
    waves = np.exp(1j * wavenumber * (paths - depths)) * depths / paths
    scores = abs((waves * weights) @ profile) ** 2 / np.maximum(np.sum(weights * abs(waves) ** 2, axis=1), 1)
    return float(depths[np.argmax(scores), 0])


def spherical_waves(sources: ComplexArray, depths: FloatArray, wavenumber: float) -> Iterator[ComplexArray]:
    """Σ source·exp(iκr)/r under each pixel, at one depth after another. Lengths are in pixels."""
    shape = [fft.next_fast_len(2 * length) for length in sources.shape]
    spectrum, (rows, columns) = (
        fft.fft2(sources, shape),
        (fft.fftfreq(length, 1 / length) for length in shape),
    )
    across = np.hypot(rows[:, None], columns)
    for depth in depths:
        paths = np.hypot(across, depth)
        # Rings that are finer than the pixels only alias.
        wave = np.exp(1j * wavenumber * paths) / paths * (wavenumber * across / paths < np.pi)
        yield fft.ifft2(spectrum * fft.fft2(wave))[: sources.shape[0], : sources.shape[1]]
