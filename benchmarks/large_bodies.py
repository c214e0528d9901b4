"""The accuracy of large and slender bodies of revolution, with the degree chosen by a tolerance."""

import json
import time
from pathlib import Path

import click
import numpy as np

from benchmarks.timing import report
from solver import Material, PlaneWave, Scatterer, Solution, shapes
from solver.sphere import fibonacci_directions, gauss_grid
from tests.solver.references import miepython_far_field, relative_error

REFERENCES = Path(__file__).parents[1] / "tests" / "data" / "axial.json"
BROADSIDE = PlaneWave((1, 0, 0), (0, 0, 1))
# Semi-axes across and along, index, and the extinction at κ = 1 from an independent implementation.
SPHEROIDS = [
    (1.0, 10.0, 1.5 + 0.02j, 25.50606),
    (20 / 2 ** (1 / 3), 20 * 2 ** (2 / 3), 1.33, 4102.228668),
    (18 * 3 ** (1 / 3), 18 / 3 ** (2 / 3), 1.33, 1459.304610),
]


def solve(shape: shapes.Shape, index: complex, wavenumber: float, wave: PlaneWave, tol: float) -> Solution:
    start = time.perf_counter()
    solution = Scatterer(shape, Material(index), wavenumber, tol=tol).solve(wave)
    seconds = time.perf_counter() - start
    print(f"  degree {solution.degree}, estimate {solution.error_estimate:.0e}, {seconds:.2f} s")
    return solution


def reference_error(case: dict) -> float:
    index, polarization, expected = (
        np.array(case[key], float).view(complex)[..., 0] for key in ("index", "polarization", "far_field")
    )
    wave = PlaneWave(case["direction"], polarization)
    solution = solve(shapes.parametric(*case["args"]), complex(index), case["wavenumber"], wave, 1e-6)
    return float(relative_error(solution.far_field(case["directions"]), expected))


def error_over_estimate(seed: int) -> float:
    """For a random body of revolution with κa from 10 to 50, against 15 degrees more."""
    rng = np.random.default_rng(seed)
    waves = " + ".join(f"{rng.uniform(-0.25, 0.25) / k:.3f}*cos({k}*theta)" for k in range(2, 6))
    shape = shapes.radial(f"1 + {waves}") if seed % 2 else shapes.ellipsoid(1, 1, 3 ** rng.uniform(-1, 1))
    index = complex(rng.uniform(1.05, 1.7), rng.choice([0, 0.001, 0.1]))
    wavenumber, direction = rng.uniform(10, 50) / shape.bounding_radius, rng.normal(size=3)
    wave = PlaneWave(direction, np.cross(direction, rng.normal(size=6).view(complex)))
    solution = solve(shape, index, wavenumber, wave, 10.0 ** -rng.integers(2, 7))
    degree = solution.degree + 15
    finer = Scatterer(shape, Material(index), wavenumber, degree, max_degree=degree).solve(wave)
    grid = gauss_grid(degree)
    found, exact = (
        each.far_field(grid.points) * np.sqrt(grid.weights)[:, None] for each in (solution, finer)
    )
    return float(np.linalg.norm(found - exact) / np.linalg.norm(exact) / solution.error_estimate)


@click.command(help=__doc__)
@click.option("--cases", default=24, show_default=True, help="Random bodies on which the estimate is tried.")
def main(cases: int) -> None:
    names = ("10:1 rod", "spheroid at κc = 50", "red blood cell")
    met = [
        report(name, reference_error(case), "", at_most=1e-6)
        for name, case in zip(names, json.loads(REFERENCES.read_text()), strict=True)
    ]
    for across, along, index, extinction in SPHEROIDS:
        found = solve(shapes.ellipsoid(across, across, along), index, 1.0, BROADSIDE, 1e-6).cross_sections()
        error = abs(found.extinction / extinction - 1)
        met.append(report(f"extinction of the spheroid {across:.3g} × {along:.3g}", error, "", at_most=1e-6))
    directions = np.vstack([(0, 0, 1), fibonacci_directions(200)])
    for size in (35.43, 100):
        found_fields = solve(shapes.sphere(size), 1.33, 1.0, PlaneWave(), 1e-8).far_field(directions)
        error = relative_error(found_fields, miepython_far_field(1.33, size, directions))
        met.append(report(f"sphere of κa = {size}", error, "", at_most=1e-8))
    if cases:
        ratios = [error_over_estimate(seed) for seed in range(cases)]
        met.append(report("true error over estimate, worst case", max(ratios), "", at_most=3))
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
