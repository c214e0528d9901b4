"""One side of one surface: what its densities radiate into the medium there."""

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.fields._boundary import Boundary
from solver.forward.fields._layer import Layer
from solver.forward.operators._surface import SampledSurface
from solver.forward.physics._material import Material
from solver.shapes import HarmonicSurface
from solver.sphere._series import HarmonicSeries


class Side:
    """`densities` (trace, point, 3) and their divergences `charges` carry the Jacobian of `surface`."""

    def __init__(
        self,
        boundary: Boundary,
        surface: SampledSurface,
        densities: ComplexArray,
        charges: ComplexArray,
        medium: Material,
        accuracy: float,
    ) -> None:
        self.wavenumber, self.centre, self.medium = boundary.wavenumber, boundary.centre, medium
        self.shape = HarmonicSurface(boundary.series.coefficients)
        parts = np.column_stack([*(self.wavenumber**2 * densities), *(self.wavenumber * charges)])
        values = np.hstack(
            [self.wavenumber * (surface.points - self.centre), np.ascontiguousarray(parts).view(float)]
        )
        series = HarmonicSeries.fit(values, surface.grid, surface.grid.degree)
        self._layer = Layer(series, boundary.degree, (medium.index, medium.permittivity, medium.mu), accuracy)

    def fields(self, points: FloatArray, clearance: FloatArray, progress: Progress) -> ComplexArray:
        """(point, E or H, axis), at points that keep at least `clearance` from the surface."""
        return self._layer.fields(
            self.wavenumber * (points - self.centre), self.wavenumber * clearance, progress
        )

    def traced_fields(self, parameters: FloatArray) -> ComplexArray:
        """The fields whose traces the densities are. Their normal parts are the traces' divergences."""
        _, t_theta, t_phi = self.shape.frame(parameters)
        areas = np.cross(t_theta, t_phi) * self.wavenumber**2
        jacobian = np.linalg.norm(areas, axis=1, keepdims=True)
        normals = areas / jacobian
        values = np.ascontiguousarray(self._layer.series(parameters)[:, 3:]).view(complex) / jacobian
        electric = np.cross(values[:, :3], normals) - normals * values[:, 7:] / self.medium.permittivity
        magnetic = np.cross(values[:, 3:6], normals) - normals * values[:, 6:7] / self.medium.mu
        return np.stack([electric, -1j * magnetic], axis=1)
