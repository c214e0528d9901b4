"""Whether the error bars of a free shape cover the true one, and what the evidence gains as a rule for α.

Run as `python -m benchmarks.error_bars`. In nine cases of ten, 85 % of the surface should lie within two
standard errors, and at the median the stated error should be at most three times the true one. The prior was
chosen on the seeds from 0, so it reports on others.
"""

import argparse
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from benchmarks.reconstruction import MATERIAL, WAVENUMBER
from benchmarks.reconstruction_random import Case, random_case
from benchmarks.several_bodies import NOISE, random_scene
from benchmarks.timing import report
from solver import Material, shapes
from solver.inverse import (
    Hologram,
    Measurements,
    Receivers,
    Step,
    reconstruct,
    rms_distance,
    sensitivity,
    signed_distance,
    simulate,
    simulate_like,
)
from solver.inverse._posterior import surface_rule

# The keywords of `simulate`, and those of `reconstruct`.
SETUPS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "one wave": ({"waves": 1}, {}),
    "a cap": ({"receivers": Receivers("cap", 60, 0.6)}, {}),
    "intensities": ({"kind": "intensity"}, {}),
    "a chamber": (
        {"analyser": "theta", "gain": 1.3j, "drift": 0.05, "outliers": 0.01},
        {"calibration": "per_wave", "robust": True},
    ),
    "a general map": ({}, {"parametrization": "general"}),
    "the index too": ({}, {"fit_index": True}),
    "τ = 4": ({}, {"tau": 4}),
}


class Coverage(NamedTuple):
    within: float
    """The share of the surface's area that is within two standard errors of the truth."""
    true: float
    stated: float
    volume: float
    """The volume's error, in standard errors."""
    index_error: float
    """The same for the index, if it was sought."""


def coverages(
    step: Step, data: Measurements, truths: Sequence[shapes.Shape], index: complex
) -> list[Coverage]:
    seen, found = sensitivity(step, data), []
    for number, (body, truth) in enumerate(zip(step.bodies, truths, strict=True)):
        if not data.sees_position:
            truth = truth.translated(body.shape.centroid - truth.centroid)
        units, areas = surface_rule(body.shape, 6)
        true, stated = signed_distance(body.shape, truth, units), seen.uncertainty(units, number)
        shares, radius = areas / areas.sum(), truth.equivalent_radius
        (volume, of_volume), (own_index, of_index) = seen.volume(number), seen.index(number)
        found.append(
            Coverage(
                float(shares @ (abs(true) <= 2 * stated)),
                np.sqrt(shares @ true**2) / radius,
                np.sqrt(shares @ stated**2) / radius,
                abs(volume - truth.volume) / of_volume,
                abs(own_index - index) / of_index if of_index else np.nan,
            )
        )
    return found


def summarised(name: str, found: Iterable[Coverage]) -> bool:
    within, true, stated, volume, index = np.transpose(list(found))
    sought = f", the index in {np.sum(index <= 2)}" * bool(np.isfinite(index).any())
    print(
        f"{name}: {len(within)} surfaces, the least covered to {within.min():.0%}. "
        f"The volume is within 2σ in {np.sum(volume <= 2)}{sought}."
    )
    covered = report("  under 85 % within 2σ", 100 * np.mean(within < 0.85), "%", at_most=10)
    return report("  stated over true RMS, median", np.median(stated / true), "", at_most=3) and covered


def obstacles(seeds: range) -> bool:
    paper = (shapes.peanut, shapes.bean, shapes.rounded_tetrahedron)
    cases = [Case(shape(), 1.0, MATERIAL, WAVENUMBER, 0.01, seeds.start) for shape in paper]
    found, runs = [], []
    for case in [*cases, *map(random_case, seeds)]:
        data = case.data()
        for rule in ("evidence", "discrepancy"):
            began = time.process_time()
            *_, last = reconstruct(data, case.material, case.noise, alpha_rule=rule)
            runs.append(
                (time.process_time() - began, last.number, rms_distance(last.shape, case.shape) / case.radius)
            )
        found += coverages(last, data, [case.shape], case.material.index)
    evidence, discrepancy = np.array(runs[6::2]), np.array(runs[7::2])
    for rule, (_, steps, errors) in (("evidence", evidence.T), ("discrepancy", discrepancy.T)):
        print(
            f"The random obstacles by the {rule}: {np.median(steps):g} steps and a distance of "
            f"{np.median(errors):.2%} at the median, and {errors.max():.2%} at worst."
        )
    cost, _, gain = (evidence / discrepancy).T
    print(f"The evidence is closer in {np.sum(gain < 1)}, and takes {np.median(cost):.1f} times as long.")
    return summarised("With the paper's three", found)


def setups(seeds: range) -> bool:
    """Each on a sixth of the obstacles. A run that says it failed is left out."""

    def runs(measured: dict[str, Any], options: dict[str, Any]) -> Iterator[Coverage]:
        for case in map(random_case, seeds[::6]):
            data = simulate(
                case.shape, case.material, case.wavenumber, noise=case.noise, seed=case.seed, **measured
            )
            material = Material(case.material.index * (0.95 if "fit_index" in options else 1))
            *_, last = reconstruct(data, material, case.noise, **options)
            if last.stop and last.stop.success:
                yield from coverages(last, data, [case.shape], case.material.index)

    met = [summarised(name, runs(*setup)) for name, setup in SETUPS.items()]
    return all(met)


def holograms(seeds: range) -> bool:
    """Free shapes of beads in water, with 5 % noise."""
    blank, material, found = Hologram(np.ones((48, 48)), 0.2, 12.7), Material(1.19), []
    for case in map(random_case, seeds[::6]):
        truth = case.shape.scaled(0.3 / case.radius).translated((4.8, 4.8, -8))
        data = simulate_like(blank, truth, material, 0.05, case.seed, degree=14)
        *_, last = reconstruct(data, material, 0.05)
        found += coverages(last, data, [truth], material.index)
    return summarised("Holograms", found)


def scenes(seeds: range) -> bool:
    """Started from a sphere at each body, so that the count is right."""
    found = []
    for case in map(random_scene, seeds[1::5]):
        data, material, truths = case.data(), case.bodies[0].material, [body.shape for body in case.bodies]
        start = [shapes.sphere(0.9 * each.equivalent_radius).translated(each.centroid) for each in truths]
        *_, last = reconstruct(data, material, NOISE, start=start)
        found += coverages(last, data, truths, material.index)
    return summarised("Scenes", found)


def main() -> None:
    parts = {part.__name__: part for part in (obstacles, setups, holograms, scenes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.count)
    met = [parts[name](seeds) for name in arguments.only]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
