"""A movie's particles, linked from frame to frame."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from solver import _checks
from solver._types import Progress
from solver.forward import Material
from solver.inverse._particles import Particle, fit_particles
from solver.inverse.measurements import MAX_SAMPLES, Hologram
from solver.inverse.measurements._beads import NAMES
from solver.inverse.measurements._image_files import File, frames_of

MEMORY = 3
"""For so many frames a particle may be missing, and keep its number."""
# A radius that changes by more than this share, and so many standard errors, is another particle's.
_OTHER_SIZE, _STANDARD_ERRORS = 0.2, 5


class Sighting(NamedTuple):
    place: Sequence[float]
    radius: float | None = None
    """Only if it can be trusted."""
    error: float = 0.0

    def differs(self, other: "Sighting") -> bool:
        if self.radius is None or other.radius is None:
            return False
        doubt = _STANDARD_ERRORS * math.hypot(self.error, other.error)
        return abs(self.radius - other.radius) > max(_OTHER_SIZE * max(self.radius, other.radius), doubt)


def sighting(found: Any, radius: str) -> Sighting:
    """Of a `Particle` or a table's row, which have different names for the `radius`."""
    size = (found.values[radius], found.uncertainties[radius]) if found.success else ()
    return Sighting([found.values[axis] for axis in "xyz"], *size)


def read_movie(file: File, spacing: float, wavenumber: float, **arguments: Any) -> Iterator[Hologram]:
    """Each frame of a TIFF stack or an animated PNG, as it is asked for. The arguments are `Hologram`'s."""
    for frame in frames_of(file):
        # Particles draw their pixels from the whole image, which may have more than one fit can take.
        some: dict[str, Any] = {"subset": MAX_SAMPLES if frame.size > MAX_SAMPLES else None}
        yield Hologram(frame, spacing, wavenumber, **some | arguments)


def track(
    frames: Iterable[Hologram],
    material: Material | None = None,
    *,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    max_step: float | None = None,
    progress: Progress | None = None,
) -> Any:
    """`fit_particles` in each frame, from those of the last: a `pandas.DataFrame` that trackpy can analyse.

    It has a row for each `particle` and `frame`. None moves more than `max_step` between two frames.
    """
    import pandas

    check_step(max_step)
    found: list[list[Particle]] = []
    for frame in frames:
        earlier = found[-1] if found else []
        found.append(fit_particles(frame, material, bounds=bounds, earlier=earlier, progress=progress))
    numbers = linked([[sighting(each, "radius") for each in frame] for frame in found], max_step)
    rows = [
        [frame, number, *_cells(each)]
        for frame, particles in enumerate(found)
        for number, each in sorted(zip(numbers[frame], particles, strict=True), key=lambda pair: pair[0])
    ]
    values = [name + ending for name in NAMES for ending in ("", "_error")]
    columns = ["frame", "particle", *values, "residual", "success", "reason", "message"]
    return pandas.DataFrame(rows, columns=columns)


def _cells(particle: Particle) -> list[Any]:
    values = (part[name] for name in NAMES for part in (particle.values, particle.uncertainties))
    return [*values, particle.residual, particle.success, particle.stop.reason, particle.stop.message]


def check_step(max_step: float | None) -> None:
    if max_step is not None:
        _checks.positive(max_step, "max_step")


def linked(frames: Sequence[Sequence[Sighting]], max_step: float | None = None) -> list[list[int]]:
    """The number of each one's track.

    Tracks are numbered as they begin, from left to right. Without a `max_step`, it is half the usual
    distance to a particle's nearest neighbour.
    """
    from trackpy import link_iter, quiet

    quiet()  # It would print a line for each frame.
    points = [np.reshape(np.array([each.place for each in frame], float), (-1, 3)) for frame in frames]
    if not any(map(len, points)):
        return [[] for _ in points]
    if max_step is None:
        gaps = [KDTree(each).query(each, 2)[0][:, 1] for each in points if len(each) > 1]
        extent = float(np.linalg.norm(np.ptp(np.vstack(points), axis=0)))
        max_step = (float(np.median(np.concatenate(gaps))) / 2 if gaps else 2 * extent) or 1.0
    # A crowd too dense to sort out is linked over shorter steps.
    links = link_iter(iter(points), max_step, memory=MEMORY, adaptive_stop=max_step / 100, adaptive_step=0.8)
    numbers: dict[int, int] = {}
    sized: dict[int, Sighting] = {}
    tracks, fresh = [], count()
    for frame, (_, labels) in zip(frames, links, strict=True):
        for label, each in sorted(zip(labels, frame, strict=True), key=lambda pair: pair[1].place[0]):
            if label not in numbers or each.differs(sized.get(label, each)):
                numbers[label] = next(fresh)
            if each.radius is not None:
                sized[label] = each
        tracks.append([numbers[label] for label in labels])
    return tracks
