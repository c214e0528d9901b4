"""F(x) and F′[x], put together from the three maps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver._types import FloatArray, Progress
from solver.forward import Body
from solver.forward.accuracy._limits import MOST_MEMORY
from solver.forward.operators._shared_symmetry import symmetries_of
from solver.forward.systems._choice import held_and_peak
from solver.forward.systems._costs import describe
from solver.inverse.chain._bands import UNCOUNTED, Band, bands_of
from solver.inverse.chain._parametrisation import Obstacle
from solver.inverse.chain._reading import Observer, Reading
from solver.inverse.chain._scan import Scan, scattering_for
from solver.inverse.chain._scattering import JacobianBlocks, Scattering
from solver.machine._memory import take_memory

_WORK_PER_SAMPLE = 900  # bytes of the data, and while the normal equations are formed


@dataclass(frozen=True, eq=False)
class Chain:
    """The maps from an obstacle to a data set. Both ends are Euclidean, so an adjoint is a transpose."""

    observer: Observer
    progress: Progress

    @cached_property
    def bands(self) -> tuple[Band, ...]:
        return bands_of(self.observer.data)

    def linearize(self, obstacle: Obstacle, degrees: Sequence[int]) -> "Linearization":
        """One assembly and LU for each wavenumber, at its own degree."""
        self.take_memory(obstacle.bodies(0), obstacle.symmetry, degrees)
        pairs = zip(self.bands, degrees, strict=True)
        return self.observe(obstacle, [self.scatter(obstacle, *pair) for pair in pairs])

    def take_memory(
        self, bodies: Sequence[Body], symmetry: bool, degrees: Sequence[int], copies: int = 1
    ) -> None:
        """Refuse so many linearisations before any is begun, unless all their wavenumbers fit at once."""
        seen, top = symmetries_of(bodies, symmetry)[0], [max(degrees)] * len(bodies)
        each = sum(
            band.memory(bodies, degree, seen) for band, degree in zip(self.bands, degrees, strict=True)
        )
        # The peak of one assembly allows for two matrices already.
        largest, peak = held_and_peak(bodies, top, seen, MOST_MEMORY)
        needed = (
            copies * (each - largest) + peak + max(_WORK_PER_SAMPLE * len(self.observer.data) - UNCOUNTED, 0)
        )
        count = len(self.bands)
        bands = f"{count} wavenumber{'s' * (count > 1)}"
        what = f"solving {len(self.observer.data):,} samples at {bands} and {describe(top)}"
        take_memory(
            needed, what, "Use fewer wavenumbers, waves or receivers, or a lower degree.", spare=largest
        )

    def scatter(self, obstacle: Obstacle, band: Band, degree: int) -> Scattering | Scan:
        return scattering_for(obstacle, self.observer.data, band, degree, self.progress)

    def observe(self, obstacle: Obstacle, scatterings: Sequence[Scattering | Scan]) -> "Linearization":
        amplitudes = np.empty((len(self.observer.data), 2), complex)
        for scattering in scatterings:
            scattering.radiate(amplitudes)
        return Linearization(self, obstacle, tuple(scatterings), self.observer.read(amplitudes))


@dataclass(frozen=True, eq=False)
class Linearization:
    chain: Chain
    obstacle: Obstacle
    scatterings: tuple[Scattering | Scan, ...]
    reading: Reading

    @property
    def residual(self) -> float:
        return self.reading.residual

    def stepped(self, step: int, bands: Iterable[int]) -> "Linearization":
        """The same, with these wavenumbers solved at a degree that is higher by `step`."""
        scatterings = list(self.scatterings)
        for band in bands:
            degree = max(1, scatterings[band].degree + step)
            scatterings[band] = self.chain.scatter(self.obstacle, self.chain.bands[band], degree)
        return self.chain.observe(self.obstacle, scatterings)

    def weighted(self, weights: FloatArray) -> "Linearization":
        """The same with other robust weights. Two misfits can be compared only under the same."""
        if not self.chain.observer.robust:
            return self
        return replace(self, reading=Reading(self.chain.observer, self.reading.amplitudes, weights))

    def derivative(self, update: FloatArray) -> FloatArray:
        """F′[x]·update."""
        changes = np.empty_like(self.reading.amplitudes)
        for scattering in self.scatterings:
            scattering.derivative(update, changes)
        return self.reading.derivative(changes.view(float)[..., None])[:, 0]

    def adjoint(self, vector: FloatArray) -> FloatArray:
        """F′[x]*·vector."""
        kernel = self.reading.adjoint(vector)
        return np.sum([scattering.adjoint(kernel) for scattering in self.scatterings], axis=0)

    @cached_property
    def jacobian(self) -> FloatArray:
        """The matrix of F′[x]."""
        samples, changes = map(np.concatenate, zip(*self._blocks(), strict=True))
        return self.reading.derivative(changes[np.argsort(samples)])

    @cached_property
    def normal_equations(self) -> tuple[FloatArray, FloatArray]:
        """F′*F′ and F′*(data − F(x))."""
        return self.reading.normal_equations(self._blocks())

    def _blocks(self) -> JacobianBlocks:
        done = 0
        for scattering in self.scatterings:
            for samples, changes in scattering.jacobian():
                done += len(samples)
                self.chain.progress("differentiating", done / len(self.reading.amplitudes))
                if len(samples):
                    yield samples, changes
