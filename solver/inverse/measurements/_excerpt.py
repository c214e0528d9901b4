"""The few pixels of a large image on which a fit is made."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from solver._messages import Message, setting
from solver._types import FloatArray, IntArray
from solver.shapes import Shape

LARGE_IMAGE, FITTED_PIXELS = 10_000, 4000
# The strong fringes lie within about this angle of the axis.
_CONE = 0.3


class Excerpt(NamedTuple):
    """Which `rows` of `total` were drawn. The whole image's fringes are `share` times as strong as theirs."""

    rows: IntArray
    total: int
    share: float

    @property
    def remark(self) -> Message:
        return Message(
            f"The fit used {len(self.rows):,} of the {self.total:,} pixels, most of them near the bodies.",
            ("For all, set ", setting("hologram.all_pixels", True), "."),
        )


def excerpt(
    points: FloatArray, values: FloatArray, shapes: Sequence[Shape], wavenumber: float, seed: int
) -> Excerpt:
    """An even draw would miss a body in the focus, which covers few pixels.

    The draw does not look at the values, whose noise would then bias the fit.
    """
    centres = np.array([shape.centroid for shape in shapes])
    widths = np.array([shape.bounding_radius for shape in shapes]) + 2 * np.pi / wavenumber
    widths += _CONE * abs(centres[:, 2] - points[0, 2])
    distances, nearest = KDTree(centres[:, :2]).query(points[:, :2])
    density = widths[nearest] / (distances**2 + widths[nearest] ** 2) ** 1.5
    waits = np.random.default_rng(seed).exponential(size=len(points)) / density
    rows = np.sort(np.argpartition(waits, FITTED_PIXELS)[:FITTED_PIXELS])
    return Excerpt(rows, len(points), float(values.std() / (values[rows].std() or values.std())))
