"""How each member of a cluster responds when it is alone. Copies share one response."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.fields._cluster_space import ClusterSpace
from solver.forward.fields._member_waves import MemberWaves
from solver.forward.fields._space import TraceSpace
from solver.forward.physics._cluster import Kind
from solver.forward.physics._material import BACKGROUND
from solver.forward.physics._scene import Scene
from solver.forward.systems._assemble import assemble
from solver.forward.systems._joint_assembly import electric_weight
from solver.sphere import harmonic_degrees
from solver.sphere._bessel import riccati
from solver.sphere._tangential import quarter_turn


class Response(ABC):
    """Of the members of one kind. Traces are over (wave, member, its body, trace, kind, harmonic)."""

    nbytes: int
    asymmetry = 0.0

    def __init__(self, space: ClusterSpace, kind: Kind, waves: MemberWaves) -> None:
        self.kind, self.waves = kind, waves
        degree = max(space.degrees[body] for body in kind.bodies[0])
        self.count = degree * (degree + 2)

    @abstractmethod
    def densities(self, incident: ComplexArray, direct: bool) -> ComplexArray:
        """`System.solve`, or `System.solve_indirect` for the jumps that are minus these traces."""

    @abstractmethod
    def scattered(self, regular: ComplexArray, direct: bool) -> ComplexArray:
        """Outgoing waves from regular ones, both in the member's frame: its T-matrix."""

    @abstractmethod
    def gains(self) -> FloatArray | float:
        """The largest entry of that matrix, which a resonance lifts far above 1."""

    def _through_traces(self, regular: ComplexArray, direct: bool) -> ComplexArray:
        outer = self.waves.traces(regular)
        incident = np.zeros((*outer.shape[:2], self.kind.bodies.shape[1], 2, 2, self.count), complex)
        incident[:, :, 0, :, :, : outer.shape[-1]] = outer
        return self.waves.outgoing(self.densities(incident, direct)[:, :, 0, :, :, : outer.shape[-1]])


class Factorised(Response):
    """The first member's own system."""

    def __init__(self, space: ClusterSpace, kind: Kind, waves: MemberWaves, progress: Progress) -> None:
        super().__init__(space, kind, waves)
        family = kind.bodies[0].tolist()
        alone = Scene([space.scene.bodies[body] for body in family])
        degrees = [space.degrees[body] for body in family]
        own = TraceSpace(alone, space.background, degrees, space.own_symmetry)
        self._system = assemble(own, progress).factorise(progress)
        self._matrices: dict[bool, ComplexArray] = {}
        self.asymmetry = self._system.asymmetry
        # With many more waves than traces, the way through the traces is the shorter.
        self._compact = waves.count <= 2 * self.count
        self.nbytes = self._system.factors.nbytes + 16 * (2 * waves.count) ** 2 * self._compact

    def densities(self, incident: ComplexArray, direct: bool) -> ComplexArray:
        return self._system.solve(incident) if direct else self._system.solve_indirect(-incident)

    def scattered(self, regular: ComplexArray, direct: bool) -> ComplexArray:
        if not self._compact:
            return self._through_traces(regular, direct)
        return (regular.reshape(-1, 2 * self.waves.count) @ self._matrix(direct)).reshape(regular.shape)

    def gains(self) -> float:
        return float(abs(self._matrix(True) if self._compact else self._rows(self.count, True)).max())

    def _matrix(self, direct: bool) -> ComplexArray:
        if direct not in self._matrices:
            self._matrices[direct] = self._rows(self.waves.count, direct)
        return self._matrices[direct]

    def _rows(self, harmonics: int, direct: bool) -> ComplexArray:
        """The responses to the regular waves of the first harmonics."""
        units = np.eye(2 * harmonics, 2 * self.waves.count, dtype=complex).reshape(2 * harmonics, 1, -1, 2)
        rows = [self._through_traces(part, direct) for part in np.array_split(units, 1 + harmonics // 100)]
        return np.concatenate(rows).reshape(2 * harmonics, -1)


class Spheres(Response):
    """Plain spheres of any radii and materials, on which Müller's operators act on each harmonic alone.

    Its matrix is 2·(P + diag(ε, μ)·(1 − P′)), where P and P′ take the regular part outside and inside.
    """

    def __init__(self, space: ClusterSpace, kind: Kind, waves: MemberWaves) -> None:
        super().__init__(space, kind, waves)
        materials = [space.scene.bodies[body].material for body in kind.bodies[:, 0].tolist()]
        conducting = np.array([material.is_conductor for material in materials])
        media = [BACKGROUND if material.is_conductor else material for material in materials]
        index, permittivity, mu = np.array(
            [(each.index, each.permittivity, each.mu) for each in media], complex
        ).T
        sizes = space.wavenumber * space.cluster.radii[kind.members].astype(complex)
        outside = _regular_parts(sizes, np.ones(len(sizes)), waves.top)
        inside = np.eye(4) - _regular_parts(index * sizes, index / mu, waves.top)
        weights = np.stack([permittivity, permittivity, mu, mu], axis=1)[:, None, :, None]
        inverses = np.linalg.inv(outside + weights * inside)
        if conducting.any():
            # As in `_joint_assembly`: u¹ = 0, and the electric equation is turned and added to the magnetic.
            mixture = np.hstack(
                [-electric_weight(BACKGROUND) * quarter_turn(np.eye(2, dtype=complex)), np.eye(2)]
            )
            inverses[conducting, :, :2] = 0
            inverses[conducting, :, 2:] = np.linalg.inv(mixture @ outside[conducting, :, :, 2:]) @ mixture
        # (u¹, u²) and (U, V) meet only crosswise.
        rows, levels = np.arange(4), harmonic_degrees(waves.top)[1:] - 1
        self._own, self._crossed = (
            np.ascontiguousarray(inverses[..., rows, columns].swapaxes(1, 2)[..., levels])
            for columns in (rows, rows[::-1])
        )
        self.nbytes = 2 * self._own.nbytes

    def densities(self, incident: ComplexArray, direct: bool) -> ComplexArray:
        given = (incident if direct else quarter_turn(incident[..., ::-1, :, :])).reshape(
            -1, *self._own.shape
        )
        found = self._own * given + (self._crossed if direct else self._crossed[:, ::-1]) * given[:, :, ::-1]
        found = found.reshape(incident.shape)
        return found if direct else quarter_turn(found)[..., ::-1, :, :]

    def scattered(self, regular: ComplexArray, direct: bool) -> ComplexArray:
        return regular * self._diagonal

    def gains(self) -> FloatArray:
        return np.asarray(abs(self._diagonal).max(axis=(1, 2)))

    @cached_property
    def _diagonal(self) -> ComplexArray:
        return self._through_traces(np.ones((1, len(self.kind.members), self.count, 2), complex), True)[0]


def _regular_parts(sizes: ComplexArray, admittances: ComplexArray | FloatArray, degree: int) -> ComplexArray:
    """The projections along outgoing waves, over (sphere, l − 1, trace and kind, the same)."""
    regular, outgoing, _ = riccati(degree, sizes)
    parts = np.zeros((*regular.shape, 4, 4), complex)
    # With D = ψ′/ψ or ξ′/ξ, a magnetic wave has u²_V = η·D·u¹_U, and an electric one u¹_V = D/η·u²_U.
    for value, slope, ratio in ((0, 3, admittances[:, None]), (2, 1, 1 / admittances[:, None])):
        parts[..., value, value], parts[..., value, slope] = outgoing, -1 / ratio
        parts[..., slope, value], parts[..., slope, slope] = ratio * regular * outgoing, -regular
    return parts / (outgoing - regular)[..., None, None]
