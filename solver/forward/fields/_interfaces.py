"""A change of the bodies, as sources on their surfaces.

With M = curl E / (κμ), moving a surface or changing a medium acts as a pair of surface sources (P, Q). By
reciprocity a receiver then reads κ² ∫ (P·E′ + Q·M′) ds more, where E′ and M′ are the total fields of the
wave that it would send. The same sources give the jumps (f′, g′) of the paper's transmission problem.

Fields are arrays over (wave, point, E or M, 3): two components along orthonormal tangents, and the normal one
times ε or μ, so that all are continuous across a surface. Sources have the same axes, and multiply those.
The points of all surfaces lie along one axis.
"""

from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._space import TraceSpace
from solver.forward.physics._material import Material
from solver.forward.physics._scene import Scene
from solver.sphere import harmonic_degrees
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import project, quarter_turn, synthesise


class Interfaces:
    """The surfaces of a scene, with the media on their two sides."""

    def __init__(self, space: TraceSpace) -> None:
        self._space, self.surfaces = space, [boundary.surface for boundary in space.boundaries]
        ends = np.cumsum([len(surface.points) for surface in self.surfaces])
        self.parts = [
            slice(end - len(each.points), end) for each, end in zip(self.surfaces, ends, strict=True)
        ]
        areas = np.concatenate([surface.grid.weights * surface.jacobian for surface in self.surfaces])
        self.quadrature = space.wavenumber**2 * areas

    def fields(self, traces: ComplexArray) -> ComplexArray:
        """The fields that have these traces. Waves are the fastest axis in memory."""
        fields = np.empty((len(self.quadrature), 2, 3, len(traces)), complex)
        for body, (surface, part) in enumerate(zip(self.surfaces, self.parts, strict=True)):
            own, stretch = (
                self._space.own(traces, body),
                self._stretch[part] / surface.jacobian[:, None, None],
            )
            # The tangential part of a field is its trace × n.
            unturned = np.stack([stretch[:, 1], -stretch[:, 0]], axis=1)
            for trace in range(2):
                components = np.ascontiguousarray(synthesise(own[:, trace], surface.grid).transpose(1, 2, 0))
                fields[part, trace, :2] = (unturned @ components.view(float)).view(complex)
                # Div(n × M) = −κε E·n and Div(n × E) = −κμ M·n.
                divergence = surface.density_divergence(own[:, 1 - trace] / -self._space.wavenumber)
                fields[part, trace, 2] = divergence.T / surface.jacobian[:, None]
        return fields.transpose(3, 0, 1, 2)

    def displacement_sources(self, fields: ComplexArray) -> ComplexArray:
        """The sources of a unit displacement along the normal."""
        scene, contrasts = self._space.scene, np.empty((len(self.quadrature), 2, 3), complex)
        for body, part in enumerate(self.parts):
            contrasts[part] = contrast_across(scene, body)
        return fields * contrasts

    def medium_sources(self, fields: ComplexArray, body: int, which: int) -> ComplexArray:
        """The sources of a unit change of a body's ε (0) or μ (1), which adds κ² ∫ E·E′ dV or κ² ∫ M·M′ dV.

        The volume integral moves to the surfaces around it: the pair of fields has a stress tensor whose
        moment has the divergence εE·E′ + μM·M′, and div(E × M′) = κ(μM·M′ − εE·E′).
        """
        space, material = self._space, self._space.scene.bodies[body].material
        media = np.array([material.permittivity, material.mu])
        matrices = np.zeros((len(self.quadrature), 6, 6), complex)
        cores = [index for index, parent in enumerate(space.scene.parents) if parent == body]
        for index in (body, *cores):
            part, offsets = self.parts[index], self.surfaces[index].points - space.boundaries[body].centre
            position = np.einsum("pci,pi->pc", self.frame[part], offsets)[:, None]
            # The sources of each unit field make a matrix at each point.
            inside = np.tile(np.eye(6, dtype=complex).reshape(6, 1, 2, 3), (1, len(offsets), 1, 1))
            inside[..., 2] /= media
            stress = position[..., 2:] * inside - inside[..., 2:] * position
            stress[..., 2] -= np.sum(position * inside, axis=-1)
            stress[..., :2] *= media[:, None]
            stress[:, :, 1] += (2 * which - 1) * np.cross((0, 0, 1), inside[:, :, 0]) / space.wavenumber
            matrices[part] = (1 if index == body else -1) * stress.reshape(6, -1, 6).transpose(1, 2, 0)
        sources = matrices / (2 * media[which]) @ fields.transpose(1, 2, 3, 0).reshape(len(matrices), 6, -1)
        return sources.reshape(-1, 2, 3, len(fields)).transpose(3, 0, 1, 2)

    def jumps(self, sources: ComplexArray) -> ComplexArray:
        """f′ = κ Q_t + Rot(P·n) and g′/κ = κ P_t + Rot(Q·n), as traces."""
        space, jumps = self._space, []
        for surface, part, degree in zip(self.surfaces, self.parts, space.degrees, strict=True):
            pairs, stretch = sources[:, part].swapaxes(1, 2), self._stretch[part]  # (wave, P or Q, point, 3)
            # The Piola transform J·Dq⁻¹ of a tangential vector is the quarter turn of Dqᵀ (vector × n).
            turned = pairs[..., 1:2] * stretch[:, 0] - pairs[..., :1] * stretch[:, 1]
            jump = space.wavenumber * quarter_turn(project(turned, surface.grid, degree))[:, ::-1]
            normal = np.ascontiguousarray(pairs[..., 2].reshape(-1, len(stretch)).T).view(float)
            parts = HarmonicSeries.fit(normal, surface.grid, degree).coefficients[:, 1:]
            levels = harmonic_degrees(degree)[1:]
            rotated = np.sqrt(levels * (levels + 1)) * (parts[::2] + 1j * parts[1::2])
            jump[:, :, 1] -= rotated.reshape(len(pairs), 2, -1)
            jumps.append(jump)
        return space.stack(jumps)

    @cached_property
    def frame(self) -> FloatArray:
        """(point, two tangents and the normal, xyz)."""
        first = np.concatenate([surface.t_theta for surface in self.surfaces])
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        normals = np.concatenate([surface.normals for surface in self.surfaces])
        return np.stack([first, np.cross(normals, first), normals], axis=1)

    @cached_property
    def _stretch(self) -> FloatArray:
        """Dq from (e_θ, e_φ) to the frame's tangents: (point, tangent, θ or φ)."""
        tangents = [np.stack([surface.t_theta, surface.t_phi], axis=2) for surface in self.surfaces]
        return self.frame[:, :2] @ np.concatenate(tangents)


def contrast_across(scene: Scene, body: int) -> ComplexArray:
    """The factors that make sources of the fields on a body's surface: (E or M, component)."""
    return _response(scene.bodies[body].material) - _response(scene.host(body))


def _response(material: Material) -> ComplexArray:
    """A conductor holds no field."""
    if material.is_conductor:
        return np.zeros((2, 3), complex)
    return np.array([[medium, medium, -1 / medium] for medium in (material.permittivity, material.mu)])
