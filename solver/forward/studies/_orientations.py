"""The scattering matrix of a body in random orientation, exactly, from its T-matrix.

Of the three angles of an orientation, two only multiply terms by phases. Their means leave one sum for each
change q of the order m, and one for each change n of the spin along the incident wave. The third, the tilt β,
enters as a polynomial, which Gauss's rule integrates. A body of revolution has only q = 0.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legvander

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.studies._bands import Band
from solver.forward.studies._polarimetry import stokes_matrix
from solver.forward.studies._wigner import HELICITIES, POWERS_OF_I, helical_harmonics, tilted
from solver.sphere import gauss_grid

_TABLE_SIZE = 2**20
# The helicities from (electric, magnetic), and (∥, ⊥) from the helicities; Bohren and Huffman's ⊥ is −e_φ.
_HELICAL = np.array([[1, 1], [-1, 1]]) / np.sqrt(2)
_LINEAR = np.array([[1, 1], [-1j, 1j]]) / np.sqrt(2)


def scattering_series(bands: Sequence[Band], progress: Progress) -> FloatArray:
    """The mean S_ij as Legendre series in cos θ, of twice the T-matrix's degree: → (term, 4, 4)."""
    degree = bands[0].blocks.shape[1] // 2
    grid = gauss_grid(2 * degree)
    weights = grid.latitude_weights / grid.latitude_weights.sum()
    harmonics = helical_harmonics(degree, grid.theta)
    products = np.zeros((len(weights), 4, 4), complex)
    shares = np.array_split(np.arange(len(weights)), 1 + 16 * degree**3 // _TABLE_SIZE)
    shares = [tilts for tilts in shares if tilts.size]
    for done, band in enumerate(bands):
        helical = _in_helicities(band)
        for part, tilts in enumerate(shares):
            progress("averaging over orientations", (done + part / len(shares)) / len(bands))
            incident = harmonics[..., tilts] * np.sqrt(weights[tilts])
            amplitudes = _amplitudes(_scattered(helical, incident, grid.theta[tilts]), harmonics)
            products += amplitudes @ amplitudes.conj().swapaxes(1, 2)
    both = np.kron(_LINEAR, _LINEAR.conj())
    linear = (both @ products @ both.conj().T).reshape(-1, 2, 2, 2, 2).swapaxes(2, 3)
    projection = (
        (2 * np.arange(2 * degree + 1) + 1) * legvander(np.cos(grid.theta), 2 * degree) * weights[:, None]
    )
    return (4 * np.pi) ** 2 * np.tensordot(projection, stokes_matrix(linear), (0, 0))


def _in_helicities(band: Band) -> Band:
    """As a map of far fields, over (incident helicity, m, outgoing l and helicity, incident l)."""
    count, degree = len(band.blocks), band.blocks.shape[1] // 2
    levels = np.arange(degree)
    blocks = band.blocks.reshape(count, degree, 2, degree, 2).transpose(4, 2, 0, 1, 3).reshape(4, -1)
    blocks = (np.kron(_HELICAL, _HELICAL) @ blocks).reshape(2, 2, count, degree, degree)
    blocks *= POWERS_OF_I[(levels - levels[:, None]) % 4]
    return band._replace(blocks=np.moveaxis(blocks, 1, 3).reshape(2, count, 2 * degree, degree))


def _scattered(band: Band, incident: FloatArray, beta: FloatArray) -> ComplexArray:
    """Multipoles about the incident direction: → (k, l − 1, outgoing helicity, incident helicity, β)."""
    degree, outgoing = incident.shape[2], band.incident + band.change
    multipoles = np.zeros((2 * degree + 1, degree, 2, 2, len(beta)), complex)
    waves = band.blocks @ incident[:, degree + band.incident].astype(complex)
    multipoles[degree + outgoing] = np.moveaxis(waves.reshape(2, -1, degree, 2, len(beta)), 0, 3)
    for level in range(max(1, abs(outgoing).min()), degree + 1):
        place = np.s_[degree - level : degree + level + 1, level - 1]
        multipoles[place] = tilted(multipoles[place], beta)
    return multipoles


def _amplitudes(multipoles: ComplexArray, harmonics: FloatArray) -> ComplexArray:
    """→ (scattering angle, outgoing and incident helicity, n and β). Unlike n or β add incoherently."""
    orders, tilts, angles = len(multipoles), multipoles.shape[-1], harmonics.shape[-1]
    amplitudes = np.zeros((angles, 2, 2, orders + 2, tilts), complex)
    for outgoing in range(2):
        table = harmonics[outgoing].swapaxes(1, 2)
        for incident, spin in enumerate(HELICITIES):
            into = amplitudes[:, outgoing, incident, 1 - spin : 1 - spin + orders].swapaxes(0, 1)
            np.matmul(table, multipoles[:, :, outgoing, incident].view(float), out=into.view(float))
    return amplitudes.reshape(angles, 4, -1)
