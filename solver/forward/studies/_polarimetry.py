"""Quantities that need more than one incident wave: the Mueller matrix and the radar cross section."""

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward._scatterer import Scatterer
from solver.forward.physics._waves import PlaneWave
from solver.forward.quantities._mie import MieSphere

# Stokes parameters (I, Q, U, V) from the products (E∥Ē∥, E∥Ē⊥, E⊥Ē∥, E⊥Ē⊥).
_STOKES = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1j, -1j, 0]])
_BATCH = 96


def mueller_matrix(
    scatterer: Scatterer | MieSphere, direction: ArrayLike, parallel: ArrayLike, angles: ArrayLike
) -> FloatArray:
    """Bohren and Huffman's dimensionless S_ij at each scattering angle: → (angle, 4, 4).

    The wave travels towards `direction`, and the angles turn from there towards `parallel`. For unpolarised
    light, S_11/κ² is the differential cross section, on either side of a substrate.
    """
    ahead = _checks.unit_triples(_checks.triple(direction, "direction"), "direction")
    across = np.cross(_checks.triple(parallel, "parallel"), ahead)
    if np.linalg.norm(across) <= 1e-9 * np.linalg.norm(parallel):
        raise ValueError(f"parallel = {parallel!r} lies along the direction, so the two span no plane")
    across /= np.linalg.norm(across)
    within = np.cross(ahead, across)
    cosine, sine = (function(np.ravel(angles))[:, None] for function in (np.cos, np.sin))
    directions = cosine * ahead + sine * within
    fields = scatterer.far_fields([PlaneWave(ahead, within), PlaneWave(ahead, across)], directions)
    if isinstance(scatterer, Scatterer) and scatterer.substrate and scatterer.substrate.clear:
        below = scatterer.substrate.materials[-1]
        entered = (directions[:, 2:] < 0).astype(int) - int(ahead[2] > 0)
        fields = fields * (below.index / below.mu).real ** (entered / 2)
    receivers = np.stack(np.broadcast_arrays(cosine * within - sine * ahead, across))
    jones = -1j * scatterer.wavenumber * np.einsum("rai,wai->arw", receivers, fields)
    return stokes_matrix(np.einsum("aij,akl->aikjl", jones, jones.conj()))


def stokes_matrix(products: ComplexArray) -> FloatArray:
    """S_ij from J_ab·J̄_cd over (angle, a, c, b, d), for Jones matrices in the basis (∥, ⊥)."""
    return (_STOKES @ products.reshape(-1, 4, 4) @ _STOKES.conj().T / 2).real


def monostatic_rcs(
    scatterer: Scatterer | MieSphere,
    radar_directions: ArrayLike,
    polarizations: ArrayLike,
    progress: Progress | None = None,
) -> FloatArray:
    """The radar cross section 4π|p·E∞|², an area, for an antenna that sends and receives with polarisation p.

    `radar_directions` point from the obstacle to the radar. `polarizations` is one vector, or one for each.
    """
    towards = _checks.unit_triples(radar_directions, "radar_directions").reshape(-1, 3)
    antennas = np.broadcast_to(_checks.complex_triples(polarizations, "polarizations"), towards.shape)
    areas = np.empty(len(towards))
    for start in range(0, len(towards), _BATCH):
        (progress or no_progress)("radar cross section", start / len(towards))
        part = slice(start, start + _BATCH)
        waves = [
            PlaneWave(-unit, antenna) for unit, antenna in zip(towards[part], antennas[part], strict=True)
        ]
        echoes = np.einsum("wwi,wi->w", scatterer.far_fields(waves, towards[part]), antennas[part])
        areas[part] = 4 * np.pi * abs(echoes) ** 2 / np.linalg.norm(antennas[part], axis=1) ** 4
    return areas
