"""Spheres as other people's codes compute them, in our conventions, for a wave along z polarised along x."""

import miepython
import numpy as np
import treams
from scipy.optimize import minimize_scalar

from solver.sphere import angles, tangent_frame


def miepython_far_field(index, size, directions):
    """E∞ for κ = 1. miepython takes loss as a negative imaginary part."""
    electric, magnetic = miepython.coefficients(
        np.conj(index), size, n_pole=int(size + 8 * size ** (1 / 3)) + 3
    )
    return _far_field(electric, magnetic, directions)


def treams_far_field(index, mu, size, directions):
    materials = [treams.Material(index**2 / mu, mu), treams.Material()]
    matrix = treams.TMatrix.sphere(int(size) + 12, 1.0, size, materials).changepoltype("parity")
    diagonal, basis = -np.diag(np.asarray(matrix)), matrix.basis
    return _far_field(*(diagonal[(basis.m == 0) & (basis.pol == pol)] for pol in (1, 0)), directions)


def hard_spheres():
    """Index and κa."""
    return {
        "tiny": (1.5, 1e-5),
        "faint": (1.0001, 2.0),
        "bubble": (0.75, 10.0),
        "water": (np.sqrt(78.44 + 1.225j), 2.012),
        "conductor": (10 + 10j, 1.0),
        "gold": (0.119 + 2.677j, 1.5),
        "sharp resonance": (3.0, _sharp_resonance()),
        "eigenvalue of the exterior wavenumber": (1.5, 4.493409457909064),
        "eigenvalue of the interior wavenumber": (2.0, 2.743707269992269 / 2),
    }


def relative_error(found, expected):
    return np.linalg.norm(found - expected, axis=-1).max() / np.linalg.norm(expected, axis=-1).max()


def _sharp_resonance():
    """The size at which b_10 of a sphere of index 3 peaks."""
    found = minimize_scalar(
        lambda size: abs((1 / miepython.coefficients(3.0, size, n_pole=10)[1][9]).imag),
        bounds=(4.4, 4.65),
        options={"xatol": 1e-13},
    )
    assert abs(miepython.coefficients(3.0, found.x, n_pole=10)[1][9]) > 0.9
    return found.x


def _far_field(electric, magnetic, directions):
    theta, phi = angles(directions)
    cosine, older, pi, s1, s2 = np.cos(theta), 0.0, 1.0, 0.0, 0.0
    for level, (a, b) in enumerate(zip(electric, magnetic, strict=True), start=1):
        tau = level * cosine * pi - (level + 1) * older
        weight = (2 * level + 1) / (level * (level + 1))
        s1, s2 = s1 + weight * (a * pi + b * tau), s2 + weight * (a * tau + b * pi)
        older, pi = pi, ((2 * level + 1) * cosine * pi - (level + 1) * older) / level
    e_theta, e_phi = tangent_frame(theta, phi)
    return 1j * ((s2 * np.cos(phi))[:, None] * e_theta - (s1 * np.sin(phi))[:, None] * e_phi)
