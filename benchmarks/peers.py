"""Time to a given error on the bean (κ = π/2, index 2), against bempp-cl and NGSolve on the same threads.

The peers run in an environment of their own: pip install bempp-cl pyopencl ngsolve scipy, with an OpenCL
driver such as PoCL. Each gets the cheapest of its settings below that meets the error.
"""

import os
import re
import subprocess
import sys
from functools import partial
from itertools import product
from pathlib import Path

import click
import numpy as np

from benchmarks.timing import best_seconds
from solver import Material, PlaneWave, Scatterer, shapes

DIRECTIONS = [(0, 0, 1), (0, 0, -1), (0, 1, 0)]
# The peers' own reference values and norm.
REFERENCE, NORM = (
    np.array([1.10910235 + 0.66855852j, -0.19208600 - 0.01888973j, 0.29678706 + 0.47071581j]),
    1.295,
)
BEMPP_TARGETS = {1e-4: 40, 2e-5: 500}
# OpenCL compiles once for each mesh size, and the best of the later runs counts. bempp-cl's N = 10 ends at
# 2.2e-5, and NGSolve's FEM stalls above 3e-5.
SETTINGS = {
    "bempp": [
        "bempp_bean.py 4 4 5 5 5 5 5 5 --backend opencl",
        "bempp_bean.py 11 11 11 --backend opencl --quad 4 3",
    ],
    "ngsolve-fem": ["ngsolve_bean.py 2,5 --pml 0.3 1.0"],
    "ngsolve-bem": ["ngsolve_bem_bean.py 2,3 --bonus 0", "ngsolve_bem_bean.py 3,3 --bonus 0"],
}


def our_error(degree: int, symmetry: bool) -> float:
    scatterer = Scatterer(shapes.bean(), Material(index=2), np.pi / 2, degree, symmetry=symmetry)
    return float(abs(scatterer.solve(PlaneWave()).far_field(DIRECTIONS)[:, 0] - REFERENCE).max() / NORM)


def our_runs() -> list[tuple[float, float, int, bool]]:
    """The seconds and the error at each degree, with the bean's two mirror planes and without."""
    return [
        (best_seconds(partial(our_error, *setting), 40), our_error(*setting), *setting)
        for setting in product(range(7, 13), (True, False))
    ]


def peer_runs(python: Path, scripts: Path, setting: str, threads: str) -> list[tuple[float, float]]:
    """The seconds and the error of each run that a peer's script reports."""
    script, *arguments = setting.split()
    command = [str(python), str(scripts / script), *arguments, "--threads", threads]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    print(*(line for line in output.splitlines() if "error=" in line), sep="\n", flush=True)
    return [(float(wall), float(error)) for error, wall in re.findall(r"error=(\S+).*wall=(\S+)", output)]


@click.command(help=__doc__)
@click.argument("python", type=click.Path(exists=True, path_type=Path))
@click.argument("scripts", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--peer", "peers", type=click.Choice(list(SETTINGS)), multiple=True, default=list(SETTINGS))
def main(python: Path, scripts: Path, peers: tuple[str, ...]) -> None:
    threads = os.environ.get("OMP_NUM_THREADS") or sys.exit(
        "Set OMP_NUM_THREADS to the threads for all solvers."
    )
    missed = False
    for peer in peers:
        # The two take turns, so that a drift in the machine's speed touches both alike.
        ours, runs = our_runs(), []
        for setting in SETTINGS[peer]:
            runs += peer_runs(python, scripts, setting, threads)
            ours += our_runs()
        for (target, wanted), symmetry in product(BEMPP_TARGETS.items(), (True, False)):
            seconds, _, degree, _ = min(run for run in ours if run[1] <= target and run[3] == symmetry)
            theirs = min((run[0] for run in runs if run[1] <= target), default=np.nan)
            print(
                f"{peer} to {target:g}: {theirs:.2f} s against {seconds:.4f} s "
                f"at degree {degree} {'with' if symmetry else 'without'} symmetry, {theirs / seconds:.0f}×"
            )
            missed |= peer == "bempp" and not theirs / seconds >= wanted
    raise SystemExit(missed)


if __name__ == "__main__":
    main()
