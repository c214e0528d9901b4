"""The T-matrix of a body or a scene of revolution, which keeps every order apart."""

from functools import lru_cache

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray, Progress, no_progress
from solver.forward.fields._far_field import far_field_grid
from solver.forward.operators._blocks import Blocks
from solver.forward.studies._wigner import POWERS_OF_I, helical_harmonics, tilted
from solver.forward.systems._system import System
from solver.machine._compiled import compiled
from solver.machine._factorisation import solve_block
from solver.machine._memory import take_memory
from solver.machine._serial_blas import serial_blas
from solver.sphere import angles
from solver.sphere._harmonics import harmonic_degrees, harmonic_orders

_BATCH = 32


@serial_blas()
def axial_t_matrix(
    system: System, degree: int | None = None, progress: Progress = no_progress
) -> ComplexArray:
    """The blocks of m = 0, 1, … over (m, l − 1 and electric or magnetic, the same), as in a `TMatrix`.

    They are about the symmetry's centre, in the body's frame. The order −m has the same block, with the
    opposite sign between electric and magnetic modes. Each is `far_harmonics` of the solution for
    `herglotz_traces`, with only the rows and columns that one block of the system has.
    """
    (boundary,), blocks = system.space.boundaries, system.factors.blocks
    waves = boundary.spherical_waves
    degree = waves.top if degree is None else min(degree, waves.top)
    matrices = np.zeros((min(degree, system.degree) + 1, 2 * degree, 2 * degree), complex)
    unknowns, factors, flat = (
        _unknowns(blocks, system.degree),
        system.factors.factors,
        2 in boundary.symmetry.mirrors,
    )
    count = len(blocks.members)
    for first in range(0, count, _BATCH):
        progress("T-matrix", first / count)
        _add_blocks(waves.integrals, *factors, unknowns, flat, first, min(first + _BATCH, count), matrices)
    # The block holds electric sines with magnetic cosines, which make up exp(imφ) with a factor of i.
    magnetic = np.arange(2 * degree) % 2
    matrices *= POWERS_OF_I[(magnetic[:, None] - magnetic + 1) % 4]
    return matrices


@serial_blas()
def shared_axis_t_matrix(system: System, progress: Progress = no_progress) -> ComplexArray:
    """The same for a scene with an axis, about its middle. Waves along one meridian hold every order."""
    space, symmetry = system.space, system.space.symmetries[0]
    turn = symmetry.space.matrix
    centre = symmetry.centre + turn[:, 2] * ((space.scene.centre - symmetry.centre) @ turn[:, 2])
    grid = far_field_grid(space.wavenumber * np.linalg.norm(space.points - centre, axis=1).max())
    degree, meridian = grid.degree - 2, np.s_[:: grid.phi.size]
    take_memory(64.0 * (degree + 1) * (2 * degree + 6) ** 2, f"a T-matrix of degree {degree}")
    directions, frames = grid.points @ turn.T, np.stack(grid.frame, axis=1) @ turn.T
    phases: ComplexArray = np.exp(1j * space.wavenumber * directions @ centre)
    shifted = phases[:, None, None] * frames
    incoming, amplitudes = np.repeat(directions[meridian], 2, axis=0), shifted[meridian].conj().reshape(-1, 3)
    # Over (m, outgoing latitude and component, the same incident).
    fields = np.empty((degree + 1, len(incoming), len(incoming)), complex)
    for start in range(0, len(incoming), _BATCH):
        progress("T-matrix", start / len(incoming))
        part = slice(start, start + _BATCH)
        traces = system.scattered(space.plane_wave_traces(incoming[part], amplitudes[part]))
        far = space.far_field(traces, grid if np.array_equal(turn, np.eye(3)) else directions)
        rings = np.einsum("wdi,dci->dcw", far, shifted).reshape(grid.theta.size, grid.phi.size, -1)
        orders = np.fft.fft(rings, axis=1)[:, : degree + 1].swapaxes(0, 1)
        fields[..., part] = orders.reshape(degree + 1, len(incoming), -1)
    plus, minus = helical_harmonics(degree, grid.theta)[:, degree:] * (grid.latitude_weights / 2)
    slope, swirl = plus - minus, plus + minus
    patterns = np.stack([np.stack([slope, 1j * swirl], -1), np.stack([swirl, 1j * slope], -1)], 2)
    patterns, levels = patterns.reshape(degree + 1, 2 * degree, -1), np.arange(2 * degree) // 2
    blocks = patterns.conj() @ fields @ patterns.swapaxes(1, 2) * POWERS_OF_I[(levels[:, None] - levels) % 4]
    return blocks * (1j * space.wavenumber / (4 * np.pi) * grid.phi.size)


