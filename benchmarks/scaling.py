"""How time and memory grow with the degree, and the time to a first result in a new process."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import psutil

from benchmarks.forward import bean, spheroid, whole_solve
from benchmarks.timing import best_seconds, lu_seconds, report

FIRST_RESULT = """
from solver import Material, PlaneWave, Scatterer, shapes
Scatterer(shapes.bean(), Material(2), 1.57, degree=12).solve(PlaneWave()).far_field((0, 0, 1))
"""


def cost(degree: int, axial: bool) -> tuple[float, int]:
    """Seconds, and the peak memory above that of the idle process, sampled every millisecond."""
    solve = partial(whole_solve, spheroid if axial else bean, symmetry=axial)
    solve(4)
    process, done = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.001):
            samples.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    solve(degree)
    done.set()
    watcher.join()
    seconds = best_seconds(partial(solve, degree), 5 if degree < 25 else 2 if axial else 1)
    return seconds, max(samples) - samples[0]


def cost_in_a_new_process(degree: int, axial: bool = False) -> tuple[float, int]:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(cost, degree, axial).result()


def main() -> None:
    met = []
    print("A body of revolution\ndegree   seconds   peak MB")
    for degree in range(20, 121, 20):
        seconds, peak = cost_in_a_new_process(degree, axial=True)
        print(f"{degree:6}{seconds:10.3f}{peak / 1e6:10.0f}", flush=True)
        if degree == 100:
            met.append(report("time at degree 100", seconds / lu_seconds(20), "LU(20)", at_most=20))
            met.append(report("peak memory at degree 100", peak / 1e9, "GB", at_most=1.5))
    print("The bean, without its symmetry\ndegree  unknowns   seconds  matrix MB   peak MB")
    for degree in (8, 12, 16, 20, 25, 30, 35, 40):
        seconds, peak = cost_in_a_new_process(degree)
        unknowns = 4 * degree * (degree + 2)
        matrix = 16 * unknowns**2
        print(f"{degree:6}{unknowns:10}{seconds:10.3f}{matrix / 1e6:11.0f}{peak / 1e6:10.0f}", flush=True)
        if degree in (30, 40):
            met.append(report(f"peak memory at degree {degree}", peak / matrix, "matrices", at_most=2.5))
    with tempfile.TemporaryDirectory() as cache:
        for occasion in ("first ever", "later"):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-c", FIRST_RESULT], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
            )
            print(f"from launch to a degree-12 far field, {occasion}: {time.perf_counter() - start:.1f} s")
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
