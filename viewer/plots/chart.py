"""Named curves on one pair of axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, HoverTool, Legend, LegendItem, Span
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from viewer._components import as_one_message
from viewer.plots.bands import Band, Bands
from viewer.plots.style import Plot, restyle
from viewer.scene import colors


@dataclass(frozen=True)
class Series:
    """A curve, or points. Without a colour it takes the next of the house's; without `legend`, no entry."""

    name: str
    x: ArrayLike
    y: ArrayLike
    color: str | None = None
    dash: str = "solid"
    line: bool = True
    markers: bool = False
    width: float = 2.0
    size: float = 6.0
    legend: bool = True


# Bokeh complains of a figure without data, and a line of one point draws nothing.
_NOTHING = [Series("", [1], [1], legend=False)]
_WRAPPED_ON_PHONES = """@media (max-width: 600px) {
  .bk-grid { display: flex !important; flex-wrap: wrap; max-width: calc(100vw - 115px) }
}"""
# A legend is HTML, and so can follow the theme by itself.
INKED = """.bk-label {
  color: var(--panel-on-surface-color) !important;
  font: calc(0.95 * var(--bokeh-font-size)) var(--bokeh-base-font) !important;
}"""


def _points(curve: Series) -> np.ndarray:
    return np.nan_to_num(curve.x) + 1j * np.nan_to_num(curve.y)


class Curves:
    """The curves of a figure. Glyphs are reused by position, so changing names costs no new models."""

    def __init__(self, plot: Any, legend: Legend, columns: int = 4) -> None:
        self._figure, self._legend, self._columns = plot, legend, columns
        self._slots: list[tuple[Any, Any, LegendItem]] = []

    def hover_with(self, tool: HoverTool) -> None:
        """Point the tool at what is drawn: at a curve's markers if it has any, so that it answers once."""
        drawn = [points if points.visible else line for line, points, _ in self._slots]
        drawn = [renderer for renderer in drawn if renderer.visible]
        if drawn != tool.renderers:
            tool.renderers = drawn

    def show(self, series: Sequence[Series], extra: Sequence[dict[str, Any]] = ()) -> None:
        """Draw these and no others. `extra` holds further columns of each, for the hover tool."""
        while len(self._slots) < len(series):
            source = ColumnDataSource({"x": [], "y": []})
            line = self._figure.line("x", "y", source=source, line_join="round")
            points = self._figure.scatter(
                "x", "y", source=source, line_color=None, visible=False, level="underlay"
            )
            self._slots.append((line, points, LegendItem(renderers=[line, points])))
        for k, (line, points, item) in enumerate(self._slots):
            if k >= len(series):
                if line.visible or points.visible:
                    line.visible = points.visible = False
                    line.data_source.data = {"x": [], "y": []}
                continue
            curve = series[k]
            color = curve.color or colors.SERIES[k % len(colors.SERIES)]
            line.data_source.data = {"x": np.array(curve.x, float), "y": np.array(curve.y, float)} | (
                extra[k] if extra else {}
            )
            look = [curve.name, color, curve.dash, curve.width, curve.size, curve.line, curve.markers]
            if look != item.tags or not (line.visible or points.visible):
                line.glyph.update(line_color=color, line_dash=curve.dash, line_width=curve.width)
                points.glyph.update(fill_color=color, size=curve.size)
                line.update(visible=curve.line, name=curve.name)
                points.update(visible=curve.markers or not curve.line, name=curve.name)
                drawn = [renderer for renderer in (line, points) if renderer.visible]
                item.update(label={"value": curve.name}, renderers=drawn, tags=look)
        items = [slot[2] for slot, curve in zip(self._slots, series, strict=False) if curve.legend]
        if items != self._legend.items:
            self._legend.update(items=items, ncols=min(max(len(items), 1), self._columns))


def add_legend(plot: Any, side: str = "above") -> Legend:
    """A legend outside the frame, where it hides no data."""
    legend = Legend(
        location="top_left",
        margin=0,
        padding=2,
        spacing=8,
        glyph_width=14,
        glyph_height=14,
        background_fill_alpha=0,
        border_line_alpha=0,
        stylesheets=[INKED, _WRAPPED_ON_PHONES] if side == "above" else [INKED],
    )
    if side != "above":
        # Under a lesson's step the plot is low, and six entries must fit.
        legend.update(padding=4, spacing=0, label_height=14)
    plot.add_layout(legend, side)
    return legend


class Chart(Plot):
    """Curves with a legend and hover, updated in place."""

    def __init__(
        self,
        x_label: str,
        y_label: str,
        *,
        x_log: bool = False,
        y_log: bool = False,
        legend_side: str = "above",
        **options: Any,
    ) -> None:
        kinds = {False: "linear", True: "log"}
        plot = figure(x_axis_type=kinds[x_log], y_axis_type=kinds[y_log], tools=[], **options)
        super().__init__(restyle(plot))
        self._allow_zoom()
        plot.axis.axis_label_standoff = 12
        if not y_log:
            plot.yaxis.formatter.power_limit_low = -6  # 0.002 reads better than 2.000e-3.
        self._curves = Curves(plot, add_legend(plot, legend_side), columns=4 if legend_side == "above" else 1)
        self._hover = HoverTool(renderers=[], line_policy="nearest", visible=False)
        # Made now: a browser that is still laying the figure out fails on a late annotation.
        self._marker = Span(
            dimension="height", line_color=colors.MUTED, line_dash="dotted", line_width=2, visible=False
        )
        self.figure.add_layout(self._marker)
        plot.add_tools(self._hover)
        self.set_labels(x_label, y_label)
        self.series: list[Series] = []
        self.bands: list[Band] = []
        self._lanes = cache(partial(Bands, plot, x_log, y_log))
        self._curves.show(_NOTHING)

    def show(self, series: Sequence[Series]) -> None:
        """Draw these curves in place of the last. A zoom lasts while the first of them stays or grows."""
        if self.series and not (series and np.isin(_points(self.series[0]), _points(series[0])).all()):
            self.unzoom()
        self.series = list(series)
        self._curves.show(series or _NOTHING)
        self._curves.hover_with(self._hover)

    def show_bands(self, bands: Sequence[Band]) -> None:
        """Draw these under the curves that are shown."""
        if bands or self.bands:
            curves = self.series or _NOTHING
            x, y = (np.concatenate([getattr(curve, name) for curve in curves]) for name in "xy")
            self._lanes().show(bands, x, y)
        self.bands = list(bands)

    def band_at(self, x: float, y: float) -> int | None:
        """The number of the band that a click there means, if any."""
        return self._lanes().at(x, y) if self.bands else None

    def set_labels(self, x: str, y: str) -> None:
        """Name the axes, with their units."""
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = x, y
        self._hover.tooltips = [(x, "@x{%.5g}"), (y, "@y{%.5g}")]
        self._hover.formatters = {"@x": "printf", "@y": "printf"}

    def on_tap(self, callback: Callable[[float, float], None]) -> None:
        """Call back with the coordinates of a click inside the frame."""
        self.figure.on_event(Tap, as_one_message(lambda event: callback(event.x, event.y)))

    def mark(self, x: float | None) -> None:
        """Draw a vertical line at x, or none."""
        self._marker.update(location=None if x is None else float(x), visible=x is not None)
