"""The T-matrix of a body of revolution, which about its axis couples no two orders."""

import numpy as np

from solver._types import ComplexArray, Progress, no_progress
from solver.forward._system import System
from solver.machine._serial_blas import serial_blas
from solver.sphere import harmonic_degrees
from solver.sphere._harmonics import harmonic_orders

_BATCH_ENTRIES = 500_000


@serial_blas()
def axial_t_matrix(
    system: System, degree: int | None = None, progress: Progress = no_progress
) -> ComplexArray:
    """The blocks of m = 0, 1, … over (m, l − 1 and electric or magnetic, the same), as in a `TMatrix`.

    They are about `system.symmetry.centre`, in the body's frame. The order −m has the same block, with the
    opposite sign between electric and magnetic modes.
    """
    waves = system.spherical_waves
    degree = waves.top if degree is None else min(degree, waves.top)
    levels, orders = harmonic_degrees(waves.top)[1:], harmonic_orders(waves.top)[1:]
    # One right side holds exp(imφ) for every m ≥ 0, since the orders do not mix.
    complex_harmonics = np.where(orders == 0, 1, np.where(orders > 0, 1, 1j) / np.sqrt(2))
    modes = np.arange(2 * degree)
    blocks = np.zeros((min(degree, system.degree) + 1, 2 * degree, 2 * degree), complex)
    cosines = np.flatnonzero((orders >= 0) & (orders < len(blocks)) & (levels <= degree))
    sines = cosines - 2 * orders[cosines]
    for batch in np.array_split(modes, 1 + modes.size * levels.size // _BATCH_ENTRIES):
        progress("T-matrix", batch[0] / modes.size)
        densities = np.zeros((batch.size, 2, levels.size), complex)
        densities[np.arange(batch.size), batch % 2] = (levels == batch[:, None] // 2 + 1) * complex_harmonics
        incident = waves.herglotz_traces(densities)
        far = waves.far_harmonics(system.factors.solve(2 * incident) - incident) * complex_harmonics.conj()
        found = far[..., cosines] + far[..., sines] * (sines != cosines)
        for kind in range(2):
            blocks[orders[cosines, None], 2 * levels[cosines, None] - 2 + kind, batch] = found[:, kind].T
    phases = np.array([1, 1j, -1, -1j])[(modes // 2 - modes % 2) % 4]
    return blocks * (1j * system.wavenumber / (4 * np.pi)) * np.outer(phases, phases.conj())
