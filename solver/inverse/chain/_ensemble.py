"""Any number of free bodies, as one real vector x. One body is an ensemble of one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import block_diag

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward import Body, Material, OverlapError, Substrate
from solver.forward.operators._surface import SampledSurface
from solver.forward.physics._clearance import clearance
from solver.forward.physics._nesting import nest
from solver.inverse.chain._harmonics import INDEX_SCALE, Harmonics
from solver.inverse.chain._parametrisation import Variation
from solver.inverse.chain._relaxation import RelaxedSurface, relax
from solver.sphere import SphereGrid

NARROWEST_GAP = 0.04
"""As a share of the smaller radius. A narrower one needs a far higher degree than the shapes do."""

RESTING_GAP = 5e-4
"""As a share of the radius: how far over a substrate a body is put that would cross it."""

# Below this degree a solve costs less than relaxing the parametrisation would save.
_RELAXED_DEGREE = 11


@dataclass(frozen=True)
class Ensemble:
    """Each body's harmonics, one after another. Without `given` materials, all have the problem's."""

    parts: tuple[Harmonics, ...]
    given: tuple[Material, ...] = ()
    substrate: Substrate | None = None

    @cached_property
    def slices(self) -> list[slice]:
        """Each body's share of x."""
        return [slice(*ends) for ends in pairwise(accumulate((part.count for part in self.parts), initial=0))]

    @property
    def count(self) -> int:
        return self.slices[-1].stop

    @property
    def size(self) -> float:
        return max(part.size for part in self.parts)

    @property
    def degree(self) -> int:
        return max(part.degree for part in self.parts)

    @property
    def losses(self) -> IntArray:
        """Where x holds the imaginary parts of the indices."""
        return np.array([own.stop - 1 for own in self.slices if self.parts[0].fit_index], np.intp)

    def each(self, *vectors: FloatArray) -> Iterator[tuple]:
        """Each body's harmonics, with its share of the vectors."""
        return ((part, *(x[own] for x in vectors)) for part, own in zip(self.parts, self.slices, strict=True))

    def materials(self, x: FloatArray, default: Material) -> list[Material]:
        given = self.given or (default,) * len(self.parts)
        return [part.material(own, each) for (part, own), each in zip(self.each(x), given, strict=True)]

    def bodies(self, x: FloatArray, default: Material) -> tuple[Body, ...]:
        return tuple(map(Body, (part.shape(own) for part, own in self.each(x)), self.materials(x, default)))

    def normal_basis(self, parameters: FloatArray, normals: FloatArray, body: int = 0) -> FloatArray:
        """One body's normal displacement for each of all the unknowns: (point, unknown)."""
        own = self.slices[body]
        return np.pad(
            self.parts[body].normal_basis(parameters, normals), ((0, 0), (own.start, self.count - own.stop))
        )

    def movement(self, x: FloatArray, update: FloatArray) -> float:
        return float(max(part.movement(*own) for part, *own in self.each(x, update)))

    def rounded(self, x: FloatArray) -> FloatArray:
        return np.concatenate([part.rounded(own) for part, own in self.each(x)])

    def finest_share(self, x: FloatArray) -> float:
        """That of the body which has changed most."""
        part, own = max(self.each(x), key=lambda each: float(np.linalg.norm(each[1])))
        return float(part.finest_share(own))

    def admits(self, x: FloatArray) -> bool:
        """Whether each is an obstacle, and they keep clear of each other and of the substrate."""
        if not all(part.admits(own) for part, own in self.each(x)) or self.crossings(x):
            return False
        return len(self.parts) == 1 or self.narrowest(x)[0] >= NARROWEST_GAP

    def crossings(self, x: FloatArray) -> list[tuple[float, FloatArray, float]]:
        """For each body that crosses the substrate: its lowest z, that point's gradient, and its size."""
        found = []
        for number, (part, own) in enumerate(self.each(x) if self.substrate else ()):
            if (lowest := clearance(part.shape(own))).height < 0:
                (row,) = self.normal_basis(np.array([lowest.parameter]), np.eye(3)[2:], number)
                found.append((lowest.height, row, part.size))
        return found

    def lifted(self, x: FloatArray) -> "Ensemble":
        """With the centres raised until x crosses no substrate."""
        if not self.substrate:
            return self
        lifts = (
            max(RESTING_GAP * part.size - clearance(part.shape(own)).height, 0) for part, own in self.each(x)
        )
        parts = (
            replace(part, centre=(*part.centre[:2], part.centre[2] + lift))
            for part, lift in zip(self.parts, lifts, strict=True)
        )
        return replace(self, parts=tuple(parts))

    def narrowest(self, x: FloatArray) -> tuple[float, tuple[int, int]]:
        """The narrowest gap over the smaller radius, and its two bodies."""
        shapes = [part.shape(own) for part, own in self.each(x)]
        try:
            gaps = nest(shapes)[1]
        except OverlapError as error:
            return 0.0, error.bodies
        shares = (
            (gap.width / min(shapes[n].equivalent_radius for n in gap.bodies), gap.bodies) for gap in gaps
        )
        return min(shares, default=(np.inf, (0, 0)))

    def raised(self, degree: int, *vectors: FloatArray) -> tuple["Ensemble", list[FloatArray]]:
        """With the highest degree at `degree`, and the same vectors in it."""
        degrees = [part.degree + degree - self.degree for part in self.parts]
        padded = [
            np.concatenate(
                [part.padded(own, n) for (part, own), n in zip(self.each(x), degrees, strict=True)]
            )
            for x in vectors
        ]
        return replace(
            self, parts=tuple(replace(part, degree=n) for part, n in zip(self.parts, degrees, strict=True))
        ), padded


class FreeObstacle:
    """The bodies that x stands for. With `relaxed`, high solver degrees get a smoother parametrisation."""

    symmetry = False

    def __init__(self, ensemble: Ensemble, x: FloatArray, given: Material, relaxed: bool = True) -> None:
        self._ensemble, self._may_relax, self._bodies = ensemble, relaxed, ensemble.bodies(x, given)

    def bodies(self, degree: int) -> list[Body]:
        pairs = zip(self._bodies, self._relaxed_at(degree), strict=True)
        return [Body(relaxed.surface, body.material) if relaxed else body for body, relaxed in pairs]

    def variation(self, degree: int, surfaces: Sequence[SampledSurface]) -> Variation:
        ensemble, bases = self._ensemble, []
        for part, surface, relaxed in zip(ensemble.parts, surfaces, self._relaxed_at(degree), strict=True):
            parameters: FloatArray | SphereGrid = (
                relaxed.parameters(surface.grid) if relaxed else surface.grid
            )
            bases.append(part.normal_basis(parameters, surface.normals))
        media: dict[tuple[int, int], ComplexArray] = {}
        for number, loss in enumerate(ensemble.losses):
            material, per_index = self._bodies[number].material, np.zeros(ensemble.count, complex)
            per_index[loss - 1 : loss + 1] = INDEX_SCALE, 1j * INDEX_SCALE
            media[number, 0] = 2 * material.index / material.mu * per_index
        return Variation(block_diag(*bases), media)

    def _relaxed_at(self, degree: int) -> list[RelaxedSurface | None]:
        return self._relaxed if self._may_relax and degree >= _RELAXED_DEGREE else [None] * len(self._bodies)

    @cached_property
    def _relaxed(self) -> list[RelaxedSurface | None]:
        return [relax(body.shape) for body in self._bodies]  # type: ignore[arg-type]
