"""The T-matrix of a body or a scene of revolution, which keeps every order apart."""

import numpy as np

from solver._types import BoolArray, ComplexArray, FloatArray, IntArray, Progress, no_progress
from solver.forward.fields._far_field import far_field_grid
from solver.forward.studies._wigner import POWERS_OF_I, helical_harmonics, tilted
from solver.forward.systems._system import System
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
    levels, orders = (np.tile(each(system.degree)[1:], 4) for each in (harmonic_degrees, harmonic_orders))
    matrices = np.zeros((min(degree, system.degree) + 1, 2 * degree, 2 * degree), complex)
    for block, members in enumerate(blocks.members):
        order = int(abs(orders[members[0]]))
        if order >= len(matrices):
            continue
        progress("T-matrix", order / len(matrices))
        trace, kind, level, sine = (
            blocks.trace[members],
            blocks.kind[members],
            levels[members],
            orders[members] < 0,
        )
        modes = np.arange(2 * max(order - 1, 0), 2 * degree)
        if 2 in boundary.symmetry.mirrors:
            # An equator lets only every other mode meet this block.
            modes = modes[(modes // 2 + modes + trace[0] + kind[0] + level[0]) % 2 == 0]
        integrals = waves.integrals[order]
        incident = (2 * kind - 1) * _entries(integrals, modes[:, None] ^ trace, level, 1 - kind, sine)
        total = np.array(2 * incident, complex, order="C")
        solve_block(*system.factors.factors, block, total, False)
        scattered = total - incident
        radiating = _entries(integrals, modes[:, None] ^ (1 - trace), level, kind, sine)
        matrices[order, modes[:, None], modes] += radiating @ scattered.T
    # The block holds electric sines with magnetic cosines, which make up exp(imφ) with a factor of i.
    magnetic = np.arange(2 * degree) % 2
    return 1j * matrices * POWERS_OF_I[(magnetic[:, None] - magnetic) % 4]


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


def _entries(
    integrals: FloatArray, waves: IntArray, level: IntArray, kind: IntArray, sine: BoolArray
) -> FloatArray:
    """Over (mode, unknown). The table of m serves −m too, with the sign of the second kind reversed."""
    reversed_sign = (sine ^ (kind == 1)) & (waves % 2 != kind)
    return np.where(reversed_sign, -1, 1) * integrals[waves, 2 * (level - 1) + kind]
