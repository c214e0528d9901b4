"""The traces of bodies over a substrate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.fields._emission import Currents
from solver.forward.fields._layered import FADED, Layered
from solver.forward.fields._space import Pattern, TraceSpace
from solver.forward.operators._cylinder import orders_within, parts
from solver.forward.operators._shared_symmetry import upright_symmetries
from solver.forward.operators._surface import SampledSurface
from solver.forward.physics._background import Background
from solver.forward.physics._clearance import clearance
from solver.forward.physics._dipole import ElectricDipole
from solver.forward.physics._scene import Scene
from solver.forward.physics._waves import Wave, both_polarizations
from solver.sphere import SphereGrid, gauss_grid, unit_vectors

_PROBE_ANGLES = np.radians([[0, 0], [40, 25], [75, 110]])


def space_for(scene: Scene, background: Background, degrees: Sequence[int], symmetry: bool) -> TraceSpace:
    kind = LayeredSpace if isinstance(background, Layered) else TraceSpace
    return kind(scene, background, degrees, symmetry)


class LayeredSpace(TraceSpace):
    """The waves that it sums reach further into the evanescent ones with each degree. So two degrees never
    share the error of that sum."""

    background: Layered

    def __init__(self, scene: Scene, background: Background, degrees: Sequence[int], symmetry: bool) -> None:
        super().__init__(scene, background, degrees, symmetry)
        self.symmetries = upright_symmetries(scene.bodies, symmetry)

    @cached_property
    def free(self) -> TraceSpace:
        """The same without the substrate."""
        free = TraceSpace(self.scene, Background(self.wavenumber), self.degrees, self._symmetry)
        free.boundaries = self.boundaries
        return free

    def extents(self, body: int) -> tuple[float, float, float]:
        """How wide and how tall it is about its centre, and the height of its lowest point: all times κe."""
        boundary = self.boundaries[body]
        offsets = self.wavenumber * (boundary.surface.points - boundary.centre)
        height = self.wavenumber * max(clearance(boundary.shape).height, 0)
        return 1.02 * float(np.hypot(*offsets.T[:2]).max()), float(abs(offsets[:, 2]).max()), height

    def last_wave(self, body: int, ways: int) -> float:
        """The u up to which its traces count, on one way between it and the substrate or on both.

        Those of degree l send (uρ)^l·exp(−uρ)/l!, whose peak is about √l wide.
        """
        degree, (width, _, height) = self.degrees[body], self.extents(body)
        own = degree + 2 + 3 * math.sqrt(degree) if ways == 2 else degree + 8 + 5 * math.sqrt(degree)
        return 1.5 + min(own / width, min(FADED, 12 + degree) / (ways * height + 1e-300))

    def grid_for(self, body: int, u: float, ways: int = 1) -> SphereGrid:
        """On which such a wave is integrated against the traces."""
        boundary, (width, tallness, _) = self.boundaries[body], self.extents(body)
        content = u * width + 5 * math.sqrt(u * max(width, tallness)) + boundary.degree * (ways == 1)
        return gauss_grid(max(boundary.grid.degree, 4 * math.ceil(content / 8)))

    def currents(self, traces: ComplexArray, body: int, end: float | None = None) -> Currents:
        """One body's. Those of several waves at once give only far fields."""
        # By default the last waves have faded, and so need few of their orders.
        boundary, digits, end = self.boundaries[body], 13 if end else 3, end or self.last_wave(body, 1)
        surface, axis = self._surface(body, end), boundary.symmetry.axis
        moments = surface.density(self.own(traces, body)[..., ::-1, :, :]) * surface.grid.weights[:, None]
        upright = axis is not None and abs(axis[2]) > 1 - 1e-14
        return Currents(
            self.wavenumber * boundary.centre * (1, 1, 0),
            self.wavenumber * surface.points,
            self.wavenumber**2 * np.moveaxis(moments, -2, 0),
            boundary.degree if upright else orders_within(end * self.extents(body)[0], digits),
            end,
        )

    def echo(
        self,
        traces: ComplexArray,
        points: FloatArray,
        accuracy: float,
        progress: Progress,
        within: bool = False,
    ) -> ComplexArray:
        emitters = [self.currents(traces, body) for body in self.scene.outermost]
        regions = self.background.substrate._regions(points[:, 2]) if within else None
        return self.background.echo(emitters, points, regions, accuracy, progress)

    def plane_wave_traces(self, directions: FloatArray, polarizations: ComplexArray) -> ComplexArray:
        found = np.zeros((len(directions), len(self.degrees), 2, 2, self.degree * (self.degree + 2)), complex)
        for below, chosen in self.background.sides(directions[:, 2] > 0):
            for waves in self.background.arriving(directions[chosen], polarizations[chosen], below)[0]:
                rows, real = np.flatnonzero(chosen), _is_real(waves.vectors)
                if real.any():
                    found[rows[real]] += super().plane_wave_traces(
                        waves.vectors[real].real, waves.fields[real, 0]
                    )
                if not real.all():
                    found[rows[~real]] += self._evanescent(waves.vectors[~real], waves.fields[~real])
        return found

    def arriving(self, wave: Wave, points: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """The series of a body that rests on the substrate may dip into it."""
        return self.background.fields(wave, np.maximum(points, (-np.inf, -np.inf, 0)))

    def receiver_traces(self, directions: FloatArray, analysers: ComplexArray) -> ComplexArray:
        factors = np.where(directions[:, 2] < 0, self.background.side(True).mu, 1)
        return super().receiver_traces(directions, factors[:, None] * analysers)

    def dipole_pairs(self, positions: FloatArray, moments: FloatArray) -> ComplexArray:
        sources = [
            ElectricDipole(at, each) for at, pair in zip(positions, moments, strict=True) for each in pair
        ]
        for source in sources:
            self.background.check(source)
        direct = super().dipole_pairs(positions, moments)
        return direct + self._echoes(sources).reshape(direct.shape)

    @cached_property
    def probes(self) -> tuple[FloatArray, ComplexArray]:
        units = unit_vectors(*_PROBE_ANGLES.T)
        directions = np.vstack([-units, units[1:]][: 1 + self.background.substrate.clear])
        return both_polarizations(directions)

    def far_field(self, traces: ComplexArray, directions: FloatArray | SphereGrid) -> ComplexArray:
        return self.patterns(traces)[0].at(directions)

    def patterns(self, traces: ComplexArray) -> list[Pattern]:
        flat = traces.reshape(-1, *traces.shape[-4:])
        return [_Pattern(self, flat, self.free.patterns(flat), traces.shape[:-4])]

    def far_coordinates(self, traces: ComplexArray) -> ComplexArray:
        directions, weights = self._rough_rule
        return (self.far_field(traces, directions) * np.sqrt(weights)[:, None]).reshape(len(traces), -1)

    @cached_property
    def _rough_rule(self) -> tuple[FloatArray, FloatArray]:
        size = min(self.wavenumber * self.scene.radius, self.degree + 20)
        grid = gauss_grid(2 * math.ceil(size) + 7)
        kept = (grid.points[:, 2] > 0) | self.background.substrate.clear
        kept &= np.arange(len(kept)) % 2 == 0
        admittances = np.where(
            grid.points[kept, 2] < 0, self.background.admittance(self.background.substrate.clear), 1
        )
        return grid.points[kept], 2 * grid.weights[kept] * admittances

    def _of_one_kind(self, kind: type[Wave], waves: Sequence[Wave]) -> ComplexArray:
        if kind._is_plane:
            return kind._traces(waves, self)  # type: ignore[arg-type]
        if waves[0]._source:
            return super()._of_one_kind(kind, waves) + self._echoes(waves)

        index, found = self.background.side(self.background.substrate.clear).index.real, {}
        for body in self.scene.outermost:
            surface = self._surface(body, index)
            fields = np.array([np.stack(self.arriving(wave, surface.points), axis=1) for wave in waves])
            found[body] = _traces(surface, fields, self.degrees[body])
        return self._stacked(found)

    def _echoes(self, waves: Sequence[Wave]) -> ComplexArray:
        """Of sources. They end where the bodies' own do, which keeps reciprocity."""
        dipoles = [self.background.dipole(wave._source) for wave in waves if wave._source]
        found = {}
        for body in self.scene.outermost:
            end = min(self.last_wave(body, 1), max(each.end for each in dipoles))
            surface = self._surface(body, end)
            cut = ([replace(each, end=min(end, each.end))] for each in dipoles)
            found[body] = _traces(
                surface,
                np.array([self.background.echo(each, surface.points) for each in cut]),
                self.degrees[body],
            )
        return self._stacked(found)

    def _evanescent(self, vectors: ComplexArray, fields: ComplexArray) -> ComplexArray:
        found, u = {}, float(np.hypot(*vectors.real.T[:2]).max())
        for body in self.scene.outermost:
            surface, amplitudes = self._surface(body, u), fields * np.array([[1], [1j]])
            found[body] = np.concatenate(
                [
                    surface.modulated_trace(
                        amplitudes[part],
                        np.exp(1j * self.wavenumber * vectors[part] @ surface.points.T)[:, None],
                        self.degrees[body],
                    )
                    for part in parts(len(vectors), len(surface.points))
                ]
            )
        return self._stacked(found)

    def _surface(self, body: int, u: float) -> SampledSurface:
        boundary, grid = self.boundaries[body], self.grid_for(body, u)
        return (
            boundary.surface
            if grid.degree == boundary.grid.degree
            else SampledSurface.of(boundary.series, grid)
        )


@dataclass(frozen=True, eq=False)
class _Pattern:
    space: LayeredSpace
    traces: ComplexArray
    own: list[Pattern]
    batch: tuple[int, ...]

    def at(self, directions: FloatArray | SphereGrid) -> ComplexArray:
        points = directions.points if isinstance(directions, SphereGrid) else directions
        return self.space.background.seen(self._free, points).reshape(*self.batch, len(points), 3)

    def _free(self, directions: ComplexArray) -> ComplexArray:
        real, found = _is_real(directions), np.zeros((len(self.traces), len(directions), 3), complex)
        for pattern in self.own if real.any() else ():
            found[:, real] += pattern.at(np.ascontiguousarray(directions[real].real))
        for currents in self._currents if not real.all() else ():
            found[:, ~real] += currents.far_field(directions[~real]) / self.space.wavenumber
        return found

    @cached_property
    def _currents(self) -> list[Currents]:
        index = self.space.background.side(True).index.real
        return [self.space.currents(self.traces, body, index) for body in self.space.scene.outermost]


def _is_real(vectors: ComplexArray) -> np.ndarray:
    return abs(vectors[:, 2].imag) < 1e-11


def _traces(surface: SampledSurface, fields: ComplexArray, degree: int) -> ComplexArray:
    """(wave, point, E or H, axis) → (wave, trace, kind, harmonic)."""
    return surface.trace((fields * np.array([[1], [1j]])).swapaxes(1, 2), degree)
