"""Whether the error bars of a free shape cover the true one.

Run as `python -m benchmarks.error_bars`. In nine cases of ten, 85 % of the surface should lie within two
standard errors, and at the median the stated error should be at most three times the true one.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.reconstruction import MATERIAL, WAVENUMBER
from benchmarks.reconstruction_random import Case, random_case
from benchmarks.timing import report
from solver import shapes
from solver.inverse import Measurements, Step, reconstruct, sensitivity, signed_distance
from solver.sphere import gauss_grid


class Coverage(NamedTuple):
    within: float
    """The share of the surface's area that is within two standard errors of the truth."""
    true: float
    stated: float
    volume: float
    """The volume's error, in standard errors."""


def coverage(step: Step, data: Measurements, truth: shapes.Shape) -> Coverage:
    if not data.sees_position:
        truth = truth.translated(step.shape.centroid - truth.centroid)
    grid, seen = gauss_grid(15), sensitivity(step, data)
    areas = grid.weights * np.linalg.norm(np.cross(*step.shape.frame(grid.points)[1:]), axis=1)
    true, stated = signed_distance(step.shape, truth, grid.points), seen.uncertainty(grid.points)
    shares, radius = areas / areas.sum(), truth.equivalent_radius
    volume, error = seen.volume()
    return Coverage(
        shares @ (abs(true) <= 2 * stated),
        np.sqrt(shares @ true**2) / radius,
        np.sqrt(shares @ stated**2) / radius,
        (volume - truth.volume) / error,
    )


def cases(first_seed: int, count: int) -> Iterator[tuple[str, Case]]:
    for shape in (shapes.peanut, shapes.bean, shapes.rounded_tetrahedron):
        yield shape.__name__, Case(shape(), 1.0, MATERIAL, WAVENUMBER, 0.01, first_seed)
    for seed in range(first_seed, first_seed + count):
        yield f"random {seed}", random_case(seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=30)
    arguments, found = parser.parse_args(), []
    print("obstacle             steps  within 2σ  true RMS  stated RMS  volume")
    for name, case in cases(arguments.first_seed, arguments.count):
        data = case.data()
        *_, last = reconstruct(data, case.material, case.noise)
        found.append(each := coverage(last, data, case.shape))
        print(
            f"{name:<20}{last.number:6}{each.within:11.0%}{each.true:10.2%}{each.stated:12.2%}{each.volume:7.1f}σ",
            flush=True,
        )
    within, true, stated, volume = np.transpose(found)
    print(f"The median true RMS is {np.median(true):.2%} of the radius.")
    print(f"The volume is within 2σ in {np.sum(abs(volume) <= 2)} of {len(found)} cases.")
    met = [
        report("cases with under 85 % within 2σ", 100 * np.mean(within < 0.85), "%", at_most=10),
        report("stated over true RMS, median", np.median(stated / true), "", at_most=3),
    ]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
