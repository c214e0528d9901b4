"""The equations of several surfaces, or of a conductor, in one matrix.

Each surface keeps Müller's two equations, for the media on its two sides. A body j that shares a medium
(κ, ε, μ) with body i adds to its rows the traces of its potentials in that medium:

    K_i u_i  ∓ 2 Σ_j n × | εM   C  | u_j  =  2 u_i incident        (+ where i lies inside j).
                         | C    μM |

Only the outermost bodies see the incident wave. On a conductor u¹ = 0, and either equation alone lets a
cavity mode live inside. So the electric one, turned by n ×, is added to the magnetic one: that asks the field
inside to leave through an absorbing wall, and only zero does.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import combinations

import numpy as np
from scipy.linalg import orthogonal_procrustes

from solver._types import ComplexArray
from solver.forward.fields._space import TraceSpace
from solver.forward.operators._blocks import blocks_for
from solver.forward.operators._coupling import potentials
from solver.forward.operators._inner_integrals import Sheet
from solver.forward.operators._joint_blocks import JointBlocks
from solver.forward.operators._muller import muller_blocks
from solver.forward.operators._potential_matrices import C, M, Potentials
from solver.forward.physics._material import Material
from solver.forward.physics._scene import Scene

_blocks_for = lru_cache(maxsize=4)(JointBlocks)


def electric_weight(host: Material, like: Material | None = None) -> complex:
    """The weight of a conductor's electric equation: i times the admittance, for rows that carry ε and μ.

    A modulus is not analytic, so along a contour it is that of one medium `like` the host.
    """
    like = like or host
    return 1j * abs(like.index / like.mu) * host.mu / host.permittivity


class JointAssembly:
    """Fills the blocks of the joint matrix, in the frame of the bodies' shared symmetry."""

    def __init__(self, space: TraceSpace) -> None:
        scene, boundaries, symmetries = space.scene, space.boundaries, space.symmetries
        self.scene, self.symmetry = scene, symmetries[0]
        conducting = [body.material.is_conductor for body in scene.bodies]
        self.blocks = _blocks_for(space.degrees, tuple(conducting), self.symmetry)
        self.entries = np.zeros(self.blocks.offsets[-1], complex)
        self.matrices = self.blocks.split(self.entries)
        self.sheets, self.asymmetry = [], 0.0
        for boundary, symmetry in zip(boundaries, symmetries, strict=True):
            series, dropped = symmetry.align(boundary.series, boundary.wavenumber)
            centre = boundary.wavenumber * (boundary.centre - boundaries[0].centre) @ symmetry.space.matrix
            self.sheets.append(Sheet(series, centre, boundary.resolution))
            self.asymmetry = max(self.asymmetry, dropped, boundary.asymmetry)

    def run(self, report: Callable[[float], None]) -> None:
        scene, sheets, couplings = self.scene, self.sheets, _couplings(self.scene)

        def at_step(step: int, fraction: float) -> None:
            report((step + fraction) / (len(sheets) + len(couplings)))

        assembled: list[int] = []
        for number in range(len(sheets)):
            twin = next((other for other in assembled if self._congruent(number, other)), None)
            if twin is not None:
                for block, same in zip(self._own_blocks(number), self._own_blocks(twin), strict=True):
                    block[...] = same
                continue
            assembled.append(number)
            add = self._add_conductor if scene.bodies[number].material.is_conductor else self._add_muller
            add(number, partial(at_step, number))
        contacts = {gap.bodies for gap in scene.gaps if not gap.width}
        for step, (first, second, region) in enumerate(couplings, len(sheets)):
            medium = scene.medium(region)
            between = potentials(
                sheets[first],
                sheets[second],
                medium.index,
                self.symmetry,
                partial(at_step, step),
                (first, second) in contacts,
            )
            self._couple(first, second, between, medium, 2 if region == second else -2)
            self._couple(second, first, between.reversed(), medium, -2)

    def _add_muller(self, number: int, report: Callable[[float], None]) -> None:
        sheet, material, host = (
            self.sheets[number],
            self.scene.bodies[number].material,
            self.scene.host(number),
        )
        entries = muller_blocks(
            sheet.series, material, sheet.resolution, self.symmetry, lambda _, done: report(done), host
        )
        blocks = blocks_for(sheet.degree, self.symmetry.mirrors, self.symmetry.axial)
        for block, part in zip(self._own_blocks(number), blocks.split(entries), strict=True):
            block[...] = part

    def _add_conductor(self, number: int, report: Callable[[float], None]) -> None:
        sheet, host = self.sheets[number], self.scene.host(number)
        self._couple(number, number, potentials(sheet, sheet, host.index, self.symmetry, report), host, -2)
        for block in self._own_blocks(number):
            np.einsum("ii->i", block)[:] += host.mu

    def _couple(self, row: int, column: int, between: Potentials, medium: Material, factor: int) -> None:
        operators = [[(medium.permittivity, M), (1, C)],
                     [(1, C), (medium.mu, M)]]  # fmt: skip
        scene = self.scene
        hosts = scene.host(row), (scene._on_axis or scene).host(row)
        mixture = electric_weight(*hosts) if scene.bodies[row].material.is_conductor else 0
        for matrix, shares in zip(self.matrices, self.blocks.shares, strict=True):
            for trace, where, (kinds, harmonics) in shares[row].traces:
                for source, across, columns in shares[column].traces:
                    # n × a field has the quarter turn of its integrals against the harmonics.
                    weight, operator = operators[trace][source]
                    turned = between.entries(operator, (1 - kinds, harmonics), columns)
                    np.multiply(factor * weight * (2 * kinds[:, None] - 1), turned, out=matrix[where, across])
                    if mixture:
                        weight, operator = operators[0][source]
                        electric = between.entries(operator, (kinds, harmonics), columns)
                        matrix[where, across] += factor * weight * mixture * electric

    def _own_blocks(self, number: int) -> list[ComplexArray]:
        wholes = (shares[number].whole for shares in self.blocks.shares)
        return [
            matrix[own, own]
            for matrix, own in zip(self.matrices, wholes, strict=True)
            if own.stop > own.start
        ]

    def _congruent(self, first: int, second: int) -> bool:
        """Whether two bodies have the same blocks: a rigid motion carries the harmonics along."""
        scene, pair = self.scene, (first, second)
        kinds = [(scene.bodies[each].material, scene.host(each), self.sheets[each].degree) for each in pair]
        one, other = (self.sheets[each].series.coefficients.T for each in pair)
        if kinds[0] != kinds[1] or one.shape != other.shape:
            return False
        turn = orthogonal_procrustes(one, other)[0]
        return bool(np.linalg.norm(one @ turn - other) <= 1e-13 * np.linalg.norm(one))


def _couplings(scene: Scene) -> list[tuple[int, int, int | None]]:
    """Each two bodies that bound one region, and that region. A core comes before its shell."""
    return [
        (first, second, region)
        for region in (None, *range(len(scene.bodies)))
        for first, second in combinations(scene.bounds(region), 2)
    ]
