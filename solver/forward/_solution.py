"""The field of one wave on one obstacle, and what can be read from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, no_progress
from solver.forward._cross_sections import CrossSections
from solver.forward._estimate import degree_norms, far_field_errors
from solver.forward._system import System
from solver.forward._waves import PlaneWave, Wave
from solver.sphere._tangential import quarter_turn

if TYPE_CHECKING:
    from solver.forward._scatterer import Scatterer


@dataclass(frozen=True)
class Excitation:
    """A right-hand side, which can be solved at any degree."""

    wave: Wave | None
    right_side: Callable[[System], ComplexArray]
    """The incident traces for the direct method, and the jumps for the indirect one."""
    direct: bool

    def sources(self, system: System) -> ComplexArray:
        """What radiates the scattered field."""
        given = self.right_side(system)
        # The incident traces radiate nothing. Without them, the error shrinks with the contrast.
        return system.solve(given) - given if self.direct else system.solve_indirect(given)


class Solution:
    """What `Scatterer.solve` returns. The time factor is exp(−iωt), and Eˢ ≈ exp(iκr)/r · E∞."""

    def __init__(self, scatterer: "Scatterer", excitation: Excitation) -> None:
        self.scatterer, self.wave = scatterer, excitation.wave
        self._excitation, self._system = excitation, scatterer._system
        self._sources = excitation.sources(self._system)

    @property
    def degree(self) -> int:
        return self._system.degree

    @property
    def wavenumber(self) -> float:
        return self._system.wavenumber

    @cached_property
    def error_estimate(self) -> float:
        """The relative L² error of the far field. With a fixed degree, the first use solves a second system."""
        companion = self.scatterer._checked(no_progress).companion
        other = self._excitation.sources(companion)
        return float(far_field_errors(self._system, self._sources[None], companion, other[None])[0])

    @property
    def converged(self) -> bool:
        """Whether this wave's far field meets the scatterer's `tol`, if it has one."""
        return self.scatterer.tol is None or self.error_estimate <= self.scatterer.tol

    def far_field(self, directions: ArrayLike) -> ComplexArray:
        """E∞ in each direction: (N, 3) → (N, 3)."""
        units = _checks.unit_triples(directions, "directions")
        return self._system.far_field(self._sources, units.reshape(-1, 3)).reshape(units.shape)

    def cross_sections(self) -> CrossSections:
        """Scattering from the far field, and absorption from the flux through the surface."""
        if not isinstance(self.wave, PlaneWave):
            raise ValueError("cross sections are defined for a PlaneWave only; use far_field for other waves")
        if not self._excitation.direct:
            return self.scatterer.solve(self.wave).cross_sections()
        grid = self._system.radiator.grid
        intensity = float(np.linalg.norm(self.wave.polarization)) ** 2
        power = grid.weights * (abs(self.far_field(grid.points)) ** 2).sum(axis=1) / intensity
        scattering = float(power.sum())
        return CrossSections(
            scattering=scattering,
            absorption=0.0 if self.scatterer.material.lossless else self._absorbed() / intensity,
            asymmetry=float(power @ grid.points @ self.wave.direction / scattering) if scattering else 0.0,
            geometric=np.pi * self.scatterer.shape.equivalent_radius**2,
        )

    def coefficient_decay(self) -> FloatArray:
        """The norm of the surface densities in each degree l = 1 … n, relative to the largest."""
        norms = degree_norms(self._densities)
        return norms / max(norms.max(), np.finfo(float).tiny)

    @cached_property
    def _densities(self) -> ComplexArray:
        """The unknowns of the integral equation."""
        return (
            self._sources + self._excitation.right_side(self._system)
            if self._excitation.direct
            else self._sources
        )

    def _absorbed(self) -> float:
        """−∫ n·Re(E × H̄) ds, less the incident wave's own flux, which is zero but for truncation."""
        incident = self._densities - self._sources
        pairs = ((self._sources, self._densities), (incident, self._sources))
        return float(sum(np.vdot(second[1], quarter_turn(first[0])).imag for first, second in pairs))
