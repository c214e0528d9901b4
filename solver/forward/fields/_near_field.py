"""Fields on the surfaces and in every region between them.

The field in a region is what the surfaces that bound it radiate in its medium. In the background that is the
scattered field, and elsewhere the total one.
"""

from collections.abc import Iterable

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray, Progress, no_progress
from solver.forward.fields._samples import NearFields, SurfaceFields
from solver.forward.fields._side import Side
from solver.forward.fields._space import TraceSpace
from solver.forward.fields._sphere_side import SphereSide
from solver.forward.operators._surface import SampledSurface
from solver.forward.physics._likeness import sphere_maps
from solver.forward.physics._material import Material
from solver.forward.physics._nesting import height_above
from solver.forward.physics._waves import Wave
from solver.shapes._search import closest_points
from solver.sphere import angles, gauss_grid, unit_vectors

# Closer than this share of the radius, fields are interpolated along the normal instead of integrated.
# A coarse quadrature allows a thicker skin, which spares it the smallest patches.
_SKIN, _SKIN_PER_ACCURACY = 1e-3, 30
# Within this many radii, a source's peak on the surface would alias into the field deep inside.
_CLOSE_SOURCE = 1.0
_MANY_BODIES = 4
_LEAK_POINTS, _LEAK_STEP = 48, 0.03  # on each surface, and in its radii
_MOST_DISTANCES = 2**23  # from points to bodies, at once


