"""Receivers, which read two amplitudes each, and the waves that they would send.

A receiver's probe is a plane wave over 4π if it is at infinity, a Herglotz wave if it is a pixel behind an
objective, and otherwise an electric dipole.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._boundary import Boundary
from solver.forward.fields._objective import Imaging, far_degree
from solver.forward.fields._reflected_imaging import imagings
from solver.forward.fields._space import TraceSpace
from solver.sphere import gauss_grid, harmonic_degrees, real_harmonics

# The most complex numbers in one temporary array, and in a table that is kept.
_BLOCK = 2**20
_KEPT = 2**23
_TILE = 2**13  # pixels that are imaged at once
# From these numbers of receivers, at infinity and at a distance, summing multipoles is the quicker way.
_MANY_DIRECTIONS, _MANY_POINTS = 1000, 300
_MULTIPOLE_ERROR = 1e-7
# Near the bodies the last multipole magnifies rounding error, by which F′ and its adjoint then differ.
_MOST_GROWTH = 1e4

Blocks = Iterator[tuple[slice, ComplexArray]]


@dataclass(frozen=True, eq=False)
class Places:
    """Receivers that are all at infinity or all at a distance. Frames are (receiver, analyser, xyz)."""

    directions: FloatArray
    distances: FloatArray
    frames: FloatArray
    aperture: float | None = None
    """Of an objective that images these places on a camera."""

    def __len__(self) -> int:
        return len(self.directions)

    @property
    def far(self) -> bool:
        return bool(np.isinf(self.distances[0]))


def slices(count: int, width: int) -> list[slice]:
    """Parts of `count` rows of that width, each of which makes a small array."""
    step = max(1, _BLOCK // width)
    return [slice(start, start + step) for start in range(0, count, step)]


def kept_bytes(count: int, points: int) -> float:
    """About what so many receivers keep in tables, for surfaces of so many points."""
    return 16.0 * min(count * 4 * points, _KEPT / 2)


class _Table:
    """Rows that are worked out block by block, and kept if they are few enough."""

    def __init__(self, rows: Callable[[slice], ComplexArray], count: int, width: int) -> None:
        self._rows, self._keeps, self._kept = rows, count * width <= _KEPT, dict[int, ComplexArray]()
        self._parts = slices(count, width)

    def __iter__(self) -> Blocks:
        for part in self._parts:
            rows = self._kept[part.start] if part.start in self._kept else self._rows(part)
            if self._keeps:
                self._kept[part.start] = rows
            yield part, rows


def receivers_at(places: Places, space: TraceSpace) -> "Receivers":
    """The quickest way to read the field of the bodies at those places."""
    if places.aperture:
        return _Pixels(places, space, places.aperture)
    if not space.background.substrate and len(places) > (_MANY_DIRECTIONS if places.far else _MANY_POINTS):
        centre = (space.points.max(axis=0) + space.points.min(axis=0)) / 2
        if degree := _multipole_degree(places, space, centre):
            return _Multipoles(places, space, centre, degree)
    return Receivers(places, space)


class Receivers:
    """Reads each receiver by itself."""

    def __init__(self, places: Places, space: TraceSpace) -> None:
        self.places, self.space = places, space

    @cached_property
    def probes(self) -> _Table:
        """The probes' traces, over (receiver, analyser, ...)."""
        points = sum(len(boundary.surface.points) for boundary in self.space.boundaries)
        return _Table(partial(_probes, self.places, self.space), len(self.places), 12 * points)

    def receive(self, traces: ComplexArray) -> Blocks:
        """What traces over (wave, ...) radiate, in blocks over (wave, receiver, analyser)."""
        places = self.places
        if not places.far:
            for part, probes in self.probes:
                yield (
                    part,
                    self.space.read(traces, probes.reshape(2 * len(probes), -1)).reshape(len(traces), -1, 2),
                )
            return
        for part in slices(len(places), 3 * len(traces)):
            yield part, _analysed(self.space.far_field(traces, places.directions[part]), places.frames[part])

    def transmit(self, amplitudes: ComplexArray) -> ComplexArray:
        """The traces of the probes' sum with amplitudes (wave, receiver, analyser): a Herglotz wave."""
        return np.sum([np.tensordot(amplitudes[:, part], probes) for part, probes in self.probes], axis=0)


