"""A mesh that is not star-shaped, and the growth of Mie's series. The mesh is in ../shared."""

import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import best_seconds, report
from solver import Material, Scatterer, shapes
from solver.forward import MieSphere

KLEOPATRA = Path(__file__).resolve().parents[2] / "shared" / "samples" / "meshes" / "Kleopatra.obj"


def extinction_efficiency(size: float) -> float:
    return MieSphere(size, Material(1.5 + 0.01j), 1.0).cross_sections().efficiencies().extinction


def main() -> None:
    small, large = (best_seconds(partial(extinction_efficiency, size)) for size in (1e4, 1e5))
    met = [
        report(f"Mie's series at κa = 1e5 ({1e3 * large:.0f} ms) over 1e4", large / small, "×", at_most=15),
        report("Its Qext less 2.000924471", abs(extinction_efficiency(1e5) - 2.000924471), "", at_most=1e-9),
    ]
    if KLEOPATRA.exists():
        fit = shapes.fit_mesh(KLEOPATRA)
        radius = fit.shape.equivalent_radius
        gap = np.sqrt(np.mean(fit.shape.closest(fit.points)[1] ** 2)) / radius
        scatterer = Scatterer(fit.shape, Material(1.5), 1.5 / radius, tol=1e-4)
        met += [
            report(f"Kleopatra's vertices from its fit of degree {fit.degree}", 100 * gap, "%", at_most=1),
            report(
                f"Its error at κa = 1.5, degree {scatterer.degree}",
                scatterer.error_estimate,
                "",
                at_most=1e-4,
            ),
        ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
