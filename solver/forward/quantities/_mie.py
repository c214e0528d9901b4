"""Mie's series for a sphere, to draw beside the solver's results."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray
from solver.forward.physics._material import Material
from solver.forward.physics._waves import PlaneWave
from solver.forward.quantities._cross_sections import CrossSections
from solver.forward.quantities._multipoles import Multipoles
from solver.machine._compiled import compiled


def mie_coefficients(sizes: ArrayLike, material: Material, count: int) -> tuple[ComplexArray, ComplexArray]:
    """a_l and b_l for l = 1 … count, for spheres with these κa: (...) → (..., count)."""
    flat = np.array(sizes, dtype=float).ravel()
    both = np.zeros((2, flat.size, count), complex)
    _fill_coefficients(flat, complex(material.index), complex(material.mu), both)
    electric, magnetic = both.reshape(2, *np.shape(sizes), count)
    return electric, magnetic


@compiled
def _fill_coefficients(sizes: FloatArray, index: complex, mu: complex, both: ComplexArray) -> None:
    """By recurrences for the Riccati–Bessel functions ψ and χ. A conductor's μ = 0 needs no care."""
    count = both.shape[2]
    inside, outside = np.empty(count, np.complex128), np.empty(count)  # ψ_l / ψ_(l−1)
    for row in range(len(sizes)):
        size = sizes[row]
        largest = size * max(abs(index), 1.0)
        inner, outer = 0j, 0.0
        # These ratios are stable only downwards, and χ only upwards.
        for level in range(int(max(count, largest + 8 * largest ** (1 / 3))) + 30, 0, -1):
            inner = 1 / ((2 * level + 1) / (index * size) - inner + 1e-100)
            outer = 1 / ((2 * level + 1) / size - outer + 1e-100)
            if level <= count:
                inside[level - 1], outside[level - 1] = inner, outer
        chi_before, chi = -np.sin(size), np.cos(size)
        for level in range(1, count + 1):
            chi_before, chi = chi, (2 * level - 1) / size * chi - chi_before
            if abs(chi) > 1e100:
                break
            psi_before = 1 / (chi - outside[level - 1] * chi_before)  # by the Wronskian
            psi, slope = outside[level - 1] * psi_before, 1 / inside[level - 1] - level / (index * size)
            for kind, (first, second) in enumerate(((mu, index), (index, mu))):
                match = first * slope + second * level / size
                regular = match * psi - second * psi_before
                both[kind, row, level - 1] = regular / (regular - 1j * (match * chi - second * chi_before))


@compiled
def _legendre_sums(weights: ComplexArray, cosines: FloatArray) -> ComplexArray:
    """Σ w_l·P_l′ and Σ w_l·P_l″ from l = 1: → (derivative, cosine)."""
    sums = np.zeros((2, len(cosines)), np.complex128)
    for place in range(len(cosines)):
        slope_before, slope, bend_before, bend = 0.0, 1.0, 0.0, 0.0
        for level in range(1, len(weights) + 1):
            sums[0, place] += weights[level - 1] * slope
            sums[1, place] += weights[level - 1] * bend
            bend_before, bend = bend, bend_before + (2 * level + 1) * slope
            product = cosines[place] * slope
            slope_before, slope = slope, product + (level + 1) / level * (product - slope_before)
    return sums


@dataclass(frozen=True)
class MieSphere:
    """The exact solution for a sphere about the origin. Its cost grows linearly with κa."""

    radius: float
    material: Material
    wavenumber: float

    def __post_init__(self) -> None:
        size = _checks.positive(self.radius, "radius") * _checks.positive(self.wavenumber, "wavenumber")
        _checks.within(size * max(1, abs(self.material.index)), "|index|·κa", 0, 1e6)

    @cached_property
    def coefficients(self) -> tuple[ComplexArray, ComplexArray]:
        """a_l and b_l for l = 1, 2, …, in Bohren and Huffman's convention."""
        size = self.radius * self.wavenumber
        return mie_coefficients(size, self.material, int(size + 8 * size ** (1 / 3) + 4))

    def far_field(self, wave: PlaneWave, directions: ArrayLike) -> ComplexArray:
        """E∞ in each direction: (N, 3) → (N, 3)."""
        outward = _checks.unit_triples(directions, "directions").reshape(-1, 3)
        incoming, electric = np.array(wave.direction), np.array(wave.polarization)
        cosines = np.clip(outward @ incoming, -1, 1)
        # Sums of P_l′ and P_l″ against the coefficients: a form that has no 0/0 straight ahead or behind.
        levels = np.arange(1, len(self.coefficients[0]) + 1)
        fields = []
        for series, amplitude in zip(
            self.coefficients, (electric, np.cross(incoming, electric)), strict=True
        ):
            slopes, bends = _legendre_sums(series * (2 * levels + 1) / (levels * (levels + 1)), cosines)[
                ..., None
            ]
            fields.append(slopes * amplitude + bends * (outward @ amplitude)[:, None] * incoming)
        tangential = fields[0] - outward * (fields[0] * outward).sum(axis=-1, keepdims=True)
        return (
            1j / self.wavenumber * (tangential - np.cross(outward, fields[1])).reshape(np.shape(directions))
        )

    def far_fields(self, waves: Sequence[PlaneWave], directions: ArrayLike) -> ComplexArray:
        """The far fields of many waves: → (wave, direction, 3)."""
        return np.array([self.far_field(wave, np.reshape(directions, (-1, 3))) for wave in waves])

    def multipoles(self) -> Multipoles:
        """The scattering cross section of each multipole."""
        weights = 2 * np.pi / self.wavenumber**2 * (2 * np.arange(len(self.coefficients[0])) + 3)
        return Multipoles(*(weights * abs(series) ** 2 for series in self.coefficients))

    def cross_sections(self) -> CrossSections:
        """In any plane wave."""
        electric, magnetic = self.coefficients
        levels = np.arange(1, len(electric) + 1)
        unit = 2 * np.pi / self.wavenumber**2
        scattering = unit * (2 * levels + 1) @ (abs(electric) ** 2 + abs(magnetic) ** 2)
        extinction = unit * (2 * levels + 1) @ (electric + magnetic).real
        neighbours = (electric[:-1] * electric[1:].conj() + magnetic[:-1] * magnetic[1:].conj()).real
        forward = (levels * (levels + 2) / (levels + 1))[:-1] @ neighbours
        forward += (2 * levels + 1) / (levels * (levels + 1)) @ (electric * magnetic.conj()).real
        return CrossSections(
            scattering=float(scattering),
            absorption=0.0 if self.material.lossless else float(extinction - scattering),
            asymmetry=float(2 * unit * forward / scattering) if scattering else 0.0,
            geometric=np.pi * self.radius**2,
        )
