"""What averages cost, and a search for a tolerance that is out of reach. Times are the processor's."""

import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from benchmarks.timing import report
from solver import (
    Body,
    Material,
    PlaneWave,
    Scatterer,
    SizeDistribution,
    orientation_average,
    shapes,
    size_average,
)
from solver.forward import Average, MieSphere

GREEN = 2 * np.pi / 0.55
MODES = ((0.02, 1.6), (0.05, 1.8), (0.1, 2.0), (0.5, 2.0), (1.0, 2.0))
INDICES = (1.33, 1.53 + 0.005j, 1.75 + 0.44j)


def seconds(work: Callable[[], object]) -> float:
    """The second of two runs."""
    work()
    start = time.process_time()
    work()
    return time.process_time() - start


def soot_in_a_drop(shift: float, averaged: bool) -> object:
    core = Body(shapes.sphere(0.5).translated((0, 0, shift)), Material(1.8 + 0.6j))
    scatterer = Scatterer.of([core, Body(shapes.sphere(), Material(1.5))], 10.0, tol=1e-4)
    return orientation_average(scatterer) if averaged else scatterer.solve(PlaneWave()).cross_sections()


def aerosol(median: float, deviation: float, index: complex, coated: bool = False) -> Average:
    variance = np.log(deviation) ** 2
    sizes = SizeDistribution.log_normal(median * np.exp(variance / 2), np.sqrt(np.expm1(variance)))
    shares, materials = np.array([1, 1.5][: 1 + coated]), [Material(index), Material(1.5)][: 1 + coated]
    return size_average(lambda radius: MieSphere((radius * shares).tolist(), materials, GREEN), sizes)


def gold_capsule(tol: float) -> object:
    gold = Material((0.13 + 4.06j) / 1.33)
    scatterer = Scatterer(shapes.capsule(60, 20), gold, 2 * np.pi * 1.33 / 700, tol=tol, warn=False)
    return scatterer.solve(PlaneWave((1, 0, 0), (0, 0, 1))).cross_sections()


def main() -> None:
    met = []
    for name, shift, most in (("concentric", 0, 1.3), ("off-centre", 0.3, 3)):
        averaged, fixed = (seconds(partial(soot_in_a_drop, shift, each)) for each in (True, False))
        met.append(report(f"A {name} core at size 10, averaged", averaged / fixed, "solves", at_most=most))
    failed = sum(not aerosol(*mode, index).converged for mode, index in product(MODES, INDICES))
    error = abs(aerosol(0.1, 2, 1.53 + 0.005j).extinction / 0.205817 - 1)
    coated = seconds(partial(aerosol, 0.06, 1.7, 1.75 + 0.44j, coated=True))
    hopeless, easy = (seconds(partial(gold_capsule, tol)) for tol in (1e-6, 1e-3))
    met += [
        report("Of 15 aerosol modes, unconverged", failed, "", at_most=0),
        report("Dust's mean extinction, from 0.205817 µm²", error, "", at_most=1e-4),
        report("Coated soot, averaged over sizes", coated, "s", at_most=1),
        report(f"A gold capsule at 1e-6 ({hopeless:.2g} s), over 1e-3", hopeless / easy, "×", at_most=40),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
