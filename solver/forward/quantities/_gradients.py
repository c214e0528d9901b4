"""The shape gradient of an observable: a product of the solution and the adjoint one on each surface."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.accuracy._estimate import Estimate, relative
from solver.forward.accuracy._plan import Plan
from solver.forward.accuracy._sources import TOO_CLOSE, degree_excited_by
from solver.forward.fields._interfaces import Interfaces, contrast_across
from solver.forward.fields._near_field import NearField
from solver.forward.physics._dipole import ElectricDipole
from solver.forward.quantities._observables import Observable
from solver.forward.quantities._quantity import Quantity, error_from, faint_mode_degree
from solver.forward.systems._field import Field
from solver.forward.systems._system import System
from solver.machine._serial_blas import serial_blas


class Adjoint:
    """An observable's `value`, and the total traces of the wave and of the probe."""

    @serial_blas()
    def __init__(self, observable: Observable, field: Field, system: System) -> None:
        self.field, self.space = field, field.space
        self.value, probe = observable.probed(field)
        self.traces = np.array([field.densities, system.solve(probe)])

    def at(self, parameters: FloatArray, body: int) -> FloatArray:
        """g, such that moving the surface by ξ changes the value by ∫ g ξ·n ds."""
        scene, host = self.space.scene, self.space.scene.host(body)
        own, adjoint = (near.on_surface(parameters, body) for near in self._near)
        total = np.zeros(len(parameters), complex)
        for (tangential, _, normal), medium, first, second in zip(
            contrast_across(scene, body),
            (host.permittivity, host.mu),
            (own.electric, 1j * own.magnetic),
            (adjoint.electric, 1j * adjoint.magnetic),
            strict=True,
        ):
            across = (first * own.normals).sum(axis=1) * (second * own.normals).sum(axis=1)
            total += tangential * ((first * second).sum(axis=1) - across) + normal * medium**2 * across
        return self.space.wavenumber**2 * total.real

    def on(self, interfaces: Interfaces, like: ComplexArray | None = None) -> FloatArray:
        """g/κ² at their points. They may be of a higher degree, whose traces are `like` these."""
        padded = np.zeros_like(self.traces if like is None else like)
        padded[..., : self.traces.shape[-1]] = self.traces
        fields = interfaces.fields(padded)
        return np.einsum("pfc,pfc->p", interfaces.displacement_sources(fields[:1])[0], fields[1]).real

    def of_medium(self, interfaces: Interfaces, body: int, which: int) -> complex:
        """A change δ of a body's ε (0) or μ (1) changes the value by the real part of this times δ."""
        fields = interfaces.fields(self.traces)
        sources = interfaces.medium_sources(fields[:1], body, which)[0]
        return complex(interfaces.quadrature @ np.einsum("pfc,pfc->p", sources, fields[1]))

    @cached_property
    def _near(self) -> list[NearField]:
        return [NearField(self.space, None, True, traces, 1e-3) for traces in self.traces]


@dataclass(frozen=True)
class ShapeGradient(Quantity[Adjoint]):
    """Its error is the largest on any surface, over the largest value."""

    name = "shape gradient"
    observable: Observable

    def least_degree(self, plan: Plan, tol: float) -> int:
        point = self.observable.point
        reached = degree_excited_by(ElectricDipole(point), plan, tol) if point else 0
        return min(max(faint_mode_degree(plan, tol), reached), plan.highest)

    def prepared(self, field: Field, system: System) -> Adjoint:
        return Adjoint(self.observable, field, system)

    def estimate(self, own: Adjoint, second: Callable[[], Adjoint]) -> Estimate[Adjoint]:  # type: ignore[override]
        other = second()
        finer = max(own, other, key=lambda each: each.space.degree)
        interfaces = Interfaces(finer.space)
        found, compared = (each.on(interfaces, finer.traces) for each in (own, other))
        change = relative(abs(found - compared).max(), max(abs(found).max(), abs(compared).max()))
        close = bool(self.observable.point or (own.field.wave and own.field.wave._source))
        # A far field's discount is too generous: on the surface, errors fall only half as fast.
        return Estimate(own, max(change, error_from(change, own.field, other.field)), TOO_CLOSE * close)
