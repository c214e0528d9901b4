"""Müller's system of the direct method, K_DM·u = 2·u_inc, for the traces u = (u¹, u²)."""

import numpy as np

from solver._types import ComplexArray, Progress
from solver.forward.operators._assembly import Assembly
from solver.forward.operators._blocks import blocks_for
from solver.forward.operators._kernel import C_DIFFERENCE, M_EPSILON, M_MU
from solver.forward.operators._symmetry import Symmetry
from solver.forward.operators._tables import Resolution
from solver.forward.physics._material import BACKGROUND, Material
from solver.sphere._series import HarmonicSeries

_QUASI_STATIC = 0.25


def muller_blocks(
    surface: HarmonicSeries,
    material: Material,
    resolution: Resolution,
    symmetry: Symmetry,
    progress: Progress,
    host: Material = BACKGROUND,
) -> ComplexArray:
    """The diagonal blocks of K_DM in a row, for a surface in its symmetry's frame and in units of 1/κe.

               | 1 + ε     0   |     | Me − ε·Mi          κe·Ce − κi·Ci |
        K_DM = |               |  +  |                                  |
               |   0     1 + μ |     | κe·Ce − κi·Ci      Me − μ·Mi     |

    with ε = μe·κi² / (μi·κe²) and μ = μi/μe. In a `host`, its own ε and μ stand for 1 and multiply Me.
    """
    identity = np.array([host.permittivity + material.permittivity, host.mu + material.mu])
    operators = np.array([[M_EPSILON, C_DIFFERENCE],
                          [C_DIFFERENCE, M_MU]])  # fmt: skip
    blocks = blocks_for(resolution.degree, symmetry.mirrors, symmetry.axial)

    def integrals(surface: HarmonicSeries) -> ComplexArray:
        entries = np.zeros(blocks.offsets[-1], complex)
        if material.index != host.index or material.mu != host.mu:
            Assembly(surface, (material, host), resolution, symmetry).add(operators, entries, progress)
        return entries

    entries = integrals(surface)
    radius = np.linalg.norm(surface.coefficients) / np.sqrt(4 * np.pi)
    if radius < _QUASI_STATIC:
        # The static M gives no charge to currents that have none, but for quadrature error. The true
        # charges of a small body are only of order κa, so the far field would magnify that error by 1/κa.
        statics = integrals(HarmonicSeries(surface.coefficients * (1e-10 / radius)))
        for matrix, static, members in zip(
            blocks.split(entries), blocks.split(statics), blocks.members, strict=True
        ):
            for trace in range(2):
                leak = np.ix_(
                    *((blocks.trace[members] == trace) & (blocks.kind[members] == k) for k in (0, 1))
                )
                matrix[leak] -= static[leak]
    entries[blocks.diagonal] += identity[blocks.diagonal_traces]
    return entries
