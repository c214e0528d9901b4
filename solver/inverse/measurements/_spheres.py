"""What a sphere would give at the samples, by Mie's series: a model that costs next to nothing."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver._types import ComplexArray, FloatArray
from solver.forward import Material
from solver.forward.fields._objective import Imaging
from solver.forward.quantities._mie_series import mie_coefficients
from solver.inverse.measurements._ground import Path, paths
from solver.inverse.measurements._measurements import Measurements


def orders_for(size: float) -> int:
    """Enough terms for a sphere with this κa, to a few digits."""
    return int(size + 3 * size ** (1 / 3) + 2)


class SphereModel:
    """Spheres of any size and material about one centre, at samples of one wavenumber.

    It is exact for plane waves. A dipole's wave is taken to be plane across the sphere. A substrate
    reflects and refracts the waves on their way in and out, but the sphere does not see its own image.
    """

    def __init__(self, data: Measurements, centre: ArrayLike, orders: int) -> None:
        self.wavenumber, self.orders = float(data.wavenumbers[0]), orders
        centre = np.asarray(centre, float)
        if data.aperture:
            modes = data._transmission() * _imaged_modes(data, self.wavenumber, centre, orders)
        elif data.substrate:
            self._paths = [
                (path.incident - path.outward, _path_modes(path, self.wavenumber, orders))
                for path in paths(data, centre)
            ]
            modes = self.modes_at(centre)
        else:
            modes = _modes(data, self.wavenumber, centre, orders)
        self.modes = modes
        """The amplitudes for each Mie coefficient, the a_l and then the b_l: (mode, sample, analyser)."""

    def modes_at(self, centre: FloatArray) -> ComplexArray:
        """Over a substrate, the `modes` about another centre."""
        return np.asarray(
            sum(np.exp(1j * self.wavenumber * each @ centre)[:, None] * modes for each, modes in self._paths)
        )

    @property
    def sideways(self) -> FloatArray:
        """Over a substrate, the rate of each sample's phase with κx and κy."""
        return self._paths[0][0][:, :2].real

    def coefficients(self, radii: ArrayLike, material: Material) -> ComplexArray:
        sizes = self.wavenumber * np.asarray(radii)
        return np.concatenate(mie_coefficients(sizes, material, self.orders), axis=-1)

    def amplitudes(self, radii: ArrayLike, material: Material) -> ComplexArray:
        """The scattered field along the analysers: (...) → (..., sample, 2)."""
        return np.tensordot(self.coefficients(radii, material), self.modes, 1)


def _modes(data: Measurements, wavenumber: float, centre: FloatArray, orders: int) -> ComplexArray:
    incident, field = _wave_at(data, wavenumber, centre)
    near = np.isfinite(data.distances)
    offsets = np.where(near[:, None], data.points - centre, data.directions)
    distances = np.maximum(np.linalg.norm(offsets, axis=1), np.where(near, 0.1 / wavenumber, 0))
    outward = offsets / distances[:, None]
    gradient, curl, along = _harmonics(incident, field, outward, data.frames, orders)

    levels = np.arange(1, orders + 1)[:, None]
    outgoing, slope, radial = np.ones((3, orders, len(data)), complex)
    radial[:, ~near] = 0
    rho = wavenumber * distances[near]
    hankel = _hankel_polynomials(rho, orders)
    outgoing[:, near] = hankel[1:]
    slope[:, near] = hankel[:-1] + 1j * levels / rho * hankel[1:]
    radial[:, near] = -1j * levels * (levels + 1) / rho * hankel[1:]
    ways = np.where(near, distances, -outward @ centre)
    factor = (1j / wavenumber * np.exp(1j * wavenumber * ways) / distances)[:, None]
    electric = slope[..., None] * gradient + radial[..., None] * along
    return factor * np.concatenate([electric, outgoing[..., None] * curl])


def _path_modes(path: Path, wavenumber: float, orders: int) -> ComplexArray:
    return 1j / wavenumber * np.concatenate(_harmonics(*path, orders)[:2])


