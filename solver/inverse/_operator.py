"""The forward operator F from unknowns to data, with its derivative."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray, Progress, no_progress
from solver.forward import Material
from solver.forward._system import System
from solver.inverse._derivative import BandResponse
from solver.inverse._relaxation import RelaxedSurface, relax
from solver.inverse._sampling import Band, Sampling
from solver.inverse._unknowns import INDEX_SCALE, Unknowns
from solver.shapes import HarmonicSurface

# Below this degree a solve costs less than relaxing the parametrisation would save.
_RELAXED_DEGREE = 11


@dataclass(frozen=True, eq=False)
class FarFieldOperator:
    """F between Euclidean spaces, so that the adjoint of F′ in H^s and the weighted L² is its transpose."""

    sampling: Sampling
    unknowns: Unknowns
    material: Material
    progress: Progress = no_progress

    def linearize(self, x: FloatArray, degrees: Sequence[int]) -> "Linearization":
        """Solve for the obstacle x: one assembly and LU for each wavenumber, at its own degree."""
        obstacle = Obstacle(self.unknowns.shape(x), self.unknowns.material(x, self.material))
        responses = tuple(
            obstacle.response(band, degree, self.progress)
            for band, degree in zip(self.sampling.bands, degrees, strict=True)
        )
        return Linearization(self, obstacle, responses)


@dataclass(frozen=True, eq=False)
class Obstacle:
    """One iterate, in the parametrisation that suits each solver degree."""

    shape: HarmonicSurface
    material: Material

    def relaxed(self, degree: int) -> RelaxedSurface | None:
        return self._relaxed if degree >= _RELAXED_DEGREE else None

    def response(self, band: Band, degree: int, progress: Progress) -> BandResponse:
        relaxed = self.relaxed(degree)
        shape = self.shape if relaxed is None else relaxed.surface
        return BandResponse(System(shape, self.material, band.wavenumber, degree, progress), band)

    @cached_property
    def _relaxed(self) -> RelaxedSurface | None:
        return relax(self.shape)


@dataclass(frozen=True, eq=False)
class Linearization:
    """F(x) and F′[x]."""

    operator: FarFieldOperator
    obstacle: Obstacle
    responses: tuple[BandResponse, ...]

    @cached_property
    def far_fields(self) -> ComplexArray:
        fields = np.empty_like(self.operator.sampling.data.fields)
        for response in self.responses:
            response.radiate(fields)
        return fields

    @cached_property
    def misfit(self) -> FloatArray:
        """data − F(x)."""
        sampling = self.operator.sampling
        return sampling.measured - sampling.measure(self.far_fields)

    @property
    def residual(self) -> float:
        return float(np.linalg.norm(self.misfit))

    def at_degree(self, band: int, degree: int) -> "Linearization":
        """The same, with one wavenumber solved at another degree."""
        responses = list(self.responses)
        responses[band] = self.obstacle.response(responses[band].band, degree, self.operator.progress)
        return Linearization(self.operator, self.obstacle, tuple(responses))

    def derivative(self, update: FloatArray) -> FloatArray:
        """F′[x]·update, by one indirect solve for each wave."""
        unknowns = self.operator.unknowns
        index_change = complex(*update[-2:]) * INDEX_SCALE if unknowns.fit_index else 0j
        fields = np.empty_like(self.far_fields)
        for response, basis in zip(self.responses, self._bases, strict=True):
            response.derivative(basis @ update[: unknowns.shape_count], index_change, fields)
        return self.operator.sampling.measure(fields)

    def adjoint(self, vector: FloatArray) -> FloatArray:
        """F′[x]*·vector, by one direct solve with a Herglotz wave for each wave."""
        unknowns, kernel = self.operator.unknowns, self.operator.sampling.kernel(vector)
        gradient = np.zeros(unknowns.shape_count + 2)
        for response, basis in zip(self.responses, self._bases, strict=True):
            per_point, per_index = response.adjoint(kernel)
            gradient[:-2] += per_point.real @ basis
            gradient[-2:] += INDEX_SCALE * np.array([per_index.real, -per_index.imag])
        return gradient[: unknowns.count]

    def jacobian_blocks(self) -> Iterator[tuple[IntArray, FloatArray]]:
        """The matrix of F′[x] by reciprocity: entries of the data space, and their rows (entry, unknown)."""
        sampling, unknowns = self.operator.sampling, self.operator.unknowns
        done = 0
        for response, basis in zip(self.responses, self._bases, strict=True):
            for samples, columns in response.jacobian(basis, sampling.frame, unknowns.fit_index):
                if unknowns.fit_index:
                    per_index = columns[-1:] * INDEX_SCALE
                    columns = np.concatenate([columns[:-1], per_index, 1j * per_index])
                columns *= sampling.scales[samples, None]
                done += len(samples)
                self.operator.progress("differentiating", done / len(sampling.data))
                entries = (4 * samples[:, None] + np.arange(4)).ravel()
                yield entries, columns.view(float).reshape(unknowns.count, -1).T

    @cached_property
    def _bases(self) -> list[FloatArray]:
        """For each wavenumber, the unknowns' normal displacements at the solver's points."""
        unknowns, bases = self.operator.unknowns, []
        for response in self.responses:
            surface, relaxed = response.system.surface, self.obstacle.relaxed(response.system.degree)
            if relaxed is None:
                bases.append(unknowns.grid_normal_basis(surface.grid.degree, surface.normals))
            else:
                bases.append(unknowns.normal_basis(relaxed.parameters(surface.grid), surface.normals))
        return bases
