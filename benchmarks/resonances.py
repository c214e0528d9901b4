"""Resonances: their cost, and whether they know their error.

python -m benchmarks.resonances
"""

import numpy as np

from benchmarks.timing import best_seconds, lu_seconds, report
from solver import Body, Material, resonances, shapes
from tests.solver.forward.mie_poles import mie_poles

ELLIPSOID = [
    0.9877312794472654 - 0.04405667750115493j,
    1.0408448657017308 - 0.04762058490700538j,
    1.062610027775704 - 0.04755043188363883j,
]
"""By a separate, plain solver."""


def ellipsoid() -> list[bool]:
    def search() -> list[complex]:
        found = resonances(Body(shapes.ellipsoid(1, 0.85, 0.7), Material(3.5)), (0.918, 1.182), 6)
        return [mode.wavenumber for mode in found]

    return [
        report("An ellipsoid's three poles", abs(np.divide(search(), ELLIPSOID) - 1).max(), "", at_most=1e-6),
        report("Their cost", best_seconds(search, 3) / lu_seconds(20), "LU(20)", at_most=15),
    ]


def case(rng: np.random.Generator, kind: int) -> tuple[list[Body], tuple[float, float], float, list | None]:
    """Spheres and coated ones have Mie's poles. Other bodies have none to compare with."""
    index, lowest_q = complex(rng.uniform(2, 4), rng.choice([0, 0.01, 0.1])), float(rng.choice([2, 5, 20]))
    low = rng.uniform(2.6, 9 if kind < 2 else 4.5) / index.real
    window, axes = (low, low + rng.uniform(0.3, 1) / index.real), rng.uniform(0.7, 1.2, 3)
    if kind < 2:
        radii, indices = [rng.uniform(0.3, 0.8), 1][1 - kind :], [rng.uniform(1, 4), index][1 - kind :]
        bodies = list(map(Body, map(shapes.sphere, radii), map(Material, indices)))
        return bodies, window, lowest_q, mie_poles(radii, indices, window, lowest_q, 14)
    pair = [shapes.sphere().translated((0, 0, z)) for z in (0, 1.4 + axes[0])]
    others = [shapes.ellipsoid(axes[0], axes[0], axes[1])], [shapes.ellipsoid(*axes)], [shapes.peanut()], pair
    return [Body(shape, Material(index)) for shape in others[kind - 2]], window, lowest_q, None


def estimates(count: int = 48) -> list[bool]:
    rng, wrong, flagged, shares, ratios = np.random.default_rng(0), 0, 0, [], []
    for number in range(count):
        (bodies, window, lowest_q, truth), tol = case(rng, number % 6), float(rng.choice([1e-3, 1e-4, 1e-6]))
        found = resonances(bodies, window, lowest_q, tol=tol, warn=False)
        if not found.converged:
            flagged += 1
            continue
        if truth is None:
            degree = max((mode.degree for mode in found), default=12) + 6
            finer = resonances(bodies, window, lowest_q, degree=degree, warn=False)
            truth = [(mode.wavenumber, mode.multiplicity) for mode in finer]
        if sum(mode.multiplicity for mode in found) != sum(copies for _, copies in truth):
            wrong += 1
            continue
        for mode in found:
            error = min(abs(mode.wavenumber / pole - 1) for pole, _ in truth)
            shares.append(error / tol)
            ratios.append(error / max(mode.error_estimate, 1e-12))
    print(f"{count} searches, {flagged} flagged; {len(shares)} modes")
    return [
        report("Searches with a pole too many or too few", wrong, "", at_most=0),
        report("Worst error over the tolerance", max(shares), "", at_most=1),
        report("Worst error over its estimate", max(ratios), "", at_most=10),
    ]


if __name__ == "__main__":
    raise SystemExit(not all([*ellipsoid(), *estimates()]))
