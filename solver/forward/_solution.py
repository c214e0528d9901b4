"""The field of one wave on one scene, and what can be read from it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._messages import Message
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward.accuracy._estimate import Estimate, Value
from solver.forward.accuracy._ladder import Checked, Ladder
from solver.forward.accuracy._shortfall import TRUSTED
from solver.forward.accuracy._sources import degree_excited_by
from solver.forward.fields._decay import degree_norms
from solver.forward.fields._layered import Layered
from solver.forward.fields._samples import NearFields, SurfaceFields
from solver.forward.physics._nesting import height_above
from solver.forward.quantities._cross_sections import Absorption, CrossSections, cross_sections
from solver.forward.quantities._decay_rates import DecayRates, Rates
from solver.forward.quantities._forces import Force, Torque, newtons, outermost
from solver.forward.quantities._gradients import ShapeGradient
from solver.forward.quantities._half_spaces import Collected, Guided, sections_over_substrate
from solver.forward.quantities._multipoles import Multipoles, multipoles
from solver.forward.quantities._near import FieldBesideSource, SurfaceField, error_on_surfaces
from solver.forward.quantities._observables import Observable
from solver.forward.quantities._quantity import FarField, Quantity
from solver.forward.systems._excitation import Excitation
from solver.forward.systems._field import Field
from solver.forward.systems._iterated import reporting
from solver.forward.systems._system import System

# Beyond this many radii from a body's centre, near fields are as accurate as far fields.
_NEAR = 2.0
# Beyond this many, a source is as smooth on it as a plane wave.
_CLOSE = 4.0


class Solution:
    """What `Scatterer.solve` returns. The time factor is exp(−iωt), and Eˢ ≈ exp(iκr)/r · E∞.

    Each quantity is refined until it meets the scatterer's `tol` by itself, or else an `AccuracyWarning` says
    that it did not. At a fixed degree it is only checked.

    Attributes:
        scatterer: The `Scatterer` that made it.
        wave: The incident wave, or None for a transmission problem.
    """

    def __init__(self, scatterer: Any, excitation: Excitation, progress: Progress = no_progress) -> None:
        ladder: Ladder = scatterer.systems
        self.scatterer, self.wave = scatterer, excitation.wave
        self._ladder, self._scene, self._excitation = ladder, ladder.plan.scene, excitation
        self._known: dict[Quantity, Checked] = {}
        self._unchecked: set[Quantity] = set()
        with reporting(progress):
            self._field = self._finest = Field(ladder.main, excitation)
        # The paper's test has its source inside, and is of the scatterer's own degree.
        outside = all(height_above(body.shape, self.wave) > 0 for body in self._scene.bodies)
        self._least = degree_excited_by(self.wave, ladder.plan, ladder.goal) if outside else 0
        # The scatterer was checked with plane waves, which say little of any other.
        if ladder.tol and outside and self.wave and not self.wave._is_plane:
            self._field = self._finest = self._checked(FarField(), progress).value

    @property
    def degree(self) -> int:
        """The highest degree of any body's harmonics, in the far field."""
        return self._field.space.degree

    @property
    def wavenumber(self) -> float:
        """κe, of the surrounding medium."""
        return self._ladder.plan.wavenumber

    @property
    def error_estimate(self) -> float:
        """The relative L² error of the far field. A fixed degree solves a second system for it, once."""
        return self._far_field().error

    @property
    def errors(self) -> dict[str, float]:
        """The relative error of each quantity that has been asked for so far, by name."""
        return {name: checked.error for name, checked in self._worst().items()}

    @property
    def shortfalls(self) -> dict[str, Message]:
        """For those among them that have not converged, why."""
        return {name: checked.shortfall for name, checked in self._worst().items() if checked.shortfall}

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
        """Why the far field has not converged, in a sentence or two. None if it has."""
        return self._far_field().shortfall

    def far_field(self, directions: ArrayLike) -> ComplexArray:
        """E∞ in each direction: (N, 3) → (N, 3)."""
        units = _checks.unit_triples(directions, "directions")
        return self._field.far_field(units.reshape(-1, 3)).reshape(units.shape)

    def source_far_field(self, directions: ArrayLike) -> ComplexArray:
        """A dipole's own E∞, with what a substrate makes of it. An observer sees that plus `far_field`."""
        if not (self.wave and self.wave._source):
            raise ValueError(f"only a dipole has a far field of its own, and {self.wave!r} is none")
        units, background = _checks.unit_triples(directions, "directions"), self._ladder.plan.background
        return background.far_field(self.wave._source, units.reshape(-1, 3)).reshape(units.shape)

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
        give that error itself, for a fixed degree too, or be False to keep the far field's degree. If the
        limits end the refinement early, it warns; see the result's `error_estimate`.
        """
        where, progress = _checks.triples(points, "points").reshape(-1, 3), progress or no_progress
        goal, source = self._near_goal(refine), self.wave._source if self.wave else None
        # A loose tolerance is for pictures. A tight one costs little more in digits to spare.
        accuracy = 30 * (self._ladder.tol or 0) ** 1.5 if isinstance(refine, bool | np.bool_) else refine
        if (
            refine
            and source
            and self._excitation.direct
            and len(where)
            and self._within(_CLOSE, source.position)
        ):
            hardest = FieldBesideSource.hardest_of(where, self._scene, source.position, accuracy)
            field, error = self._near(hardest, goal, progress)
        elif refine and self._within(_NEAR, where):
            field, error = self._near(SurfaceField(), goal, progress)
        else:
            field, error = self._field, error_on_surfaces(self._field)[0]
        return field.near_within(accuracy).at(where, progress, error)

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
        goal, progress = self._near_goal(refine), progress or no_progress
        field = self._near(SurfaceField(), goal, progress)[0] if refine else self._field
        return field.near.on_surface(units, int(body))

    def cross_sections(self, progress: Progress | None = None) -> CrossSections:
        """Scattering from the far field, and each body's absorption from the flux through the surfaces.

        A beam's are powers over the intensity at its focus.
        """
        heading, intensity = self._travelling_wave("cross sections")
        direct = self._direct()
        field = direct._field
        if not self._scene.lossless and (self._ladder.tol or self._ladder.warn):
            field = direct._checked(Absorption(), progress).value
        elif not self._scene.lossless:
            direct._unchecked.add(Absorption())  # Nobody is listening yet, and a second system is dear.
        if not (substrate := self._ladder.plan.substrate):
            return cross_sections(field, heading, intensity)
        guided = direct._checked(Guided(), progress).value if substrate._takes_power else 0.0
        return sections_over_substrate(field, heading, intensity, guided)

    def collected(self, aperture: float, below: bool = False, progress: Progress | None = None) -> float:
        """The scattered power that enters an objective above a substrate or, `below`, within it.

        `aperture` is its NA over the index of the medium above. The result is a cross section or, with a
        dipole's own light, a rate like those of `decay_rates`.
        """
        background = self._ladder.plan.background
        if not isinstance(background, Layered):
            raise ValueError("collected needs a substrate; for free space give Substrate(Material(1))")
        _checks.one_of(below, "below", (False, True))
        if below and not background.substrate.clear:
            raise ValueError(f"no light gets through the half space of {background.side(True)}")
        index = background.side(below).index.real
        widest = math.asin(_checks.within(aperture, "aperture", 1e-6, index) / index)
        source = self.wave._source if self.wave else None
        unit = source._power(self.wavenumber) if source else self._travelling_wave("collected powers")[1]
        return self._direct()._checked(Collected(bool(below), widest), progress).value / unit

    def multipoles(self, centre: ArrayLike | None = None) -> Multipoles:
        """The scattering cross section of each multipole, by default about the centroid."""
        self.scatterer._needs_free_space("a split into multipoles")
        scene = self._scene
        about = scene._centroid(scene.outermost) if centre is None else _checks.triple(centre, "centre")
        return multipoles(self._field, about, self._travelling_wave("multipole cross sections")[1])

    def force(
        self,
        body: int | None = None,
        *,
        power: float | None = None,
        medium_index: float = 1.0,
        progress: Progress | None = None,
    ) -> FloatArray:
        """The mean force on the scene, or on one of its outermost bodies with all that it holds.

        It is an area: on a sphere in a plane wave, (σ_ext − g·σ_sca)·direction. It is in newtons if the
        wave's `power` is given in watts, with the medium's own index. A plane wave's power is that through
        one square unit of length.
        """
        unit, force = (
            self._newtons(power, medium_index),
            Force(outermost(self._scene, body), self._ladder.plan.highest),
        )
        return unit * self._direct()._checked(force, progress).value

    def torque(
        self,
        body: int | None = None,
        about: ArrayLike | None = None,
        *,
        power: float | None = None,
        medium_index: float = 1.0,
        metres: float = 1.0,
        progress: Progress | None = None,
    ) -> FloatArray:
        """The mean torque, by default about the centroid.

        It is an area, κ·r × `force`: on a sphere in a circular wave, ±σ_abs·direction. With a `power` it is
        in newton metres, for a unit of length of so many `metres`.
        """
        pivot = None if about is None else tuple(_checks.triple(about, "about").tolist())
        arm = 1.0 if power is None else _checks.positive(metres, "metres") / self.wavenumber
        torque = Torque(outermost(self._scene, body), self._ladder.plan.highest, pivot)
        return arm * self._newtons(power, medium_index) * self._direct()._checked(torque, progress).value

    def decay_rates(self, progress: Progress | None = None) -> DecayRates:
        """A dipole's radiative and total decay rates, with their own error."""
        if not (self.wave and self.wave._source):
            raise ValueError(
                f"decay rates are those of an ElectricDipole or a PointSource, not of {self.wave!r}"
            )
        checked = self._direct()._checked(Rates(), progress)
        return DecayRates(*checked.value, checked.error)

    def shape_gradient(
        self,
        quantity: str,
        parameters: ArrayLike,
        *,
        direction: ArrayLike | None = None,
        point: ArrayLike | None = None,
        body: int = 0,
        progress: Progress | None = None,
    ) -> FloatArray:
        """g at a body's `shape.points(parameters)`: moving them by ξ changes the quantity by ∫ g ξ·n ds.

        The quantities are the cross sections "extinction", "scattering" and "absorption"; the "intensity"
        |E∞|² in a `direction`, with a dipole's own; the "field" |E|² at a `point`; the "force" on the scene
        along a `direction`; and a dipole's "total_rate" and "radiative_rate". Like any field on a surface, g
        is refined to √tol. Its integrals against smooth ξ are about as good as far fields.
        """
        gradient = ShapeGradient(Observable.of(quantity, direction, point))
        gradient.observable.check(self.wave, self._ladder.plan.background)
        _checks.count(body, "body", 0, len(self._scene.bodies) - 1)
        units, goal = _checks.unit_triples(parameters, "parameters"), self._near_goal(True)
        checked = self._direct()._checked(gradient, progress, goal=goal or math.sqrt(TRUSTED))
        return checked.value.at(units.reshape(-1, 3), int(body)).reshape(units.shape[:-1])

    def coefficient_decay(self) -> FloatArray:
        """The norm of the surface densities in each degree l = 1 … n, relative to the largest."""
        norms = np.linalg.norm(degree_norms(self._field.densities), axis=0)
        return norms / max(norms.max(), np.finfo(float).tiny)

    def _refined(self, quantity: Quantity[Value], progress: Progress, **search: Any) -> Checked[Value]:
        def field_in(system: System) -> Any:
            progress(f"checking the {quantity.name}", 0.0)
            at_hand = (each for each in (self._field, self._finest) if each.space is system.space)
            field = next(at_hand, None) or Field(system, self._excitation)
            self._finest = max(self._finest, field, key=lambda each: each.space.degree)
            return quantity.prepared(field, system)

        def estimate(system: System, second: Callable[[], System]) -> Estimate[Value]:
            return quantity.estimate(field_in(system), lambda: field_in(second()))

        least = max(self._least, quantity.least_degree(self._ladder.plan, self._ladder.goal))
        return self._ladder.refined(
            quantity.name, estimate, progress, start=self.degree, least=least, **search
        )

    def _checked(self, quantity: Quantity[Value], progress: Progress | None, **search: Any) -> Checked[Value]:
        if quantity not in self._known:
            self._ladder.probed(progress or no_progress)
            checked = self._known[quantity] = self._refined(quantity, progress or no_progress, **search)
            self._ladder.alert(checked.shortfall)
        return self._known[quantity]

    def _far_field(self) -> Checked[Field]:
        if FarField() not in self._known:
            probed = self._ladder.probed()
            checked = self._known[FarField()] = self._refined(FarField(), no_progress, climb=False)
            if checked.error > TRUSTED and not probed.shortfall:
                # The plane waves that the scatterer was checked with fare better, so it has not warned.
                self._ladder.alert(checked.shortfall)
        return self._known[FarField()]

    def _worst(self) -> dict[str, Checked]:
        """Of each name, such as the forces on several bodies."""
        self._far_field()
        for quantity in self._unchecked:
            self._checked(quantity, None)
        ranked = sorted(self._known.items(), key=lambda item: item[1].error)
        return {quantity.name: checked for quantity, checked in ranked}

    def _within(self, radii: float, points: ArrayLike) -> bool:
        """Whether any of the points lies within so many radii of a body's centre."""
        shapes = (body.shape for body in self._scene.bodies)
        return any(
            (np.linalg.norm(np.subtract(points, each.centroid), axis=-1) < radii * each.bounding_radius).any()
            for each in shapes
        )

    def _near_goal(self, refine: bool | float) -> float | None:
        if isinstance(refine, bool | np.bool_):
            return math.sqrt(self._ladder.tol) if self._ladder.tol else None
        return _checks.within(refine, "refine", 1e-12, 1)

    def _near(self, quantity: Quantity[Field], goal: float | None, progress: Progress) -> tuple[Field, float]:
        """Without a goal, a fixed degree is only checked."""
        checked = self._refined(quantity, progress, goal=goal or math.sqrt(TRUSTED), climb=goal is not None)
        self._ladder.alert(checked.shortfall)
        return checked.value, checked.error

    def _travelling_wave(self, wanted: str) -> tuple[FloatArray, float]:
        """Its direction and its intensity."""
        if not self.wave or self.wave._heading is None or not self.wave.intensity:
            raise ValueError(
                f"{wanted} are defined for a GaussianBeam or a PlaneWave only. A dipole has decay rates, "
                "and every wave has a far field"
            )
        return self.wave._heading, self._ladder.plan.background.intensity(self.wave) or 1.0

    def _newtons(self, power: float | None, medium_index: float) -> float:
        return (
            1.0
            if power is None or not self.wave
            else newtons(self._ladder.plan.background, self.wave, power, medium_index)
        )

    def _direct(self) -> "Solution":
        """The solution with true traces, which the indirect method's densities are not."""
        if self._excitation.direct:
            return self
        if self.wave is None:
            raise ValueError("a transmission problem has no incident wave; use far_field or near_field")
        direct: Solution = self.scatterer.solve(self.wave)
        return direct

    def __repr__(self) -> str:
        lit = "a transmission problem" if self.wave is None else repr(self.wave)
        over = f" over {self.scatterer.substrate}" if self.scatterer.substrate else ""
        return f"<Solution for {lit} on {self._scene}{over}, κ = {self.wavenumber:g}, degree {self.degree}>"
