"""Marks with a width, in lanes under a chart's curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from viewer._types import FloatArray
from viewer.plots.style import FONT
from viewer.scene import colors

# A lane's height as a share of the curves', and the room for a label as a share of the axis.
_LANE, _LABEL, _MOST_LANES = 0.085, 0.03, 4
_MOST_LABELS = 30
_COLOUR, _CHOSEN_COLOUR = colors.SERIES[4], colors.SERIES[7]
_COLUMNS = ("x", "y", "left", "right", "label", "color", "size", "fill", "align", "offset")


@dataclass(frozen=True)
class Band:
    """A dot on a bar. A `doubtful` one is hollow, and a `stale` one grey."""

    x: float
    width: float
    label: str = ""
    chosen: bool = False
    doubtful: bool = False
    stale: bool = False


class Bands:
    """They are drawn in the data's own coordinates, so that they zoom and are saved with the curves."""

    def __init__(self, plot: Any, x_log: bool, y_log: bool) -> None:
        self._figure, self._logs = plot, (x_log, y_log)
        self._source = source = ColumnDataSource({name: [] for name in _COLUMNS})
        plot.segment("left", "y", "right", "y", source=source, color="color", line_width=4, line_alpha=0.45)
        dots = {"size": "size", "color": "color", "fill_alpha": "fill", "line_width": 1.5}
        plot.scatter("x", "y", source=source, **dots)
        words = {
            "text_color": "color",
            "text_font": FONT,
            "text_font_size": "11px",
            "text_baseline": "middle",
        }
        plot.text(
            "x", "y", "label", source=source, text_align="align", x_offset="offset", y_offset=-7, **words
        )
        self._places = np.zeros((0, 2))
        self._corner, self._spans = np.zeros(2), np.ones(2)

    def show(self, bands: Sequence[Band], x: FloatArray, y: FloatArray) -> None:
        """Under the curves through these points, whose axis then ends above them."""
        points = self._flat(np.column_stack([x, y]))
        points = points[np.isfinite(points).all(axis=1)]
        if not bands or not len(points):
            self._places, self._source.data = np.zeros((0, 2)), {name: [] for name in _COLUMNS}
            self._figure.yaxis.bounds = self._figure.ygrid.bounds = "auto"
            return
        low, high = points.min(axis=0), points.max(axis=0)
        if not self._logs[1] and 0 < low[1] < high[1] / 2:
            low[1] = 0
        self._corner, self._spans = low, np.where(high > low, high - low, 1)
        ends = np.clip(
            [(each.x - each.width / 2, each.x + each.width / 2) for each in bands], x.min(), x.max()
        )
        middles = np.array([each.x for each in bands])
        left, middle, right = (
            self._shares(np.column_stack([each, np.ones(len(bands))]))[:, 0]
            for each in (ends[:, 0], middles, ends[:, 1])
        )
        lanes = _lanes(np.minimum(left, middle - _LABEL / 3), middle, np.maximum(right, middle + _LABEL))
        self._places = np.column_stack([middle, -_LANE * (lanes + 1)])
        heights = low[1] + self._spans[1] * np.append(self._places[:, 1], -_LANE / 4)
        *heights, floor = np.exp(heights) if self._logs[1] else heights
        self._figure.yaxis.bounds = self._figure.ygrid.bounds = (float(floor), 1e300)
        # A label goes to the left where the axis ends, or the next dot comes, too soon for it.
        ahead = np.where(lanes == lanes[:, None], middle - middle[:, None], np.inf)
        room = np.minimum(np.where(ahead > 0, ahead, np.inf).min(axis=1), 1 - middle)
        leftward = room < np.minimum(np.where(ahead < 0, -ahead, np.inf).min(axis=1), 3 * _LABEL)
        self._source.data = {
            "align": ["right" if each else "left" for each in leftward],
            "offset": np.where(leftward, -7, 7),
            "x": middles,
            "y": np.array(heights),
            "left": ends[:, 0],
            "right": ends[:, 1],
            "label": [each.label * (len(bands) <= _MOST_LABELS or each.chosen) for each in bands],
            "color": [
                colors.MUTED if each.stale else _CHOSEN_COLOUR if each.chosen else _COLOUR for each in bands
            ],
            "size": [12 if each.chosen else 8 for each in bands],
            "fill": [0 if each.doubtful else 1 for each in bands],
        }

    def at(self, x: float, y: float) -> int | None:
        """The number of the band that is nearest to a click among the lanes."""
        click = self._shares(np.array([(x, y)]))[0]
        if not len(self._places) or not click[1] < -_LANE / 3:
            return None
        # A chart is about twice as wide as it is high.
        return int(np.linalg.norm((self._places - click) * (2, 1), axis=1).argmin())

    def _flat(self, points: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            return np.where(self._logs, np.log(points), points)

    def _shares(self, points: FloatArray) -> FloatArray:
        return (self._flat(points) - self._corner) / self._spans


def _lanes(starts: FloatArray, middles: FloatArray, stops: FloatArray) -> np.ndarray:
    """For each, the first lane that is free, or else the one whose last dot is farthest."""
    lanes, (taken, dots) = np.zeros(len(starts), int), np.full((2, _MOST_LANES), -np.inf)
    for number in np.argsort(middles):
        lane = lanes[number] = np.where(taken < starts[number], -np.inf, dots).argmin()
        taken[lane], dots[lane] = max(taken[lane], stops[number]), middles[number]
    return lanes
