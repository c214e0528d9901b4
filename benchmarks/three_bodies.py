"""Time, memory and errors on the laboratory's sample of three bodies.

Run as `python -m benchmarks.three_bodies FILE`, with the path of `three_bodies.csv`.
"""

import resource
import sys
import time

import numpy as np

from benchmarks.timing import lu_seconds, report
from solver import Material, reconstruct
from solver.io import read_measurements
from solver.sphere import fibonacci_directions


def main() -> None:
    data, began = read_measurements(sys.argv[1]), time.perf_counter()
    *_, last = reconstruct(data, Material(1.5), 0.02, bodies="auto")
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    x, y, z = (directions := fibonacci_directions(500)).T
    truth = {
        (-1.3, 0.2, 0): 0.75 + 0.15 * (x**3 - 3 * x * y**2),
        (1.1, -0.6, 0.4): 0.5 + 0.25 * z**2 + 0.1 * x * y,
        (0.4, 1.3, -0.7): 0.33 + 0.06 * y * z,
    }
    met = [report("Bodies too many or too few", abs(len(last.bodies) - 3), "", at_most=0)]
    for centre, radii in truth.items():
        shape = min(
            (body.shape for body in last.bodies), key=lambda each: np.linalg.norm(each.centroid - centre)
        )
        error = np.linalg.norm(shape.radius(directions, centre) - radii) / np.linalg.norm(radii)
        met.append(report(f"Radius error about {centre}", 100 * error, "%", at_most=3))
    met.append(report("Time", seconds / lu_seconds(20), "LU(20)", at_most=60))
    met.append(report("Peak memory", peak, "GB", at_most=1))
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
