"""The blocks into which symmetry splits Müller's matrix. Without symmetry there is one.

A mirror keeps even and odd fields apart. V = x̂ × U has the opposite parity of U, and u² that of u¹. An axis
of revolution also keeps the orders |m| apart, and a turn by π/2m takes the even fields of order m to the odd
ones, so that these two share a matrix.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward.operators._symmetry import odd_harmonics
from solver.machine._compiled import compiled, times
from solver.machine._factorisation import factorise, solve_block
from solver.machine._serial_blas import serial_blas
from solver.sphere._harmonics import harmonic_degrees, harmonic_orders

TILE = 128
"""How many columns the assembly adds to a row at a time."""


class Places(NamedTuple):
    """Where the assembly puts what it has computed. A column is its place among a test order's integrals."""

    block: IntArray  # (trace, kind and harmonic): that of the row, or −1 if it shares another's
    row: IntArray  # (trace, kind and harmonic): where the row starts among all entries
    columns: IntArray  # the unknowns' columns, block by block
    bounds: IntArray  # (block, trace, tile): where a tile's share of `columns` starts


class Blocks:
    """Which unknowns, of those over (trace, kind, harmonic), form each block."""

    def __init__(self, degree: int, mirrors: tuple[int, ...], axial: bool) -> None:
        count = degree * (degree + 2)
        self.trace, self.kind, harmonic = np.indices((2, 2, count)).reshape(3, -1)
        orders, levels = harmonic_orders(degree)[1:][harmonic], harmonic_degrees(degree)[1:][harmonic]
        odd = odd_harmonics(degree)[:, 1:][:, harmonic] ^ (self.trace != self.kind)
        family = 2 ** np.arange(len(mirrors)) @ odd[list(mirrors)] + (8 * abs(orders) if axial else 0)
        column = 2 * (levels - 1) + self.kind if axial else self.kind * count + harmonic
        self.column_count = 2 * (degree if axial else count)

        own = np.flatnonzero(~(odd[1] & (orders != 0) & axial))
        own = own[np.lexsort((column[own], self.trace[own], family[own]))]
        _, starts, block, self.sizes = np.unique(family[own], True, True, True)
        self.members = np.split(own, starts[1:])
        self.offsets = np.concatenate([[0], np.cumsum(self.sizes**2)])

        tables = np.full((2, 4 * count), -1)
        tables[:, own] = (
            block,
            self.offsets[block] + (np.arange(own.size) - starts[block]) * self.sizes[block],
        )
        edges = np.minimum(np.arange(0, self.column_count + TILE, TILE), self.column_count)
        keys = (2 * block + self.trace[own]) * self.column_count + column[own]
        bounds = np.searchsorted(keys, np.arange(2 * starts.size)[:, None] * self.column_count + edges)
        row_blocks, row_starts = tables.reshape(2, 2, -1)
        self.diagonal = tables[1, own] + np.arange(own.size) - starts[block]
        """Where the diagonal lies among all entries."""
        self.diagonal_traces = self.trace[own]
        self.places = Places(row_blocks, row_starts, column[own], bounds.reshape(starts.size, 2, -1))

        # The unknowns in the order in which they are solved: each block, and then the copy that shares it.
        self.copies = np.where(axial & (orders[own[starts]] != 0), 2, 1)
        order, signs = [], []
        for members, copies in zip(self.members, self.copies, strict=True):
            order += [members, members - 2 * orders[members]][:copies]
            signs += [np.ones(members.size), np.sign(orders[members])][:copies]
        self.order, self.signs = np.concatenate(order), np.concatenate(signs)

    def split(self, entries: ComplexArray) -> list[ComplexArray]:
        """The blocks, as views of the array that holds them one after another."""
        places = zip(self.offsets.tolist(), self.sizes.tolist(), strict=False)
        return [entries[start : start + size * size].reshape(size, size) for start, size in places]

    def spread(self, block: int, vector: ComplexArray) -> ComplexArray:
        """A block's vector among all the unknowns, once for each copy: → (copy, unknown)."""
        start, copies = self.sizes[:block] @ self.copies[:block], self.copies[block]
        places = start + np.arange(copies * len(vector)).reshape(copies, -1)
        rows = np.zeros((copies, self.order.size), complex)
        np.put_along_axis(rows, self.order[places], self.signs[places] * vector, axis=1)
        return rows


blocks_for = lru_cache(maxsize=16)(Blocks)


class BlockFactors:
    """The LU factors of every block, which overwrite them."""

    def __init__(self, blocks: Blocks, entries: ComplexArray, report: Callable[[float], None]) -> None:
        self.blocks, self.factors = blocks, factorise(entries, blocks.sizes, report)
        self.singular, self.nbytes = self.factors.singular, int(entries.nbytes)

    def solve(
        self, right_sides: ComplexArray, factor: float = 1.0, *, transposed: bool = False
    ) -> ComplexArray:
        """For `factor` times the right sides, each of which fills the trailing axes."""
        blocks = self.blocks
        rows = np.multiply(right_sides, factor, dtype=complex, order="C").reshape(-1, blocks.order.size)
        with serial_blas(self.nbytes / 4 * len(rows) / blocks.sizes.size):
            _solve_blocks(*self.factors, blocks.copies, blocks.order, blocks.signs, rows, transposed)
        return rows.reshape(right_sides.shape)

    def solve_one(self, block: int, right_sides: np.ndarray) -> ComplexArray:
        """With one block alone, for a right side in each row."""
        rows = np.array(right_sides, complex, order="C")
        with serial_blas(4 * rows.size * rows.shape[1]):
            solve_block(*self.factors, block, rows, False)
        return rows

    def log_determinants(self) -> FloatArray:
        """log |det| of each block."""
        return np.array(
            [np.log(abs(each.diagonal())).sum() for each in self.blocks.split(self.factors.entries)]
        )


@compiled
def _solve_blocks(
    entries: ComplexArray,
    pivots: np.ndarray,
    starts: IntArray,
    copies: IntArray,
    order: IntArray,
    signs: FloatArray,
    rows: ComplexArray,
    transposed: bool,
) -> None:
    first = 0
    for block in range(copies.size):
        size = starts[1, block + 1] - starts[1, block]
        own = np.empty((len(rows), copies[block] * size), np.complex128)
        places, factors = order[first:], signs[first:]
        for row in range(len(rows)):
            for i in range(own.shape[1]):
                own[row, i] = times(rows[row, np.uintp(places[i])], factors[i])
        solve_block(entries, pivots, starts, block, own.reshape(-1, size), transposed)
        for row in range(len(rows)):
            for i in range(own.shape[1]):
                rows[row, np.uintp(places[i])] = times(own[row, i], factors[i])
        first += own.shape[1]
