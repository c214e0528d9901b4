"""How `error_estimate` compares with the true error, over a seeded family of shapes, materials and sizes."""

import warnings

import click
import numpy as np

from benchmarks.timing import report
from solver import AccuracyWarning, Material, PlaneWave, Scatterer, Solution, shapes
from solver.sphere import fibonacci_directions, harmonic_degrees, real_harmonics

DIRECTIONS = fibonacci_directions(200)


def random_shape(rng: np.random.Generator) -> shapes.Shape:
    order = int(rng.integers(2, 7))
    coefficients = rng.normal(size=(order + 1) ** 2) / (1 + harmonic_degrees(order))
    coefficients[0] = 0
    coefficients *= rng.uniform(0.1, 0.35) / abs(real_harmonics(order, DIRECTIONS) @ coefficients).max()
    coefficients[0] = np.sqrt(4 * np.pi)
    makers = [
        lambda: shapes.HarmonicSurface.star(coefficients),
        lambda: shapes.HarmonicSurface.star(coefficients, rng.normal(size=3)),
        lambda: shapes.ellipsoid(1, *rng.uniform(0.3, 1, 2)),
        lambda: shapes.bean(rng.uniform(0, 0.4)),
        lambda: shapes.peanut(rng.uniform(1, 2)),
        lambda: shapes.cushion(rng.uniform(0.1, 0.5)),
        lambda: shapes.radial(f"1 + {rng.uniform(0.05, 0.2):.3f}*sin(theta)^{order}*cos({order}*phi)"),
        shapes.rounded_tetrahedron,
        shapes.sphere,
    ]
    return makers[rng.integers(len(makers))]().scaled(10 ** rng.uniform(-3, 3))


def random_problem(seed: int) -> tuple[shapes.Shape, Material, float, PlaneWave]:
    rng = np.random.default_rng(seed)
    shape = random_shape(rng)
    indices = [rng.uniform(0.6, 2.5), complex(rng.uniform(1.1, 3), rng.uniform(0, 1)), 0.2 + 3j]
    material = Material(indices[rng.choice(3, p=[0.5, 0.4, 0.1])], mu=float(rng.choice([1, 1, 1.7])))
    size = rng.uniform(0.3, 3.5) if rng.random() < 0.85 else 10 ** rng.uniform(-4, -0.5)
    direction = rng.normal(size=3)
    wave = PlaneWave(direction, np.cross(direction, rng.normal(size=6).view(complex)))
    return shape, material, size / shape.bounding_radius, wave


def true_error(solution: Solution, degree: int) -> float:
    """The largest error of the far field over its largest value, against a solution of a higher degree."""
    scatterer = solution.scatterer
    finer = Scatterer(scatterer.shape, scatterer.material, scatterer.wavenumber, degree, max_degree=degree)
    assert solution.wave is not None
    exact = finer.solve(solution.wave).far_field(DIRECTIONS)
    errors = np.linalg.norm(solution.far_field(DIRECTIONS) - exact, axis=1)
    return float(errors.max() / np.linalg.norm(exact, axis=1).max())


@click.command(help=__doc__)
@click.option("--cases", default=120, show_default=True)
def main(cases: int) -> None:
    warnings.simplefilter("ignore", AccuracyWarning)
    ratios, broken = [], 0
    for seed in range(cases):
        shape, material, wavenumber, wave = random_problem(seed)
        tol, degree = (10.0 ** -(2 + seed % 5), None) if seed % 3 else (None, 5 + seed % 13)
        solution = Scatterer(shape, material, wavenumber, degree, tol, max_degree=22).solve(wave)
        error = true_error(solution, solution.degree + 7)
        ratios.append(error / solution.error_estimate)
        broken += tol is not None and solution.converged and error > tol
        print(
            f"{seed:3} degree {solution.degree:2}  error {error:.1e}  estimate {solution.error_estimate:.1e}"
        )
    met = [
        report("true error over estimate, worst case", max(ratios), "", at_most=3),
        report("estimate over true error, median", 1 / float(np.median(ratios)), "", at_most=30),
        report("results that claim a tolerance and miss it", broken, "", at_most=0),
    ]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
