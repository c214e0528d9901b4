"""Clusters of spheres against MSTM on one thread, 100 ellipsoids, and growth up to 1,000 bodies.

    pip install --no-deps --target PEERS pymstm
    FARSHAPE_THREADS=1 OMP_NUM_THREADS=1 python -m benchmarks.clusters PEERS [PART]...

The parts are fixed, averaged, ellipsoids and growth. Both codes start from the centres, and give the
extinction of unpolarised light. MSTM gets the cheapest order and residual that are as accurate as is asked
of Farshape, which also finds its own degree and error. Times are those of the processor.
"""

import json
import os
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.timing import processor_seconds, report
from solver import Body, Material, PlaneWave, Scatterer, shapes
from solver._types import FloatArray, no_progress
from solver.forward import orientation_average
from solver.forward.fields._space import TraceSpace
from solver.forward.systems._assemble import assemble
from solver.sphere import fibonacci_directions

UNPOLARISED = [PlaneWave((0, 0, 1), (1, 0, 0)), PlaneWave((0, 0, 1), (0, 1, 0))]


class Spheres(NamedTuple):
    centres: FloatArray
    radius: float
    material: Material

    def bodies(self) -> list[Body]:
        return [Body(shapes.sphere(self.radius).translated(each), self.material) for each in self.centres]


GLASS, SOOT = (
    Spheres(np.array(each["centres"]), each["radius"], Material(complex(*each["index"])))
    for each in json.loads(
        (Path(__file__).parents[1] / "tests" / "data" / "clusters.json").read_text("utf-8")
    )
)


def ours(bodies: Callable[[], list[Body]], tol: float, averaged: bool = False) -> float:
    scatterer = Scatterer.of(bodies(), 1.0, tol=tol)
    if averaged:
        return orientation_average(scatterer).extinction
    return float(np.mean([scatterer.solve(wave).cross_sections().extinction for wave in UNPOLARISED]))


def theirs(spheres: Spheres, order: int, residual: float, averaged: bool = False) -> float:
    from pymstm._mstm import MstmBindings

    solver, count = MstmBindings(), len(spheres.centres)
    solver.set_verbose(False)
    radii, orders, real, imag = (
        [each] * count
        for each in (spheres.radius, order, spheres.material.index.real, spheres.material.index.imag)
    )
    solver.set_spheres(radii, spheres.centres, orders, real, imag)
    solver.set_incident(0, 0)
    solver.set_solver_params(eps=residual)
    solver.set_mie_eps(-order)
    solver.set_tmatrix_convergence_eps(1e-2)
    solver.prepare()
    if averaged:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            efficiencies = solver.compute_tmatrix("t.dat")["q_ext"]
            solver.ranorient_smatrix("t.dat")
        extinction = efficiencies.sum() * np.pi * spheres.radius**2
    else:
        extinction = solver.solve()["qext_tot"] * np.pi * solver.get_cross_section_radius() ** 2
    solver.finalize()
    return float(extinction)


def race(name: str, spheres: Spheres, tol: float, most: float, averaged: bool = False) -> list[bool]:
    exact, repeats = ours(spheres.bodies, tol / 10, averaged), 1 if averaged else 3
    for order, residual in product(
        range(3 if averaged else 2, 9), (1e-2, 1e-3, 1e-4)[: 2 if averaged else 3]
    ):
        if abs((peer := partial(theirs, spheres, order, residual, averaged))() / exact - 1) <= tol:
            break
    else:
        raise click.ClickException(f"MSTM does not reach {tol:g} for {name}.")
    own = partial(ours, spheres.bodies, tol, averaged)
    error, mine, other = (
        abs(own() / exact - 1),
        processor_seconds(own, repeats),
        processor_seconds(peer, repeats),
    )
    label = f"{name}: {mine:.3g} / {other:.3g} s at order {order}, error {error:.0e}"
    return [report(label, mine / other, "× its time", at_most=most), error <= tol]


def fixed() -> list[bool]:
    thirty = race("30 spheres", GLASS._replace(centres=GLASS.centres[:30]), 1e-3, 3)
    return thirty + race("100 spheres", GLASS, 1e-3, 2) + race("200 touching", SOOT, 1e-2, 2)


def averaged() -> list[bool]:
    return race("200, averaged", SOOT, 1e-2, 2, averaged=True)


def ellipsoids() -> list[bool]:
    def bodies() -> list[Body]:
        shape, turns = shapes.ellipsoid(0.6, 0.8, 1), Rotation.random(len(GLASS.centres), rng=0).as_matrix()
        places = zip(turns, GLASS.centres, strict=True)
        return [Body(shape.rotated(turn).translated(centre), GLASS.material) for turn, centre in places]

    mine, spheres = (processor_seconds(partial(ours, each, 1e-3)) for each in (bodies, GLASS.bodies))
    ten, directions = Scatterer.of(bodies()[:10], 1.0, tol=1e-3), fibonacci_directions(200)
    space = TraceSpace(ten.scene, ten.system.space.background, [8] * 10, False)
    exact = space.far_field(
        assemble(space).factorise(no_progress).scattered(space.incident(UNPOLARISED)), directions
    )
    error = float(np.linalg.norm(ten.far_fields(UNPOLARISED, directions) - exact) / np.linalg.norm(exact))
    return [
        report(f"100 ellipsoids: {mine:.3g} / {spheres:.3g} s", mine / spheres, "× spheres", at_most=3),
        report("ten of them, against the joint matrix at degree 8", error, "error", at_most=1e-3),
    ]


def growth() -> list[bool]:
    """Aggregates of soot, to 5e-2."""
    rows = []
    for count in (10, 30, 100, 300, 1000):
        work = partial(ours, SOOT._replace(centres=shapes.aggregate(count, SOOT.radius)).bodies, 5e-2)
        spent = processor_seconds(work, 2)
        tracemalloc.start()
        work()
        rows.append((count, spent, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
        print("{:5} spheres: {:6.3g} s, {:5.3g} MB".format(*rows[-1]), flush=True)
    counts, times, sizes = np.log(np.divide(rows[-1], rows[-3]))
    return [
        report("time, from 100 to 1,000", times / counts, "power of N", at_most=2),
        report("memory, likewise", sizes / counts, "power of N", at_most=1.05),
    ]


PARTS = {part.__name__: part for part in (fixed, averaged, ellipsoids, growth)}


@click.command(help=__doc__)
@click.argument("peers", type=click.Path(exists=True, file_okay=False))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(peers: str, parts: tuple[str, ...]) -> None:
    sys.path.append(os.path.abspath(peers))
    ours(GLASS._replace(centres=GLASS.centres[:10]).bodies, 1e-3)  # loads the kernels
    met = [each for name in parts or PARTS for each in PARTS[name]()]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
