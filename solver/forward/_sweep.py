"""Cross sections against a parameter, from coarse to fine, on any executor."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from solver._types import Progress, no_progress
from solver.forward._solution import Solution
from solver.forward._spread import spread

MAX_SWEEP_POINTS = 10_000


@dataclass(frozen=True)
class SweepPoint:
    """The cross sections at one `value` of the swept parameter. Over `geometric`, they are efficiencies."""

    value: float
    extinction: float
    scattering: float
    absorption: float
    asymmetry: float
    geometric: float
    degree: int
    error_estimate: float

    @classmethod
    def of(cls, value: float, solution: Solution) -> SweepPoint:
        sections = solution.cross_sections()
        names = ("extinction", "scattering", "absorption", "asymmetry", "geometric")
        return cls(
            value=float(value),
            degree=int(solution.degree),
            error_estimate=float(solution.error_estimate),
            **{name: float(getattr(sections, name)) for name in names},
        )


def coarse_to_fine(count: int) -> list[int]:
    """The numbers below `count`: both ends, then the middle of each gap in turn."""
    order = sorted({0, count - 1}) if count else []
    gaps = [(0, count - 1)]
    for low, high in gaps:
        if high - low > 1:
            middle = (low + high) // 2
            order.append(middle)
            gaps += [(low, middle), (middle, high)]
    return order


def _measure(solve: Callable[[float], Solution], value: float) -> SweepPoint:
    """One point. Only these few numbers travel back from a worker, never the factorisation."""
    return SweepPoint.of(value, solve(value))


def sweep(
    solve: Callable[[float], Solution],
    values: ArrayLike,
    *,
    executor: Executor | None = None,
    done: Iterable[SweepPoint] = (),
    progress: Progress | None = None,
) -> Iterator[SweepPoint]:
    """Yield the cross sections of `solve(value)` as they are finished, from coarse to fine.

    `executor` is any `concurrent.futures` executor; for processes, `solve` must be picklable. Values that are
    among the points in `done` are skipped. Closing the generator cancels the points that have not begun.
    """
    grid = np.asarray(values, float)
    if grid.ndim != 1 or not 1 <= grid.size <= MAX_SWEEP_POINTS:
        raise ValueError(
            f"A sweep takes a list of 1 to {MAX_SWEEP_POINTS:,} values, not an array of shape {grid.shape}; "
            "use fewer points, or several sweeps."
        )
    if not np.isfinite(grid).all():
        raise ValueError(f"The sweep's values must be finite, but one is {grid[~np.isfinite(grid)][0]}.")
    grid = np.unique(grid)
    finished = {point.value for point in done}
    left = [float(grid[place]) for place in coarse_to_fine(len(grid)) if grid[place] not in finished]

    def points() -> Iterator[SweepPoint]:
        count = len(grid) - len(left)

        def report() -> None:
            (progress or no_progress)("sweep", count / len(grid))

        report()
        for point in spread(partial(_measure, solve), left, executor, report):
            count += 1
            yield point
            report()

    return points()
