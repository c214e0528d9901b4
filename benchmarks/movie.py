"""Particles and tracks: the movie of three beads, and random frames with and without an objective.

python -m benchmarks.movie [FRAMES]
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy import ndimage
from threadpoolctl import threadpool_limits

from benchmarks.timing import lu_seconds, report
from solver import Hologram, Material
from solver.inverse import fit_particles, read_movie, track
from solver.inverse.measurements import SphereModel, orders_for

MOVIE = Path(__file__).parents[2] / "shared" / "samples" / "lab" / "beads_through_lens.tif"
WATER, SPACING = 1.33, 0.11
WAVENUMBER, APERTURE = 2 * np.pi * WATER / 0.66, 1.2 / WATER
NAMES = ["x", "y", "z", "radius", "index"]


def truth(particle: int, t: int) -> list[float]:
    return [
        [4.5 + 0.1 * t, 5, -3 + 1.2 * t, 0.5, 1.59 / WATER],
        [8 - 0.1 * t, 13, 5, 0.4, 1.59 / WATER],
        [12.5, 6 + 0.15 * t, -7, 0.65, 1.45 / WATER],
    ][particle]


def three_beads() -> list[bool]:
    track(())  # Imports are not timed.
    began = time.process_time()
    table = track(read_movie(MOVIE, SPACING, WAVENUMBER, aperture=APERTURE))
    cost = (time.process_time() - began) / 18 / lu_seconds(20)
    true = np.array([truth(row.particle % 3, row.frame) for row in table.itertuples()])
    misses = abs(table[NAMES].to_numpy() - true)
    scores = misses / table[[f"{name}_error" for name in NAMES]].to_numpy()
    return [
        report(
            "Tracks beyond three, and rows beyond 18",
            table.particle.max() - 2 + abs(len(table) - 18),
            "",
            at_most=0,
        ),
        report("Worst radius", 100 * (misses[:, 3] / true[:, 3]).max(), "%", at_most=1),
        report("Worst index", WATER * misses[:, 4].max(), "", at_most=0.005),
        report("Worst place", 1000 * np.linalg.norm(misses[:, :3], axis=1).max(), "nm", at_most=30),
        report("Miss over the standard error, RMS", np.sqrt(np.mean(scores**2)), "", at_most=1.3),
        report("A bead and frame", cost, "LU(20)", at_most=5),
    ]


def random_frame(
    rng: np.random.Generator, aperture: float | None, speckle: float
) -> tuple[Hologram, np.ndarray]:
    """Up to four beads, at least 2.5 µm apart sideways, in uneven light with 1 % of noise."""
    blank = Hologram(np.ones((144, 144)), SPACING, WAVENUMBER, aperture=aperture)
    beads: list[list[float]] = []
    for _ in range(rng.integers(1, 5)):
        x, y, z = *rng.uniform(1.5, 14.5, 2), rng.uniform(-10, 10) if aperture else rng.uniform(-25, -5)
        if all(np.hypot(x - other[0], y - other[1]) > 2.5 for other in beads):
            beads.append([x, y, z, rng.uniform(0.25, 1.0), rng.uniform(1.40, 1.65) / WATER])
    fields = [
        SphereModel(blank, place, orders_for(WAVENUMBER * radius) + 3).amplitudes(radius, Material(index))
        for *place, radius, index in beads
    ]
    image = blank.as_image(blank.observation.values(rng.uniform(0.7, 1) * np.sum(fields, axis=0)))
    image *= 1 + 0.1 * np.sin(blank.x / 9 + rng.uniform(0, 6)) * np.cos(blank.y[:, None] / 11)
    grains = ndimage.gaussian_filter(rng.normal(size=image.shape), 2)
    image += rng.normal(0, 0.01, image.shape) + speckle * grains / grains.std()
    return Hologram(image, SPACING, WAVENUMBER, aperture=aperture), np.array(beads)


def random_frames(count: int, aperture: float | None, speckle: float) -> None:
    scores, missed, false, beads = [], 0, 0, 0
    for seed in range(count):
        data, truths = random_frame(np.random.default_rng(seed), aperture, speckle)
        found, right = fit_particles(data), 0
        for particle in found:
            values, errors = (
                [each[name] for name in NAMES] for each in (particle.values, particle.uncertainties)
            )
            misses = min(abs(truths - values), key=lambda miss: np.hypot(*miss[:2]))
            if (misses / errors).max() < 6:
                scores.append(misses / errors)
                right += 1
            else:
                print(f"  seed {seed}: off by {misses.round(3)}; {particle.stop.reason}")
        missed, false, beads = missed + len(truths) - right, false + len(found) - right, beads + len(truths)
    print(
        f"{'Lens' if aperture else 'No lens'}, {speckle:.0%} of speckle: {beads} beads, {missed} missed, "
        f"{false} false or wrong; {np.mean(np.array(scores) < 2):.0%} of the values within 2σ",
        flush=True,
    )


def main() -> None:
    with threadpool_limits(1):
        met = three_beads() if MOVIE.exists() else []
        for aperture in (APERTURE, None):
            for speckle in (0, 0.02):
                random_frames(int(sys.argv[1]) if sys.argv[1:] else 20, aperture, speckle)
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
