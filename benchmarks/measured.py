"""Reconstructions and fits from laboratory data: their errors, and their cost in LU(20).

Run as `python -m benchmarks.measured SAMPLES`, where that folder holds lab/, almond/ and holograms/. The
almonds are from the Austin RCS Benchmark Suite, and the holograms and their reference values from HoloPy.
"""

import argparse
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from benchmarks.timing import lu_seconds, report
from solver import Material, shapes
from solver.forward import Body
from solver.inverse import Hologram, Measurements, Step, fit, radius_error, reconstruct
from solver.io import read_measurements
from solver.sphere import unit_vectors

Result = TypeVar("Result")

TREFOIL = "1 + 0.2*sin(theta)^3*cos(3*phi)"
LAB: dict[str, tuple[dict[str, Any], float]] = {
    "chamber": ({"noise": 0.01, "calibration": "per_wave", "robust": True}, 1),
    "near": ({"noise": 0.01}, 1),
    "intensity": ({"noise": 0.02}, 2),
}
ALMOND_LENGTH, RESIN = 9.936 * 0.0254, 2.96 + 0.0963j
WATER = 1.33
HOLOPY_SPHERE = {"radius": 0.648, "index": 1.582, "x": 5.792, "y": 5.534, "z": -14.15}


def timed(name: str, work: Callable[[], Result], most: float) -> tuple[Result, bool]:
    began = time.perf_counter()
    result, seconds = work(), time.perf_counter() - began
    return result, report(f"{name}, cost ({seconds:.1f} s)", seconds / lu_seconds(20), "LU(20)", at_most=most)


def trefoil(samples: Path, name: str) -> Step:
    data = read_measurements(samples / "lab" / f"trefoil_{name}.csv")
    return deque(reconstruct(data, Material(1.6), **LAB[name][0]), maxlen=1)[0]


def lab(samples: Path) -> bool:
    met = []
    for name, (_, limit) in LAB.items():
        step, fast = timed(name, partial(trefoil, samples, name), 40)
        found = step.shape.translated(-step.shape.centroid) if name == "intensity" else step.shape
        error = 100 * radius_error(found, shapes.radial(TREFOIL))
        met += [fast, report(f"  radius error after {step.number} steps", error, "%", at_most=limit)]
    return all(met)


def off(truth: dict[str, float], signs: str, share: float) -> dict[str, float]:
    return {
        name: value * (1 + share * int(f"{sign}1"))
        for (name, value), sign in zip(truth.items(), signs, strict=True)
    }


def resin_almond(length: float, width: float, thickness: float, permittivity: float, loss: float) -> Body:
    shape = shapes.almond(ALMOND_LENGTH).scaled((length, width, thickness))
    return Body(shape, Material.from_permittivity(permittivity + 1j * loss))


def almond_data(samples: Path) -> Measurements:
    return read_measurements([samples / "almond" / f"meas_rcs.III.B.s1.fx1.{each}.txt" for each in "VH"])


def almond(samples: Path) -> bool:
    data, met = almond_data(samples), []
    truth = {"length": 1, "width": 1, "thickness": 1, "permittivity": RESIN.real, "loss": RESIN.imag}
    for signs in ("+++++", "-----", "+-+-+", "-+-+-"):
        answer, fast = timed(
            f"almond from {signs}", partial(fit, resin_almond, data, off(truth, signs, 0.25)), 40
        )
        print(repr(answer))
        errors = [100 * abs(answer.values[name] / truth[name] - 1) for name in truth]
        met += [
            fast,
            report("  worst axis", max(errors[:3]), "%", at_most=3),
            report("  Re ε", errors[3], "%", at_most=5),
        ]
    return all(met)


def bead(radius: float, index: float, x: float, y: float, z: float) -> Body:
    return Body(shapes.sphere(radius).translated((x, y, z)), Material(index / WATER))


def hologram(samples: Path, name: str, spacing: float) -> Hologram:
    return Hologram(samples / "holograms" / name, spacing, wavenumber=2 * np.pi * WATER / 0.658)


def sphere(samples: Path) -> bool:
    data, met = hologram(samples, "sphere.png", 0.1151), []
    for signs in ("+++++", "-----", "+-+-+", "-+-+-"):
        answer, fast = timed(
            f"sphere.png from {signs}", partial(fit, bead, data, off(HOLOPY_SPHERE, signs, 0.1)), 20
        )
        print(repr(answer))
        radius, index = (abs(answer.values[name] - HOLOPY_SPHERE[name]) for name in ("radius", "index"))
        met += [
            fast,
            report("  radius", 100 * radius / HOLOPY_SPHERE["radius"], "%", at_most=2),
            report("  index", index, "", at_most=0.01),
        ]
    return all(met)


def pair(
    first: float, second: float, index: float, x: float, y: float, z: float, theta: float, phi: float
) -> list[Body]:
    """Two spheres on either side of a point, 20 nm apart, as surfaces must not touch."""
    axis = unit_vectors(np.array(theta), np.array(phi))
    return [
        bead(radius, index, *(np.array([x, y, z]) + side * (radius + 0.01) * axis))
        for radius, side in ((first, 1), (second, -1))
    ]


def dimer(samples: Path) -> bool:
    data = hologram(samples, "dimer.png", 0.345)
    _, (x, y, z) = data.locate_sphere(1.59 / WATER)
    start = {"first": 0.65, "second": 0.65, "index": 1.59, "x": x, "y": y, "z": z, "theta": 1.2, "phi": 4.7}
    began, answer = time.perf_counter(), fit(pair, data, start)
    print(f"dimer.png ({time.perf_counter() - began:.0f} s), contrast {answer.gains[0].real:.2f}\n{answer}")
    print("HoloPy: radii 0.665 to 0.696, index 1.60, x 17.35 to 17.39, y 17.0 to 17.2, z −20.9 to −20.7")
    return answer.success


def main() -> None:
    cases = {case.__name__: case for case in (lab, almond, sphere, dimer)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path)
    parser.add_argument("--only", choices=cases, nargs="+", default=list(cases))
    arguments = parser.parse_args()
    met = [cases[name](arguments.samples) for name in arguments.only]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
