"""The absorption in random orientation.

A T-matrix has it only as the difference of extinction and scattering, which a weak loss is lost in.
"""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import spherical_jn

from solver._types import Progress
from solver.forward.accuracy._estimate import Estimate, errors_from
from solver.forward.accuracy._ladder import Checked, Ladder
from solver.forward.accuracy._probes import probe
from solver.forward.fields._absorption import absorbed
from solver.forward.physics._waves import both_polarizations
from solver.forward.quantities._cross_sections import Absorption, absorption_change
from solver.forward.systems._system import System
from solver.sphere import gauss_grid

_BATCH = 32

MEAN_ABSORPTIONS: WeakKeyDictionary[System, float] = WeakKeyDictionary()
"""Those that came with a T-matrix, where more waves would be dear."""


def mean_absorption(ladder: Ladder, progress: Progress) -> Checked[float]:
    """Over a rule of incident directions that is exact for the multipoles that the bodies can absorb."""
    if ladder.plan.scene.lossless:
        return Checked(0.0, 0.0, ladder.main.degree, None)
    checked, least = absorbing_system(ladder, progress), Absorption().least_degree(ladder.plan, ladder.goal)
    ladder.alert(checked.shortfall)
    if (system := checked.value) in MEAN_ABSORPTIONS:
        return Checked(MEAN_ABSORPTIONS[system], checked.error, checked.degree, checked.shortfall)
    space, scene, negligible = system.space, ladder.plan.scene, (ladder.tol or 1e-9) / 100
    size, levels = space.wavenumber * scene.radius, np.arange(int(2 * space.wavenumber * scene.radius) + 30)
    powers = ((2 * levels + 1) * spherical_jn(levels, size)) ** 2
    grid = gauss_grid(
        max(int(levels[powers > negligible * min(size, 1) ** 2].max()) + 1, min(least, space.degree))
    )
    directions, weights, symmetry = grid.points, grid.weights, space.symmetries[0]
    if symmetry.axial:
        directions, weights = directions[:: grid.phi.size] @ symmetry.space.matrix.T, grid.latitude_weights
    (directions, polarizations), powers = both_polarizations(directions), np.empty(2 * len(weights))
    for start in range(0, len(powers), _BATCH):
        progress("averaging the absorption", start / len(powers))
        part = slice(start, start + _BATCH)
        incident = space.plane_wave_traces(directions[part], polarizations[part])
        powers[part] = absorbed(space, system.scattered(incident), incident).powers.sum(axis=1)
    return Checked(
        float(np.average(powers, weights=np.repeat(weights, 2))),
        checked.error,
        checked.degree,
        checked.shortfall,
    )


def absorbing_system(ladder: Ladder, progress: Progress) -> Checked[System]:
    """The system whose absorption has settled."""
    ladder.probed(progress)
    least = Absorption().least_degree(ladder.plan, ladder.goal)
    return ladder.refined("mean absorption", _probed, progress, least=least)


def _probed(system: System, second: Callable[[], System]) -> Estimate[System]:
    other = second()
    (incident, traces), (other_incident, other_traces) = probe(system, other)
    change = absorption_change(
        absorbed(system.space, traces, incident), absorbed(other.space, other_traces, other_incident)
    )
    return Estimate(system, float(errors_from(change, system, traces, other).max()))
