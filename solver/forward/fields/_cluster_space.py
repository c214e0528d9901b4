"""The traces of many bodies, which plane waves and far fields reach through each member's spherical waves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._boundary import Boundary
from solver.forward.fields._far_field import far_field_grid
from solver.forward.fields._member_waves import MemberWaves, SphereWaves, SurfaceWaves
from solver.forward.fields._phases import phase_table
from solver.forward.fields._space import Pattern, TraceSpace
from solver.forward.operators._resolution import resolution_for
from solver.forward.operators._translation import HIGHEST_TRANSLATED, wave_scales
from solver.forward.physics._background import Background
from solver.forward.physics._cluster import Cluster, Kind
from solver.forward.physics._scene import Scene
from solver.forward.physics._waves import Wave
from solver.machine._serial_blas import serial_blas
from solver.sphere import SphereGrid, harmonic_degrees
from solver.sphere._tangential import tangential_harmonics

_BLOCK = 2**18  # complex numbers in a temporary array
_COUPLING = 0.1  # the share of a member's field that comes from a close neighbour


def exchanged_degree(cluster: Cluster, kind: Kind, degree: int, enough: float = math.inf) -> int:
    """The highest waves that a kind of member exchanges, when its traces have this degree.

    Their error falls by e with each degree of the traces, as quickly as the estimate takes for granted.
    """
    if cluster.round[kind.members[0]]:
        return degree
    return min(max(degree + 2, math.ceil(min(degree / _rate(cluster, kind), enough))), HIGHEST_TRANSLATED)


def _rate(cluster: Cluster, kind: Kind) -> float:
    """At which a translation's error falls with each level, as measured on spheroids tip to tip."""
    return 0.25 - 0.55 * math.log(max(cluster.ratios[kind.members].max(), 0.1))


