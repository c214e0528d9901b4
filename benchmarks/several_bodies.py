"""Whether `bodies="auto"` counts right.

Run as `python -m benchmarks.several_bodies`. Of 30 seeded scenes the count should be right in 28, and each
miss be flagged or lie below the noise. None of the 30 random obstacles should be split. The thresholds were
chosen on the seeds from 0, so it reports on others.
"""

import argparse
import time
from dataclasses import dataclass

import numpy as np

from benchmarks.reconstruction_random import random_case
from solver import Body, Material
from solver.inverse import Measurements, Step, reconstruct, rms_distance, simulate

NOISE = 0.02


@dataclass(frozen=True)
class Case:
    bodies: list[Body]
    wavenumbers: tuple[float, ...]
    seed: int

    def data(self) -> Measurements:
        return simulate(self.bodies, wavenumber=self.wavenumbers, noise=NOISE, seed=self.seed, degree=10)

    def worst_distance(self, step: Step) -> float:
        """Of a true surface from the nearest that was found, over its radius."""
        return max(
            min(rms_distance(found.shape, true.shape) for found in step.bodies) / true.shape.equivalent_radius
            for true in self.bodies
        )


def random_scene(seed: int) -> Case:
    """One to four rough stars with radii from 1 down to a third, each within 2.5 of another."""
    rng = np.random.default_rng([seed, 1])
    material, bodies = Material(rng.uniform(1.2, 2)), list[Body]()
    for number, radius in enumerate([1, *rng.uniform(1 / 3, 1, seed % 4)]):
        star = random_case(1000 + 4 * seed + number, roughness=0.25).shape
        star = star.translated(-star.centroid).scaled(radius / star.equivalent_radius)
        centre, gap = rng.normal(size=3) / 2, rng.uniform(0.3, 2.5)
        direction = rng.normal(size=3)
        while any(
            np.linalg.norm(centre - other.centroid) < other.bounding_radius + star.bounding_radius + gap
            for other in (body.shape for body in bodies)
        ):
            centre += 0.05 * direction / np.linalg.norm(direction)
        bodies.append(Body(star.translated(centre), material))
    return Case(bodies, (rng.uniform(1.2, 2.5),) if seed // 4 % 2 else (0.8, 1.6, 2.4), seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--count", type=int, default=30)
    arguments, right, unflagged, split = parser.parse_args(), 0, 0, 0
    print("seed  bodies  found  steps  residual  worst distance  seconds  reason")
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
        case = random_scene(seed)
        data, began = case.data(), time.perf_counter()
        *_, last = reconstruct(data, case.bodies[0].material, NOISE, bodies="auto")
        seconds = time.perf_counter() - began
        assert last.stop is not None
        right += len(last.bodies) == len(case.bodies)
        unflagged += len(last.bodies) != len(case.bodies) and last.stop.success
        print(
            f"{seed:4} {len(case.bodies):7} {len(last.bodies):6} {last.number:6} {last.residual:9.2%} "
            f"{case.worst_distance(last):15.1%} {seconds:8.1f}  {last.stop.reason}",
            flush=True,
        )
    print(f"The count is right in {right} of {arguments.count}; {unflagged} misses were not flagged.")
    for one in map(random_case, range(arguments.count)):
        *_, last = reconstruct(one.data(), one.material, one.noise, bodies="auto")
        split += len(last.bodies) > 1
    print(f"{split} of {arguments.count} random obstacles were split.")
    raise SystemExit(right < arguments.count * 28 / 30 or unflagged > 0 or split > 0)


if __name__ == "__main__":
    main()
