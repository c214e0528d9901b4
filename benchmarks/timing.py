"""The yardstick of every benchmark, and the way that they report."""

import time
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import lu_factor


def best_seconds(
    work: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The shortest of several runs, which is the one that other programs disturbed least."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def processor_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    return best_seconds(work, repeats, time.process_time)


@cache
def lu_seconds(degree: int) -> float:
    """LU(n): SciPy's `lu_factor` of a complex matrix of order 4((n + 1)² − 1)."""
    order = 4 * ((degree + 1) ** 2 - 1)
    matrix = np.random.default_rng(0).normal(size=(order, 2 * order)).view(complex)
    return best_seconds(lambda: lu_factor(matrix), repeats=15 if degree <= 12 else 5)


def report(name: str, measured: float, unit: str, *, at_most: float) -> bool:
    """Print a figure beside its target, and say whether it is met."""
    met = measured <= at_most
    print(f"{name:<58}{measured:8.3g} {unit:<10} at most {at_most:<5g}{'' if met else 'MISSED'}", flush=True)
    return met
