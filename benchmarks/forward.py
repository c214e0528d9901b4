"""The forward solver's speed, warm, on shapes not solved before."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.timing import best_seconds, lu_seconds, report
from solver import Material, PlaneWave, Scatterer, shapes
from solver.sphere import fibonacci_directions, harmonic_degrees

MATERIAL, WAVENUMBER = Material(index=2), np.pi / 2
_variations = itertools.count(1)


def bean() -> shapes.Shape:
    return shapes.bean(0.3 + 1e-6 * next(_variations))


def formula() -> shapes.Shape:
    return shapes.radial(f"1 + 0.25*sin(theta)^3*cos(3*phi) + 0.15{next(_variations):04}*cos(theta)")


def broadband_formula() -> shapes.Shape:
    return shapes.radial(f"sqrt(0.8{next(_variations):05} + 0.5*(cos(2*phi) - 1)*(cos(4*theta) - 1))")


def harmonic() -> shapes.Shape:
    coefficients = (
        0.3 * np.random.default_rng(next(_variations)).normal(size=121) / (1 + harmonic_degrees(10)) ** 2
    )
    coefficients[0] = np.sqrt(4 * np.pi)
    return shapes.HarmonicSurface.star(coefficients)


def spheroid() -> shapes.Shape:
    return shapes.ellipsoid(1, 1, 2 + 1e-6 * next(_variations))


def whole_solve(make_shape: Callable[[], shapes.Shape], degree: int, symmetry: bool = False) -> None:
    solution = Scatterer(make_shape(), MATERIAL, WAVENUMBER, degree, symmetry=symmetry).solve(PlaneWave())
    solution.far_field(fibonacci_directions(100))


def main() -> None:
    met = []
    for degree, target in ((12, 2), (20, 1.6)):
        print(f"LU({degree}) = {lu_seconds(degree) * 1e3:.1f} ms")
        # The harmonic surface has no symmetry, and pays for the search. The others have it turned off.
        works = {
            "harmonic surface": partial(whole_solve, harmonic, degree, symmetry=True),
            "bean with its two planes": partial(whole_solve, bean, degree, symmetry=True),
            "bean": partial(whole_solve, bean, degree),
            "formula": partial(whole_solve, formula, degree),
            "broadband formula": partial(whole_solve, broadband_formula, degree),
        }
        # The shapes take turns, so that a drift in the machine's speed touches all alike.
        rounds = [
            [best_seconds(work, 1) for work in works.values()] for _ in range(30 if degree == 12 else 8)
        ]
        costs = dict(zip(works, np.min(rounds, axis=0) / lu_seconds(degree), strict=True))
        targets = {"harmonic surface": target, "bean with its two planes": 0.7 if degree == 20 else target}
        for name, most in targets.items():
            met.append(
                report(f"whole solve, {name}, degree {degree}", costs[name], f"LU({degree})", at_most=most)
            )
        for name in ("formula", "broadband formula", "harmonic surface"):
            met.append(report(f"{name}, degree {degree}", costs[name] / costs["bean"], "beans", at_most=1.3))

    scatterer, directions = Scatterer(bean(), MATERIAL, WAVENUMBER, 12), fibonacci_directions(8000)
    waves = (PlaneWave(direction, np.cross(direction, (1, 2, 3))) for direction in directions)
    pair = partial(whole_solve, bean, 12), lambda: scatterer.solve(next(waves)).far_field(directions)
    solve, new_wave = np.min([[best_seconds(work, repeats=3) for work in pair] for _ in range(20)], axis=0)
    met.append(report("new wave, far field in 8,000 directions", new_wave / solve, "solves", at_most=0.1))

    axis = np.linspace(-2, 2, 128)
    plane = np.stack(np.meshgrid([0.0], axis, axis), axis=-1).reshape(-1, 3)
    scatterer = Scatterer(bean(), MATERIAL, WAVENUMBER, 20)
    near = best_seconds(lambda: scatterer.solve(next(waves)).near_field(plane), repeats=4)
    met.append(
        report(
            "new wave, near field on 128 × 128 points, degree 20", near / lu_seconds(20), "LU(20)", at_most=6
        )
    )
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
