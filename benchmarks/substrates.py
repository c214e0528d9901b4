"""Bodies over a substrate: the cost beside free space, a sphere against MSTM, and the error estimate.

    pip install --no-deps --target PEERS pymstm
    FARSHAPE_THREADS=1 OMP_NUM_THREADS=1 python -m benchmarks.substrates [--peers PEERS] [PART]...

The parts are cost, mstm and estimate. Times are those of the processor.
"""

import os
import sys
from functools import partial

import click
import numpy as np

from benchmarks.timing import processor_seconds, report
from solver import ElectricDipole, Material, PlaneWave, Scatterer, Solution, Substrate, shapes
from solver._types import FloatArray
from solver.forward.operators._sommerfeld import path_for
from solver.forward.physics._clearance import clearance
from solver.sphere import fibonacci_directions, tangent_frame, unit_vectors

GLASS = Substrate(Material(1.5))
_BODIES = 1.5, 1.02, 2 + 0.3j, 3.5, 0.2 + 3j
_STACKS = (
    GLASS,
    Substrate(Material(3.9 + 0.02j)),
    Substrate(Material(0.2 + 3j)),
    Substrate(Material.conductor()),
    Substrate([Material(0.1 + 4j), Material(1.5)], [0.1]),
    Substrate([Material(2.2), Material(1.45)], [1.0]),
    Substrate([Material(1.45), Material(0.2 + 3j)], [0.05]),
)


def unpolarised(degrees: float) -> list[PlaneWave]:
    theta = np.radians(degrees)
    return [PlaneWave(unit_vectors(theta, 0.0), each) for each in tangent_frame(theta, 0.0)]


def cost() -> bool:
    def solve(shape: shapes.Shape, degree: int, symmetry: bool, below: Substrate | None) -> None:
        path_for.cache_clear()
        scatterer = Scatterer(shape, Material(2), 1.5, degree, symmetry=symmetry, substrate=below)
        scatterer.solve(unpolarised(140)[0]).far_field([(0, 0, 1)])

    met = []
    for name, shape, symmetry in (
        ("A spheroid", shapes.ellipsoid(0.7, 0.7, 1).translated((0, 0, 1.2)), True),
        ("A turned bean", shapes.bean().rotated((1, 2, 3), 1).translated((0, 0, 1.3)), False),
    ):
        for degree in (12, 20):
            own, free = (
                processor_seconds(partial(solve, shape, degree, symmetry, each)) for each in (GLASS, None)
            )
            met.append(
                report(f"{name} at degree {degree}, {1e3 * own:.0f} ms", own / free, "× free", at_most=3)
            )
    return all(met)


def mstm() -> bool:
    def ours(gap: float, tol: float) -> float:
        sphere = shapes.sphere().translated((0, 0, 1 + gap))
        scatterer = Scatterer(sphere, Material(2 + 0.3j), 1, tol=tol, substrate=GLASS)
        return float(
            np.mean([scatterer.solve(wave).cross_sections().absorption for wave in unpolarised(140)])
        )

    def theirs(gap: float, order: int) -> float:
        from pymstm._mstm import MstmBindings

        solver = MstmBindings()
        solver.set_verbose(False)
        solver.set_spheres([1.0], [[0, 0, -1 - gap]], [order], [2.0], [0.3])
        solver.set_layers([], [(1, 0), (1.5, 0)])
        solver.set_incident(0, 40)
        solver.set_solver_params(eps=1e-9)
        solver.set_mie_eps(-order)
        solver.prepare()
        absorption = solver.solve()["qabs_tot"] * np.pi
        solver.finalize()
        return float(absorption)

    met = []
    for gap, tol in ((0.5, 1e-5), (0.1, 1e-5), (0.0, 1e-4)):
        settled = theirs(gap, 20)
        order = next(each for each in range(3, 21) if abs(theirs(gap, each) / settled - 1) <= tol)
        times = processor_seconds(partial(ours, gap, tol)), processor_seconds(partial(theirs, gap, order))
        name = f"A gap of {gap:g}: {1e3 * times[0]:.0f} ms, and MSTM {1e3 * times[1]:.0f} ms"
        met.append(report(name, abs(ours(gap, tol) / settled - 1), "off", at_most=tol))
    return all(met)


def estimate(count: int = 60) -> bool:
    """The truth is a solve at a degree half as high again, and at least six higher."""
    worst, flagged, checked = 0.0, 0, 0
    for seed in range(count):
        rng = np.random.default_rng(seed)
        axes = [(1, 1, 1), (1, 1, 0.4), (0.4, 0.4, 1), (1, 0.6, 0.7)][seed % 4]
        shape, below = shapes.ellipsoid(*axes), _STACKS[rng.integers(len(_STACKS))]
        shape = shape.translated((0, 0, rng.choice([0, 0.03, 0.2, 2]) - clearance(shape).height))
        material, wavenumber = Material(_BODIES[rng.integers(len(_BODIES))]), rng.choice([0.05, 0.7, 2.5])
        wave = (
            unpolarised(rng.uniform(0 if below.clear else 95, 180))[seed % 3 // 2]
            if rng.uniform() < 0.7
            else ElectricDipole((1.3, 0.3, rng.choice([0.05, 0.8])), rng.normal(size=3))
        )
        tol, limit = 10.0 ** -rng.integers(2, 6), 14 if seed % 4 == 3 else 36
        build = partial(Scatterer, shape, material, wavenumber, substrate=below, warn=False)
        found = _quantities(solution := build(tol=tol, max_degree=limit).solve(wave))
        errors, degree = solution.errors, solution._finest.space.degree
        truth = _quantities(build(degree + max(6, degree // 2)).solve(wave))
        for name, value in found.items():
            checked, flagged = checked + 1, flagged + (name in solution.shortfalls)
            if name not in solution.shortfalls and name in errors:
                error = np.linalg.norm(value - truth[name]) / (np.linalg.norm(truth[name]) or 1)
                worst = max(worst, error / tol)
                if error > tol:
                    print(f"{seed:3} {error / tol:5.1f} × tol: {name}, {solution}, over {below}", flush=True)
    print(f"{flagged} of {checked} quantities were flagged.")
    return report("The worst that is not flagged", worst, "× tol", at_most=3)


def _quantities(solution: Solution) -> dict[str, FloatArray]:
    found = {"far field": solution.far_field(fibonacci_directions(200)).view(float)}
    if isinstance(solution.wave, ElectricDipole):
        rates = solution.decay_rates()
        return found | {"decay rates": np.array([rates.radiative, rates.total])}
    areas = solution.cross_sections()
    guided = np.array([areas.guided, 0.01 * areas.scattering])
    return found | {
        "absorption": np.array(areas.absorption),
        "guided power": guided,
        "force": solution.force(),
    }


@click.command(help=__doc__)
@click.option("--peers", type=click.Path(exists=True, file_okay=False), default=".")
@click.argument("parts", nargs=-1, type=click.Choice(["cost", "mstm", "estimate"]))
def main(peers: str, parts: tuple[str, ...]) -> None:
    sys.path.append(os.path.abspath(peers))
    met = [part() for part in (cost, mstm, estimate) if part.__name__ in parts or not parts]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
