"""The scattering matrix of a body in random orientation, exactly, from its T-matrix.

Of the three angles of an orientation, two only multiply terms by phases. Their means leave one sum for each
change q of the order m, and one for each change n of the spin along the incident wave. The third, the tilt β,
enters as a polynomial, which Gauss's rule integrates. A body of revolution has only q = 0.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.operators._symmetry import NO_SYMMETRY, Symmetry
from solver.forward.studies._bands import Band
from solver.forward.studies._polarimetry import stokes_matrix
from solver.forward.studies._wigner import HELICITIES, POWERS_OF_I, helical_harmonics, tilt_levels
from solver.sphere import gauss_grid

# Tables that stay in the processor's cache, and products that are still wide enough for BLAS.
_TABLE_SIZE, _FEWEST_TILTS = 2**16, 8
# (∥, ⊥) from the helicities; Bohren and Huffman's ⊥ is −e_φ.
_LINEAR = np.array([[1, 1], [-1j, 1j]]) / np.sqrt(2)
_BOTH = np.kron(_LINEAR, _LINEAR.conj())


def scattering_series(
    bands: Sequence[Band], progress: Progress, symmetry: Symmetry = NO_SYMMETRY
) -> FloatArray:
    """The mean S_ij as Legendre series in cos θ, of twice the T-matrix's degree: → (term, 4, 4).

    An axial `symmetry` is the bands' frame. Its planes spare a helicity, and its equator half the tilts.
    """
    degree = bands[0].blocks.shape[1] // 2
    theta, weights, harmonics, projection = _rule(degree)
    spins, tilt_weights = HELICITIES[: 2 - symmetry.axial], weights
    if symmetry.axial and 2 in symmetry.mirrors:
        tilt_weights = np.append(2 * weights[:degree], weights[degree])
    products = np.zeros((len(weights), 4, 4), complex)
    count = -(-len(tilt_weights) // max(_TABLE_SIZE // (4 * len(spins) * degree**2), _FEWEST_TILTS))
    shares = np.array_split(np.arange(len(tilt_weights)), count)
    for done, band in enumerate(bands):
        helical = _in_helicities(band, len(spins))
        for part, tilts in enumerate(shares):
            progress("averaging over orientations", (done + part / len(shares)) / len(bands))
            incident = harmonics[: len(spins), ..., tilts] * np.sqrt(tilt_weights[tilts])
            products += _products(_amplitudes(_scattered(helical, incident, theta[tilts]), harmonics))
    linear = (_BOTH @ products @ _BOTH.conj().T).reshape(-1, 2, 2, 2, 2).swapaxes(2, 3)
    return (projection @ stokes_matrix(linear).reshape(-1, 16)).reshape(-1, 4, 4)


@lru_cache(maxsize=2)
def _rule(degree: int) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Angles, their weights, the harmonics there, and what takes values there to a Legendre series."""
    grid = gauss_grid(2 * degree)
    weights = grid.latitude_weights / grid.latitude_weights.sum()
    terms = (2 * np.arange(2 * degree + 1) + 1) * legvander(np.cos(grid.theta), 2 * degree)
    return grid.theta, weights, helical_harmonics(degree, grid.theta), (4 * np.pi) ** 2 * terms.T * weights


def _in_helicities(band: Band, spins: int) -> Band:
    """As a map of far fields, over (incident helicity, m, incident l, outgoing l and helicity)."""
    count, degree = len(band.blocks), band.blocks.shape[1] // 2
    levels, blocks = np.arange(degree), band.blocks.reshape(count, degree, 2, degree, 2)
    phases = POWERS_OF_I[(levels[:, None] - levels) % 4] / 2
    helical = np.empty((spins, count, degree, degree, 2), complex)
    for place, spin in enumerate(HELICITIES[:spins]):
        electric, magnetic = (blocks[..., 1] + spin * blocks[..., 0]).transpose(2, 0, 3, 1)
        np.multiply(magnetic + electric, phases, out=helical[place, ..., 0])
        np.multiply(magnetic - electric, phases, out=helical[place, ..., 1])
    return band._replace(blocks=helical.reshape(spins, count, degree, 2 * degree))


def _scattered(band: Band, incident: FloatArray, beta: FloatArray) -> ComplexArray:
    """Multipoles about the incident direction: → (l − 1, k, outgoing helicity, incident helicity, β)."""
    spins, degree, outgoing = len(incident), incident.shape[2], band.incident + band.change
    multipoles = np.zeros((degree, 2 * degree + 1, 2, spins, len(beta)), complex)
    waves = (incident[:, degree + band.incident].swapaxes(2, 3) @ band.blocks.view(float)).view(complex)
    waves = waves.reshape(spins, -1, len(beta), degree, 2).transpose(3, 1, 4, 0, 2)
    multipoles[:, degree + outgoing[0] : degree + outgoing[-1] + 1] = waves
    tilt_levels(multipoles, beta, max(1, abs(outgoing).min()))
    return multipoles


def _amplitudes(multipoles: ComplexArray, harmonics: FloatArray) -> ComplexArray:
    """→ (scattering angle, outgoing and incident helicity, n, β). Unlike n or β add incoherently."""
    _, orders, _, spins, tilts = multipoles.shape
    amplitudes = np.zeros((harmonics.shape[-1], 2, spins, orders + 2, tilts), complex)
    for outgoing in range(2):
        table = harmonics[outgoing].swapaxes(1, 2)
        for incident, spin in enumerate(HELICITIES[:spins]):
            into = amplitudes[:, outgoing, incident, 1 - spin : 1 - spin + orders].swapaxes(0, 1)
            np.matmul(
                table, multipoles[:, :, outgoing, incident].swapaxes(0, 1).view(float), out=into.view(float)
            )
    return amplitudes


def _products(amplitudes: ComplexArray) -> ComplexArray:
    """Σ A·Ā over n and β: → (angle, 4, 4). Of one incident helicity, a mirror reverses both and n."""
    angles, _, spins, _, _ = amplitudes.shape
    flat = amplitudes.reshape(angles, 2 * spins, -1)
    own: ComplexArray = np.vecdot(flat[:, None], flat[:, :, None])
    if spins == 2:
        return own
    mixed = np.vecdot(amplitudes[:, ::-1, 0, ::-1].reshape(angles, 1, 2, -1), flat[:, :, None])
    products = np.empty((angles, 2, 2, 2, 2), complex)
    products[:, :, 0, :, 0], products[:, :, 1, :, 1] = own, own[:, ::-1, ::-1]
    products[:, :, 0, :, 1], products[:, :, 1, :, 0] = mixed, mixed[:, ::-1, ::-1]
    return products.reshape(angles, 4, 4)
