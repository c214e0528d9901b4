"""Receivers, which read two amplitudes each, and the waves that they would send.

By reciprocity a receiver reads κ ∫ (u²·E′ + u¹·M′) ds of the traces u. Its probe (E′, M′) is a plane wave
over 4π if it is at infinity, and otherwise the field of an electric dipole.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._space import SceneSystem
from solver.sphere import gauss_grid, harmonic_degrees, real_harmonics
from solver.sphere._tangential import quarter_turn

# The most complex numbers in one temporary array, and in a table that is kept.
_BLOCK = 2**20
_KEPT = 2**23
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

    def __len__(self) -> int:
        return len(self.directions)

    @property
    def far(self) -> bool:
        return bool(np.isinf(self.distances[0]))


def slices(count: int, width: int) -> list[slice]:
    """Parts of `count` rows of that width, each of which makes a small array."""
    step = max(1, _BLOCK // width)
    return [slice(start, start + step) for start in range(0, count, step)]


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


def receivers_at(places: Places, system: SceneSystem) -> "Receivers":
    """The quickest way to read the field of a system's bodies at those places."""
    if len(places) > (_MANY_DIRECTIONS if places.far else _MANY_POINTS):
        centre = (system.points.max(axis=0) + system.points.min(axis=0)) / 2
        if degree := _multipole_degree(places, system, centre):
            return _Multipoles(places, system, centre, degree)
    return Receivers(places, system)


class Receivers:
    """Reads each receiver by itself."""

    def __init__(self, places: Places, system: SceneSystem) -> None:
        self.places, self.system = places, system

    @cached_property
    def probes(self) -> _Table:
        """The probes' traces, over (receiver, analyser, ...)."""
        points = sum(len(boundary.surface.points) for boundary in self.system.boundaries)
        return _Table(partial(_probes, self.places, self.system), len(self.places), 12 * points)

    def receive(self, traces: ComplexArray) -> Blocks:
        """What traces over (wave, ...) radiate, in blocks over (wave, receiver, analyser)."""
        places = self.places
        if not places.far:
            paired = self.system.wavenumber * quarter_turn(traces)[..., ::-1, :, :].reshape(len(traces), -1)
            for part, probes in self.probes:
                yield part, np.tensordot(paired, probes.reshape(len(probes), 2, -1), axes=(1, 2))
            return
        for part in slices(len(places), 3 * len(traces)):
            yield part, _analysed(self.system.far_field(traces, places.directions[part]), places.frames[part])

    def transmit(self, amplitudes: ComplexArray) -> ComplexArray:
        """The traces of the probes' sum with amplitudes (wave, receiver, analyser): a Herglotz wave."""
        return np.sum([np.tensordot(amplitudes[:, part], probes) for part, probes in self.probes], axis=0)


class _Multipoles(Receivers):
    """Reads the far field on a small grid, and carries its harmonics to any number of receivers.

    Each Cartesian component solves the Helmholtz equation. So where the far field has the term Y_lm, the
    field outside a sphere around the bodies has κ·i^(l+1)·h_l(κr)·Y_lm.
    """

    def __init__(self, places: Places, system: SceneSystem, centre: FloatArray, degree: int) -> None:
        super().__init__(places, system)
        grid = gauss_grid(degree)
        far = Places(grid.points, np.full(len(grid.points), np.inf), np.stack(grid.frame, axis=1))
        self._grid, self._analysis = Receivers(far, system), _analysis(degree)
        self._phases = np.exp(1j * system.wavenumber * grid.points @ centre)[:, None]
        waves = partial(_outgoing_waves, places, system.wavenumber, centre, degree)
        self._waves = _Table(waves, len(places), (degree + 1) ** 2)

    def receive(self, traces: ComplexArray) -> Blocks:
        fields = self.system.far_field(traces, self._grid.places.directions) * self._phases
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


def _dipole_fields(
    positions: FloatArray, moments: FloatArray, points: FloatArray, wavenumber: float
) -> tuple[ComplexArray, ComplexArray]:
    """E = (1 + ∇∇/κ²)Φ·moment and H of many dipoles at once, over (dipole, point, 3)."""
    offsets, moments = points - positions[:, None], moments[:, None]
    distances = np.linalg.norm(offsets, axis=-1, keepdims=True)
    units, inverse = offsets / distances, 1 / (1j * wavenumber * distances)
    green = np.exp(1j * wavenumber * distances) / (4 * np.pi * distances)
    radial, near = units * np.sum(units * moments, axis=-1, keepdims=True), inverse * (inverse - 1)
    electric = green * (moments - radial) + green * near * (moments - 3 * radial)
    return electric, green * (1 - inverse) * np.cross(units, moments)


def _probes(places: Places, system: SceneSystem, part: slice) -> ComplexArray:
    directions, analysers = np.repeat(places.directions[part], 2, axis=0), places.frames[part].reshape(-1, 3)
    if places.far:
        traces = system.plane_wave_traces(-directions, analysers.astype(complex) / (4 * np.pi))
    else:
        positions = directions * np.repeat(places.distances[part], 2)[:, None]
        fields = partial(_dipole_fields, positions, analysers, wavenumber=system.wavenumber)
        traces = system.stack([each.traces(*fields(each.surface.points)) for each in system.boundaries])
        traces[:, [parent is not None for parent in system.scene.parents]] = 0
    return traces.reshape(-1, 2, *traces.shape[1:])


def _analysed(fields: ComplexArray, frames: FloatArray) -> ComplexArray:
    return np.einsum("rci,wri->wrc", frames, fields)


def _multipole_degree(places: Places, system: SceneSystem, centre: FloatArray) -> int | None:
    """The degree at which the series has converged, unless receivers are so near that rounding spoils it."""
    size = system.wavenumber * np.linalg.norm(system.points - centre, axis=1).max()
    levels = np.arange(int(2 * size) + 30)
    growth = np.ones(len(levels))
    if not places.far:
        offsets = places.directions * places.distances[:, None] - centre
        nearest = system.wavenumber * np.linalg.norm(offsets, axis=1).min()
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
