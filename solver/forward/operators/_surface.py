"""A surface sampled for quadrature, and the Piola transform between it and the sphere."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.sphere import SphereGrid
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import divergence, project, synthesise


@dataclass(frozen=True, eq=False)
class SampledSurface:
    """The surface over a Gauss grid. A tangential field on it is stored as the coefficients
    (..., kind, harmonic) of its Piola transform J·Dq⁻¹·j."""

    grid: SphereGrid
    points: FloatArray
    t_theta: FloatArray
    t_phi: FloatArray

    @classmethod
    def of(cls, series: HarmonicSeries, grid: SphereGrid) -> "SampledSurface":
        return cls(grid, series.on_grid(grid), *series.derivatives_on_grid(grid))

    @cached_property
    def jacobian(self) -> FloatArray:
        """Area on the surface per area on the sphere."""
        return np.linalg.norm(np.cross(self.t_theta, self.t_phi), axis=1)

    @cached_property
    def normals(self) -> FloatArray:
        return np.cross(self.t_theta, self.t_phi) / self.jacobian[:, None]

    def trace(self, field: ComplexArray, degree: int) -> ComplexArray:
        """The coefficients of n × field: (..., point, 3) → (..., kind, harmonic)."""
        along_theta = np.einsum("...pi,pi->...p", field, self.t_theta)
        along_phi = np.einsum("...pi,pi->...p", field, self.t_phi)
        return project(np.stack([-along_phi, along_theta], axis=-1), self.grid, degree)

    def modulated_trace(self, vectors: ComplexArray, profiles: ComplexArray, degree: int) -> ComplexArray:
        """`trace` of constant vectors (..., 3) times scalar profiles (..., point)."""
        tests = np.stack([-self.t_phi, self.t_theta], axis=1).reshape(-1, 3)
        components = (vectors.reshape(-1, 3) @ tests.T).reshape(*vectors.shape[:-1], -1, 2)
        components *= profiles[..., None]
        return project(components, self.grid, degree)

    def density(self, coefficients: ComplexArray) -> ComplexArray:
        """The tangential field times the Jacobian: (..., kind, harmonic) → (..., point, 3)."""
        components = synthesise(coefficients, self.grid)
        return components[..., :1] * self.t_theta + components[..., 1:] * self.t_phi

    def density_divergence(self, coefficients: ComplexArray) -> ComplexArray:
        """Its surface divergence times the Jacobian: (..., kind, harmonic) → (..., point)."""
        scalar = divergence(coefficients)
        flat = scalar.reshape(-1, scalar.shape[-1])
        values = HarmonicSeries(np.concatenate([flat.real, flat.imag])).on_grid(self.grid).T
        return (values[: len(flat)] + 1j * values[len(flat) :]).reshape(*scalar.shape[:-1], -1)
