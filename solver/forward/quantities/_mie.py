"""Mie's series for a sphere, which may have layers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray
from solver.forward.physics._body import Body, require
from solver.forward.physics._concentric import concentric_radii
from solver.forward.physics._material import Material
from solver.forward.physics._scene import as_bodies
from solver.forward.physics._waves import PlaneWave
from solver.forward.quantities._cross_sections import CrossSections
from solver.forward.quantities._mie_series import Layers, amplitudes, layers, match_outside, outgoing_slopes
from solver.forward.quantities._multipoles import Multipoles
from solver.machine._compiled import compiled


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
    """The exact solution for a sphere about the origin. Its cost grows linearly with κa.

    For layers, `radius` and `material` are lists from the core outwards. Every index is relative to the
    background, a core's too.

    >>> coated = MieSphere([1, 2], [Material(1.75 + 0.6j), Material(1.5)], wavenumber=1.0)
    >>> round(coated.cross_sections().absorptions[0], 2)
    7.12
    """

    radius: float | Sequence[float]
    material: Material | Sequence[Material]
    wavenumber: float

    def __post_init__(self) -> None:
        for name in ("radius", "material"):
            value = getattr(self, name)
            if isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim):
                object.__setattr__(self, name, tuple(value))
        radii, materials, wavenumber = (
            self.radii,
            self.materials,
            _checks.positive(self.wavenumber, "wavenumber"),
        )
        if len(radii) != len(materials) or not radii:
            raise ValueError(
                f"each layer needs a radius and a material, not {len(radii)} and {len(materials)}"
            )
        if any(outer < inner for inner, outer in pairwise(radii)):
            raise ValueError(
                f"radius lists each layer's outer radius from the core outwards, not {list(radii)}"
            )
        for layer, (radius, material) in enumerate(zip(radii, materials, strict=True)):
            require(material, Material, "material", "Material(index=1.5)")
            _checks.within(radius * wavenumber * max(1, abs(material.index)), "|index|·κa", 0, 1e6)
            if layer and material.is_conductor:
                raise ValueError(
                    f"layer {layer} is a conductor, which no field enters; leave out what it holds"
                )

    @classmethod
    def of(cls, bodies: Body | Iterable[Body], wavenumber: float) -> Self:
        """For what `Scatterer.of` takes, if that is spheres about one centre. It becomes the origin."""
        bodies = as_bodies(bodies)
        if not (radii := concentric_radii(bodies)):
            raise ValueError("Mie theory needs spheres about one centre; other bodies need a Scatterer")
        order = np.argsort(radii)
        return cls([radii[each] for each in order], [bodies[each].material for each in order], wavenumber)

    @cached_property
    def radii(self) -> tuple[float, ...]:
        """Of each layer, from the core outwards."""
        given = self.radius if isinstance(self.radius, Sequence) else (self.radius,)
        return tuple(_checks.positive(each, "radius") for each in given)

    @property
    def materials(self) -> tuple[Material, ...]:
        """Of each layer, from the core outwards."""
        return tuple(self.material) if isinstance(self.material, Sequence) else (self.material,)

    @property
    def _size(self) -> float:
        return float(self.wavenumber * self.radii[-1])

    @property
    def _count(self) -> int:
        return int(self._size + 8 * self._size ** (1 / 3) + 4)

    def _layers_to(self, count: int) -> Layers:
        return layers([self.wavenumber * radius for radius in self.radii], self.materials, count)

    @cached_property
    def _layers(self) -> Layers:
        return self._layers_to(self._count)

    @cached_property
    def coefficients(self) -> tuple[ComplexArray, ComplexArray]:
        """a_l and b_l for l = 1, 2, …, in Bohren and Huffman's convention."""
        electric, magnetic = match_outside(self._size, self._layers.admittances)
        return electric, magnetic

    def _detunings(self, count: int) -> tuple[ComplexArray, FloatArray]:
        """g and c over (kind, l − 1), where each mode adds c/|g|² to the absorption."""
        inside = self._layers_to(count)
        detunings, scales = self._seen_from_outside(inside)
        return detunings, inside.inflows[-1] * scales

    def _seen_from_outside(self, inside: Layers) -> tuple[ComplexArray, FloatArray]:
        admittances, count = inside.admittances, inside.admittances.shape[1]
        outgoing, weights = outgoing_slopes(complex(self._size), count), np.arange(3, 2 * count + 2, 2)
        return admittances - outgoing, 2 * np.pi / self.wavenumber**2 * weights * outgoing.imag

    def _scattering_matrix(self, angles: FloatArray) -> FloatArray:
        """`mueller_matrix`, in the few microseconds that an average over thousands of sizes can spare."""
        matrix = np.zeros((len(angles), 4, 4))
        across, within = amplitudes(*self.coefficients, np.cos(angles))
        first, second, mixed = abs(across) ** 2, abs(within) ** 2, within * across.conj()
        matrix[:, 0, 0] = matrix[:, 1, 1] = (second + first) / 2
        matrix[:, 0, 1] = matrix[:, 1, 0] = (second - first) / 2
        matrix[:, 2, 2] = matrix[:, 3, 3] = mixed.real
        matrix[:, 2, 3], matrix[:, 3, 2] = mixed.imag, -mixed.imag
        return matrix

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
        # From the flux, since a weak loss would be lost in extinction less scattering.
        detunings, scales = self._seen_from_outside(self._layers)
        inflows = [0.0, *(self._layers.inflows * (scales / abs(detunings) ** 2)).sum(axis=(1, 2)).tolist()]
        absorptions = tuple(
            0.0 if material.lossless else outer - inner
            for material, (inner, outer) in zip(self.materials, pairwise(inflows), strict=True)
        )
        neighbours = (electric[:-1] * electric[1:].conj() + magnetic[:-1] * magnetic[1:].conj()).real
        forward = (levels * (levels + 2) / (levels + 1))[:-1] @ neighbours
        forward += (2 * levels + 1) / (levels * (levels + 1)) @ (electric * magnetic.conj()).real
        return CrossSections(
            scattering=float(scattering),
            absorption=sum(absorptions),
            asymmetry=float(2 * unit * forward / scattering) if scattering else 0.0,
            geometric=np.pi * self.radii[-1] ** 2,
            absorptions=absorptions,
        )
