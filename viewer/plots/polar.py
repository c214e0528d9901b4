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
_LABEL_SPOKES = np.exp(1j * np.radians([120, 60, 90, 240, 300, 270]))
# Half a label's width and height, in radii of a small dial.
_LABEL_ROOM = 0.16, 0.09


def _round_values(scale: ColorScale) -> list[float]:
    """Up to three round values above the scale's low end."""
    least = (scale.high - scale.low) / 3.5
    power = 10 ** np.floor(np.log10(least))
    step = power * next(factor for factor in (1, 2, 5, 10) if factor * power >= least)
    multiples = range(int(np.floor(scale.low / step)) + 1, int(np.floor(scale.high / step)) + 1)
    return [float(f"{k * step:.3g}") for k in multiples]


def _clear_rings(rings: np.ndarray, points: np.ndarray) -> tuple[complex, list[float]]:
    """The spoke on which most labels are clear of the points, and those labels' rings."""
    gaps = (_LABEL_SPOKES[:, None] * rings)[..., None] - points  # (spoke, ring, point)
    clear = ~((abs(gaps.real) < _LABEL_ROOM[0]) & (abs(gaps.imag) < _LABEL_ROOM[1])).any(axis=-1)
    best = clear.sum(axis=1).argmax()
    # A scale needs two labels, even if a curve then crosses one.
    return _LABEL_SPOKES[best], (rings[clear[best]] if clear[best].sum() > 1 else rings[-2:]).tolist()


class PolarCuts(Plot):
    """One dial for each title. A series has angles in degrees as `x`, and a row of `y` for each dial."""

    def __init__(self, titles: Sequence[str], angle_label: str) -> None:
        self._centres = _SPACING * np.arange(len(titles))
        ranges = {axis: DataRange1d(range_padding=0) for axis in ("x_range", "y_range")}
        tools = [SaveTool(filename="farshape-polar-cuts")]
        plot = figure(match_aspect=True, x_axis_type=None, y_axis_type=None, tools=tools, **ranges)
        super().__init__(restyle(plot))
        plot.update(min_border=0, min_border_top=0, min_border_right=0)
        self._titles, self._rings = titles, {0.0: 0.0}
        self._add_dials()
        self._legend = add_legend(plot, "right")
        self._legend.location = "center"
        self._curves = Curves(plot, self._legend, columns=1)
        self._hover = HoverTool(renderers=[], line_policy="nearest", visible=False)
        self._hover.formatters = {"@value": "printf"}
        self._angle_label = angle_label
        plot.add_tools(self._hover)

    def _add_dials(self) -> None:
        self._web = ColumnDataSource({"xs": [], "ys": []})
        self.figure.multi_line(source=self._web, line_color=colors.MUTED, line_alpha=0.28)
        # Unseen corners make the ranges leave room for the labels.
        self.figure.scatter([-1.45, self._centres[-1] + 1.35], [-1.32, 1.06], alpha=0)
        self._labels = ColumnDataSource({"x": [], "y": [], "text": []})
        self.figure.text(
            source=self._labels,
            text_align="center",
            text_baseline="middle",
            text_color=colors.MUTED,
            text_font_size="0.9em",
            text_font={"value": "Roboto, sans-serif"},
        )

    def _graduate(self, scale: ColorScale, drawn: np.ndarray) -> None:
        """Rings at round values, labelled clear of the points `drawn`, which are complex (dial, point)."""
        rings = {(value - scale.low) / (scale.high - scale.low): value for value in _round_values(scale)}
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 61))
        spokes = [np.array([0, 1]) * np.exp(1j * np.radians(angle)) for angle in range(0, 360, 30)]
        web = [
            (centre + line).astype(np.complex64)
            for centre in self._centres
            for line in [*(ring * circle for ring in {1.0, *rings}), *spokes]
        ]
        labels = []
        for centre, title, points in zip(self._centres, self._titles, drawn, strict=True):
            labels += [(centre + 1.17, "0°"), (centre - 1.24, "180°"), (centre - 1.17j, title)]
            spoke, clear = _clear_rings(np.array(list(rings)), points - centre)
            labels += [(centre + ring * spoke, f"{rings[ring]:g}".replace("-", "−")) for ring in clear]
        places = np.array([place for place, _ in labels])
        data = {"x": places.real.tolist(), "y": places.imag.tolist(), "text": [text for _, text in labels]}
        if data != self._labels.data:
            self._labels.data = data
        if rings != self._rings:
            self._rings = rings
            self._web.data = {
                "xs": [line.real.copy() for line in web],
                "ys": [line.imag.copy() for line in web],
            }

    def show(self, series: Sequence[Series], scale: ColorScale) -> None:
        """Draw with `scale.low` at the centres and `scale.high` on the rims."""
        curves, columns, drawn = [], [], [np.empty((len(self._centres), 0), complex)]
        for curve in series:
            # A gap after each dial's row keeps the line from joining it to the next.
            values = np.pad(np.asarray(curve.y, float), ((0, 0), (0, 1)), constant_values=np.nan)
            degrees = np.broadcast_to(np.append(curve.x, np.nan), values.shape)
            radius = np.maximum((values - scale.low) / (scale.high - scale.low), 0)
            points = (self._centres[:, None] + radius * np.exp(1j * np.radians(degrees))).ravel()
            drawn.append(points.reshape(values.shape))
            curves.append(replace(curve, x=points.real, y=points.imag))
            columns.append({"angle": degrees.ravel().astype(np.float32), "value": values.ravel()})
        self._curves.show(curves, columns)
        self._graduate(scale, np.hstack(drawn))
        if scale.label != self._legend.title:
            self._legend.title = scale.label
            self._hover.tooltips = [
                ("Curve", "$name"),
                (self._angle_label, "@angle{0.0}°"),
                (scale.label, "@value{%.4g}"),
            ]
        self._curves.hover_with(self._hover)
