"""One frame of a movie with its particles, ready to draw."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from solver import io, shapes
from solver.forward import Body
from solver.inverse import Fit, Hologram, Measurements, Stop
from viewer._types import FloatArray
from viewer.pages.reconstruct.frame import Frame

_MOST_ACROSS = 200


@dataclass(frozen=True, eq=False)
class Picture:
    """An image, small enough to keep for each frame."""

    values: np.ndarray
    spacing: float
    origin: FloatArray

    @classmethod
    def of(cls, image: Hologram) -> Self:
        stride = -(-max(image.image.shape) // _MOST_ACROSS)
        return cls(image.image[::stride, ::stride].astype(np.float32), stride * image.spacing, image.origin)


@dataclass(frozen=True, eq=False)
class Shot(Frame):
    """Its step has the particles as bodies. The `data` are the movie's first frame."""

    rows: tuple[io.FitRow, ...] = field(kw_only=True)
    picture: Picture = field(kw_only=True)

    @classmethod
    def taken(
        cls,
        image: Hologram,
        rows: Sequence[io.FitRow],
        scenario: io.Scenario,
        data: Measurements,
        stop: Stop | None,
    ) -> Self:
        found, material = [row for row in rows if row.values], scenario.relative_material()
        bodies = (Body(shapes.sphere(row.values["size"]).translated(place(row)), material) for row in found)
        residual = max((row.residual or 0 for row in found), default=1.0)
        step = Fit({}, {}, np.empty((0, 0)), residual, tuple(bodies), number=rows[0].frame or 0, stop=stop)
        return cls(step, data, rows=tuple(rows), picture=Picture.of(image))


def place(row: io.FitRow) -> list[float]:
    return [row.values[axis] for axis in "xyz"]


def verdict(rows: Sequence[io.FitRow]) -> Stop:
    """Of the whole movie."""
    tracks = len({row.particle for row in io.link_rows(rows)} - {None})
    if not tracks:
        return Stop("misfit", rows[0].message)
    frames = len({row.frame for row in rows})
    found = f"{tracks} particle{'s' * (tracks != 1)}" + f" followed through {frames} frames" * (frames > 1)
    if not (failed := [row for row in rows if not row.success]):
        doubted = next((row for row in rows if row.has_remark), None)
        remark = f"Frame {doubted.frame} has one to check. {doubted.message}" if doubted else ""
        return Stop("converged", f"{found}. {remark or 'A sphere explains the fringes of each.'}")
    reason = Counter(row.reason for row in failed).most_common(1)[0][0]
    first = next(row for row in failed if row.reason == reason)
    return Stop(
        "misfit",
        f"{found}, but {len(failed)} of {len(rows)} fits failed. Frame {first.frame}: {first.message}",
    )
