"""Finding a particle in its hologram. Positions in an image are (column, row), in pixels."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage, optimize

from solver import _checks
from solver._types import ComplexArray, FloatArray
from solver.forward import Material
from solver.inverse.measurements._measurements import Measurements
from solver.inverse.measurements._spheres import SphereModel, orders_for

_LARGEST_SIZE = 60.0
_SEARCH_PIXELS = 500
_DEPTH_FACTORS = np.geomspace(0.7, 1.6, 15)
_STARTS = 3
_SMALLEST_REACH = 12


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
    if not abs(fringes).max() > 1e-9:
        raise ValueError("The image is blank: it has no fringes to find a particle by.")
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


def fitted_sphere(
    data: Measurements, material: Material, start: FloatArray, depth: float, radius: float | None
) -> tuple[float, FloatArray]:
    """The radius and centre of the best sphere: a scan of sizes and depths, then least squares."""
    wavenumber = float(data.wavenumbers[0])
    if radius is None:
        sizes = np.geomspace(0.3, min(_LARGEST_SIZE, 0.6 * wavenumber * depth), 120)
    else:
        size = _checks.within(wavenumber * _checks.positive(radius, "radius"), "wavenumber·radius", 0, 1000)
        sizes = size * np.geomspace(1 / 1.5, 1.5, 25)
    # The inner rings hold most of the signal, and forgive a wrong depth.
    nearness = 1 / (np.sum((data.points - start)[:, :2] ** 2, axis=1) + (0.15 * depth) ** 2)
    chosen = np.random.default_rng(0).choice(
        len(data), min(len(data), _SEARCH_PIXELS), replace=False, p=nearness / nearness.sum()
    )
    few = data.select(np.sort(chosen))

    found = []
    for shift in depth * (1 - _DEPTH_FACTORS):
        centre = start + np.array([0, 0, shift])
        model = SphereModel(few, centre, orders_for(sizes[-1]))
        misfits = np.linalg.norm(_misfits(few, model.amplitudes(sizes / wavenumber, material)), axis=-1)
        found.append((misfits.min(), [*(wavenumber * centre), math.log(sizes[np.argmin(misfits)])]))

    def misfit(guess: FloatArray) -> FloatArray:
        size = math.exp(guess[3])
        model = SphereModel(few, guess[:3] / wavenumber, orders_for(size))
        return _misfits(few, model.amplitudes(size / wavenumber, material))

    margin = np.array([*[0.3 * wavenumber * depth] * 3, 0.5])
    fits = [
        optimize.least_squares(
            misfit,
            guess,
            bounds=(guess - margin, guess + margin),
            x_scale=[1, 1, 5, 0.1],
            ftol=1e-4,
            max_nfev=20,
        )
        for _, guess in sorted(found)[:_STARTS]
    ]
    best = min(fits, key=lambda fit: fit.cost).x
    return math.exp(best[3]) / wavenumber, best[:3] / wavenumber


def _misfits(data: Measurements, u: np.ndarray) -> FloatArray:
    """Model less data, with about the best contrast and background level for each u: (..., sample)."""
    observation = data.observation
    empty = observation(0 * data.values * np.ones(2, complex))

    def unexplained(vectors: FloatArray) -> FloatArray:
        return vectors - empty * (vectors @ empty)[..., None] / (empty @ empty)

    target, contrast = unexplained(observation.observed), np.ones((*u.shape[:-2], 1))
    for _ in range(2):
        fringes = unexplained(observation(contrast[..., None] * u))
        factor = (fringes @ target / np.maximum(np.sum(fringes**2, axis=-1), 1e-300))[..., None]
        # A real instrument loses some contrast, but gains none.
        contrast = np.clip(contrast * factor, 0.4, 1.1)
    return unexplained(observation(contrast[..., None] * u)) - target
