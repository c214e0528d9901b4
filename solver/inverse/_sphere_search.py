"""The sphere whose Mie far field comes closest to the data.

Lengths here are in units of 1/κ, so nothing depends on the unit of length.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares
from scipy.special import legendre_p_all

from solver._types import ComplexArray, FloatArray
from solver.forward import Material
from solver.forward.quantities._mie import mie_coefficients
from solver.inverse.measurements._data import FarFieldData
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


class SphereSearch:
    """Compares the lowest wavenumber's data with spheres of every size, on a lattice of centres."""

    def __init__(self, data: FarFieldData) -> None:
        samples = _lowest_band(data)
        self._wavenumber = float(samples.wavenumbers[0])
        scale = np.sqrt(samples.weights)[:, None] / samples.norm()
        self._measured = samples.fields * scale
        modes = _modes(samples) * scale / self._wavenumber  # (mode, sample, 3)
        self._modes = modes.reshape(len(modes), -1)
        self._gram = self._modes @ self._modes.conj().T
        self._transfers = samples.incident_directions - samples.directions
        middle = self._wavenumber * locate(samples)
        self._centres = middle + _lattice(_NEAR_AXIS)
        products = np.einsum("msi,si->ms", modes, self._measured.conj()) * np.exp(
            1j * self._transfers @ middle
        )
        self._overlaps = _lattice_sums(products, self._transfers, _NEAR_AXIS).reshape(len(modes), -1)

    def best(self, materials: Sequence[Material]) -> tuple[Shape, Material]:
        """The sphere that fits best, and which of the materials it is made of."""
        _, start, material = min((self._scan(material) for material in materials), key=lambda found: found[0])
        margin = np.array([1.0, 1.0, 1.0, 0.15])
        bounds = start - margin, start + margin
        found = least_squares(self._misfit, start, bounds=bounds, ftol=1e-4, max_nfev=12, args=(material,)).x
        return sphere(np.exp(found[3]) / self._wavenumber).translated(found[:3] / self._wavenumber), material

    def _scan(self, material: Material) -> tuple[float, FloatArray, Material]:
        sizes = _sizes(material)
        coefficients = _mie_coefficients(sizes, material)  # (size, mode)
        energies = np.sum(coefficients @ self._gram * coefficients.conj(), axis=1).real
        misfits = energies[:, None] - 2 * (coefficients @ self._overlaps).real
        size, centre = np.unravel_index(np.argmin(misfits), misfits.shape)
        return misfits[size, centre], np.append(self._centres[centre], np.log(sizes[size])), material

    def _misfit(self, guess: FloatArray, material: Material) -> FloatArray:
        """For the sphere with the centre guess[:3] and the radius exp(guess[3])."""
        fields = (_mie_coefficients(np.exp(guess[3:]), material) @ self._modes).reshape(-1, 3)
        return (
            (fields * np.exp(1j * self._transfers @ guess[:3])[:, None] - self._measured).view(float).ravel()
        )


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
