"""The solution of one system for one excitation: what the quantities are computed from."""

from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.accuracy._estimate import surface_error
from solver.forward.fields._far_field import FarPattern
from solver.forward.fields._near_field import NearField
from solver.forward.fields._space import SceneSystem
from solver.forward.fields._spherical_waves import MultipolePattern
from solver.forward.operators._surface import SampledSurface
from solver.forward.systems._excitation import Excitation
from solver.sphere import SphereGrid
from solver.sphere._tangential import quarter_turn

_ACCURACIES = (1e-10, 1e-3)


class Field:
    """`sources` radiate the scattered field: in the direct method, the total less the incident traces."""

    def __init__(self, system: SceneSystem, excitation: Excitation) -> None:
        self.system, self.excitation, self.wave = system, excitation, excitation.wave
        self.sources = excitation.sources(system)
        self._near: dict[float, NearField] = {}

    @cached_property
    def densities(self) -> ComplexArray:
        """The solution of the integral equation."""
        return (
            self.sources + self.excitation.right_side(self.system) if self.excitation.direct else self.sources
        )

    @property
    def near(self) -> NearField:
        return self.near_within(0.0)

    def near_within(self, wanted: float) -> NearField:
        """The near field, by a quadrature no finer than is `wanted`, or than the densities deserve."""
        error = self.surface_error[0]
        # Away from the surfaces, the error is about the square of that on them.
        accuracy = float(np.clip(max(wanted, error**2) / 100, *_ACCURACIES))
        if accuracy not in self._near:
            self._near[accuracy] = NearField(self.system, self.excitation, self.sources, error, accuracy)
        return self._near[accuracy]

    def far_field(self, directions: FloatArray | SphereGrid) -> ComplexArray:
        first, *others = self._patterns
        return sum((pattern.at(directions) for pattern in others), first.at(directions))

    def far_power(self) -> tuple[float, FloatArray]:
        """∫ |E∞|² ds and ∫ |E∞|²·x̂ ds."""
        first, *others = self._patterns
        if isinstance(first, MultipolePattern) and not others:
            return first.power()
        grid = self.system.far_grid
        power = grid.weights * (abs(self.far_field(grid)) ** 2).sum(axis=1)
        return float(power.sum()), power @ grid.points

    def outer_traces(self) -> list[tuple[int, SampledSurface, ComplexArray]]:
        """The number, the surface and the sources of each outermost body."""
        system = self.system
        return [
            (body, system.boundaries[body].surface_for(self.wave), system.own(self.sources, body))
            for body in system.scene.outermost
        ]

    def centroid(self, bodies: tuple[int, ...]) -> FloatArray:
        """The centre of these bodies' volume."""
        shapes = [self.system.scene.bodies[number].shape for number in bodies]
        return np.average(
            [each.centroid for each in shapes], axis=0, weights=[each.volume for each in shapes]
        )

    def absorbed(self) -> FloatArray:
        """The power that each body's own material takes: what enters it, less what enters its cores."""
        scene = self.system.scene
        absorbed = np.zeros(len(scene.bodies))
        if scene.lossless:
            return absorbed
        for number in np.argsort([body.shape.volume for body in scene.bodies]).tolist():
            material = scene.bodies[number].material
            if not material.lossless:
                power = self._entering(number) - self._taken_inside(number, absorbed)
                # A loss far below the solver's error must not come out as gain.
                passive = min(material.permittivity.imag, material.mu.imag) >= 0
                absorbed[number] = max(power, 0.0) if passive else power
        return absorbed

    @cached_property
    def surface_error(self) -> tuple[float, float]:
        """The largest relative error of the field on any surface, and its rate of decay per degree."""
        own = self.system.own
        return max(
            surface_error(boundary, own(self.sources, body), own(self.densities, body))
            for body, boundary in enumerate(self.system.boundaries)
        )

    @cached_property
    def _patterns(self) -> list[FarPattern | MultipolePattern]:
        system = self.system
        return [
            system.boundaries[body].pattern(system.own(self.sources, body)) for body in system.scene.outermost
        ]

    def _entering(self, body: int) -> float:
        """−∫ n·Re(E × H̄) ds, less the incident wave's own flux, which is zero but for truncation."""
        sources, total = self.sources[body], self.densities[body]
        pairs = ((sources, total), (total - sources, sources))
        return float(sum(np.vdot(second[1], quarter_turn(first[0])).imag for first, second in pairs))

    def _taken_inside(self, body: int, absorbed: FloatArray) -> float:
        return sum(
            absorbed[core] + self._taken_inside(core, absorbed) for core in self.system.scene.inside(body)
        )
