"""The power that each body's own material takes."""

from typing import NamedTuple

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._interfaces import Interfaces
from solver.forward.fields._space import TraceSpace
from solver.sphere._tangential import quarter_turn

# Below this loss tangent the flux into a body nearly cancels that out of it.
_WEAK_LOSS = 0.05
_WIDEST_MARGIN = 1e-2


class Absorbed(NamedTuple):
    """Powers over (wave, body), the fluxes that they come from, and the widths of their bounds."""

    powers: FloatArray
    fluxes: FloatArray
    widths: FloatArray

    def changes(self, other: "Absorbed") -> FloatArray:
        """From another degree's. Two fluxes that are cut off at one bound agree, and are off by its width."""
        return np.maximum(
            abs(self.powers - other.powers), np.minimum(abs(self.fluxes - other.fluxes), self.widths)
        )


def absorbed(space: TraceSpace, sources: ComplexArray, incident: ComplexArray) -> Absorbed:
    """What enters a body less what enters its cores, from traces over (wave, ...).

    That flux has the solver's absolute error, which a weak loss would drown in. So it is kept within the
    bounds that the field's energy sets, whose error is relative.
    """
    scene = space.scene
    powers, fluxes, widths, within = np.zeros((4, len(sources), len(scene.bodies)))
    if scene.lossless:
        return Absorbed(powers, fluxes, widths)
    total = sources + incident
    # −∫ n·Re(E × H̄) ds, less the incident wave's own flux, which is zero but for truncation.
    entering = sum(
        np.vecdot(second[:, :, 1], quarter_turn(first[:, :, 0])).imag.sum(axis=-1)
        for first, second in ((sources, total), (incident, sources))
    )
    energies = _Energies(space, total)
    for number in np.argsort([body.shape.volume for body in scene.bodies]).tolist():
        material, cores = scene.bodies[number].material, within[:, list(scene.inside(number))].sum(axis=1)
        if not material.lossless:
            low, high = energies.bounds(number)
            fluxes[:, number], widths[:, number] = np.asarray(entering)[:, number] - cores, high - low
            power = np.clip(fluxes[:, number], low, high)
            passive = min(material.permittivity.imag, material.mu.imag) >= 0
            powers[:, number] = np.maximum(power, 0.0) if passive else power
        within[:, number] = powers[:, number] + cores
    return Absorbed(powers, fluxes, widths)


class _Energies:
    """∫ |E|² dV and ∫ |H|² dV of a weakly lossy body, from its surfaces.

    With ε = ε′ + iε″ and γ = ε′μ″ + μ′ε″, the stress T = Re(ε′·E Ē + μ′·H H̄) − ½(ε′|E|² + μ′|H|²) has the
    divergence κγ·S, for S = Re(E × H̄). So its moment gives the sum of the two energies (Rellich's identity),
    but for a share of at most (κRγ)²/2ε′μ′. The imaginary part of Poynting's theorem gives their difference.
    """

    def __init__(self, space: TraceSpace, traces: ComplexArray) -> None:
        self._space, self._traces = space, traces
        self._found: tuple[Interfaces, ComplexArray] | None = None

    def bounds(self, body: int) -> tuple[FloatArray | float, FloatArray | float]:
        """On the absorbed power κ ∫ (ε″|E|² + μ″|H|²) dV."""
        space, scene, wavenumber = self._space, self._space.scene, self._space.wavenumber
        shape, material = scene.bodies[body].shape, scene.bodies[body].material
        media = np.array([material.permittivity, material.mu], complex)
        gamma, product = media.real @ media.imag[::-1], abs(media.real.prod())
        weak = (abs(media.imag) < _WEAK_LOSS * abs(media.real)).all()
        if (
            not weak
            or (margin := (wavenumber * shape.bounding_radius * gamma) ** 2 / product) > _WIDEST_MARGIN
        ):
            return -np.inf, np.inf
        if self._found is None:
            self._found = (interfaces := Interfaces(space)), interfaces.fields(self._traces)
        interfaces, fields = self._found
        both = difference = 0.0
        for index in scene.bounds(body):
            part = interfaces.parts[index]
            areas = (1 if index == body else -1) * interfaces.quadrature[part] / wavenumber**2
            offsets = interfaces.surfaces[index].points - shape.centroid
            position = np.einsum("pci,pi->pc", interfaces.frame[part], offsets)[:, None]
            inside = fields[:, part].copy()
            inside[..., 2] /= media
            stress = (inside[..., 2].conj() * (inside * position).sum(axis=-1)).real
            stress -= position[..., 2] * np.vecdot(inside, inside).real / 2
            electric, curl = inside[:, :, 0], inside[:, :, 1].conj()
            flux = 1j * (electric[..., 0] * curl[..., 1] - electric[..., 1] * curl[..., 0])
            both += (
                wavenumber * gamma * (offsets**2).sum(axis=1) * flux.real - 2 * stress @ media.real
            ) @ areas
            difference += flux.imag @ areas / wavenumber
        electric_tangent, magnetic_tangent = wavenumber * media.imag / media.real / 2
        power = electric_tangent * (both - difference) + magnetic_tangent * (both + difference)
        return power - margin * abs(power), power + margin * abs(power)
