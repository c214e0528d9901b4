"""Reconstruct seeded random obstacles with the default options, from six waves.

Run as `python -m benchmarks.reconstruction_random`. At least 27 of 30 should end at the discrepancy within
5 % of the radius, and the others should say that they failed.
"""

import argparse
import time
from dataclasses import dataclass

import numpy as np

from solver import Material, shapes
from solver.inverse import Measurements, reconstruct, rms_distance, simulate
from solver.sphere import gauss_grid, harmonic_degrees, real_harmonics

_DEGREE = 4
_TOLERANCE = 0.05


@dataclass(frozen=True)
class Case:
    shape: shapes.Shape
    radius: float
    material: Material
    wavenumber: float
    noise: float
    seed: int

    def data(self) -> Measurements:
        return simulate(self.shape, self.material, self.wavenumber, waves=6, noise=self.noise, seed=self.seed)


def random_case(seed: int, roughness: float = 0.3) -> Case:
    """A star of degree 4 whose radius departs from its mean by up to `roughness`."""
    rng = np.random.default_rng(seed)
    degrees = harmonic_degrees(_DEGREE)
    coefficients = rng.normal(size=len(degrees)) * (degrees > 0) / (1 + degrees)
    bumps = real_harmonics(_DEGREE, gauss_grid(20).points) @ coefficients
    coefficients *= roughness * rng.uniform(2 / 3, 1) / abs(bumps).max()
    coefficients[0] = np.sqrt(4 * np.pi)
    radius, direction = rng.uniform(0.5, 2), rng.normal(size=3)
    centre = radius * rng.uniform() * direction / np.linalg.norm(direction)
    shape = shapes.HarmonicSurface.star(radius * coefficients, centre)
    return Case(
        shape,
        radius,
        Material(rng.uniform(1.2, 2.5)),
        rng.uniform(1, 3) / radius,
        rng.uniform(0.005, 0.05),
        seed,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--roughness", type=float, default=0.3)
    arguments = parser.parse_args()
    good = false_claims = 0
    print("seed  radius  index  κ·radius  noise  steps  degree  residual  distance  seconds  reason")
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
        case = random_case(seed, arguments.roughness)
        data, began = case.data(), time.perf_counter()
        *_, last = reconstruct(data, case.material, case.noise)
        seconds, distance = time.perf_counter() - began, rms_distance(last.shape, case.shape) / case.radius
        assert last.stop is not None
        good += last.stop.reason == "discrepancy" and distance < _TOLERANCE
        false_claims += last.stop.success and distance >= _TOLERANCE
        print(
            f"{seed:4} {case.radius:7.2f} {case.material.index:6.2f} {case.wavenumber * case.radius:9.2f} "
            f"{case.noise:6.1%} {last.number:6} {last.degree:7} {last.residual:9.2%} {distance:9.2%} "
            f"{seconds:8.1f}  {last.stop.reason}",
            flush=True,
        )
    print(f"{good} of {arguments.count} reached the discrepancy within 5 % of the radius (target: 9 in 10).")
    print(f"{false_claims} claimed success at a greater distance (target: none).")
    raise SystemExit(good < 0.9 * arguments.count or false_claims > 0)


if __name__ == "__main__":
    main()