def with_negative_orders(blocks: ComplexArray) -> ComplexArray:
    """The blocks of m = −M … M."""
    mirror = np.tile([[1, -1], [-1, 1]], (blocks.shape[1] // 2,) * 2)
    return np.concatenate([blocks[:0:-1] * mirror, blocks])


def turned_into_space(blocks: ComplexArray, axis: FloatArray, degree: int) -> ComplexArray:
    """The whole matrix up to `degree`, for the body with its axis along this vector: D·T·D†."""
    (theta, phi), top = angles(axis[None]), min(blocks.shape[1] // 2, degree)
    levels, orders = harmonic_degrees(degree)[1:], harmonic_orders(degree)[1:]
    signed = np.zeros((2 * degree + 1, 2 * degree, 2 * degree), complex)
    signed[degree + 1 - len(blocks) : degree + len(blocks), : 2 * top, : 2 * top] = with_negative_orders(
        blocks
    )
    turn = np.zeros((len(levels), len(signed)), complex)  # (l and m in space, m about the axis)
    for level in range(1, degree + 1):
        turn[levels == level, degree - level : degree + level + 1] = tilted(
            np.eye(2 * level + 1, dtype=complex), theta
        ).T
    turn *= np.exp(-1j * orders * phi)[:, None]
    columns: IntArray = np.stack([2 * levels - 2, 2 * levels - 1], axis=1).ravel()
    back = np.repeat(turn, 2, axis=0).conj().T[:, None]
    rows = [
        np.tensordot(turn[levels == level], signed[:, 2 * level - 2 : 2 * level, columns] * back, 1)
        for level in range(1, degree + 1)
    ]
    return np.concatenate(rows).reshape(len(columns), -1)


@lru_cache(maxsize=16)
def _unknowns(blocks: Blocks, degree: int) -> IntArray:
    """The trace, kind, level and order of each, block by block."""
    levels, orders = (np.tile(each(degree)[1:], 4) for each in (harmonic_degrees, harmonic_orders))
    return np.column_stack([blocks.trace, blocks.kind, levels, orders])[np.concatenate(blocks.members)]


@compiled
def _add_blocks(
    integrals: FloatArray,
    entries: ComplexArray,
    pivots: np.ndarray,
    starts: IntArray,
    unknowns: IntArray,
    flat: bool,
    first: int,
    stop: int,
    matrices: ComplexArray,
) -> None:
    """What these blocks add. The equator of a `flat` body lets only every other mode meet each."""
    for block in range(first, stop):
        own = unknowns[starts[1, block] : starts[1, block + 1]]
        order, parity = abs(own[0, 3]), own[0, 0] + own[0, 1] + own[0, 2]
        if order >= len(matrices):
            continue
        modes, count = np.empty(matrices.shape[1], np.int64), 0
        for mode in range(2 * max(order - 1, 0), matrices.shape[1]):
            if not flat or (mode // 2 + mode + parity) % 2 == 0:
                modes[count], count = mode, count + 1
        incident, radiating = np.empty((count, len(own))), np.empty((count, len(own)))
        total = np.empty((count, len(own)), np.complex128)
        for row in range(count):
            for i in range(len(own)):
                trace, kind, level, sine = own[i, 0], own[i, 1], own[i, 2], own[i, 3] < 0
                arriving = _entry(integrals, order, modes[row] ^ trace, level, 1 - kind, sine)
                incident[row, i] = (2 * kind - 1) * arriving
                radiating[row, i] = _entry(integrals, order, modes[row] ^ (1 - trace), level, kind, sine)
                total[row, i] = 2 * incident[row, i]
        solve_block(entries, pivots, starts, block, total, False)
        scattered = np.empty((len(own), 2 * count))
        for column in range(count):
            for i in range(len(own)):
                scattered[i, 2 * column] = total[column, i].real - incident[column, i]
                scattered[i, 2 * column + 1] = total[column, i].imag
        found = np.dot(radiating, scattered)
        for row in range(count):
            for column in range(count):
                value = complex(found[row, 2 * column], found[row, 2 * column + 1])
                matrices[order, modes[row], modes[column]] += value


@compiled
def _entry(integrals: FloatArray, order: int, wave: int, level: int, kind: int, sine: bool) -> float:
    """The table of m serves −m too, with the sign of the second kind reversed."""
    value: float = integrals[order, wave, 2 * (level - 1) + kind]
    return -value if sine != (kind == 1) and wave % 2 != kind else value