class _Multipoles(Receivers):
    """Reads the far field on a small grid, and carries its harmonics to any number of receivers.

    Each Cartesian component solves the Helmholtz equation. So where the far field has the term Y_lm, the
    field outside a sphere around the bodies has κ·i^(l+1)·h_l(κr)·Y_lm.
    """

    def __init__(self, places: Places, space: TraceSpace, centre: FloatArray, degree: int) -> None:
        super().__init__(places, space)
        grid = gauss_grid(degree)
        far = Places(grid.points, np.full(len(grid.points), np.inf), np.stack(grid.frame, axis=1))
        self._grid, self._analysis = Receivers(far, space), _analysis(degree)
        self._phases = np.exp(1j * space.wavenumber * grid.points @ centre)[:, None]
        waves = partial(_outgoing_waves, places, space.wavenumber, centre, degree)
        self._waves = _Table(waves, len(places), (degree + 1) ** 2)

    def receive(self, traces: ComplexArray) -> Blocks:
        fields = self.space.far_field(traces, self._grid.places.directions) * self._phases
        columns = np.ascontiguousarray(fields.swapaxes(0, 1)).reshape(len(self._phases), -1)
        harmonics = (self._analysis @ columns.view(float)).view(complex)
        for part, waves in self._waves:
            fields = (waves @ harmonics).reshape(len(waves), -1, 3).swapaxes(0, 1)
            yield part, _analysed(fields, self.places.frames[part])

    def transmit(self, amplitudes: ComplexArray) -> ComplexArray:
        vectors = np.einsum("wrc,rci->wri", amplitudes, self.places.frames)
        harmonics = sum(waves.T @ vectors[:, part] for part, waves in self._waves)
        fields = self._analysis.T @ harmonics * self._phases
        return self._grid.transmit(_analysed(fields, self._grid.places.frames))


