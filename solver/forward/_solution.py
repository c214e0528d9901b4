"""The field of one wave on one obstacle, and what can be read from it."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward._excitation import Excitation
from solver.forward._waves import PlaneWave
from solver.forward.accuracy._estimate import degree_norms, far_field_errors, surface_error
from solver.forward.fields._far_field import FarPattern
from solver.forward.fields._near_field import NearField, NearFields, SurfaceFields
from solver.forward.quantities._cross_sections import CrossSections
from solver.machine._serial_blas import serial_blas
from solver.sphere._tangential import quarter_turn

if TYPE_CHECKING:
    from solver.forward._scatterer import Scatterer

# Beyond this many radii from the centre, near fields are as accurate as far fields.
_NEAR = 2.0


class Solution:
    """What `Scatterer.solve` returns. The time factor is exp(−iωt), and Eˢ ≈ exp(iκr)/r · E∞."""

    @serial_blas()
    def __init__(self, scatterer: "Scatterer", excitation: Excitation) -> None:
        self.scatterer, self.wave = scatterer, excitation.wave
        self._excitation, self._system = excitation, scatterer._system
        self._sources = excitation.sources(self._system)
        self._refined: NearField | None = None

    @property
    def degree(self) -> int:
        return self._system.degree

    @property
    def wavenumber(self) -> float:
        return self._system.wavenumber

    @cached_property
    def error_estimate(self) -> float:
        """The relative L² error of the far field. A fixed degree solves a second system for it, once."""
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
        return self._pattern.at(units.reshape(-1, 3)).reshape(units.shape)

    def near_field(self, points: ArrayLike, part: str = "total", field: str = "E") -> ComplexArray:
        """The "total", "scattered" or "incident" part of "E" or "H", inside and outside: (N, 3) → (N, 3).

        The scattered part is the total less the incident one, inside too. A point on the surface is outside.
        """
        _checks.one_of(part, "part", ("total", "scattered", "incident"))
        _checks.one_of(field, "field", ("E", "H"))
        fields = self.near_fields(points)
        total, incident = (
            (fields.electric, fields.incident_electric)
            if field == "E"
            else (fields.magnetic, fields.incident_magnetic)
        )
        return {"total": total, "scattered": total - incident, "incident": incident}[part].reshape(
            np.shape(points)
        )

    def near_fields(
        self, points: ArrayLike, progress: Progress | None = None, *, refine: bool = True
    ) -> NearFields:
        """Every part of both fields at once.

        The surface's field converges at half the rate of the far field. So if the scatterer has a `tol`,
        points near the surface use a degree that is good to √tol there, which is solved for once.
        `refine=False` keeps the far field's degree.
        """
        where = _checks.triples(points, "points").reshape(-1, 3)
        shape, progress = self.scatterer.shape, progress or no_progress
        near = (np.linalg.norm(where - shape.centroid, axis=1) < _NEAR * shape.bounding_radius).any()
        field = self._refine(progress) if refine and near else self._near_field
        return field.at(where, self._surface_error(field)[0], progress)

    def surface_fields(
        self, parameters: ArrayLike, progress: Progress | None = None, *, refine: bool = True
    ) -> SurfaceFields:
        """Currents, charge and fields at `shape.points(parameters)`. `refine` is as for `near_fields`."""
        field = self._refine(progress or no_progress) if refine else self._near_field
        return field.on_surface(_checks.unit_triples(parameters, "parameters").reshape(-1, 3))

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
    def _pattern(self) -> FarPattern:
        return FarPattern(self._system.radiator, self._sources)

    @cached_property
    def _near_field(self) -> NearField:
        return NearField(self._system, self._excitation, self._sources)

    def _refine(self, progress: Progress) -> NearField:
        field, scatterer = self._refined or self._near_field, self.scatterer
        while scatterer.tol is not None and field.system.degree < scatterer.max_degree:
            error, rate = self._surface_error(field)
            excess = error / math.sqrt(scatterer.tol)
            if excess <= 1:
                break
            system = scatterer._at_least(
                field.system.degree + math.ceil(math.log(excess) / rate) + 1, progress
            )
            field = self._refined = NearField(system, self._excitation, self._excitation.sources(system))
        return field

    def _surface_error(self, field: NearField) -> tuple[float, float]:
        return surface_error(
            field.system, field.sources, self._excitation.unknowns(field.system, field.sources)
        )

    @cached_property
    def _densities(self) -> ComplexArray:
        return self._excitation.unknowns(self._system, self._sources)

    def _absorbed(self) -> float:
        """−∫ n·Re(E × H̄) ds, less the incident wave's own flux, which is zero but for truncation."""
        incident = self._densities - self._sources
        pairs = ((self._sources, self._densities), (incident, self._sources))
        flux = float(sum(np.vdot(second[1], quarter_turn(first[0])).imag for first, second in pairs))
        material = self.scatterer.material
        # A loss far below the solver's error must not come out as gain.
        return max(flux, 0.0) if min(material.permittivity.imag, material.mu.imag) >= 0 else flux
