"""Seeded combinations of a scene, a wave, a quantity and a tolerance, with the hard corners among them.

No result that is not flagged may be off by over 10 × tol, or for a near field 10 × √tol. Concentric spheres
are compared with Mie's series where it has the quantity, and all else with the solver at a far higher degree.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import click
import numpy as np

from benchmarks import layered_sphere
from benchmarks.timing import report
from solver import (
    AccuracyWarning,
    Body,
    ElectricDipole,
    GaussianBeam,
    HerglotzWave,
    Material,
    PlaneWave,
    PointSource,
    Scatterer,
    orientation_average,
    shapes,
)
from solver._types import FloatArray
from solver.forward import Wave
from solver.sphere import gauss_grid

SCENES = ("sphere", "coated", "conductor", "spheroid", "capsule", "bean", "dimer", "off-centre core")
QUANTITIES = {
    "plane": ("far field", "scattering", "absorption", "force", "torque", "near field", "average"),
    "beam": ("far field", "scattering", "absorption", "force", "torque", "near field"),
    "Herglotz": ("far field", "force", "near field"),
    "electric": ("far field", "rates", "rates", "rates", "force", "near field"),
    "magnetic": ("far field", "rates", "rates", "force", "near field"),
}
# Clear, faint, nearly clear, dense and nearly clear, silicon, lossy, gold, silver near its surface plasmon.
INDICES = (1.5, 1.00002, 1.33 + 1e-8j, 3.5 + 1e-6j, 3.68 + 0.006j, 1.6 + 0.1j, 0.22 + 2.15j, 0.04 + 1.1j)
# Of the search, and of the reference.
_AXIAL_DEGREES, _OTHER_DEGREES = (48, 66), (24, 32)
_GRID = gauss_grid(14)


@dataclass(frozen=True)
class Combination:
    scene: str
    bodies: list[Body]
    wavenumber: float
    kind: str
    wave: Wave
    quantity: str
    tol: float
    degree: int | None
    points: FloatArray
    height: float
    radial: bool

    def __str__(self) -> str:
        media = ", ".join(str(body.material) for body in self.bodies)
        place = f" at {self.height:.1e}" * (self.kind in ("electric", "magnetic"))
        accuracy = f"degree {self.degree}" if self.degree else f"tol {self.tol:g}"
        scene = f"{self.scene} ({media}), κ {self.wavenumber:.3g}"
        return f"{self.quantity}: {scene}, {self.kind}{place}, {accuracy}"


def draw(seed: int) -> Combination:
    random = np.random.default_rng([20, seed])
    scene, kind = str(random.choice(SCENES)), str(random.choice(list(QUANTITIES)))
    first, second = (Material(INDICES[each]) for each in random.integers(len(INDICES), size=2))
    bodies = _bodies(scene, first, second, random)
    wavenumber = float(random.choice([3e-3, 0.1, *random.uniform(0.4, 3, 4)]))
    if scene == "sphere" and first.index.real > 3 and random.random() < 0.7:
        wavenumber = _resonance(first.index, int(random.integers(3, 22)))
    # One direction is the wave's, and the foot of a source lies in the other.
    along, foot = np.linalg.qr(random.normal(size=(3, 3)))[0].T[:2]
    across = np.cross(along, foot)
    shape, height, radial = bodies[-1].shape, float(10 ** random.uniform(-3, 0.3)), bool(random.integers(2))
    if scene == "dimer":
        foot = foot * np.sign(foot[2])  # clear of the other body
    polarization, normal = foot + random.choice([0, 1j]) * across, shape.normals(foot[None])[0]
    position, moment = (
        shape.points(foot[None])[0] + height * normal,
        normal if radial else np.cross(normal, along),
    )
    focus, directions = random.choice([0, 1, 3]) * random.normal(size=3), random.normal(size=(4, 3))
    wave = {
        "plane": PlaneWave(along, polarization),
        "beam": GaussianBeam(random.uniform(1, 6) / wavenumber, focus, along, polarization),
        "Herglotz": HerglotzWave(directions, np.cross(directions, polarization)),
        "electric": ElectricDipole(position, moment),
        "magnetic": PointSource(position, moment),
    }[kind]
    feet = np.array([foot + 0.3 * across, foot + along, foot - across])
    feet /= np.linalg.norm(feet, axis=1, keepdims=True)
    points = shape.points(feet) + np.array([[0.05], [-0.05], [1.5]]) * shape.normals(feet)
    degree = int(random.integers(6, 17)) if random.random() < 0.2 else None
    tol, quantity = (
        1e-2 if degree else float(random.choice([1e-2, 1e-3, 1e-4, 1e-6])),
        random.choice(QUANTITIES[kind]),
    )
    return Combination(
        scene, bodies, wavenumber, kind, wave, str(quantity), tol, degree, points, height, radial
    )


def _bodies(scene: str, first: Material, second: Material, random: np.random.Generator) -> list[Body]:
    """The last one is outermost."""
    share = random.uniform(0.3, 0.9)
    core = second if random.random() < 0.8 else Material.conductor()
    return {
        "sphere": lambda: [Body(shapes.sphere(), first)],
        "coated": lambda: [Body(shapes.sphere(share), core), Body(shapes.sphere(), first)],
        "conductor": lambda: [Body(shapes.sphere(), Material.conductor())],
        "spheroid": lambda: [Body(shapes.ellipsoid(share, share, 1), first)],
        "capsule": lambda: [Body(shapes.capsule(2, 1.2), first)],
        "bean": lambda: [Body(shapes.bean(), first)],
        "dimer": lambda: [
            Body(shapes.sphere(0.6).translated((0, 0, -1.6 - share**4)), second),
            Body(shapes.sphere(), first),
        ],
        "off-centre core": lambda: [
            Body(shapes.sphere(0.4).translated((0, 0, 0.55 * share)), core),
            Body(shapes.sphere(), first),
        ],
    }[scene]()


def _resonance(index: complex, level: int) -> float:
    """The κa at which b_l of a sphere first peaks."""
    low, high = (level + 0.5) / index.real, (level + 2.2 * level ** (1 / 3) + 1.5) / index.real
    for _ in range(12):
        sizes = np.linspace(low, high, 21)
        slopes = [layered_sphere._reflections([size], [index.real], level)[1, -1] for size in sizes]
        best = int(np.argmax(np.abs(slopes)))
        low, high = sizes[max(best - 1, 0)], sizes[min(best + 1, 20)]
    return float(low)


def measured(case: Combination, scatterer: Scatterer) -> tuple[np.ndarray, float, bool]:
    """The value, the size that it is judged by, and whether it says that it has converged."""
    if case.quantity == "average":
        average = orientation_average(scatterer, angles=[])
        return np.log([average.scattering, average.absorption or 1]), 1.0, average.converged
    solution = scatterer.solve(case.wave)

    def taken() -> float:
        return float(_GRID.weights @ (abs(solution.far_field(_GRID.points)) ** 2).sum(axis=1)) / (
            case.wave.intensity or 1
        )

    readers: dict[str, Callable[[], object]] = {
        "far field": lambda: solution.far_field(_GRID.points) * np.sqrt(_GRID.weights)[:, None],
        "scattering": lambda: solution.cross_sections().scattering,
        "absorption": lambda: solution.cross_sections().absorption,
        "force": solution.force,
        "torque": solution.torque,
        "near field": lambda: solution.near_field(
            case.points, "total" if case.wave.intensity else "scattered"
        ),
        "rates": lambda: np.log([(rates := solution.decay_rates()).radiative, rates.total]),
    }
    value = np.asarray(readers[case.quantity]())
    size = 1.0 if case.quantity == "rates" else float(np.linalg.norm(value))
    if case.quantity in ("force", "torque"):
        size += 0.1 * taken()
    if case.quantity == "torque":
        size += 1e-6 * np.sqrt(taken()) * case.wavenumber
    return value, size, solution.converged


def by_mie(case: Combination) -> np.ndarray | None:
    if case.scene not in ("sphere", "coated", "conductor"):
        return None
    sizes = [case.wavenumber * body.shape.equivalent_radius for body in case.bodies]
    indices = [None if body.material.is_conductor else body.material.index for body in case.bodies]
    if case.quantity == "rates":
        distance = case.wavenumber * (1 + case.height)
        return np.log(
            layered_sphere.decay_rates(sizes, indices, distance, case.radial, case.kind == "magnetic")
        )
    if case.kind != "plane" or case.quantity not in ("scattering", "absorption", "average"):
        return None
    series = layered_sphere.coefficients(sizes, indices)
    weights = 2 * np.pi / case.wavenumber**2 * (2 * np.arange(series.shape[1]) + 3)
    scattering, absorption = (
        (each @ weights).sum() for each in (abs(series) ** 2, series.real - abs(series) ** 2)
    )
    if all(body.material.lossless for body in case.bodies):
        absorption = 0.0
    elif absorption < 1e-16 / case.tol * (abs(series) @ weights).sum():
        return None  # lost in the series' own rounding
    found = {
        "scattering": scattering,
        "absorption": absorption,
        "average": np.log([scattering, absorption or 1]),
    }
    return np.asarray(found[case.quantity])


def judged(case: Combination) -> float | None:
    """The error over what is allowed, or None if the result is flagged."""
    limit, finest = _OTHER_DEGREES if case.scene == "bean" else _AXIAL_DEGREES
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        tol = None if case.degree else case.tol
        value, _, converged = measured(
            case, scatterer := Scatterer.of(case.bodies, case.wavenumber, case.degree, tol, max_degree=limit)
        )
    if any(each.category is AccuracyWarning for each in caught) or not converged:
        return None
    exact = by_mie(case)
    size = 1.0 if exact is None or exact.ndim else abs(float(exact))
    if exact is None:
        reached = max(system.degree for system in (*scatterer.systems._kept, *scatterer.systems._recent))
        degree = min(finest, 3 * reached // 2 + 12)
        exact, size, _ = measured(case, Scatterer.of(case.bodies, case.wavenumber, degree, warn=False))
    allowed = np.sqrt(case.tol) if case.quantity == "near field" else case.tol
    return float(np.linalg.norm(value - exact) / (size or 1) / allowed)


@click.command(help=__doc__)
@click.option("--count", default=1000)
@click.option("--first", default=0, help="The first seed.")
def main(count: int, first: int) -> None:
    ratios, flagged, drawn = [], Counter[str](), Counter[str]()
    for seed in range(first, first + count):
        drawn[(case := draw(seed)).quantity] += 1
        if (ratio := judged(case)) is None:
            flagged[case.quantity] += 1
        else:
            ratios.append(ratio)
            if not ratio <= 1:
                print(f"{seed:4} {ratio:8.1f} × tol  {case}", flush=True)
    print("Flagged:", ", ".join(f"{name} {flagged[name]} of {number}" for name, number in drawn.items()))
    print(f"Flagged in all: {flagged.total()} of {count}. Above tol: {sum(ratio > 1 for ratio in ratios)}.")
    sys.exit(not report("The worst that is not flagged", float(np.max(ratios)), "× tol", at_most=10))


if __name__ == "__main__":
    main()
