"""Cross sections against a parameter, from coarse to fine, on any executor."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from solver._types import Progress, no_progress
from solver.forward._solution import Solution
from solver.forward.quantities._cross_sections import CrossSections
from solver.forward.quantities._multipoles import Multipoles, TooWide
from solver.forward.studies._averages import Average
from solver.forward.studies._spread import spread

MAX_SWEEP_POINTS = 10_000
_SECTIONS = ("extinction", "scattering", "absorption", "asymmetry", "geometric")
_MULTIPOLES = 3


@dataclass(frozen=True)
class SweepPoint:
    """The cross sections at one `value` of the swept parameter. Over `geometric`, they are efficiencies.

    `details` depend on the wave. A plane wave and a beam have the areas `electric_1` … `magnetic_3` of the
    first multipoles, and a beam `force_x` … `torque_z` too. A dipole has `radiative_rate` and `total_rate`,
    and NaN for its cross sections. An average has none. A scene too wide to have multipoles has NaN for them.
    Over a substrate, `upward`, `downward` and `guided` take the multipoles' place.
    `error_estimate` is the largest among the point's quantities.
    """

    value: float
    extinction: float
    scattering: float
    absorption: float
    asymmetry: float
    geometric: float
    degree: int
    error_estimate: float
    details: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def of(cls, value: float, solution: Solution | Average, progress: Progress | None = None) -> SweepPoint:
        """The point for a solution or an average."""
        sections: CrossSections
        details: dict[str, float] = {}
        if isinstance(solution, Average):
            sections = solution
        elif solution.wave and solution.wave._source:
            geometric = np.pi * solution.scatterer.scene.equivalent_radius**2
            sections, rates = (
                CrossSections(math.nan, math.nan, math.nan, geometric),
                solution.decay_rates(progress),
            )
            details = {"radiative_rate": rates.radiative, "total_rate": rates.total}
        else:
            sections = solution.cross_sections(progress)
            details = _details(solution, sections, progress)
        error = solution.error_estimate if isinstance(solution, Average) else max(solution.errors.values())
        areas = {name: float(getattr(sections, name)) for name in _SECTIONS}
        return cls(
            float(value), degree=int(solution.degree), error_estimate=float(error), details=details, **areas
        )

    def row(self) -> dict[str, float]:
        """Every number by its name, the details too."""
        return {name: number for name, number in vars(self).items() if name != "details"} | dict(self.details)


def _details(solution: Solution, sections: CrossSections, progress: Progress | None) -> dict[str, float]:
    if solution.scatterer.substrate:
        details = {name: float(getattr(sections, name)) for name in ("upward", "downward", "guided")}
    else:
        details = _multipoles(solution)
    if solution.wave and not solution.wave._is_plane:
        for name, vector in (
            ("force", solution.force(progress=progress)),
            ("torque", solution.torque(progress=progress)),
        ):
            details |= {f"{name}_{axis}": part for axis, part in zip("xyz", vector.tolist(), strict=True)}
    return details


def _multipoles(solution: Solution) -> dict[str, float]:
    try:
        multipoles = solution.multipoles()
    except TooWide:
        multipoles = Multipoles(*np.full((2, _MULTIPOLES), math.nan))
    return {
        f"{kind}_{level}": float(areas[level - 1]) if level <= len(areas) else 0.0
        for kind, areas in multipoles._asdict().items()
        for level in range(1, _MULTIPOLES + 1)
    }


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


def _measure(solve: Callable[[float], Solution | Average | SweepPoint], value: float) -> SweepPoint:
    """One point. Only these few numbers travel back from a worker, never the factorisation."""
    found = solve(value)
    return found if isinstance(found, SweepPoint) else SweepPoint.of(value, found)


def sweep(
    solve: Callable[[float], Solution | Average | SweepPoint],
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
