"""A scene at one degree for each body, factorised once for all right-hand sides.

Its traces are arrays over (..., body, trace, kind, harmonic), filled up with zeros beyond each body's degree.
On every surface they are u¹ = n × E and u² = i·n × H, which are continuous across it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward.accuracy._limits import take_memory
from solver.forward.accuracy._resolution import resolution_for
from solver.forward.accuracy._scene_limits import describe, joint_memory, symmetries_of
from solver.forward.fields._boundary import Boundary
from solver.forward.fields._far_field import far_field_grid
from solver.forward.physics._scene import Scene
from solver.forward.physics._waves import PlaneWave, Wave
from solver.forward.systems._assemble import System
from solver.forward.systems._system import JointSystem
from solver.machine._serial_blas import serial_blas
from solver.sphere import SphereGrid, gauss_grid
from solver.sphere._tangential import quarter_turn

# The fringes between bodies far apart need not be resolved for a mean over directions.
_ENOUGH_DIRECTIONS = 40


class SceneSystem:
    """The direct and the indirect method for any scene. The paper's scene, of one body, has its `System`."""

    @serial_blas()
    def __init__(
        self,
        scene: Scene,
        wavenumber: float,
        degrees: Sequence[int],
        progress: Progress = no_progress,
        symmetry: bool = True,
    ) -> None:
        self.scene, self.wavenumber, self.degrees = scene, wavenumber, tuple(degrees)
        self.degree = max(self.degrees)
        self.boundaries: Sequence[Boundary]
        self._equations: System | JointSystem
        if scene.homogeneous:
            (body,) = scene.bodies
            self._equations = System(body.shape, body.material, wavenumber, self.degree, progress, symmetry)
            self.boundaries = [self._equations]
        else:
            symmetries = symmetries_of(scene.bodies, symmetry)
            take_memory(joint_memory(scene.bodies, self.degrees, symmetries[0]), describe(self.degrees))
            # A body's own symmetry speeds up its waves only at degrees that a joint matrix needs an axis for.
            self.boundaries = [self._boundary(number, symmetries[0].axial) for number in range(len(degrees))]
            self._equations = JointSystem(scene, self.boundaries, symmetries, progress)

    @property
    def nbytes(self) -> int:
        return self._equations.nbytes

    @property
    def asymmetry(self) -> float:
        """The relative size of what was dropped for the sake of symmetry."""
        return self._equations.asymmetry

    def own(self, traces: ComplexArray, body: int) -> ComplexArray:
        """One body's traces, up to its degree: → (..., trace, kind, harmonic)."""
        degree = self.degrees[body]
        return traces[..., body, :, :, : degree * (degree + 2)]

    def stack(self, parts: Sequence[ComplexArray]) -> ComplexArray:
        """The traces of the scene from those of each body."""
        return self._stacked(dict(enumerate(parts)))

    def wave_traces(self, wave: Wave) -> ComplexArray:
        """The incident traces, which are zero on the bodies that lie inside others."""
        if isinstance(wave, PlaneWave):
            return self.plane_wave_traces(np.array([wave.direction]), np.array([wave.polarization]))[0]
        return self._on_outermost(lambda boundary: boundary.wave_traces(wave))

    def plane_wave_traces(self, directions: FloatArray, polarizations: ComplexArray) -> ComplexArray:
        """The traces of many plane waves: (wave, 3) each → (wave, body, trace, kind, harmonic)."""
        return self._on_outermost(lambda boundary: boundary.plane_wave_traces(directions, polarizations))

    def solve(self, incident: ComplexArray) -> ComplexArray:
        """The direct method: the total field's traces from the incident field's."""
        if isinstance(self._equations, System):
            return self._equations.solve(incident)
        return self.stack(self._equations.solve(self._parts(2 * incident)))

    def solve_indirect(self, jumps: ComplexArray) -> ComplexArray:
        """The indirect method, which is the transpose of `solve` under the pairing Σ ∫ (n × a)·b ds.

        The jumps are exterior minus interior; on a conductor, only that of u¹ is read. In a medium (ε, μ),
        the densities (μ·φ¹, ε·φ²) of the surfaces that bound it radiate its field, just as traces do.
        """
        if isinstance(self._equations, System):
            return self._equations.solve_indirect(jumps)
        swapped = quarter_turn(jumps[..., ::-1, :, :])
        densities = self.stack(self._equations.solve_transposed(self._parts(2 * swapped)))
        return -quarter_turn(densities)[..., ::-1, :, :]

    def far_field(self, traces: ComplexArray, directions: FloatArray | SphereGrid) -> ComplexArray:
        """The far field that the outermost bodies' traces radiate: → (..., direction, 3)."""
        first, *others = self.scene.outermost
        field = self.boundaries[first].far_field(self.own(traces, first), directions)
        for body in others:
            field += self.boundaries[body].far_field(self.own(traces, body), directions)
        return field

    def far_coordinates(self, traces: ComplexArray) -> ComplexArray:
        """Numbers whose Euclidean distances are the L² distances of the far fields: → (wave, number)."""
        first, *others = self.scene.outermost
        if not others:
            return self.boundaries[first].far_coordinates(self.own(traces, first))
        grid = gauss_grid(min(self.far_grid.degree, self.degree + _ENOUGH_DIRECTIONS))
        return (self.far_field(traces, grid) * np.sqrt(grid.weights)[:, None]).reshape(len(traces), -1)

    @cached_property
    def far_grid(self) -> SphereGrid:
        """Directions on which the product of two far fields is integrated to rounding error."""
        if len(self.scene.outermost) == 1:
            return self.boundaries[self.scene.outermost[0]].far_grid
        return far_field_grid(self.wavenumber * np.linalg.norm(self.points - self.scene.centre, axis=1).max())

    @property
    def points(self) -> FloatArray:
        """Samples of the outermost surfaces."""
        return np.vstack([self.boundaries[body].surface.points for body in self.scene.outermost])

    def _boundary(self, number: int, symmetry: bool) -> Boundary:
        body, degree = self.scene.bodies[number], self.degrees[number]
        inner, outer = (
            resolution_for(body.shape, medium, self.wavenumber, degree)
            for medium in (body.material, self.scene.host(number))
        )
        return Boundary(
            body.shape, self.wavenumber, replace(inner, rings=max(inner.rings, outer.rings)), symmetry
        )

    def _parts(self, traces: ComplexArray) -> list[ComplexArray]:
        return [self.own(traces, body) for body in range(len(self.degrees))]

    def _on_outermost(self, traces: Callable[[Boundary], ComplexArray]) -> ComplexArray:
        return self._stacked({body: traces(self.boundaries[body]) for body in self.scene.outermost})

    def _stacked(self, parts: dict[int, ComplexArray]) -> ComplexArray:
        if len(self.degrees) == 1:
            return parts[0][..., None, :, :, :]
        batch = next(iter(parts.values())).shape[:-3]
        traces = np.zeros((*batch, len(self.degrees), 2, 2, self.degree * (self.degree + 2)), complex)
        for body, part in parts.items():
            self.own(traces, body)[...] = part
        return traces
