"""The field of one wave on one scene, and what can be read from it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward.accuracy._estimate import degree_norms, far_field_errors
from solver.forward.accuracy._shortfall import TRUSTED, Systems
from solver.forward.fields._samples import NearFields, SurfaceFields
from solver.forward.physics._beam import GaussianBeam
from solver.forward.physics._waves import PlaneWave, PointSource
from solver.forward.quantities._cross_sections import CrossSections
from solver.forward.quantities._decay_rates import DecayRates, decay_rates
from solver.forward.quantities._forces import Load, newtons, optical_load
from solver.forward.quantities._multipoles import Multipoles, multipoles
from solver.forward.quantities._source_load import source_load
from solver.forward.systems._excitation import Excitation
from solver.forward.systems._field import Field
from solver.machine._serial_blas import serial_blas

# Beyond this many radii from a body's centre, near fields are as accurate as far fields.
_NEAR = 2.0
# An error this small that does not fall with the degree is rounding.
_ROUNDING = 1e-7


class Solution:
    """What `Scatterer.solve` returns. The time factor is exp(−iωt), and Eˢ ≈ exp(iκr)/r · E∞.

    Attributes:
        scatterer: The `Scatterer` that made it.
        wave: The incident wave, or None for a transmission problem.
    """

    @serial_blas()
    def __init__(self, scatterer: Any, excitation: Excitation) -> None:
        systems: Systems = scatterer.systems
        self.scatterer, self.wave = scatterer, excitation.wave
        self._systems, self._scene, self._excitation = systems, systems.plan.scene, excitation
        self._field = self._finest = Field(systems.main, excitation)
        if excitation.direct and isinstance(self.wave, PointSource) and systems.tol is not None:
            self._resolve_source()

    @property
    def degree(self) -> int:
        """The highest degree of any body's harmonics."""
        return self._field.system.degree

    @property
    def wavenumber(self) -> float:
        """κe, of the surrounding medium."""
        return self._systems.main.wavenumber

    @cached_property
    def error_estimate(self) -> float:
        """The relative L² error of the far field. A fixed degree solves a second system for it, once."""
        checked = self._systems.checked()
        error = _far_field_error(self._field, Field(checked.companion, self._excitation))
        if error > TRUSTED and checked.error <= self._systems.goal:
            # The plane waves that the scatterer was checked with fare better, so it has not warned.
            self._systems.alert(self._systems.shortfall(error))
        return error

    @property
    def geometry_error(self) -> float:
        """How far a fitted surface lies from its mesh, relative to its radius: the worst among the bodies."""
        return float(self.scatterer.geometry_error)

    @property
    def converged(self) -> bool:
        """Whether `error_estimate` is within the scatterer's `tol`, and in any case within 1e-2."""
        return self.shortfall is None

    @property
    def shortfall(self) -> str | None:
        """Why it has not converged, in a sentence or two. None if it has."""
        return self._systems.shortfall(self.error_estimate, self.degree)

    def far_field(self, directions: ArrayLike) -> ComplexArray:
        """E∞ in each direction: (N, 3) → (N, 3)."""
        units = _checks.unit_triples(directions, "directions")
        return self._field.far_field(units.reshape(-1, 3)).reshape(units.shape)

    def near_field(self, points: ArrayLike, part: str = "total", field: str = "E") -> ComplexArray:
        """The "total", "scattered" or "incident" part of "E" or "H", in every region: (N, 3) → (N, 3).

        The scattered part is the total less the incident one, inside too. A point on a surface is outside it.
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
        self, points: ArrayLike, progress: Progress | None = None, *, refine: bool | float = True
    ) -> NearFields:
        """Every part of both fields at once.

        The surface's field converges at half the rate of the far field. So if the scatterer has a `tol`,
        points near a surface use a degree that is good to √tol there, which is solved for once. `refine` may
        give that error itself, for a fixed degree too, or be False to keep the far field's degree. The limits
        may end the refinement early: see the result's `error_estimate`.
        """
        where, progress = _checks.triples(points, "points").reshape(-1, 3), progress or no_progress
        near = any(
            (np.linalg.norm(where - body.shape.centroid, axis=1) < _NEAR * body.shape.bounding_radius).any()
            for body in self._scene.bodies
        )
        field = self._refined(refine if near else False, progress)
        if isinstance(refine, bool | np.bool_):
            # A loose tolerance is for pictures. A tight one costs little more in digits to spare.
            return field.near_within(30 * (self._systems.tol or 0) ** 1.5).at(where, progress)
        return field.near_within(_checks.within(refine, "refine", 1e-12, 1)).at(where, progress)

    def surface_fields(
        self,
        parameters: ArrayLike,
        progress: Progress | None = None,
        *,
        refine: bool | float = True,
        body: int = 0,
    ) -> SurfaceFields:
        """Currents, charge and fields just outside a body, at its `shape.points(parameters)`.

        `refine` is as for `near_fields`.
        """
        _checks.count(body, "body", 0, len(self._scene.bodies) - 1)
        units = _checks.unit_triples(parameters, "parameters").reshape(-1, 3)
        return self._refined(refine, progress or no_progress).near.on_surface(units, int(body))

    def cross_sections(self) -> CrossSections:
        """Scattering from the far field, and each body's absorption from the flux through the surfaces.

        A beam's are powers over the intensity at its focus.
        """
        wave, intensity = self._travelling_wave("cross sections")
        field = self._direct(self._field)
        (power, moment), absorptions = field.far_power(), field.absorbed() / intensity
        return CrossSections(
            scattering=power / intensity,
            absorption=float(absorptions.sum()),
            asymmetry=float(moment @ wave.direction / power) if power else 0.0,
            geometric=np.pi * self._scene.equivalent_radius**2,
            absorptions=tuple(absorptions.tolist()),
        )

    def multipoles(self, centre: ArrayLike | None = None) -> Multipoles:
        """The scattering cross section of each multipole, by default about the centroid."""
        field = self._field
        about = field.centroid(self._scene.outermost) if centre is None else _checks.triple(centre, "centre")
        return multipoles(field, about, self._travelling_wave("multipole cross sections")[1])

    def force(
        self, body: int | None = None, *, power: float | None = None, medium_index: float = 1.0
    ) -> FloatArray:
        """The mean force on the scene, or on one of its outermost bodies with all that it holds.

        It is an area: on a sphere in a plane wave, (σ_ext − g·σ_sca)·direction. It is in newtons if the
        wave's `power` is given in watts, with the medium's own index. A plane wave's power is that through
        one square unit of length.
        """
        return self._load(body, None).force * self._newtons(power, medium_index)

    def torque(
        self,
        body: int | None = None,
        about: ArrayLike | None = None,
        *,
        power: float | None = None,
        medium_index: float = 1.0,
        metres: float = 1.0,
    ) -> FloatArray:
        """The mean torque, by default about the centroid.

        It is an area, κ·r × `force`: on a sphere in a circular wave, ±σ_abs·direction. With a `power` it is
        in newton metres, for a unit of length of so many `metres`.
        """
        pivot = None if about is None else _checks.triple(about, "about")
        arm = 1.0 if power is None else _checks.positive(metres, "metres") / self.wavenumber
        return self._load(body, pivot).torque * arm * self._newtons(power, medium_index)

    def decay_rates(self) -> DecayRates:
        """A dipole's radiative and total decay rates. The degree is raised until they meet `tol`."""
        if not isinstance(self.wave, PointSource):
            raise ValueError(
                f"decay rates are those of an ElectricDipole or a PointSource, not of {self.wave!r}"
            )
        rates = decay_rates(self.wave, self._finer_fields(), self._systems.goal)
        if math.isinf(rates.error_estimate):
            return replace(rates, error_estimate=self.error_estimate)
        if rates.error_estimate > self._systems.goal:
            self._systems.alert(
                f"tol = {self._systems.goal:g} was not met: the decay rates still changed by "
                f"{rates.error_estimate:.1e} at the highest degree. The source is too close to a surface."
            )
        return rates

    def coefficient_decay(self) -> FloatArray:
        """The norm of the surface densities in each degree l = 1 … n, relative to the largest."""
        norms = np.linalg.norm(degree_norms(self._field.densities), axis=0)
        return norms / max(norms.max(), np.finfo(float).tiny)

    def _resolve_source(self) -> None:
        """A close source needs a higher degree than the plane waves that the scatterer was checked with."""
        systems = self._systems
        checked = systems.checked()
        error = _far_field_error(self._field, Field(checked.companion, self._excitation))
        if checked.error <= systems.goal < error:
            for field in islice(self._finer_fields(), 1, None):
                before, error = error, _far_field_error(field, self._field)
                self._field = self._finest = field
                if error <= systems.goal or before <= error < _ROUNDING:
                    break
            systems.alert(systems.shortfall(error, self.degree))
        self.__dict__["error_estimate"] = error

    def _load(self, body: int | None, about: FloatArray | None) -> Load:
        """A close source pulls at its image, which takes a higher degree than its far field does."""
        if not isinstance(self.wave, PointSource) or self._systems.tol is None:
            return optical_load(self._direct(self._field), body, about)
        goal = math.sqrt(self._systems.goal)
        load, change = source_load(self.wave, self._finer_fields(), body, about, goal)
        if change > goal:
            self._systems.alert(
                f"the force still changed by {change:.1e} at the highest degree. "
                "The source is too close to a surface."
            )
        return load

    def _travelling_wave(self, wanted: str) -> tuple[PlaneWave | GaussianBeam, float]:
        if not isinstance(self.wave, PlaneWave | GaussianBeam):
            raise ValueError(
                f"{wanted} are defined for a GaussianBeam or a PlaneWave only; use decay_rates for a dipole, "
                "and far_field for other waves"
            )
        return self.wave, self.wave.intensity

    def _newtons(self, power: float | None, medium_index: float) -> float:
        assert self.wave is not None
        return 1.0 if power is None else newtons(self.wave, self.wavenumber, power, medium_index)

    def _direct(self, field: Field) -> Field:
        """The field with true traces, which the indirect method's densities are not."""
        if self._excitation.direct:
            return field
        if self.wave is None:
            raise ValueError("a transmission problem has no incident wave; use far_field or near_field")
        direct: Field = self.scatterer.solve(self.wave)._field
        return direct

    def _finer_fields(self) -> Iterator[Field]:
        """The direct method's field, and then, with a `tol`, ever finer ones up to the limit."""
        systems, field = self._systems, self._direct(self._field)
        yield field
        while systems.tol is not None and field.system.degree < systems.plan.highest:
            degree = field.system.degree + max(systems.plan.least_rise, field.system.degree // 4)
            field = Field(systems.at_least(degree, no_progress), field.excitation)
            yield field

    def _refined(self, refine: bool | float, progress: Progress) -> Field:
        systems = self._systems
        if isinstance(refine, bool | np.bool_):
            if not refine or systems.tol is None:
                return self._field
            goal = math.sqrt(systems.tol)
        else:
            goal = _checks.within(refine, "refine", 1e-12, 1)
        field = self._finest
        while field.surface_error[0] > goal and field.system.degree < systems.plan.highest:
            error, rate = field.surface_error
            degree = field.system.degree + math.ceil(math.log(error / goal) / rate) + 1
            field = self._finest = Field(systems.at_least(degree, progress), self._excitation)
        return field

    def __repr__(self) -> str:
        lit = "a transmission problem" if self.wave is None else repr(self.wave)
        return f"<Solution for {lit} on {self._scene}, κ = {self.wavenumber:g}, degree {self.degree}>"


def _far_field_error(field: Field, other: Field) -> float:
    return float(far_field_errors(field.system, field.sources[None], other.system, other.sources[None])[0])
