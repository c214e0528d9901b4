"""The solution of one system for one excitation: what the quantities are computed from."""

from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._absorption import Absorbed, absorbed
from solver.forward.fields._decay import surface_error
from solver.forward.fields._near_field import NearField
from solver.forward.fields._space import Pattern
from solver.forward.fields._spherical_waves import MultipolePattern
from solver.forward.systems._excitation import Excitation
from solver.forward.systems._system import System
from solver.machine._serial_blas import serial_blas
from solver.sphere import SphereGrid

_ACCURACIES = (1e-10, 1e-3)


class Field:
    """`sources` radiate the scattered field: in the direct method, the total less the incident traces.

    It does not hold the factors, so a solution keeps no matrix alive that its scatterer has let go.
    """

    @serial_blas()
    def __init__(self, system: System, excitation: Excitation) -> None:
        self.space, self.asymmetry = system.space, system.asymmetry
        self.direct, self.wave = excitation.direct, excitation.wave
        self._given = excitation.right_side(self.space)
        self.sources = (system.scattered if self.direct else system.solve_indirect)(self._given)
        self._near: dict[float, NearField] = {}

    @property
    def densities(self) -> ComplexArray:
        """The solution of the integral equation."""
        return self.sources + self._given if self.direct else self.sources

    @property
    def near(self) -> NearField:
        return self.near_within(0.0)

    def near_within(self, wanted: float) -> NearField:
        """The near field, by a quadrature no finer than is `wanted`, or than the densities deserve."""
        # Away from the surfaces the error is about the square of that on them.
        # Beside a source it is far less, since its peak is no measure of the field elsewhere.
        deserved = min(self.surface_error[0] ** 2, 1e-5 if self.wave and self.wave._source else 1)
        accuracy = float(np.clip(max(wanted, deserved) / 100, *_ACCURACIES))
        if accuracy not in self._near:
            self._near[accuracy] = NearField(self.space, self.wave, self.direct, self.sources, accuracy)
        return self._near[accuracy]

    def far_field(self, directions: FloatArray | SphereGrid) -> ComplexArray:
        first, *others = self._patterns
        return sum((pattern.at(directions) for pattern in others), first.at(directions))

    @cached_property
    def far_power(self) -> tuple[float, FloatArray]:
        """∫ |E∞|² ds and ∫ |E∞|²·x̂ ds."""
        first, *others = self._patterns
        if isinstance(first, MultipolePattern) and not others:
            return first.power()
        grid = self.space.far_grid
        power = grid.weights * (abs(self.far_field(grid)) ** 2).sum(axis=1)
        return float(power.sum()), power @ grid.points

    @cached_property
    def absorbed(self) -> Absorbed:
        """The power that each body's own material takes."""
        return absorbed(self.space, self.sources[None], self._given[None])

    @cached_property
    def surface_error(self) -> tuple[float, float]:
        """The largest relative error of the field on any surface, and its rate of decay per degree."""
        space = self.space
        error, rate = max(
            map(surface_error, space.boundaries, space.parts(self.sources), space.parts(self.densities))
        )
        return error + space.precision, rate

    @cached_property
    def _patterns(self) -> list[Pattern]:
        return self.space.patterns(self.sources)
