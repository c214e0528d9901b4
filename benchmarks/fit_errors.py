"""How often the truth lies within two standard errors of a fit, over seeded noise.

Run as `python -m benchmarks.fit_errors`. It should do so in 90 to 99 % of the fits.
"""

import argparse
from typing import Any

import numpy as np

from solver import Material, Scatterer, shapes
from solver.forward import Body
from solver.inverse import Camera, Receivers, fit, simulate
from solver.inverse.measurements import scattered_amplitudes
from solver.inverse.measurements._imperfections import Imperfections

TRUTH = {"radius": 0.8, "index": 1.5}
_NOISE = 0.02
_THROUGH_LENS: dict[str, Any] = {"kind": "hologram", "receivers": Camera(24, aperture=0.9)}
# The set-up, the instrument's gain, drift and share of outliers, and what the fit is told.
CASES: dict[str, tuple[dict[str, Any], tuple[complex, float, float], dict[str, Any]]] = {
    "field": ({}, (1, 0, 0), {}),
    "near": ({"distance": 4.0, "analyser": "theta"}, (1, 0, 0), {}),
    "chamber": ({"analyser": "theta"}, (1.3j, 0.1, 0.02), {"calibration": "per_wave", "robust": True}),
    "magnitude": ({"kind": "magnitude"}, (1, 0, 0), {}),
    "intensity": ({"kind": "intensity"}, (1, 0, 0), {}),
    "rcs": ({"kind": "rcs"}, (2, 0, 0), {"calibration": "global"}),
    "hologram": ({"kind": "hologram", "receivers": Camera(pixels=16), "distance": 8.0}, (0.7, 0, 0), {}),
    "defocused": (_THROUGH_LENS | {"distance": 8.0}, (0.7, 0, 0), {}),
    "in focus": (_THROUGH_LENS | {"distance": 0.0}, (0.7, 0, 0), {}),
    "beyond": (_THROUGH_LENS | {"distance": -5.0}, (0.7, 0, 0), {}),
    "large": ({"kind": "hologram", "receivers": Camera(128, aperture=0.9)}, (0.7, 0, 0), {}),
}


def bead(radius: float, index: float) -> Body:
    return Body(shapes.sphere(radius), Material(index))


def coverage(case: str, count: int) -> dict[str, float]:
    set_up, flaws, options = CASES[case]
    truth = bead(**TRUTH)
    usual: dict[str, Any] = {"waves": 3, "receivers": Receivers(count=50), "degree": 8}
    data = simulate(truth, None, 2.0, **(usual | set_up))
    exact, hits = scattered_amplitudes(Scatterer.of(truth, 2.0, degree=10), data), []
    for seed in range(count):
        noisy = data.with_values(Imperfections(_NOISE, seed, *flaws).readings(data, exact))
        answer = fit(bead, noisy, {"radius": 0.82, "index": 1.48}, **options)
        hits.append(
            [abs(answer.values[name] - TRUTH[name]) < 2 * answer.uncertainties[name] < 1 for name in TRUTH]
        )
    return dict(zip(TRUTH, np.mean(hits, axis=0).tolist(), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments, met = parser.parse_args(), True
    for case in arguments.cases:
        shares = coverage(case, arguments.count)
        honest = all(0.9 <= share <= 0.99 for share in shares.values())
        figures = "".join(f"{name:>8} {share:6.1%}" for name, share in shares.items())
        print(f"{case:<10}{figures}{'' if honest else '  MISSED'}", flush=True)
        met &= honest
    raise SystemExit(not met)


if __name__ == "__main__":
    main()
