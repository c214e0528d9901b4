"""The traces of a scene, at one degree for each body: how waves arrive in them, and what they radiate.

They are arrays over (..., body, trace, kind, harmonic), filled up with zeros beyond each body's degree.
On every surface they are u¹ = n × E and u² = i·n × H, which are continuous across it.
"""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from itertools import groupby
from typing import Protocol

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.fields._boundary import Boundary
from solver.forward.fields._far_field import far_field_grid
from solver.forward.operators._resolution import resolution_for
from solver.forward.operators._shared_symmetry import symmetries_of
from solver.forward.physics._background import Background
from solver.forward.physics._scene import Scene
from solver.forward.physics._waves import Wave
from solver.sphere import SphereGrid, gauss_grid
from solver.sphere._tangential import quarter_turn

# The fringes between bodies far apart need not be resolved for a mean over directions.
_ENOUGH_DIRECTIONS = 40


class Pattern(Protocol):
    def at(self, directions: FloatArray | SphereGrid) -> ComplexArray: ...


class TraceSpace:
    """It holds no matrix, and costs next to nothing to make."""

    precision = 0.0
    """The relative error of its systems' solutions, if they iterate."""

    def __init__(self, scene: Scene, background: Background, degrees: Sequence[int], symmetry: bool) -> None:
        self.scene, self.background, self.wavenumber = scene, background, background.wavenumber
        self.degrees, self.degree, self._symmetry = tuple(degrees), max(degrees), symmetry
        self.symmetries = symmetries_of(scene.bodies, symmetry)

    @cached_property
    def boundaries(self) -> list[Boundary]:
        # A body's own symmetry speeds up its waves only at degrees that a joint matrix needs an axis for.
        symmetry = self._symmetry if self.scene.homogeneous else self.symmetries[0].axial
        found = []
        for number, (body, degree) in enumerate(zip(self.scene.bodies, self.degrees, strict=True)):
            indices = {body.material.index, self.scene.host(number).index}
            resolution = resolution_for(body.shape, indices, self.wavenumber, degree)
            found.append(Boundary(body.shape, self.background, resolution, symmetry))
        return found

    def refilled(self, scene: Scene) -> "TraceSpace":
        """For the same surfaces between other media. The quadrature stays, so its error is smooth in them."""
        other = copy(self)
        other.scene, other.boundaries = scene, self.boundaries
        return other

    def own(self, traces: ComplexArray, body: int) -> ComplexArray:
        """One body's traces, up to its degree: → (..., trace, kind, harmonic)."""
        degree = self.degrees[body]
        return traces[..., body, :, :, : degree * (degree + 2)]

    def stack(self, parts: Sequence[ComplexArray]) -> ComplexArray:
        """The traces of the scene from those of each body."""
        return self._stacked(dict(enumerate(parts)))

    def parts(self, traces: ComplexArray) -> list[ComplexArray]:
        """Each body's own."""
        return [self.own(traces, body) for body in range(len(self.degrees))]

    def incident(self, waves: Sequence[Wave]) -> ComplexArray:
        """The traces of any waves: → (wave, body, trace, kind, harmonic)."""
        found = [self._of_one_kind(kind, list(alike)) for kind, alike in groupby(waves, type)]
        return found[0] if len(found) == 1 else np.concatenate(found)

    def plane_wave_traces(self, directions: FloatArray, polarizations: ComplexArray) -> ComplexArray:
        """The traces of many plane waves: (wave, 3) each → (wave, body, trace, kind, harmonic)."""
        return self.on_outermost(lambda boundary: boundary.plane_wave_traces(directions, polarizations))

    def arriving(self, wave: Wave, points: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """A wave's E and H at points of the bodies."""
        return self.background.fields(wave, points)

    def receiver_traces(self, directions: FloatArray, analysers: ComplexArray) -> ComplexArray:
        """Those of the waves that receivers at infinity would send."""
        return self.plane_wave_traces(-directions, analysers / (4 * np.pi))

    def dipole_pairs(self, positions: FloatArray, moments: FloatArray) -> ComplexArray:
        """Those of electric dipoles with two real moments each: → (position, moment, body, ...)."""
        return self.on_outermost(lambda boundary: boundary.dipole_pairs(positions, moments))

    @property
    def probes(self) -> tuple[FloatArray, ComplexArray] | None:
        """The plane waves by which a scatterer is checked, if not those of free space."""
        return None

    def echo(
        self,
        traces: ComplexArray,
        points: FloatArray,
        accuracy: float,
        progress: Progress,
        within: bool = False,
    ) -> ComplexArray | float:
        """What the background sends back of the traces' field, or makes of it `within` a substrate."""
        return 0.0

    def read(self, traces: ComplexArray, probes: ComplexArray) -> ComplexArray:
        """What receivers read of traces, from the traces of the waves that they would send: → (wave, probe).

        By reciprocity it is κ ∫ (u²·E′ + u¹·M′) ds. An electric dipole reads E along its moment.
        """
        paired = self.wavenumber * quarter_turn(traces)[..., ::-1, :, :]
        return paired.reshape(len(traces), -1) @ probes.reshape(len(probes), -1).T

    def far_field(self, traces: ComplexArray, directions: FloatArray | SphereGrid) -> ComplexArray:
        """The far field that the outermost bodies' traces radiate: → (..., direction, 3)."""
        first, *others = self.scene.outermost
        field = self.boundaries[first].far_field(self.own(traces, first), directions)
        for body in others:
            field += self.boundaries[body].far_field(self.own(traces, body), directions)
        return field

    def patterns(self, traces: ComplexArray) -> list[Pattern]:
        """Parts of that far field, to be asked for in any directions."""
        return [self.boundaries[body].pattern(self.own(traces, body)) for body in self.scene.outermost]

    def far_coordinates(self, traces: ComplexArray) -> ComplexArray:
        """Numbers whose Euclidean distances are the L² distances of the far fields: → (wave, number)."""
        first, *others = self.scene.outermost
        if not others:
            return self.boundaries[first].far_coordinates(self.own(traces, first))
        grid = gauss_grid(min(self._rough_grid.degree, self.degree + _ENOUGH_DIRECTIONS))
        return (self.far_field(traces, grid) * np.sqrt(grid.weights)[:, None]).reshape(len(traces), -1)

    @cached_property
    def far_grid(self) -> SphereGrid:
        """Directions on which the product of two far fields is integrated to rounding error."""
        if len(self.scene.outermost) == 1:
            return self.boundaries[self.scene.outermost[0]].far_grid
        return far_field_grid(self.wavenumber * np.linalg.norm(self.points - self.scene.centre, axis=1).max())

    @property
    def _rough_grid(self) -> SphereGrid:
        """Directions that are enough to compare two far fields."""
        return self.far_grid

    @property
    def points(self) -> FloatArray:
        """Samples of the outermost surfaces."""
        return np.vstack([self.boundaries[body].surface.points for body in self.scene.outermost])

    def _of_one_kind(self, kind: type[Wave], waves: Sequence[Wave]) -> ComplexArray:
        return self.on_outermost(lambda boundary: kind._traces(waves, boundary))

    def on_outermost(self, traces: Callable[[Boundary], ComplexArray]) -> ComplexArray:
        """Incident traces, which are zero on the bodies that lie inside others."""
        return self._stacked({body: traces(self.boundaries[body]) for body in self.scene.outermost})

    def _stacked(self, parts: dict[int, ComplexArray]) -> ComplexArray:
        if len(self.degrees) == 1:
            return parts[0][..., None, :, :, :]
        batch = next(iter(parts.values())).shape[:-3]
        traces = np.zeros((*batch, len(self.degrees), 2, 2, self.degree * (self.degree + 2)), complex)
        for body, part in parts.items():
            self.own(traces, body)[...] = part
        return traces
