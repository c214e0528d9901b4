"""The far fields at one wavenumber, and their derivative with respect to the boundary and the index.

With M = curl E / (κμ), either change acts as a pair of surface sources (P, Q), and by reciprocity

    e·δE∞(x̂) = κ²/4π ∫ (P·E′ + Q·M′) ds,

where E′ and M′ are the fields just inside the surface for the plane wave e·exp(−iκ x̂·y). The same
sources give the jumps (f′, g′) of the paper's transmission problem. "Fields" and "sources" are arrays
over (..., point, 6): E and M, or P and Q, each along the two tangents of an orthonormal frame and the normal.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward._system import System
from solver.forward.fields._phases import phase_table
from solver.inverse._sampling import Band
from solver.sphere import harmonic_degrees
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import project, quarter_turn, synthesise

# The most complex numbers in one temporary array.
_BLOCK = 2**20


class BandResponse:
    """The direct solutions for a band's waves, and everything that their one LU also gives."""

    def __init__(self, system: System, band: Band) -> None:
        self.system, self.band = system, band
        self._traces = system.solve(system.plane_wave_traces(band.incident_directions, band.polarizations))
        surface = system.surface
        first = surface.t_theta / np.linalg.norm(surface.t_theta, axis=1, keepdims=True)
        self._frame = np.stack([first, np.cross(surface.normals, first), surface.normals], axis=1)
        # Dq from (e_θ, e_φ) to the frame's tangents: (point, tangent, θ or φ).
        self._stretch = self._frame[:, :2] @ np.stack([surface.t_theta, surface.t_phi], axis=2)
        self._quadrature = system.wavenumber**2 / (4 * np.pi) * surface.grid.weights * surface.jacobian
        self._media = np.array([system.material.permittivity, system.material.mu])

    def radiate(self, out: ComplexArray, traces: ComplexArray | None = None) -> None:
        """Write the far fields of the solutions, or of other traces, into the band's rows of `out`."""
        sources = self._traces if traces is None else traces
        for batch in self.band.batches:
            out[batch.rows] = self.system.far_field(sources[batch.waves], batch.directions)

    def derivative(self, displacement: FloatArray, index_change: complex, out: ComplexArray) -> None:
        """Write δE∞ for a normal displacement at the grid's points, by the indirect method."""
        sources = displacement[:, None] * self._shape_sources
        if index_change:
            sources = sources + index_change * self._index_sources
        self.radiate(out, self.system.solve_indirect(self._jumps(sources)))

    def adjoint(self, kernel: ComplexArray) -> tuple[ComplexArray, complex]:
        """The factors of the displacement at each point, and of the index's change, in Σ kernel·δE∞."""
        fields = self._fields(self.system.solve(self._herglotz_traces(kernel)))
        per_point = np.einsum("wpc,wpc->p", self._shape_sources, fields)
        per_index = np.einsum("wpc,wpc->p", self._index_sources, fields)
        return self._quadrature * per_point, complex(self._quadrature @ per_index)

    def jacobian(
        self, basis: FloatArray, frame: FloatArray, with_index: bool
    ) -> Iterator[tuple[IntArray, ComplexArray]]:
        """Blocks of samples, with the derivatives (unknown, sample, component) of their far fields.

        `basis` holds normal displacements over (point, unknown), and `frame` the two components' unit
        vectors over (sample, component, 3). The index, if asked for, is one more unknown.
        """
        points = len(basis)
        weighted = (basis * self._quadrature[:, None]).T
        for batch in self.band.batches:
            sources = np.ascontiguousarray(self._shape_sources[batch.waves].transpose(1, 0, 2))
            block = max(1, _BLOCK // (2 * points * max(6, len(batch.waves))))
            for start in range(0, len(batch.directions), block):
                rows = batch.rows[:, start : start + block]
                directions = np.repeat(-batch.directions[start : start + block], 2, axis=0)
                incident = self.system.plane_wave_traces(directions, frame[rows[0]].reshape(-1, 3) + 0j)
                fields = self._fields(self.system.solve(incident))  # (receiver and component, point, 6)
                kernels = sources @ fields.transpose(1, 2, 0)  # (point, wave, receiver and component)
                columns = (weighted @ kernels.reshape(points, -1).view(float)).view(complex)
                if with_index:
                    index_sources = self._index_sources[batch.waves] * self._quadrature[:, None]
                    per_index = np.tensordot(index_sources, fields, axes=((1, 2), (1, 2)))
                    columns = np.vstack([columns, per_index.reshape(1, -1)])
                yield rows.ravel(), columns.reshape(len(columns), -1, 2)

    def _fields(self, traces: ComplexArray) -> ComplexArray:
        """(wave, trace, kind, harmonic) → (wave, point, 6). Waves are the fastest axis in memory."""
        surface = self.system.surface
        stretch = self._stretch / surface.jacobian[:, None, None]
        # The tangential part of a field is its trace × n.
        unturned = np.stack([stretch[:, 1], -stretch[:, 0]], axis=1)
        fields = np.empty((len(stretch), 2, 3, len(traces)), complex)
        for trace, medium in enumerate(self._media):
            components = np.ascontiguousarray(synthesise(traces[:, trace], surface.grid).transpose(1, 2, 0))
            fields[:, trace, :2] = (unturned @ components.view(float)).view(complex)
            # Div(n × M) = −κε E·n and Div(n × E) = −κμ M·n.
            divergence = surface.density_divergence(traces[:, 1 - trace] / (-self.system.wavenumber * medium))
            fields[:, trace, 2] = divergence.T / surface.jacobian[:, None]
        return fields.reshape(len(stretch), 6, -1).transpose(2, 0, 1)

    @cached_property
    def _solutions(self) -> ComplexArray:
        return self._fields(self._traces)

    @cached_property
    def _shape_sources(self) -> ComplexArray:
        """The sources of a unit normal displacement."""
        contrasts = [(medium - 1) * np.array([1, 1, medium]) for medium in self._media]
        return self._solutions * np.concatenate(contrasts)

    @cached_property
    def _index_sources(self) -> ComplexArray:
        """The sources of a unit change of the index, which changes E∞ by κ²/4π·δε ∫ E·E′ dV.

        The volume integral moves to the surface because the stress tensor of the pair of fields, and the
        vector E × M′, have divergences made of E·E′ and M·M′ alone.
        """
        system, (permittivity, mu) = self.system, self._media
        position = np.einsum("pci,pi->pc", self._frame, system.surface.points - system.centre)[:, None]
        fields = self._solutions.reshape(*self._solutions.shape[:2], 2, 3)
        sources = position[..., 2:] * fields - fields[..., 2:] * position
        sources[..., 2] -= np.sum(position * fields, axis=-1)
        sources[:, :, 1] *= mu / permittivity
        sources[:, :, 1] -= np.cross((0, 0, 1), fields[:, :, 0]) / (permittivity * system.wavenumber)
        return system.material.index / mu * sources.reshape(self._solutions.shape)

    def _jumps(self, sources: ComplexArray) -> ComplexArray:
        """f′ = κ Q_t + Rot(P·n / ε) and g′/κ = κ P_t + Rot(Q·n / μ), as traces."""
        grid, degree = self.system.surface.grid, self.system.degree
        pairs = sources.reshape(*sources.shape[:2], 2, 3).transpose(0, 2, 1, 3)  # (wave, P or Q, point, 3)
        # The Piola transform J·Dq⁻¹ of a tangential vector is the quarter turn of Dqᵀ (vector × n).
        turned = pairs[..., 1:2] * self._stretch[:, 0] - pairs[..., :1] * self._stretch[:, 1]
        jumps = self.system.wavenumber * quarter_turn(project(turned, grid, degree))[:, ::-1]
        normal = (pairs[..., 2] / self._media[:, None]).reshape(-1, len(grid.weights))
        real, imag = (
            HarmonicSeries.fit(part.T, grid, degree).coefficients for part in (normal.real, normal.imag)
        )
        levels = harmonic_degrees(degree)[1:]
        jumps[:, :, 1] -= np.sqrt(levels * (levels + 1)) * (real + 1j * imag)[:, 1:].reshape(
            len(pairs), 2, -1
        )
        return jumps

    def _herglotz_traces(self, kernel: ComplexArray) -> ComplexArray:
        """For each wave, the traces of Σ kernel·exp(−iκ x̂·y) over its receivers x̂."""
        system = self.system
        offsets = system.surface.points - system.centre
        fields = np.zeros((len(self._traces), 2, len(offsets), 3), complex)
        block = max(1, _BLOCK // len(offsets))
        for batch in self.band.batches:
            for start in range(0, len(batch.directions), block):
                directions = -batch.directions[start : start + block]
                electric = kernel[batch.rows[:, start : start + block]]
                electric *= np.exp(1j * system.wavenumber * directions @ system.centre)[:, None]
                amplitudes = np.stack([electric, np.cross(directions, electric)], axis=1)
                phases = 1 + phase_table(system.wavenumber * directions, offsets)
                fields[batch.waves] += np.tensordot(amplitudes, phases, axes=(2, 0)).swapaxes(-1, -2)
        return system.traces(fields[:, 0], fields[:, 1])
