"""F(x) and F′[x], put together from the three maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver._types import FloatArray, Progress
from solver.inverse.chain._bands import Band, bands_of
from solver.inverse.chain._parametrisation import Obstacle
from solver.inverse.chain._reading import Observer, Reading
from solver.inverse.chain._scan import Scan, scattering_for
from solver.inverse.chain._scattering import JacobianBlocks, Scattering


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
        pairs = zip(self.bands, degrees, strict=True)
        return self.observe(obstacle, [self.scatter(obstacle, *pair) for pair in pairs])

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

    def at_degree(self, band: int, degree: int) -> "Linearization":
        """The same, with one wavenumber solved at another degree."""
        scatterings = list(self.scatterings)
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
