"""First guesses: the spheres whose Mie far fields come closest to the data.

Lengths here are in units of 1/κ, so nothing depends on the unit of length.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import least_squares
from scipy.special import legendre_p_all

from solver._types import ComplexArray, FloatArray
from solver.forward import Material
from solver.forward._mie import mie_coefficients
from solver.inverse._data import FarFieldData
from solver.shapes import Shape, sphere
from solver.sphere import angles, tangent_frame

_MOST_SAMPLES = 1500
_WIDE_AXIS = np.linspace(-14, 14, 29)
_NEAR_AXIS = np.linspace(-3.5, 3.5, 15)
_SIZES = 1e-5, 12.0
_ORDERS = 22


def locate(data: FarFieldData) -> FloatArray:
    """Roughly where the obstacle is: the point to which the far fields focus when sent back."""
    samples = _lowest_band(data)
    power = np.zeros((len(_WIDE_AXIS),) * 3)
    for wave in samples.waves:
        sources = (samples.fields[wave.rows] * samples.weights[wave.rows, None]).T
        power += np.sum(abs(_lattice_sums(sources, samples.directions[wave.rows], _WIDE_AXIS)) ** 2, axis=0)
    points = _lattice(_WIDE_AXIS)
    # Few or clustered receivers leave ridges and ghosts of equal power; take the one nearest the origin.
    best = np.argmax(power.ravel() * (1 - 0.01 * np.linalg.norm(points, axis=1)))
    return points[best] / samples.wavenumbers[0]


def best_spheres(data: FarFieldData, material: Material) -> list[Callable[[], Shape]]:
    """The spheres that locally fit the lowest wavenumber's data best, best first. Each is refined when called."""
    samples = _lowest_band(data)
    wavenumber = float(samples.wavenumbers[0])
    scale = np.sqrt(samples.weights)[:, None] / samples.norm()
    measured = samples.fields * scale
    modes = _modes(samples) * scale / wavenumber  # (mode, sample, 3)
    transfers = samples.incident_directions - samples.directions
    middle = wavenumber * locate(samples)

    sizes = _sizes(material)
    coefficients = _mie_coefficients(sizes, material)  # (size, mode)
    flat = modes.reshape(len(modes), -1)
    energies = np.sum(coefficients @ (flat @ flat.conj().T) * coefficients.conj(), axis=1).real
    products = np.einsum("msi,si->ms", modes, measured.conj()) * np.exp(1j * transfers @ middle)
    overlaps = (coefficients @ _lattice_sums(products, transfers, _NEAR_AXIS).reshape(len(modes), -1)).real
    misfits = energies - 2 * overlaps.max(axis=1)
    padded = np.pad(misfits, 1, constant_values=np.inf)
    minima = np.flatnonzero((misfits < padded[:-2]) & (misfits <= padded[2:]))

    def misfit(guess: FloatArray) -> FloatArray:
        fields = (_mie_coefficients(np.exp(guess[3:]), material) @ flat).reshape(-1, 3)
        return (fields * np.exp(1j * transfers @ guess[:3])[:, None] - measured).view(float).ravel()

    def refined(start: FloatArray) -> Shape:
        margin = np.array([1.0, 1.0, 1.0, 0.15])
        found = least_squares(
            misfit, start, bounds=(start - margin, start + margin), ftol=1e-4, max_nfev=12
        ).x
        return sphere(np.exp(found[3]) / wavenumber).translated(found[:3] / wavenumber)

    centres = middle + _lattice(_NEAR_AXIS)[overlaps.argmax(axis=1)]
    starts = np.column_stack([centres, np.log(sizes)])[minima[np.argsort(misfits[minima])]]
    return [partial(refined, start) for start in starts]


def _lowest_band(data: FarFieldData) -> FarFieldData:
    """A bounded choice of the samples at the lowest wavenumber that has a signal."""
    rows = np.flatnonzero(data.wavenumbers == data.wavenumbers[data.fields.any(axis=1)].min())
    if len(rows) > _MOST_SAMPLES:
        rows = np.random.default_rng(0).choice(rows, _MOST_SAMPLES, replace=False)
    return data.select(rows)


def _sizes(material: Material) -> FloatArray:
    """Values of κ·radius, close enough together that the phase inside the sphere barely changes."""
    step = 0.12 / np.clip(abs(material.index.real), 1.0, 10.0)
    small = np.geomspace(_SIZES[0], 8 * step, 100, endpoint=False)
    return np.concatenate([small, np.arange(8 * step, _SIZES[1], step)])


def _lattice(axis: FloatArray) -> FloatArray:
    return np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1).reshape(-1, 3)


def _lattice_sums(values: ComplexArray, vectors: FloatArray, axis: FloatArray) -> ComplexArray:
    """Σ value·exp(i vector·c) at the points c of a cubic lattice: (row, sample) → (row, x, y, z)."""
    x, y, z = np.exp(1j * vectors.T[:, None] * axis[:, None])
    planes = (y[:, None] * z).reshape(len(axis) ** 2, -1)
    return ((values[:, None] * x).reshape(-1, len(vectors)) @ planes.T).reshape(-1, *(len(axis),) * 3)


def _modes(samples: FarFieldData) -> ComplexArray:
    """κ times the far field of each Mie coefficient, the a_l and then the b_l: (mode, sample, 3)."""
    incident, scattered = samples.incident_directions, samples.directions
    across = np.cross(incident, scattered)
    # Straight ahead and straight back, any plane through the axis is a scattering plane.
    axial = np.linalg.norm(across, axis=1) < 1e-9
    across[axial] = tangent_frame(*angles(incident))[0][axial]
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    perpendicular = across * np.sum(samples.polarizations * across, axis=1, keepdims=True)
    in_plane = np.sum(samples.polarizations * np.cross(across, incident), axis=1, keepdims=True)
    parallel = np.cross(across, scattered) * in_plane
    pi, tau = _angular_functions(np.sum(incident * scattered, axis=1))
    orders = np.arange(1, _ORDERS + 1)[:, None, None]
    factor = 1j * (2 * orders + 1) / (orders * (orders + 1))
    return np.concatenate(
        [factor * (pi * perpendicular + tau * parallel), factor * (tau * perpendicular + pi * parallel)]
    )


def _angular_functions(cosine: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Mie's π_l and τ_l over (l − 1, sample, 1)."""
    _, first, second = legendre_p_all(_ORDERS, np.clip(cosine, -1, 1), diff_n=2)[:, 1:]
    return first[..., None], (cosine * first - (1 - cosine**2) * second)[..., None]


def _mie_coefficients(sizes: FloatArray, material: Material) -> ComplexArray:
    return np.hstack(mie_coefficients(sizes, material, _ORDERS))
