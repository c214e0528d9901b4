"""The accuracy of default reconstructions from six waves with 1 % noise, and the cost of the bean's.

Run as `python -m benchmarks.reconstruction`. Each error is the worst over the seeds of the noise.
"""

import argparse
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import best_seconds, lu_seconds, report
from solver import Material, read_far_field, reconstruct, shapes, simulate
from solver.inverse import Measurements, Step, radius_error, rms_distance

MATERIAL = Material(index=2, mu=2)
WAVENUMBER = np.pi / 2
CUSHION = Path(__file__).resolve().parents[1] / "tests" / "data" / "cushion_far_field.csv"


def answer(data: Measurements, material: Material, **options: Any) -> Step:
    return deque(reconstruct(data, material, noise=0.01, **options), maxlen=1)[0]


def speed() -> bool:
    data = simulate(shapes.bean(), MATERIAL, WAVENUMBER)
    seconds = best_seconds(lambda: answer(data, MATERIAL), repeats=4)
    return report(
        f"bean, whole reconstruction ({seconds:.2f} s)", seconds / lu_seconds(20), "LU(20)", at_most=15
    )


def accuracy(seeds: int) -> bool:
    def measured(
        shape: shapes.Shape, material: Material = MATERIAL, wavenumber: Any = WAVENUMBER
    ) -> list[Measurements]:
        return [simulate(shape, material, wavenumber, seed=seed, degree=22) for seed in range(seeds)]

    def radii(name: str, steps: list[Step], truth: shapes.Shape, limit: float) -> bool:
        error = max(radius_error(step.shape, truth) for step in steps)
        return report(f"{name}, radius error", 100 * error, "%", at_most=limit)

    def general(name: str, truth: shapes.Shape, material: Material, limit: float) -> bool:
        steps = [answer(data, material, parametrization="general") for data in measured(truth, material)]
        distance = max(rms_distance(step.shape, truth) for step in steps)
        return report(f"{name}, general map, RMS distance", distance, "", at_most=limit)

    bean = shapes.bean()
    bent = shapes.parametric(
        "0.5*sin(theta)*cos(phi)", "0.45*sin(theta)*sin(phi) + 0.9*cos(theta)^2 - 0.3", "1.2*cos(theta)"
    )
    met = [
        radii(name, [answer(data, MATERIAL) for data in measured(truth)], truth, limit)
        for name, truth, limit in (
            ("peanut", shapes.peanut(), 3.5),
            ("bean", bean, 5.5),
            ("tetrahedron", shapes.rounded_tetrahedron(), 3),
        )
    ]
    met.append(
        radii(
            "cushion, from its table", [answer(read_far_field(CUSHION), Material(1.5))], shapes.cushion(), 1.5
        )
    )
    met += [general("bean", bean, MATERIAL, 0.02), general("bent body", bent, Material(2), 0.03)]
    steps = [answer(data, Material(1.6, mu=2), fit_index=True) for data in measured(bean)]
    met.append(radii("bean from index 1.6", steps, bean, 5.5))
    met.append(
        report(
            "bean from index 1.6, index error",
            max(50 * abs(step.material.index - 2) for step in steps),
            "%",
            at_most=1,
        )
    )
    steps = [answer(data, MATERIAL) for data in measured(bean, wavenumber=WAVENUMBER * np.arange(1, 4))]
    met.append(radii("bean at three wavenumbers", steps, bean, 3))
    return all(met)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="0 measures the speed alone")
    seeds = parser.parse_args().seeds
    fast = speed()
    raise SystemExit(not ((not seeds or accuracy(seeds)) and fast))


if __name__ == "__main__":
    main()