class _Pixels(Receivers):
    """Images each body's far field about its own centre, so the bodies may lie far apart."""

    def __init__(self, places: Places, space: TraceSpace, aperture: float) -> None:
        super().__init__(places, space)
        self._aperture, self._tiles = aperture, slices(len(places), _BLOCK // _TILE)
        self._boundaries = {body: space.boundaries[body] for body in space.scene.outermost}
        self._keeps = 4 * len(places) * len(self._boundaries) <= _KEPT
        self._kept: dict[tuple[Boundary, int], list[Imaging]] = {}

    @cached_property
    def probes(self) -> _Table:
        def rows(part: slice) -> ComplexArray:
            chosen = np.arange(len(self.places))[part]
            units = np.zeros((len(chosen), 2, len(self.places), 2), complex)
            units[np.arange(len(chosen)), :, chosen] = np.eye(2)
            traces = self.transmit(units.reshape(-1, len(self.places), 2))
            return traces.reshape(-1, 2, *traces.shape[1:])

        return _Table(rows, len(self.places), max(12 * len(self.space.points), 4 * len(self.places)))

    def receive(self, traces: ComplexArray) -> Blocks:
        pupils: dict[Boundary, list[ComplexArray]] = {}
        for body, boundary in self._boundaries.items():
            pupils[boundary] = [
                np.einsum(
                    "dci,wdi->dcw", frames, boundary.far_field(self.space.own(traces, body), directions)
                )
                for directions, frames in self._pupils(boundary)
            ]
        for tile in self._tiles:
            images = (
                imaging(pupil)
                for boundary, own in pupils.items()
                for imaging, pupil in zip(self._imagings(boundary, tile), own, strict=True)
            )
            fields = sum(images, next(images))
            yield tile, _analysed(fields.transpose(2, 0, 1), self.places.frames[tile, :, :2])

    def transmit(self, amplitudes: ComplexArray) -> ComplexArray:
        fields = np.einsum("wrc,rci->riw", amplitudes, self.places.frames[..., :2])

        def herglotz(boundary: Boundary) -> ComplexArray:
            sent = [
                [each.transposed(fields[tile]) for each in self._imagings(boundary, tile)]
                for tile in self._tiles
            ]
            sums = []
            for (directions, frames), weights in zip(self._pupils(boundary), np.sum(sent, 0), strict=True):
                for part in slices(len(weights), 12 * len(boundary.surface.points)):
                    inward, analysers = -np.repeat(directions[part], 2, axis=0), frames[part].reshape(-1, 3)
                    traces = boundary.plane_wave_traces(inward, analysers / (4 * np.pi))
                    sums.append(np.tensordot(weights[part].reshape(len(traces), -1).T, traces, 1))
            return np.sum(sums, axis=0)

        return self.space.on_outermost(herglotz)

    def _imagings(self, boundary: Boundary, tile: slice) -> list[Imaging]:
        if found := self._kept.get((boundary, tile.start)):
            return found
        space, points = self.space, self.places.directions[tile] * self.places.distances[tile, None]
        size = space.wavenumber * np.linalg.norm(boundary.surface.points - boundary.centre, axis=1).max()
        found = imagings(space.background, self._aperture, points, boundary.centre, far_degree(size))
        if self._keeps:
            self._kept[boundary, tile.start] = found
        return found

    def _pupils(self, boundary: Boundary) -> Iterator[tuple[FloatArray, ComplexArray]]:
        """Their directions, and their frames with the phase that refers a far field to the body's centre."""
        for imaging in self._imagings(boundary, self._tiles[0]):
            phases = np.exp(1j * self.space.wavenumber * imaging.directions @ boundary.centre)
            yield imaging.directions, phases[:, None, None] * imaging.frames


def _probes(places: Places, space: TraceSpace, part: slice) -> ComplexArray:
    directions, analysers = places.directions[part], places.frames[part]
    if not places.far:
        positions = directions * places.distances[part, None]
        return space.dipole_pairs(positions, analysers)
    traces = space.receiver_traces(np.repeat(directions, 2, axis=0), analysers.reshape(-1, 3).astype(complex))
    return traces.reshape(-1, 2, *traces.shape[1:])


def _analysed(fields: ComplexArray, frames: FloatArray) -> ComplexArray:
    return np.einsum("rci,wri->wrc", frames, fields)


def _multipole_degree(places: Places, space: TraceSpace, centre: FloatArray) -> int | None:
    """The degree at which the series has converged, unless receivers are so near that rounding spoils it."""
    size = space.wavenumber * np.linalg.norm(space.points - centre, axis=1).max()
    levels = np.arange(int(2 * size) + 30)
    growth = np.ones(len(levels))
    if not places.far:
        offsets = places.directions * places.distances[:, None] - centre
        nearest = space.wavenumber * np.linalg.norm(offsets, axis=1).min()
        # The far field's factors of x̂ add two degrees.
        growth = nearest * abs(spherical_jn(levels + 2, nearest) + 1j * spherical_yn(levels + 2, nearest))
    terms = abs(spherical_jn(levels, size)) * growth
    last = np.flatnonzero(~(terms < _MULTIPOLE_ERROR * min(size, 1))).max(initial=0)
    return int(last) + 2 if last < levels[-1] and growth[last] < _MOST_GROWTH else None


def _outgoing_waves(
    places: Places, wavenumber: float, centre: FloatArray, degree: int, part: slice
) -> ComplexArray:
    """The field of each harmonic of a far field about `centre`: (receiver, harmonic)."""
    directions = places.directions[part]
    if places.far:
        phases: ComplexArray = np.exp(-1j * wavenumber * directions @ centre)
        return phases[:, None] * real_harmonics(degree, directions)
    offsets = directions * places.distances[part, None] - centre
    distances = np.linalg.norm(offsets, axis=1)
    # Hankel's recurrence is stable upwards, and gives every degree in one pass.
    radial = [np.exp(1j * wavenumber * distances) / distances] * 2
    for level in range(degree):
        radial.append(radial[-2] + 1j * (2 * level + 1) / (wavenumber * distances) * radial[-1])
    harmonics = real_harmonics(degree, offsets / distances[:, None])
    return np.array(radial[1:], complex).T[:, harmonic_degrees(degree)] * harmonics


@lru_cache(maxsize=4)
def _analysis(degree: int) -> FloatArray:
    """From values on a Gauss grid to harmonics: (harmonic, point)."""
    grid = gauss_grid(degree)
    return real_harmonics(degree, grid.points).T * grid.weights
