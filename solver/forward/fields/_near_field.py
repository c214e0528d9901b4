"""Fields on the surface and around it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._types import BoolArray, ComplexArray, FloatArray, Progress, no_progress
from solver.forward._excitation import Excitation
from solver.forward._system import System
from solver.forward.fields._layer import Layer
from solver.forward.operators._surface import SampledSurface
from solver.shapes import HarmonicSurface
from solver.shapes._search import closest_points
from solver.sphere import gauss_grid
from solver.sphere._series import HarmonicSeries

# Closer than this share of the radius, fields are interpolated along the normal instead of integrated.
_SKIN = 1e-3


@dataclass(frozen=True, eq=False)
class NearFields:
    """Total and incident fields at some points, (N, 3) each. H is in the units of E: curl E = iκe·μ·H."""

    electric: ComplexArray
    magnetic: ComplexArray
    incident_electric: ComplexArray
    incident_magnetic: ComplexArray
    inside: BoolArray
    error_estimate: float
    """The relative error right at the surface. It falls quickly with distance."""

    @property
    def poynting(self) -> FloatArray:
        """Re(E × H̄): the mean flow of power, which is 1 in a plane wave of unit amplitude."""
        return np.cross(self.electric, self.magnetic.conj()).real


@dataclass(frozen=True, eq=False)
class SurfaceFields:
    """The total field just outside the surface."""

    normals: FloatArray
    electric: ComplexArray
    magnetic: ComplexArray

    @property
    def electric_current(self) -> ComplexArray:
        """n × H."""
        return np.cross(self.normals, self.magnetic)

    @property
    def magnetic_current(self) -> ComplexArray:
        """E × n."""
        return np.cross(self.electric, self.normals)

    @property
    def charge(self) -> ComplexArray:
        """n·E, the charge that goes with `electric_current`."""
        return np.asarray((self.normals * self.electric).sum(axis=-1))


class NearField:
    """The field of one excitation of one system, anywhere."""

    def __init__(self, system: System, excitation: Excitation, sources: ComplexArray) -> None:
        self.system, self.excitation, self.sources = system, excitation, sources
        self.shape = HarmonicSurface(system.series.coefficients)

    def at(self, points: FloatArray, error: float, progress: Progress) -> NearFields:
        shape = self.system.shape
        distance = np.linalg.norm(points - shape.centroid, axis=1) - 1.02 * shape.bounding_radius
        close = np.flatnonzero(distance < 0.3 * shape.bounding_radius)
        parameters = np.zeros_like(points)
        if close.size:
            parameters[close], distance[close] = closest_points(shape._frame, points[close], rough=True)
        inside = distance < -1e-12 * shape.bounding_radius
        total = np.empty((len(points), 2, 3), complex)
        for is_inside, chosen in ((False, ~inside), (True, inside)):
            if chosen.any():
                total[chosen] = self._one_side(
                    is_inside, points[chosen], parameters[chosen], abs(distance[chosen]), progress
                )
        incident = self._incident(points)
        total[~inside] += incident[~inside]
        return NearFields(total[:, 0], total[:, 1], incident[:, 0], incident[:, 1], inside, error)

    def on_surface(self, parameters: FloatArray) -> SurfaceFields:
        points = self.shape.points(parameters)
        if self.excitation.direct:
            fields = self._boundary_values(False, parameters) + self._incident(points)
            return SurfaceFields(self.shape.normals(parameters), fields[:, 0], fields[:, 1])
        fields = self._one_side(False, points, parameters, np.zeros(len(points)), no_progress)
        return SurfaceFields(
            self.shape.normals(parameters), *(fields + self._incident(points)).swapaxes(0, 1)
        )

    def _one_side(
        self,
        inside: bool,
        points: FloatArray,
        parameters: FloatArray,
        distance: FloatArray,
        progress: Progress,
    ) -> ComplexArray:
        """The interior field, or the scattered one outside."""
        layer, skin, wavenumber = (
            self._interior if inside else self._exterior,
            self._skin,
            self.system.wavenumber,
        )

        def radiated(where: FloatArray, clearance: FloatArray) -> ComplexArray:
            return layer.fields(wavenumber * (where - self.system.centre), wavenumber * clearance, progress)

        touching = distance < skin
        if not touching.any():
            return radiated(points, distance)
        feet = self.shape.points(parameters[touching])
        step = self.shape.normals(parameters[touching]) * (-skin if inside else skin)
        points = points.copy()
        points[touching] = feet + step
        fields = radiated(points, distance)
        if self.excitation.direct:
            boundary = self._boundary_values(inside, parameters[touching])
        else:
            # The indirect method's densities are not the boundary values, so these are extrapolated.
            boundary = 2 * fields[touching] - radiated(feet + 2 * step, distance[touching])
        fields[touching] = boundary + (distance[touching] / skin)[:, None, None] * (
            fields[touching] - boundary
        )
        return fields

    def _boundary_values(self, inside: bool, parameters: FloatArray) -> ComplexArray:
        """The limit of `_one_side`: tangential parts are the traces, and normal parts their divergences."""
        layer = self._interior if inside else self._exterior
        _, permittivity, mu = layer.medium
        _, t_theta, t_phi = self.shape.frame(parameters)
        areas = np.cross(t_theta, t_phi) * self.system.wavenumber**2
        jacobian = np.linalg.norm(areas, axis=1, keepdims=True)
        normals = areas / jacobian
        values = np.ascontiguousarray(layer.series(parameters)[:, 3:]).view(complex) / jacobian
        electric = np.cross(values[:, :3], normals) - normals * values[:, 7:] / permittivity
        magnetic = np.cross(values[:, 3:6], normals) - normals * values[:, 6:7] / mu
        return (-1 if inside else 1) * np.stack([electric, -1j * magnetic], axis=1)

    def _incident(self, points: FloatArray) -> ComplexArray:
        if self.excitation.wave is None:
            return np.zeros((len(points), 2, 3), complex)
        return np.stack(self.excitation.wave.fields(points, self.system.wavenumber), axis=1)

    @cached_property
    def _skin(self) -> float:
        """Thick enough to hold the gap between the true surface and the solver's series for it."""
        shape, surface = self.system.shape, self.system.surface
        gap = np.linalg.norm(shape.points(surface.grid.points) - surface.points, axis=1).max()
        radius = min(shape.equivalent_radius, 5 / abs(self.system.material.index * self.system.wavenumber))
        return float(max(_SKIN * radius, 3 * gap))

    @cached_property
    def _surface(self) -> SampledSurface:
        """A grid that holds the products of tangents and densities exactly."""
        return SampledSurface.of(
            self.system.series, gauss_grid(self.system.degree + self.system.series.degree + 1)
        )

    @cached_property
    def _exterior(self) -> Layer:
        return self._layer(
            self._surface.density(self.sources), self._surface.density_divergence(self.sources), (1, 1, 1)
        )

    @cached_property
    def _interior(self) -> Layer:
        surface, material = self._surface, self.system.material
        densities, charges = surface.density(self.sources), surface.density_divergence(self.sources)
        if self.excitation.direct:
            # The incident wave's own traces are known exactly. Div(n × E) = −n·curl E.
            electric, magnetic = self._incident(surface.points).swapaxes(0, 1)
            fields, areas = np.stack([electric, 1j * magnetic]), np.cross(surface.t_theta, surface.t_phi)
            densities = -(densities + np.cross(areas, fields))
            charges = -(charges - self.system.wavenumber * (areas * fields[::-1]).sum(axis=-1))
        else:
            factors = np.array([[material.mu], [material.permittivity]])
            densities, charges = factors[..., None] * densities, factors * charges
        return self._layer(densities, charges, (material.index, material.permittivity, material.mu))

    def _layer(
        self, densities: ComplexArray, charges: ComplexArray, medium: tuple[complex, complex, complex]
    ) -> Layer:
        surface, wavenumber = self._surface, self.system.wavenumber
        parts = np.column_stack([*(wavenumber**2 * densities), *(wavenumber * charges)])
        values = np.hstack(
            [wavenumber * (surface.points - self.system.centre), np.ascontiguousarray(parts).view(float)]
        )
        return Layer(
            HarmonicSeries.fit(values, surface.grid, surface.grid.degree), self.system.degree, medium
        )