class ClusterSpace(TraceSpace):
    """Waves that would change a far field by less than a hundredth of `precision` are left out.

    Coefficients of spherical waves are over (wave, member, harmonic, kind), filled up with zeros.
    """

    def __init__(
        self, scene: Scene, background: Background, degrees: Sequence[int], symmetry: bool, precision: float
    ) -> None:
        super().__init__(scene, background, degrees, False)
        self.cluster, self.precision, self.own_symmetry = scene._cluster, precision, symmetry
        self.kinds = self.cluster.kinds(self.degrees)

    @cached_property
    def boundaries(self) -> list[Boundary]:
        scene, found = self.scene, {}
        for kind in self.kinds:
            for copies in kind.bodies.T.tolist():
                first = copies[self.cluster.radii[kind.members].argmax()]
                body = scene.bodies[first]
                indices = {body.material.index, scene.host(first).index}
                resolution = resolution_for(body.shape, indices, self.wavenumber, self.degrees[first])
                for number in copies:
                    found[number] = Boundary(scene.bodies[number].shape, self.background, resolution, False)
        return [found[number] for number in range(len(found))]

    @cached_property
    @serial_blas()
    def waves(self) -> list[MemberWaves]:
        """Of each kind."""
        return [self._waves_of(kind) for kind in self.kinds]

    @cached_property
    def scales(self) -> FloatArray:
        """Over (member, harmonic, 1), for the waves of the highest degree that any has."""
        top = max(waves.top for waves in self.waves)
        scales = np.exp(wave_scales(self.wavenumber * self.cluster.radii, top))
        return scales[:, harmonic_degrees(top)[1:] - 1, None]

    def exchanged(self, kind: Kind) -> int:
        """`exchanged_degree`, or less if that is enough for the precision."""
        size = self.wavenumber * self.cluster.radii[kind.members[0]]
        enough = size + math.log(_COUPLING / self.precision) / _rate(self.cluster, kind)
        return exchanged_degree(self.cluster, kind, self.degrees[kind.bodies[0, 0]], enough)

    def regular_traces(self, regular: ComplexArray) -> ComplexArray:
        """The incident traces of regular waves about each member."""
        traces = np.zeros((len(regular), len(self.degrees), 2, 2, self.degree * (self.degree + 2)), complex)
        for kind, waves in zip(self.kinds, self.waves, strict=True):
            own = waves.traces(waves.turns.pull(regular[:, kind.members, : waves.count]))
            traces[:, kind.bodies[:, 0], :, :, : own.shape[-1]] = own
        return traces

    def outgoing(self, traces: ComplexArray) -> ComplexArray:
        """The waves that each member's traces radiate."""
        found = np.zeros((len(traces), *self.scales.shape[:2], 2), complex)
        for kind, waves in zip(self.kinds, self.waves, strict=True):
            degree = self.degrees[kind.bodies[0, 0]]
            own = traces[:, kind.bodies[:, 0], :, :, : degree * (degree + 2)]
            found[:, kind.members, : waves.count] = waves.turns.push(waves.outgoing(own))
        return found

    @serial_blas()
    def plane_wave_traces(self, directions: FloatArray, polarizations: ComplexArray) -> ComplexArray:
        harmonics, frames = _harmonics(self.scales.shape[1], directions)
        amounts = np.einsum("wchk,wci,wi->whk", harmonics, frames, polarizations)
        phases = np.exp(1j * self.wavenumber * directions @ self.cluster.centres.T)
        return self.regular_traces(phases[..., None, None] * self.scales * amounts[:, None])

    def herglotz_traces(self, directions: FloatArray, amplitudes: ComplexArray) -> ComplexArray:
        """Of sums of plane waves, whose amplitudes are over (sum, direction, component θ or φ)."""
        members, count, _ = self.scales.shape
        harmonics = _harmonics(count, directions)[0].reshape(len(directions), 2, -1)
        amounts = amplitudes.swapaxes(0, 1) @ harmonics.astype(complex)  # (direction, sum, harmonic and kind)
        phases = 1 + phase_table(self.wavenumber * self.cluster.centres, directions)
        regular = (phases @ amounts.reshape(len(directions), -1)).reshape(members, -1, count, 2)
        return self.regular_traces(self.scales * regular.swapaxes(0, 1))

    @serial_blas()
    def patterns(self, traces: ComplexArray) -> list[Pattern]:
        outgoing = self.outgoing(traces.reshape(-1, *traces.shape[-4:])) * self.scales
        sizes = abs(outgoing.view(float)).max(axis=1).max(axis=-1)
        felt = sizes > self.precision / 100 * sizes.max(axis=1, keepdims=True)
        top = math.isqrt(np.flatnonzero(felt.any(axis=0)).max(initial=0) + 1)
        kept = 4 * np.pi / (1j * self.wavenumber) * outgoing[:, :, : top * (top + 2)].swapaxes(0, 1)
        centres = self.wavenumber * self.cluster.centres
        return [_Pattern(np.ascontiguousarray(kept), centres, traces.shape[:-4])]

    def far_field(self, traces: ComplexArray, directions: FloatArray | SphereGrid) -> ComplexArray:
        return self.patterns(traces)[0].at(directions)

    @cached_property
    def far_grid(self) -> SphereGrid:
        return far_field_grid(1.01 * self.wavenumber * self.scene.radius, self.precision / 10)

    @cached_property
    def _rough_grid(self) -> SphereGrid:
        return far_field_grid(self.wavenumber * self.scene.radius, 0.1)

    def _of_one_kind(self, kind: type[Wave], waves: Sequence[Wave]) -> ComplexArray:
        return kind._traces(waves, self) if kind._is_plane else super()._of_one_kind(kind, waves)  # type: ignore[arg-type]

    def _waves_of(self, kind: Kind) -> MemberWaves:
        cluster, (member, *_), body = self.cluster, kind.members, kind.bodies[0, 0]
        degree, turns = self.degrees[body], cluster.turns[kind.members]
        if cluster.round[member]:
            radii = cluster.radii[kind.members if kind.plain else [member]]
            return SphereWaves(radii, self.wavenumber, degree, turns)
        radius = cluster.radii[member]
        scales = wave_scales(np.array([self.wavenumber * radius]), 2 * degree + 30)[0]
        felt = np.count_nonzero(scales > scales[0] + np.log(self.precision / 100))
        top = max(self.exchanged(kind), int(felt))
        return SurfaceWaves(self.boundaries[body], cluster.centres[member], radius, top, turns @ turns[0].T)


@dataclass(frozen=True, eq=False)
class _Pattern:
    harmonics: ComplexArray  # (member, wave, harmonic, kind), each about its own centre
    centres: FloatArray  # in units of 1/κe
    batch: tuple[int, ...]

    @serial_blas()
    def at(self, directions: FloatArray | SphereGrid) -> ComplexArray:
        points = directions.points if isinstance(directions, SphereGrid) else directions
        members, waves, count, _ = self.harmonics.shape
        fields, step = (
            np.empty((len(points), waves, 3), complex),
            max(16, _BLOCK // max(members, 2 * waves * count)),
        )
        for start in range(0, len(points), step):
            part = points[start : start + step]
            phases = 1 + phase_table(-part, self.centres)
            sums = (phases @ self.harmonics.reshape(members, -1)).reshape(len(part), waves, 1, -1)
            harmonics, frames = _harmonics(count, part)
            components = np.vecdot(harmonics.reshape(len(part), 1, 2, -1).astype(complex), sums)
            fields[start : start + step] = sum(
                components[..., c, None] * frames[:, None, c] for c in range(2)
            )
        return np.ascontiguousarray(fields.swapaxes(0, 1)).reshape(*self.batch, len(points), 3)


def _harmonics(count: int, directions: FloatArray) -> tuple[FloatArray, FloatArray]:
    """So many of U and V over (direction, component θ or φ, harmonic, kind), and the components' vectors."""
    gradients, frames = tangential_harmonics(math.isqrt(count + 1) - 1, directions)
    return np.stack([gradients, gradients[:, ::-1] * [[-1], [1]]], axis=-1), frames
