"""The blocks into which a shared symmetry splits the joint matrix of several bodies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.forward.operators._blocks import Blocks, blocks_for
from solver.forward.operators._potential_matrices import Harmonics
from solver.forward.operators._symmetry import Symmetry


class Share(NamedTuple):
    """One body's unknowns in one block."""

    whole: slice
    traces: list[tuple[int, slice, Harmonics]]
    """Each trace that it has there: its number, its place in the block, and its harmonics."""


class JointBlocks(Blocks):
    """The joint unknowns run over (body, trace, kind, harmonic). A conductor lacks the first trace.

    Each block of the highest degree takes the unknowns of its kind from every body.
    """

    def __init__(self, degrees: Sequence[int], conducting: Sequence[bool], symmetry: Symmetry) -> None:
        top, counts = (
            blocks_for(max(degrees), symmetry.mirrors, symmetry.axial),
            [n * (n + 2) for n in degrees],
        )
        ends = np.cumsum([0, *(2 * (2 - np.array(conducting)) * counts)])
        self.shares: list[list[Share]] = []
        """Over (block, body)."""
        order, signs, counted = [], [], []
        cuts = np.cumsum(top.sizes * top.copies)[:-1]
        for members, sign, copies in zip(
            np.split(top.order, cuts), np.split(top.signs, cuts), top.copies, strict=True
        ):
            trace, kind, harmonic = np.unravel_index(members.reshape(copies, -1), (2, 2, max(counts)))
            shares, places, own_signs, start = [], [], [], 0
            for count, lacks, offset in zip(counts, conducting, ends, strict=False):
                kept = (harmonic[0] < count) & (trace[0] >= lacks)
                places.append(offset + (((trace - lacks) * 2 + kind) * count + harmonic)[:, kept])
                own_signs.append(sign.reshape(copies, -1)[:, kept])
                first, traces = start, []
                for number in range(2):
                    if (own := np.flatnonzero(kept & (trace[0] == number))).size:
                        traces.append(
                            (number, slice(start, start + own.size), (kind[0, own], harmonic[0, own]))
                        )
                        start += own.size
                shares.append(Share(slice(first, start), traces))
            if start:
                self.shares.append(shares)
                counted.append(copies)
                order.append(np.hstack(places).ravel())
                signs.append(np.hstack(own_signs).ravel())
        self.order, self.signs, self.copies = np.concatenate(order), np.concatenate(signs), np.array(counted)
        self.sizes = np.array([shares[-1].whole.stop for shares in self.shares])
        self.offsets = np.concatenate([[0], np.cumsum(self.sizes**2)])
