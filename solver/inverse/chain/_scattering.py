"""From bodies to the amplitudes that the receivers read, at one wavenumber.

Amplitudes are arrays over (sample, analyser), of which a band fills its own rows.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray, Progress
from solver.forward import Scene
from solver.forward.accuracy._limits import MOST_MEMORY
from solver.forward.fields._interfaces import Interfaces
from solver.forward.fields._receivers import Receivers, receivers_at, slices
from solver.forward.systems._choice import system_for
from solver.inverse.chain._bands import Band, Batch
from solver.inverse.chain._parametrisation import Obstacle, Variation
from solver.machine._memory import hold

_LEAST_DEGREE = 5
_SOLVES_A_WAVE = 50  # with its share of the Jacobian

JacobianBlocks = Iterator[tuple[IntArray, FloatArray]]


class Scattering:
    """The direct solutions for a band's waves, and the derivatives that their one LU also gives."""

    def __init__(self, obstacle: Obstacle, scene: Scene, band: Band, degree: int, progress: Progress) -> None:
        self.band, self.degree, self._obstacle = band, degree, obstacle
        self._system = system_for(
            scene,
            band.background,
            _degrees(scene, band.wavenumber, degree, obstacle),
            obstacle.symmetry,
            progress,
            memory=MOST_MEMORY,
            waves=_SOLVES_A_WAVE * len(band.incident),
        )
        space = self._system.space
        hold(self, band.memory(scene.bodies, degree, space.symmetries[0]))
        self._incident = space.incident(band.incident)
        self._traces = self._system.solve(self._incident)
        self._receivers = [(batch, receivers_at(batch.places, space)) for batch in band.batches]

    @cached_property
    def decay(self) -> float:
        """The rate per degree at which a close source and a close receiver let the amplitudes settle."""
        return self.band.decay(self._system.space)

    def release(self) -> None:
        """Free the factors and the fields, of which nothing more will be asked."""
        for name in vars(self).keys() - {"band", "degree"}:
            delattr(self, name)
        hold(self, 0)

    def radiate(self, out: ComplexArray, densities: ComplexArray | None = None) -> None:
        """Write the amplitudes of the solutions, or of other densities, into `out`."""
        densities = self._traces - self._incident if densities is None else densities
        for batch, receivers in self._receivers:
            for part, amplitudes in receivers.receive(densities[batch.waves]):
                rows = batch.rows[:, part]
                out[rows[rows >= 0]] = amplitudes[rows >= 0]

    def derivative(self, update: FloatArray, out: ComplexArray) -> None:
        """Write the amplitudes' derivative into `out`, by one indirect solve for each wave."""
        displacements, media = self._variation
        sources = (displacements @ update)[:, None, None] * self._displacement_sources
        for medium, changes in media.items():
            sources += changes @ update * self._medium_sources[medium]
        self.radiate(out, self._densities(sources))

    def adjoint(self, kernel: ComplexArray) -> FloatArray:
        """The gradient of Re Σ kernel·amplitudes, by one direct solve with a Herglotz wave for each wave."""
        incident = np.zeros_like(self._incident)
        for batch, receivers in self._receivers:
            incident[batch.waves] += receivers.transmit(kernel[batch.rows] * (batch.rows >= 0)[..., None])
        fields, quadrature = self._total_fields(incident), self._interfaces.quadrature
        displacements, media = self._variation
        gradient = (
            quadrature * np.einsum("wpfc,wpfc->p", self._displacement_sources, fields).real @ displacements
        )
        for medium, changes in media.items():
            gradient += (
                quadrature @ np.einsum("wpfc,wpfc->p", self._medium_sources[medium], fields) * changes
            ).real
        return gradient

    def jacobian(self) -> JacobianBlocks:
        """Blocks of samples with their derivatives over (sample, analyser and real or imaginary, unknown)."""
        count = self._variation.displacements.shape[1]
        for batch, receivers in self._receivers:
            fewer_unknowns = len(batch.waves) * count < 2 * len(batch.places)
            yield from (self._by_unknowns if fewer_unknowns else self._by_reciprocity)(batch, receivers)

    def _by_unknowns(self, batch: Batch, receivers: Receivers) -> JacobianBlocks:
        """One indirect solve for each wave and unknown."""
        displacements, media = self._variation
        points, count = displacements.shape
        for chosen in slices(len(batch.waves), 6 * points * count):
            waves, densities = batch.waves[chosen], []
            for part in slices(count, 6 * points * len(waves)):
                sources = displacements.T[part, None, :, None, None] * self._displacement_sources[waves]
                for medium, changes in media.items():
                    sources += np.multiply.outer(changes[part], self._medium_sources[medium][waves])
                densities.append(self._densities(sources.reshape(-1, points, 2, 3)))
            for part, amplitudes in receivers.receive(np.concatenate(densities)):
                rows = batch.rows[chosen, part].ravel()
                columns = np.ascontiguousarray(amplitudes).view(float).reshape(count, -1, 4)
                yield _measured(rows, columns.transpose(1, 2, 0))

    def _by_reciprocity(self, batch: Batch, receivers: Receivers) -> JacobianBlocks:
        """One direct solve for each receiver and analyser."""
        (displacements, media), quadrature = self._variation, self._interfaces.quadrature
        points, weighted = len(quadrature), displacements * quadrature[:, None]
        # Each free body moves by its own unknowns alone.
        moving = [(own, _span(weighted[own])) for own in self._interfaces.parts]
        for part, probes in receivers.probes:
            fields = self._total_fields(probes.reshape(-1, *probes.shape[2:]))
            fields = fields.transpose(1, 2, 3, 0).reshape(points, 6, -1)  # (point, field, probe)
            for chosen in slices(len(batch.waves), fields[:, 0].size):
                waves, rows = batch.waves[chosen], batch.rows[chosen, part].ravel()
                sources = self._displacement_sources[waves].reshape(len(waves), points, 6)
                kernels = np.ascontiguousarray(sources.swapaxes(0, 1)) @ fields  # (point, wave, probe)
                columns, flat = (
                    np.zeros((len(rows), 4, weighted.shape[1])),
                    kernels.reshape(points, -1).view(float),
                )
                for own, unknowns in moving:
                    columns[..., unknowns] += (flat[own].T @ weighted[own, unknowns]).reshape(
                        len(rows), 4, -1
                    )
                for medium, changes in media.items():
                    sources = self._medium_sources[medium][waves] * quadrature[:, None, None]
                    per_change = sources.reshape(len(waves), -1) @ fields.reshape(6 * points, -1)
                    for unknown in np.flatnonzero(changes):
                        columns[..., unknown] += (changes[unknown] * per_change).view(float).reshape(-1, 4)
                yield _measured(rows, columns)

    def _total_fields(self, incident: ComplexArray) -> ComplexArray:
        return self._interfaces.fields(self._system.solve(incident))

    def _densities(self, sources: ComplexArray) -> ComplexArray:
        return self._system.solve_indirect(self._interfaces.jumps(sources))

    @cached_property
    def _interfaces(self) -> Interfaces:
        return Interfaces(self._system.space)

    @cached_property
    def _variation(self) -> Variation:
        return self._obstacle.variation(self.degree, self._interfaces.surfaces)

    @cached_property
    def _fields(self) -> ComplexArray:
        return self._interfaces.fields(self._traces)

    @cached_property
    def _displacement_sources(self) -> ComplexArray:
        return self._interfaces.displacement_sources(self._fields)

    @cached_property
    def _medium_sources(self) -> dict[tuple[int, int], ComplexArray]:
        return {each: self._interfaces.medium_sources(self._fields, *each) for each in self._variation.media}


def _degrees(scene: Scene, wavenumber: float, degree: int, obstacle: Obstacle) -> list[int]:
    """The largest body has the `degree`. Smaller free ones, each side by side with it, need less."""
    if obstacle.symmetry or len(scene.outermost) == 1:
        return [degree] * len(scene.bodies)
    sizes = 1.5 * wavenumber * np.array([body.shape.bounding_radius for body in scene.bodies])
    return [max(degree - int(sizes.max() - size), min(degree, _LEAST_DEGREE)) for size in sizes]


def _span(columns: FloatArray) -> slice:
    used = np.flatnonzero(columns.any(axis=0))
    return slice(used[0], used[-1] + 1) if len(used) else slice(0)


def _measured(rows: IntArray, columns: FloatArray) -> tuple[IntArray, FloatArray]:
    return (rows, columns) if rows.min() >= 0 else (rows[rows >= 0], columns[rows >= 0])
