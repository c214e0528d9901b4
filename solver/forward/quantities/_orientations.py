"""The scattering matrix of a body in random orientation, exactly, from its T-matrix.

Of the three angles of an orientation, two only multiply terms by phases. Their means leave one sum for each
change q of the order m, and one for each change n of the spin along the incident wave. The third, the tilt β,
enters as a polynomial, which Gauss's rule integrates. A body of revolution has only q = 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.quantities._polarimetry import stokes_matrix
from solver.forward.quantities._wigner import HELICITIES, POWERS_OF_I, helical_harmonics, tilted
from solver.sphere import gauss_grid

_TABLE_SIZE = 2**20
# The helicities from (electric, magnetic), and (∥, ⊥) from the helicities; Bohren and Huffman's ⊥ is −e_φ.
_HELICAL = np.array([[1, 1], [-1, 1]]) / np.sqrt(2)
_LINEAR = np.array([[1, 1], [-1j, 1j]]) / np.sqrt(2)


class Block(NamedTuple):
    """The part of a T-matrix from one order to another, over (l, electric or magnetic) each way."""

    outgoing: int
    incident: int
    matrix: ComplexArray


def scattering_series(bands: Sequence[Sequence[Block]], degree: int, progress: Progress) -> FloatArray:
    """The mean S_ij as Legendre series in cos θ: → (2·degree + 1, 4, 4). Each band has its own q."""
    grid = gauss_grid(2 * degree)
    weights = grid.latitude_weights / grid.latitude_weights.sum()
    harmonics = helical_harmonics(degree, grid.theta)
    products = np.zeros((len(weights), 4, 4), complex)
    shares = np.array_split(np.arange(len(weights)), 1 + 16 * degree**3 // _TABLE_SIZE)
    shares = [tilts for tilts in shares if tilts.size]
    for done, band in enumerate(bands):
        helical = [_in_helicities(block, degree) for block in band]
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


def _in_helicities(block: Block, degree: int) -> Block:
    """The map between far-field patterns, over (incident helicity, outgoing l and helicity, incident l)."""
    outgoing, incident = (np.arange(max(abs(order), 1), degree + 1) for order in block[:2])
    phases = POWERS_OF_I[(incident - outgoing[:, None]) % 4]
    matrix = _HELICAL @ block.matrix.reshape(len(outgoing), 2, -1)
    matrix = (matrix.reshape(-1, 2) @ _HELICAL.T).reshape(len(outgoing), 2, len(incident), 2)
    matrix = np.moveaxis(matrix * phases[:, None, :, None], 3, 0)
    return block._replace(matrix=matrix.reshape(2, -1, len(incident)))


def _scattered(band: Sequence[Block], incident: FloatArray, beta: FloatArray) -> ComplexArray:
    """Multipoles about the incident direction: → (k, l − 1, outgoing helicity, incident helicity, β)."""
    degree = incident.shape[2]
    multipoles = np.zeros((2 * degree + 1, degree, 2, 2, len(beta)), complex)
    for outgoing, order, matrix in band:
        waves = matrix @ incident[:, degree + order, -matrix.shape[2] :]
        multipoles[degree + outgoing, -matrix.shape[1] // 2 :] = np.moveaxis(
            waves.reshape(2, -1, 2, len(beta)), 0, 2
        )
    for level in range(max(1, min(abs(block.outgoing) for block in band)), degree + 1):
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