class NearField:
    """The field of one solution, at any point.

    `accuracy` is that of the quadrature.
    """

    def __init__(
        self,
        space: TraceSpace,
        wave: Wave | None,
        direct: bool,
        sources: ComplexArray,
        accuracy: float,
    ) -> None:
        self._accuracy = accuracy
        self._space, self._scene, self._sources = space, space.scene, sources
        self._wave, self._direct = wave, direct
        self._sides: dict[tuple[int, bool], Side] = {}
        self._skins: dict[int, float] = {}
        # Among many spheres a series is far quicker than quadrature, and where they touch it alone holds.
        scene, self._spheres = self._scene, dict[int, SphereSide]()
        crowded = len(scene.outermost) >= _MANY_BODIES or scene._touching
        self._radii, self._turns = sphere_maps([body.shape for body in scene.bodies] * crowded)
        self._round = self._radii > 0 if crowded else np.zeros(len(scene.bodies), bool)

    def at(self, points: FloatArray, progress: Progress, error: float) -> NearFields:
        """With the `error` that they are known to have."""
        parts = np.array_split(points, 1 + len(points) * len(self._scene.bodies) // _MOST_DISTANCES)
        found = [self._radiated(part, progress) for part in parts]
        total, regions = (np.concatenate(each) for each in zip(*found, strict=True))
        incident, inside = self._incident(points), regions >= 0
        total[~inside] += incident[~inside]
        return NearFields(total[:, 0], total[:, 1], incident[:, 0], incident[:, 1], inside, error, regions)

    def _radiated(self, points: FloatArray, progress: Progress) -> tuple[ComplexArray, IntArray]:
        """What the surfaces radiate at each point, and its region."""
        regions, distances, parameters = self._locate(points)
        total = np.zeros((len(points), 2, 3), complex)
        if (under := (points[:, 2] < 0) & (regions < 0) & bool(self._space.background.substrate)).any():
            total[under] = self._space.echo(
                self._sources, points[under], self._accuracy, progress, within=True
            )
        for number in np.unique(regions[~under]).tolist():
            region, chosen = None if number < 0 else number, (regions == number) & ~under
            if not self._scene.medium(region).is_conductor:
                total[chosen] = self._in_region(
                    region, points[chosen], distances[:, chosen], parameters[chosen], progress
                )
        return total, regions

    def on_surface(self, parameters: FloatArray, body: int = 0) -> SurfaceFields:
        region, side = self._scene.parents[body], self._side(body, inner=False)
        points = side.shape.points(parameters)
        if self._direct:
            fields = side.traced_fields(parameters)
        else:
            distances = self._locate(points)[1]
            distances[body] = 0.0
            fields = self._in_region(region, points, distances, parameters, no_progress)
        if region is None:
            fields += np.stack(self._space.arriving(self._wave, points), axis=1) if self._wave else 0
        return SurfaceFields(side.shape.normals(parameters), fields[:, 0], fields[:, 1])

    def scattered(self, points: FloatArray, bodies: tuple[int, ...]) -> ComplexArray:
        """What these outermost bodies radiate, and the echo of all: → (point, E or H, axis)."""
        return self._sum(bodies, None, points, self._locate(points)[1], no_progress)

    def leak(self) -> float:
        """The field that a region's surfaces radiate just beyond them, over that just within.

        It vanishes if the traces are those of a solution in each region.
        """
        scene, sums = self._scene, np.zeros((2, 2))
        parameters = unit_vectors(*angles(np.random.default_rng(0).normal(size=(_LEAK_POINTS, 3))))
        for number, body in enumerate(scene.bodies):
            step = _LEAK_STEP * body.shape.equivalent_radius * body.shape.normals(parameters)
            points = np.vstack([body.shape.points(parameters) + sign * step for sign in (1, -1)])
            regions, distances, _ = self._locate(points)
            for sum_of_side, region in zip(sums, (scene.parents[number], number), strict=True):
                if scene.medium(region).is_conductor:
                    continue
                fields = sum(
                    self._side(each, inner=each == region).fields(points, distances[each], no_progress)
                    for each in scene.bounds(region)
                )
                within = regions == (-1 if region is None else region)
                sum_of_side += np.bincount(within, (abs(np.asarray(fields)) ** 2).sum(axis=(1, 2)), 2)
        return float(np.sqrt(sums[:, 0] / np.maximum(sums[:, 1], 1e-300)).max())

    def _sum(
        self,
        bodies: Iterable[int],
        region: int | None,
        points: FloatArray,
        distances: FloatArray,
        progress: Progress,
    ) -> ComplexArray:
        """What some of the surfaces that bound a region radiate into it."""
        total = np.zeros((len(points), 2, 3), complex)
        for body in bodies:
            side = (
                self._series(body)
                if body != region and self._round[body]
                else self._side(body, inner=body == region)
            )
            total += side.fields(points, distances[body], progress)
        if region is None:
            total += self._space.echo(self._sources, points, self._accuracy, progress)
        return total

    def _locate(self, points: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
        """Each point's region, its distance from each surface, and its foot on the nearest, if close."""
        shapes = [body.shape for body in self._scene.bodies]
        regions, parameters = np.full(len(points), -1), np.zeros_like(points)
        distances, nearest = np.empty((len(shapes), len(points))), np.full(len(points), np.inf)
        slip = float(np.clip(1e3 * self._accuracy, 1e-3, 0.1))
        # A core comes after its shell, and so has the last word.
        for number in np.argsort([-shape.volume for shape in shapes]).tolist():
            shape = shapes[number]
            distance = np.linalg.norm(points - shape.centroid, axis=1) - 1.02 * shape.bounding_radius
            if (close := np.flatnonzero(distance < 0.3 * shape.bounding_radius)).size:
                feet, distance[close] = self._closest(number, points[close], slip)
                nearer = abs(distance[close]) < nearest[close]
                parameters[close[nearer]], nearest[close[nearer]] = feet[nearer], abs(distance[close[nearer]])
            regions[distance < -1e-12 * shape.bounding_radius] = number
            distances[number] = abs(distance)
        return regions, distances, parameters

    def _closest(self, body: int, points: FloatArray, slip: float) -> tuple[FloatArray, FloatArray]:
        shape = self._scene.bodies[body].shape
        if not self._round[body]:
            return closest_points(shape._frame, points, rough=True, slip=slip)
        offsets = (points - shape.centroid) @ self._turns[body]
        distances = np.linalg.norm(offsets, axis=1)
        return unit_vectors(*angles(offsets)), distances - self._radii[body]

    def _in_region(
        self,
        region: int | None,
        points: FloatArray,
        distances: FloatArray,
        parameters: FloatArray,
        progress: Progress,
    ) -> ComplexArray:
        bounds = self._scene.bounds(region)

        def radiated(where: FloatArray, clearances: FloatArray) -> ComplexArray:
            return self._sum(bounds, region, where, clearances, progress)

        nearest, moved, skins = distances.argmin(axis=0), points.copy(), []
        for body in sorted(set(bounds).intersection(nearest.tolist())):
            if body != region and self._round[body]:
                continue  # Its series needs no skin.
            if (touching := np.flatnonzero((nearest == body) & (distances[body] < self._skin(body)))).size:
                sign, side = -1 if body == region else 1, self._side(body, inner=body == region)
                step = sign * self._skin(body) * side.shape.normals(parameters[touching])
                moved[touching] = side.shape.points(parameters[touching]) + step
                skins.append((body, touching, sign, step))
        fields = radiated(moved, distances)
        for body, touching, sign, step in skins:
            if self._direct:
                boundary = sign * self._side(body, inner=body == region).traced_fields(parameters[touching])
            else:
                # The indirect method's densities are not the boundary values, so these are extrapolated.
                boundary = 2 * fields[touching] - radiated(moved[touching] + step, distances[:, touching])
            share = distances[body, touching, None, None] / self._skin(body)
            fields[touching] = boundary + share * (fields[touching] - boundary)
        return fields

    def _incident(self, points: FloatArray) -> ComplexArray:
        if self._wave is None:
            return np.zeros((len(points), 2, 3), complex)
        return np.stack(self._space.background.fields(self._wave, points), axis=1)

    def _skin(self, body: int) -> float:
        """Thick enough to hold both the true surface and its series, and thinner than any gap."""
        if body not in self._skins:
            boundary, material = self._space.boundaries[body], self._scene.bodies[body].material
            shape, surface = boundary.shape, boundary.surface
            misfit = np.linalg.norm(shape.points(surface.grid.points) - surface.points, axis=1).max()
            radius = min(shape.equivalent_radius, 5 / abs(material.index * boundary.wavenumber))
            gaps = [
                gap.width / 4
                for gap in self._scene.gaps
                if body in gap.bodies and not (gap.spheres and self._round[body])
            ]
            share = max(_SKIN, _SKIN_PER_ACCURACY * self._accuracy)
            self._skins[body] = float(min([max(share * radius, 3 * misfit), *gaps]))
        return self._skins[body]

    def _sources_in(self, medium: Material, body: int) -> ComplexArray:
        """The indirect method's densities radiate with the μ and ε of the medium."""
        sources = self._space.own(self._sources, body)
        if self._direct:
            return sources
        return np.array([medium.mu, medium.permittivity])[:, None, None] * sources

    def _series(self, body: int) -> SphereSide:
        if body not in self._spheres:
            medium = self._scene.host(body)
            sources = self._sources_in(medium, body)
            self._spheres[body] = SphereSide(self._space.boundaries[body], sources, medium, self._accuracy)
        return self._spheres[body]

    def _side(self, body: int, *, inner: bool) -> Side:
        if (body, inner) not in self._sides:
            self._sides[body, inner] = self._make_side(body, inner)
        return self._sides[body, inner]

    def _make_side(self, body: int, inner: bool) -> Side:
        medium = self._scene.bodies[body].material if inner else self._scene.host(body)
        boundary, sources = self._space.boundaries[body], self._sources_in(medium, body)
        # This grid holds the products of tangents and densities exactly.
        surface = SampledSurface.of(boundary.series, gauss_grid(boundary.degree + boundary.series.degree + 1))
        densities, charges = surface.density(sources), surface.density_divergence(sources)
        if inner and self._direct:
            wave, shape = self._wave, boundary.shape
            close = wave and height_above(shape, wave) < _CLOSE_SOURCE * shape.bounding_radius
            if body in self._scene.outermost and wave and close:
                total = sources + self._space.own(self._space.incident([wave])[0], body)
                densities, charges = surface.density(total), surface.density_divergence(total)
            elif body in self._scene.outermost:
                # The incident wave's own traces are known exactly. Div(n × E) = −n·curl E.
                electric, magnetic = (
                    self._space.arriving(wave, surface.points)
                    if wave
                    else np.zeros((2, *surface.points.shape))
                )
                fields, areas = np.stack([electric, 1j * magnetic]), np.cross(surface.t_theta, surface.t_phi)
                densities = densities + np.cross(areas, fields)
                charges = charges - boundary.wavenumber * (areas * fields[::-1]).sum(axis=-1)
            densities, charges = -densities, -charges
        return Side(boundary, surface, densities, charges, medium, self._accuracy)
