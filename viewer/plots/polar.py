"""Polar plots side by side in one figure, with 0° to the right."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, HoverTool, SaveTool
from bokeh.plotting import figure

from viewer.plots.chart import Curves, Series, add_legend
from viewer.plots.style import Plot, restyle
from viewer.scene import colors
from viewer.scene.colors import ColorScale

_SPACING = 2.9
_RINGS = (0.5, 1.0)
_SPOKES_DEG = range(0, 360, 30)


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}".replace("-", "−")


class PolarCuts(Plot):
    """One dial for each title. A series has angles in degrees as `x`, and a row of `y` for each dial."""

    def __init__(self, titles: Sequence[str], angle_label: str) -> None:
        self._centres = _SPACING * np.arange(len(titles))
        ranges = {axis: DataRange1d(range_padding=0) for axis in ("x_range", "y_range")}
        tools = [SaveTool(filename="farshape-polar-cuts")]
        plot = figure(match_aspect=True, x_axis_type=None, y_axis_type=None, tools=tools, **ranges)
        super().__init__(restyle(plot))
        plot.update(min_border=0, min_border_top=0, min_border_right=0)
        self._draw_dials(titles)
        self._legend = add_legend(plot, "right")
        self._legend.location = "center"
        self._curves = Curves(plot, self._legend, columns=1)
        self._hover = HoverTool(renderers=[], line_policy="nearest", visible=False)
        self._hover.formatters = {"@value": "printf"}
        self._angle_label = angle_label
        plot.add_tools(self._hover)

    def _draw_dials(self, titles: Sequence[str]) -> None:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 91))
        web = [ring * circle for ring in _RINGS] + [
            np.array([0, np.exp(1j * np.radians(a))]) for a in _SPOKES_DEG
        ]
        lines = [centre + line for centre in self._centres for line in web]
        xs, ys = (
            [line.real.astype(np.float32) for line in lines],
            [line.imag.astype(np.float32) for line in lines],
        )
        self.figure.multi_line(xs, ys, line_color=colors.MUTED, line_alpha=0.28)
        # Unseen corners make the ranges leave room for the labels.
        self.figure.scatter([-1.45, self._centres[-1] + 1.35], [-1.32, 1.12], alpha=0)
        marks = [(1.17, 0.0, "0°"), (-1.24, 0.0, "180°")]
        rows = [(centre + x, y, text) for centre in self._centres for x, y, text in marks]
        rows += [(centre, -1.17, title) for centre, title in zip(self._centres, titles, strict=True)]
        self._fixed_labels = rows
        self._labels = ColumnDataSource({"x": [], "y": [], "text": []})
        self.figure.text(
            source=self._labels,
            text_align="center",
            text_baseline="middle",
            text_color=colors.MUTED,
            text_font_size="0.95em",
            text_font={"value": "Roboto, sans-serif"},
        )

    def show(self, series: Sequence[Series], scale: ColorScale) -> None:
        """Draw with `scale.low` at the centres and `scale.high` on the rims."""
        curves, columns = [], []
        for curve in series:
            # A gap after each dial's row keeps the line from joining it to the next.
            values = np.pad(np.asarray(curve.y, float), ((0, 0), (0, 1)), constant_values=np.nan)
            degrees = np.broadcast_to(np.append(curve.x, np.nan), values.shape)
            radius = np.maximum((values - scale.low) / (scale.high - scale.low), 0)
            points = (self._centres[:, None] + radius * np.exp(1j * np.radians(degrees))).ravel()
            curves.append(replace(curve, x=points.real, y=points.imag))
            columns.append({"angle": degrees.ravel().astype(np.float32), "value": values.ravel()})
        self._curves.show(curves, columns)
        rings = [
            (centre - 0.26 * ring, 0.96 * ring, _short(scale.low + ring * (scale.high - scale.low)))
            for centre in self._centres
            for ring in _RINGS
        ]
        labels = dict(
            zip(("x", "y", "text"), map(list, zip(*self._fixed_labels, *rings, strict=True)), strict=True)
        )
        if labels != self._labels.data:
            self._labels.data = labels
        if scale.label != self._legend.title:
            self._legend.title = scale.label
            self._hover.tooltips = [
                ("Curve", "$name"),
                (self._angle_label, "@angle{0.0}°"),
                (scale.label, "@value{%.4g}"),
            ]
        self._curves.hover_with(self._hover)
