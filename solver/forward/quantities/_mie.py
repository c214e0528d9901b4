"""Mie's series for a sphere, to draw beside the solver's results."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import spherical_jn, spherical_yn

from solver import _checks
from solver._types import ComplexArray
from solver.forward._material import Material
from solver.forward._waves import PlaneWave
from solver.forward.quantities._cross_sections import CrossSections


def mie_coefficients(sizes: ArrayLike, material: Material, count: int) -> tuple[ComplexArray, ComplexArray]:
    """a_l and b_l for l = 1 … count, for spheres with these κa: (...) → (..., count)."""
    size, index, mu = np.asarray(sizes, dtype=float)[..., None], material.index, material.mu
    inner = complex(index) * size[..., 0]
    largest = float(abs(inner).max())
    ratios, ratio = np.zeros((*inner.shape, count), complex), 0j * inner
    # The logarithmic derivative inside is stable only downwards.
    for level in range(int(max(count, largest + 8 * largest ** (1 / 3))) + 30, 1, -1):
        ratio = level / inner - 1 / (ratio + level / inner)
        if level - 1 <= count:
            ratios[..., level - 2] = ratio
    levels = np.arange(count + 1)
    regular = spherical_jn(levels, size)
    outgoing = regular + 1j * np.maximum(spherical_yn(levels, size), -1e200)
    electric, magnetic = (
        (match * regular[..., 1:] - regular[..., :-1]) / (match * outgoing[..., 1:] - outgoing[..., :-1])
        for match in (ratios * mu / index + levels[1:] / size, ratios * index / mu + levels[1:] / size)
    )
    return electric, magnetic


@dataclass(frozen=True)
class MieSphere:
    """The exact solution for a sphere about the origin."""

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
        outward = _checks.unit_triples(directions, "directions")
        incoming, electric = np.array(wave.direction), np.array(wave.polarization)
        cosine = outward @ incoming
        # Sums of P_l′ and P_l″ against the coefficients: a form that has no 0/0 straight ahead or behind.
        levels = np.arange(1, len(self.coefficients[0]) + 1)
        fields = []
        for series, amplitude in zip(
            self.coefficients, (electric, np.cross(incoming, electric)), strict=True
        ):
            weighted = np.polynomial.Legendre([0, *(series * (2 * levels + 1) / (levels * (levels + 1)))])
            along = outward @ amplitude
            field = weighted.deriv(1)(cosine)[..., None] * amplitude
            fields.append(field + (weighted.deriv(2)(cosine) * along)[..., None] * incoming)
        tangential = fields[0] - outward * (fields[0] * outward).sum(axis=-1, keepdims=True)
        return 1j / self.wavenumber * (tangential - np.cross(outward, fields[1]))

    def far_fields(self, waves: Sequence[PlaneWave], directions: ArrayLike) -> ComplexArray:
        """The far fields of many waves: → (wave, direction, 3)."""
        return np.array([self.far_field(wave, np.reshape(directions, (-1, 3))) for wave in waves])

    def cross_sections(self) -> CrossSections:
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
