"""How honest the error estimate is for many bodies, over seeded clusters of every kind.

The truth is a solve at a far higher fixed degree. For metals in contact that has not settled either,
so the error that is found is only a lower bound.
"""

import sys
import warnings
from typing import NamedTuple

import click
import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.timing import report
from solver import Body, ElectricDipole, GaussianBeam, Material, PlaneWave, Scatterer, shapes
from solver.forward import Wave
from solver.sphere import fibonacci_directions

MATERIALS = {
    "faint": Material(1.001),
    "water": Material(1.33 + 1e-8j),
    "glass": Material(1.5),
    "soot": Material(1.75 + 0.63j),
    "magnetic": Material(1.6 + 0.05j, mu=1.5),
    "silicon": Material(3.5 + 0.01j),
    "gold": Material(0.3 + 2.2j),
    "conductor": Material.conductor(),
}
MEMBERS = ("equal spheres", "unequal spheres", "coated spheres", "ellipsoids")
DIRECTIONS = fibonacci_directions(200)


class Row(NamedTuple):
    gap: float
    error_over_estimate: float
    false_claim: bool


def cluster(rng: np.random.Generator, members: str, material: Material, gap: float) -> list[Body]:
    """Each body's bounding sphere lies so far from that of one before it."""
    count = int(rng.integers(8, 14))
    radii = rng.uniform(0.3, 1, count) if members == "unequal spheres" else np.ones(count)
    centres = [np.zeros(3)]
    while (placed := len(centres)) < count:
        beside, line = rng.integers(placed), rng.normal(size=3)
        centre = centres[beside] + (radii[beside] + radii[placed] + gap) * line / np.linalg.norm(line)
        if (np.linalg.norm(centre - centres, axis=1) - radii[:placed] - radii[placed]).min() > gap - 1e-12:
            centres.append(centre)
    bodies, ellipsoid = [], shapes.ellipsoid(rng.uniform(0.3, 1), rng.uniform(0.5, 1), 0.98)
    for radius, centre in zip(radii, centres, strict=True):
        shape = (
            ellipsoid.rotated(Rotation.random(rng=rng)) if members == "ellipsoids" else shapes.sphere(radius)
        )
        bodies.append(Body(shape.translated(centre), material))
        if members == "coated spheres" and not material.is_conductor:
            bodies.append(Body(shapes.sphere(0.6).translated(centre), MATERIALS["soot"]))
    return bodies


def random_wave(rng: np.random.Generator, bodies: list[Body], wavenumber: float) -> Wave:
    direction, across, _ = Rotation.random(rng=rng).as_matrix()
    top = max((body.shape.centroid for body in bodies), key=lambda centre: centre @ direction)
    return (
        PlaneWave(direction, across),
        PlaneWave(direction, across + 1j * np.cross(direction, across)),
        GaussianBeam(4 / wavenumber, top, direction, across),
        ElectricDipole(top + 1.5 * direction, across + direction),
    )[rng.integers(4)]


def one(seed: int) -> Row:
    rng = np.random.default_rng(seed)
    members, name = MEMBERS[seed % len(MEMBERS)], list(MATERIALS)[seed // len(MEMBERS) % len(MATERIALS)]
    gap, wavenumber = float(rng.choice([0, 0, 0.02, 0.2, 1])), 10 ** rng.uniform(-1.5, 0.4)
    bodies, tol = cluster(rng, members, MATERIALS[name], gap), 10 ** -float(rng.integers(2, 5))
    degree, wave = (
        int(rng.integers(3, 8)) if rng.random() < 0.3 else None,
        random_wave(rng, bodies, wavenumber),
    )
    scatterer = Scatterer.of(bodies, wavenumber, degree, None if degree else tol, max_degree=14, warn=False)
    solution = scatterer.solve(wave)
    higher = solution.degree + (4 if members == "ellipsoids" else 12)
    truth = Scatterer.of(bodies, wavenumber, higher, warn=False).solve(wave)
    exact = truth.far_field(DIRECTIONS)
    errors = {
        "far field": float(np.linalg.norm(solution.far_field(DIRECTIONS) - exact) / np.linalg.norm(exact))
    }
    if wave.intensity and not scatterer.scene.lossless:
        errors["absorption"] = abs(
            solution.cross_sections().absorption / truth.cross_sections().absorption - 1
        )
    worst = max(error / solution.errors[quantity] for quantity, error in errors.items())
    claimed = [error for quantity, error in errors.items() if quantity not in solution.shortfalls]
    print(
        f"{seed:3} {members:16}{name:10} gap {gap:<5}κa {wavenumber:<6.2g} {type(wave).__name__:15}"
        f"{'fixed' if degree else f'{tol:.0e}'} degree {solution.degree:2}: "
        f"estimate {solution.error_estimate:.0e}, error over estimate {worst:.2g}",
        flush=True,
    )
    return Row(gap, float(worst), max(claimed, default=0) > (1e-2 if degree else tol))


@click.command(help=__doc__)
@click.option("--count", default=96, help="How many clusters.")
def main(count: int) -> None:
    warnings.simplefilter("error", RuntimeWarning)
    rows, met = [one(seed) for seed in range(count)], []
    for name, chosen in (
        ("in contact", [row for row in rows if not row.gap]),
        ("apart", [row for row in rows if row.gap]),
    ):
        ratios = [row.error_over_estimate for row in chosen]
        print(f"{len(chosen)} {name}: estimate over true error, median {1 / np.median(ratios):.2g}")
        met.append(report(f"{name}: true error over estimate, worst case", max(ratios), "", at_most=1.5))
    met.append(
        report(
            "results that claim a tolerance and miss it", sum(row.false_claim for row in rows), "", at_most=0
        )
    )
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