def _harmonics(
    incident: NDArray, field: NDArray, outward: NDArray, frames: NDArray, orders: int
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """N_e1l across the ray, M_o1l, and N_e1l along the ray: (order, sample, analyser) each.

    This form has no 0/0 straight ahead or behind, and holds for complex directions too.
    """
    levels, cosine = np.arange(1, orders + 1)[:, None], np.sum(incident * outward, axis=1)
    factor = (2 * levels + 1) / (levels * (levels + 1))
    first, second = ((factor * each)[..., None] for each in _legendre_derivatives(cosine, orders))
    magnetic, read = np.cross(incident, field), partial(np.einsum, "sci,si->sc", frames)
    along_e, along_h = (np.sum(outward * vector, axis=1, keepdims=True) for vector in (field, magnetic))
    gradient = first * read(field - along_e * outward)
    gradient += second * read(along_e * (incident - cosine[:, None] * outward))
    curl = first * read(np.cross(magnetic, outward)) + second * read(along_h * np.cross(incident, outward))
    return gradient, curl, first * read(along_e * outward)


def _imaged_modes(data: Measurements, wavenumber: float, centre: FloatArray, orders: int) -> ComplexArray:
    """Through an objective, which looks into the wave."""
    assert data.aperture
    imaging = Imaging(wavenumber, data.aperture, data.points - centre, orders, order=2)
    x, y, cosine = imaging.directions.T
    mean, split = pupil_modes(cosine, orders)
    # The part that keeps the polarisation, and the one that mirrors it about the azimuth.
    twice = 2 * np.arctan2(y, x)
    pupil = np.array([mean, split * np.cos(twice), split * np.sin(twice)]).transpose(2, 0, 1)
    kept, along, across = imaging(pupil * (1j / wavenumber)).transpose(1, 2, 0)
    e_x, e_y, _ = (data.polarizations * np.exp(1j * wavenumber * centre[2])).T
    along_x, along_y = (kept + along) * e_x + across * e_y, (kept - along) * e_y + across * e_x
    return along_x[..., None] * data.frames[..., 0] + along_y[..., None] * data.frames[..., 1]


def pupil_modes(cosine: FloatArray, orders: int) -> tuple[FloatArray, FloatArray]:
    """(S₂ + S₁)/2 and (S₂ − S₁)/2 for each Mie coefficient: (mode, angle) each."""
    first, second = _legendre_derivatives(cosine, orders)
    levels = np.arange(1, orders + 1)[:, None]
    factor = (2 * levels + 1) / (2 * levels * (levels + 1))
    tau = cosine * first - (1 - cosine**2) * second
    mean, split = factor * (tau + first), factor * (tau - first)
    return np.concatenate([mean, mean]), np.concatenate([split, -split])


def _wave_at(data: Measurements, wavenumber: float, centre: FloatArray) -> tuple[FloatArray, ComplexArray]:
    """Each sample's incident wave at the centre: its direction, and its field."""
    directions, ways = data.incident_directions.copy(), data.incident_directions @ centre
    spreading, dipole = np.ones(len(data)), np.isfinite(data.source_distances)
    rays = centre + directions[dipole] * data.source_distances[dipole, None]
    lengths = np.maximum(np.linalg.norm(rays, axis=1), 0.1 / wavenumber)
    directions[dipole] = rays / lengths[:, None]
    ways[dipole] = lengths - data.source_distances[dipole]
    spreading[dipole] = data.source_distances[dipole] / lengths
    transverse = data.polarizations - directions * np.sum(directions * data.polarizations, 1, keepdims=True)
    return directions, transverse * (spreading * np.exp(1j * wavenumber * ways))[:, None]


def _legendre_derivatives(cosine: NDArray, orders: int) -> tuple[NDArray, NDArray]:
    """P_l′ and P_l″ for l = 1 … orders."""
    first, second = np.zeros((2, orders + 1, len(cosine)), np.result_type(cosine, float))
    first[1] = 1
    for level in range(2, orders + 1):
        first[level] = ((2 * level - 1) * cosine * first[level - 1] - level * first[level - 2]) / (level - 1)
        second[level] = second[level - 2] + (2 * level - 1) * first[level - 1]
    return first[1:], second[1:]


def _hankel_polynomials(rho: FloatArray, orders: int) -> ComplexArray:
    """h_l(ρ) over its limit for large ρ, for l = 0 … orders."""
    values = np.ones((orders + 1, len(rho)), complex)
    values[1] += 1j / rho
    for level in range(2, orders + 1):
        values[level] = values[level - 2] + 1j * (2 * level - 1) / rho * values[level - 1]
    return values
