"""The equations of several surfaces, or of a conductor, in one matrix.

Each surface keeps Müller's two equations, for the media on its two sides. A body j that shares a medium
(κ, ε, μ) with body i adds to its rows the traces of its potentials in that medium:

    K_i u_i  ∓ 2 Σ_j n × | εM   C  | u_j  =  2 u_i incident        (+ where i lies inside j).
                         | C    μM |

Only the outermost bodies see the incident wave. On a conductor u¹ = 0, and the two exterior equations
become one, which has no spurious resonances: see `_tested`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations

import numpy as np
from scipy.linalg import orthogonal_procrustes

from solver._types import ComplexArray, Progress
from solver.forward._boundary import Boundary
from solver.forward._material import BACKGROUND, Material
from solver.forward._scene import Scene
from solver.forward.operators._coupling import Potentials, Sheet, potentials
from solver.forward.operators._muller import muller_matrix
from solver.machine._factorisation import Factorisation
from solver.sphere._series import HarmonicSeries
from solver.sphere._tangential import quarter_turn


class JointSystem:
    """Factorised once. Each body's part of a right side or a solution is (..., trace, kind, harmonic)."""

    asymmetry = 0.0

    def __init__(self, scene: Scene, boundaries: Sequence[Boundary], progress: Progress) -> None:
        self._scene, self._boundaries = scene, boundaries
        self._shapes = [
            (1 if body.material.is_conductor else 2, 2, boundary.degree * (boundary.degree + 2))
            for body, boundary in zip(scene.bodies, boundaries, strict=True)
        ]
        self._ends = np.cumsum([0, *np.prod(self._shapes, axis=1)])
        degree = max(boundary.degree for boundary in boundaries)
        matrix = self._assemble(partial(progress, f"assembling degree {degree}"))
        report = partial(progress, f"factorising degree {degree}")
        self._factors = Factorisation(matrix, report)
        if self._factors.singular:
            raise ValueError(
                f"the system of {scene} is singular; add a little loss, or look for a degenerate surface"
            )
        report(1.0)

    @property
    def nbytes(self) -> int:
        return self._factors.nbytes

    def solve(self, right_sides: Sequence[ComplexArray]) -> list[ComplexArray]:
        found = self._solved([self._tested(*each) for each in enumerate(right_sides)], transposed=False)
        return [np.concatenate([0 * part, part], axis=-3) if part.shape[-3] == 1 else part for part in found]

    def solve_transposed(self, right_sides: Sequence[ComplexArray]) -> list[ComplexArray]:
        """The transpose of the linear map `solve`."""
        kept = [part[..., -shape[0] :, :, :] for part, shape in zip(right_sides, self._shapes, strict=True)]
        return [
            np.concatenate([self._mixture(number) * quarter_turn(part), part], axis=-3)
            if part.shape[-3] == 1
            else part
            for number, part in enumerate(self._solved(kept, transposed=True))
        ]

    def _solved(self, parts: Sequence[ComplexArray], *, transposed: bool) -> list[ComplexArray]:
        batch = parts[0].shape[:-3]
        joined = np.concatenate([part.reshape(*batch, -1) for part in parts], axis=-1)
        found = np.split(self._factors.solve(joined, transposed=transposed), self._ends[1:-1], axis=-1)
        return [part.reshape(*batch, *shape) for part, shape in zip(found, self._shapes, strict=True)]

    def _tested(self, number: int, rows: ComplexArray) -> ComplexArray:
        """A body's equations, from the electric and the magnetic one: (..., trace, kind, harmonic).

        Either alone lets a cavity mode live inside a conductor. Their sum asks that the field there leave
        through an absorbing wall, and only zero does.
        """
        if not self._scene.bodies[number].material.is_conductor:
            return rows
        return rows[..., 1:, :, :] - self._mixture(number) * quarter_turn(rows[..., :1, :, :])

    def _mixture(self, number: int) -> complex:
        """i times the host's admittance, for equations that carry the factors ε and μ."""
        host = self._scene.host(number)
        return 1j * abs(host.index / host.mu) * host.mu / host.permittivity

    def _assemble(self, report: Callable[[float], None]) -> ComplexArray:
        scene, boundaries = self._scene, self._boundaries
        matrix = np.zeros((self._ends[-1], self._ends[-1]), complex)
        sheets = [
            Sheet(HarmonicSeries(each.wavenumber * each.series.coefficients), each.resolution)
            for each in boundaries
        ]
        couplings = _couplings(scene)
        steps = len(boundaries) + len(couplings)

        def at_step(step: int, fraction: float) -> None:
            report((step + fraction) / steps)

        assembled: list[int] = []
        for number, sheet in enumerate(sheets):
            block, host = self._block(matrix, number, number), scene.host(number)
            twin = next((other for other in assembled if self._congruent(number, other)), None)
            if twin is not None:
                block[...] = self._block(matrix, twin, twin)
                continue
            assembled.append(number)
            if scene.bodies[number].material.is_conductor:
                own = potentials(sheet, sheet, host.index, partial(at_step, number))
                self._couple(matrix, number, number, own, host, -2)
                np.einsum("ii->i", block)[:] += host.mu
            else:
                block[...] = self._muller(number, lambda _, fraction, step=number: at_step(step, fraction))
        for step, (first, second, region) in enumerate(couplings, len(boundaries)):
            medium = scene.medium(region)
            between = potentials(sheets[first], sheets[second], medium.index, partial(at_step, step))
            self._couple(matrix, first, second, between, medium, 2 if region == second else -2)
            self._couple(matrix, second, first, between.reversed, medium, -2)
        return matrix

    def _muller(self, number: int, progress: Progress) -> ComplexArray:
        """K is linear in each medium's operators, so the background's drop out of K(body) − K(host)."""
        boundary, host = self._boundaries[number], self._scene.host(number)
        surface, resolution = boundary.scaled_series, boundary.resolution
        block = muller_matrix(surface, self._scene.bodies[number].material, resolution, progress)
        if host != BACKGROUND:
            block -= muller_matrix(surface, host, resolution, lambda stage, _: progress(stage, 1.0))
            np.einsum("ii->i", block)[:] += 2 * np.repeat([host.permittivity, host.mu], len(block) // 2)
        return block

    def _couple(
        self, matrix: ComplexArray, row: int, column: int, between: Potentials, medium: Material, factor: int
    ) -> None:
        block = self._block(matrix, row, column)
        # Over (source, kind, harmonic): n × a field has the quarter turn of its integrals against the tests.
        magnetic, electric = (
            factor * quarter_turn(each.transpose(2, 3, 0, 1).reshape(-1, *each.shape[:2])) for each in between
        )
        sources = len(electric)
        block[:, -sources:] = self._rows(row, electric, medium.mu * magnetic)
        if block.shape[1] > sources:
            block[:, :sources] = self._rows(row, medium.permittivity * magnetic, electric)

    def _rows(self, number: int, electric: ComplexArray, magnetic: ComplexArray) -> ComplexArray:
        return self._tested(number, np.stack([electric, magnetic], axis=1)).reshape(len(electric), -1).T

    def _block(self, matrix: ComplexArray, row: int, column: int) -> ComplexArray:
        return matrix[self._ends[row] : self._ends[row + 1], self._ends[column] : self._ends[column + 1]]

    def _congruent(self, first: int, second: int) -> bool:
        """Whether two bodies have the same block: a rigid motion carries the harmonics along."""
        scene, pair = self._scene, (first, second)
        kinds = [(scene.bodies[each].material, scene.host(each), self._shapes[each]) for each in pair]
        one, other = (self._boundaries[each].scaled_series.coefficients.T for each in pair)
        if kinds[0] != kinds[1] or one.shape != other.shape:
            return False
        turn = orthogonal_procrustes(one, other)[0]
        return bool(np.linalg.norm(one @ turn - other) <= 1e-13 * np.linalg.norm(one))


def _couplings(scene: Scene) -> list[tuple[int, int, int | None]]:
    """Each two bodies that bound one region, and that region. A core comes before its shell."""
    pairs: list[tuple[int, int, int | None]] = []
    for region in (None, *range(len(scene.bodies))):
        bounds = scene.inside(region) + (() if region is None else (region,))
        pairs += [(first, second, region) for first, second in combinations(bounds, 2)]
    return pairs
