"""What a fit of one bead through an objective costs, and what a large image loses by its 4,000 pixels.

Run as `python -m benchmarks.objective`.
"""

from functools import partial

import numpy as np

from benchmarks.timing import best_seconds, lu_seconds, report
from solver import Body, Material, fit, shapes, simulate
from solver.inverse import Camera

_WAVENUMBER, _CAMERA = 2 * np.pi * 1.33 / 0.66, Camera(400, 0.11, 1.2 / 1.33)


def bead(radius: float, index: float, x: float, y: float, z: float) -> Body:
    return Body(shapes.sphere(radius).translated((x, y, z)), Material(index / 1.33))


def main() -> None:
    met = True
    for z in (-7.0, 0.0, 3.0):
        data = simulate(
            bead(0.5, 1.59, 0, 0, z), None, _WAVENUMBER, 1, 0.2, kind="hologram", receivers=_CAMERA
        )
        work = partial(fit, bead, data, {"radius": 0.47, "index": 1.56, "x": 0.05, "y": -0.05, "z": z + 0.2})
        cost = best_seconds(work, 3) / lu_seconds(20)
        met &= report(f"A bead at z = {z:g} in 160,000 pixels", cost, "LU(20)", at_most=5)
        some, every = work().uncertainties, work(all_pixels=True).uncertainties
        widest = max(some[name] / every[name] for name in some)
        print(f"  Its standard errors are up to {widest:.2g} times those from all pixels.")
    raise SystemExit(not met)


if __name__ == "__main__":
    main()
