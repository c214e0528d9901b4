"""Shape gradients and designs: their cost, their optima, and whether they know their error.

python -m benchmarks.design
"""

import io
from itertools import permutations, product
from typing import Any

import numpy as np

from benchmarks.timing import best_seconds, lu_seconds, report
from solver import (
    Body,
    ElectricDipole,
    GaussianBeam,
    Material,
    Merit,
    PlaneWave,
    Scatterer,
    optimize,
    orientation_average,
    shapes,
)
from solver.forward import MieSphere, Wave
from solver.inverse import Design
from solver.io import write_surface
from solver.sphere import gauss_grid

SILICON, KAPPA = Material(3.5), 0.9


def ratio(shape: shapes.Shape) -> float:
    fields = Scatterer(shape, SILICON, KAPPA).solve(PlaneWave()).far_field([(0, 0, -1), (0, 0, 1)])
    return float(np.divide(*(abs(fields) ** 2).sum(axis=1)))


def nothing_back() -> list[bool]:
    def search() -> Design:
        merits = [Merit("intensity", KAPPA, direction=(0, 0, z)) for z in (-1, 1)]
        return optimize(Body(shapes.sphere(), SILICON), merits, np.divide, hold_volume=True)

    shape, file = search().shape, io.BytesIO()
    write_surface(file, shape, format="stl")
    loaded = shapes.fit_mesh(file.getvalue(), "particle.stl").shape
    return [
        report(f"Back over forward, from {ratio(shapes.sphere()):.2f}", ratio(shape), "", at_most=1e-4),
        report("Its cost", best_seconds(search, 3) / lu_seconds(20), "LU(20)", at_most=30),
        report("The same of its STL", ratio(loaded), "", at_most=1e-3),
    ]


def bean_to_ball() -> list[bool]:
    bean, material, waves = (
        shapes.bean(),
        Material(2),
        [PlaneWave(*pair) for pair in permutations(np.eye(3), 2)],
    )
    design = optimize(Body(bean, material), Merit("scattering", 0.05, waves), hold_volume=True)
    mean = orientation_average(Scatterer(design.shape, material, 0.05, tol=1e-5), angles=[]).scattering
    ball = MieSphere(bean.equivalent_radius, material, 0.05).cross_sections().scattering
    return [report("The bean's mean scattering, over the ball's, less 1", mean / ball - 1, "", at_most=1e-3)]


def estimates() -> list[bool]:
    """The truth is the gradient at degree 30."""
    along, points = {"direction": (0.6, 0, 0.8)}, gauss_grid(24).points
    plane, dipole = PlaneWave((0, 0.6, 0.8)), ElectricDipole((0.3, 0, 1.6), (1, 0, 1))
    cases: list[tuple[Wave, str, dict[str, Any]]] = [
        *((plane, name, {}) for name in ("extinction", "absorption")),
        (plane, "intensity", along),
        *((plane, "field", {"point": point}) for point in ((1.5, 0, 0.3), (0.1, 0.2, 0))),
        (GaussianBeam(1.5, (0.4, 0, 0)), "force", along),
        *((dipole, name, {}) for name in ("total_rate", "radiative_rate")),
    ]
    bodies = shapes.sphere(), shapes.ellipsoid(0.7, 0.7, 1.1), shapes.ellipsoid(1, 0.8, 0.6)
    materials = Material(1.5 + 1e-4j), Material(3.5 + 0.01j), Material(0.2 + 3j)
    shares, flagged = [], 0
    for shape, material, tol in product(bodies, materials, (1e-3, 1e-6)):
        scatterer = Scatterer(shape, material, 1.2, tol=tol, max_degree=24, warn=False)
        exact = Scatterer(shape, material, 1.2, 30, warn=False)
        for wave, name, arguments in cases:
            solution = scatterer.solve(wave)
            found, true = (
                each.shape_gradient(name, points, **arguments) for each in (solution, exact.solve(wave))
            )
            if "shape gradient" in solution.shortfalls:
                flagged += 1
            else:
                shares.append(abs(found - true).max() / abs(true).max() / np.sqrt(tol))
    print(f"{len(shares) + flagged} gradients, {flagged} flagged")
    return [report("Worst error of a gradient, over √tol", max(shares), "", at_most=1)]


if __name__ == "__main__":
    raise SystemExit(not all([*nothing_back(), *bean_to_ball(), *estimates()]))
