"""Whether verdicts and advice are true, on seeded cases whose faults are known.

Run as `python -m benchmarks.verdicts`. Thresholds were chosen on seeds below 200, and it reports on others.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.reconstruction_random import random_case
from solver import Material, shapes
from solver.forward import Body, Message
from solver.inverse import (
    Fit,
    Hologram,
    Measurements,
    Receivers,
    explain_misfit,
    fit,
    reconstruct,
    simulate,
)
from solver.inverse.measurements import SphereModel

_PIXELS, _SPACING, _WAVENUMBER = 48, 0.2, 12.7
_NAMES = "radius", "index", "x", "y", "z"
_BOUNDS = {"radius": (0.05, 0.8), "index": (1.01, 1.6), "z": (-30, -2)}
# The instrument, the assumed contrast of the index over the true one, and the calibration that is sought.
_FAULTS: dict[str, tuple[dict[str, Any], float, Any]] = {
    "outliers": ({"outliers": 0.01}, 1, None),
    "a drift": ({"drift": 0.05}, 1, "global"),
    "a wrong index": ({}, 0.8, "global"),
}
_RECEIVERS = Receivers(count=50)


def bead(radius: float, index: float, x: float, y: float, z: float) -> Body:
    return Body(shapes.sphere(radius).translated((x, y, z)), Material(index))


def speckled(truth: dict[str, float], contrast: float, noise: float, grain: float, seed: int) -> Hologram:
    """A bead's hologram. `noise` is a share of its fringes, and is smooth over `grain` pixels."""
    blank, (radius, index, *centre) = (
        Hologram(np.ones((_PIXELS, _PIXELS)), _SPACING, _WAVENUMBER),
        truth.values(),
    )
    field = SphereModel(blank, centre, 20).amplitudes(radius, Material(index))
    image = blank.observation.values(contrast * field).reshape(_PIXELS, _PIXELS)
    speckle = gaussian_filter(np.random.default_rng(seed).normal(size=image.shape), grain, mode="wrap")
    return Hologram(image + noise * image.std() / speckle.std() * speckle, _SPACING, _WAVENUMBER)


def hologram_fits(seed: int) -> tuple[dict[str, float], list[Fit]]:
    """The truth, and fits: from there, from far off, and with the depth or the size held at a wrong value."""
    rng = np.random.default_rng(seed)
    values = rng.uniform([0.25, 1.08, 4, 4, -14], [0.55, 1.25, 5.5, 5.5, -7])
    far = values * rng.uniform([0.4, 1, 0.8, 0.8, 0.6], [1.4, 1, 1.2, 1.2, 1.4])
    truth, off = (dict(zip(_NAMES, each.tolist(), strict=True)) for each in (values, far))
    data = speckled(truth, rng.uniform(0.5, 1.1), 0.05 * 30 ** rng.uniform(), seed % 2, seed)

    def fitted(start: dict[str, float], **held: float) -> Fit:
        free = {name: value for name, value in start.items() if name not in held}
        bounds = {name: pair for name, pair in _BOUNDS.items() if name in free}
        return fit(partial(bead, **held), data, free, bounds, starts=1, max_degree=16)

    depth, size = truth["z"] * rng.uniform(1.1, 1.4), truth["radius"] * rng.uniform(0.3, 0.5)
    return truth, [fitted(truth), fitted(off), fitted(truth, z=depth), fitted(truth, radius=size, index=1.2)]


def holograms(seeds: range) -> None:
    """A fit is wrong if it misses the true fringes by 40 %, or has less than half the true radius."""
    accepted: dict[str, list[bool]] = defaultdict(list)
    within: dict[str, list[bool]] = defaultdict(list)
    for seed in seeds:
        truth, (right, *others, small) = hologram_fits(seed)
        errors = right.uncertainties
        within["speckle" if seed % 2 else "white noise"] += [
            abs(right.values[name] - truth[name]) <= 2 * errors[name]
            for name in truth
            if name not in right.undetermined
        ]
        accepted["from the truth"].append(_accepted(right))
        accepted["that are too small"].append(_accepted(small))
        accepted["that miss the fringes"] += [
            _accepted(each)
            for each in others
            if each.residual**2 - right.residual**2 > 0.4**2 * (1 - right.residual**2)
        ]
    for kind, verdicts in accepted.items():
        print(f"Of {len(verdicts)} fits {kind}, {len(verdicts) - sum(verdicts)} are called a misfit.")
    for noise, hits in within.items():
        print(f"With {noise}, {np.mean(hits):.0%} of {len(hits)} values are within 2σ of the truth.")


def _accepted(answer: Fit) -> bool:
    return answer.stop is not None and answer.stop.reason != "misfit"


def misread(seed: int) -> Iterator[tuple[str, Measurements, Material]]:
    """A random obstacle as it is and with a gain, and a scene of two or three bodies."""
    case, rng = random_case(seed), np.random.default_rng([seed, 1])
    data = simulate(
        case.shape, case.material, case.wavenumber, receivers=_RECEIVERS, noise=case.noise, degree=8
    )
    yield "none", data, case.material
    gain = np.exp(rng.uniform(0.4, 1) * np.exp(2j * np.pi * rng.uniform()))
    yield "gain", data.with_values(gain * data.values), case.material
    radii, turn = rng.uniform(0.4, 0.8, 2 + seed % 2), np.linalg.qr(rng.normal(size=(3, 3)))[0]
    bodies = [
        Body(
            shapes.ellipsoid(*radius * rng.uniform(0.8, 1.2, 3)).translated(rng.uniform(1.4, 2) * axis),
            case.material,
        )
        for radius, axis in zip(radii, turn, strict=False)
    ]
    yield (
        "bodies",
        simulate(bodies, None, rng.uniform(1, 2), receivers=_RECEIVERS, noise=0.02, degree=5),
        case.material,
    )


def causes(seeds: range) -> None:
    named: dict[str, Counter[str]] = {}
    for seed in seeds:
        for cause, data, material in misread(seed):
            found = explain_misfit(data, material)
            named.setdefault(cause, Counter())[found[0].name if found else "none"] += 1
    for cause, counts in named.items():
        print(f"With the cause {cause}, these were named: {dict(counts)}")


def flaws(seeds: range) -> None:
    """What a reconstruction's last message advises. A wrong index is no flaw of the instrument."""
    advised: dict[str, Counter[str]] = defaultdict(Counter)
    for seed in seeds:
        case = random_case(seed)
        for fault, (settings, index, calibration) in _FAULTS.items():
            data = simulate(
                case.shape,
                case.material,
                1.5 / case.radius,
                receivers=_RECEIVERS,
                seed=seed,
                degree=7,
                **settings,
            )
            material = Material(1 + (case.material.index - 1) * index)
            *_, last = reconstruct(
                data, material, 0.01, calibration=calibration, shape_degree=5, solver_degree=6
            )
            assert last.stop
            advised[fault][str(Message.of(last.stop.message).facts.get("settings", "none"))] += 1
    for fault, counts in advised.items():
        print(f"With {fault}, these settings were advised: {dict(counts)}")


def main() -> None:
    parts = {part.__name__: part for part in (holograms, causes, flaws)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=200)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](range(arguments.first_seed, arguments.first_seed + arguments.count))


if __name__ == "__main__":
    main()
