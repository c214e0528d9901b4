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

from benchmarks.forward import bean, whole_solve
from benchmarks.timing import best_seconds, report

FIRST_RESULT = """
from solver import Material, PlaneWave, Scatterer, shapes
Scatterer(shapes.bean(), Material(2), 1.57, degree=12).solve(PlaneWave()).far_field((0, 0, 1))
"""


def cost(degree: int) -> tuple[float, int]:
    """Seconds, and the peak memory above that of the idle process, sampled every millisecond."""
    whole_solve(bean, 4)
    process, done = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.001):
            samples.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    whole_solve(bean, degree)
    done.set()
    watcher.join()
    seconds = best_seconds(partial(whole_solve, bean, degree), 5 if degree < 25 else 1)
    return seconds, max(samples) - samples[0]


def main() -> None:
    met = []
    print("degree  unknowns   seconds  matrix MB   peak MB")
    for degree in (8, 12, 16, 20, 25, 30, 35, 40):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, peak = fresh.submit(cost, degree).result()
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
