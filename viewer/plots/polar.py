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
_LABEL_SPOKES_DEG = np.array([60, 90, 120, 240, 300])


def _round_values(scale: ColorScale) -> list[float]:
    """Up to three round values above the scale's low end."""
    least = (scale.high - scale.low) / 3.5
    power = 10 ** np.floor(np.log10(least))
    step = power * next(factor for factor in (1, 2, 5, 10) if factor * power >= least)
    multiples = range(int(np.floor(scale.low / step)) + 1, int(np.floor(scale.high / step)) + 1)
    return [float(f"{k * step:.3g}") for k in multiples]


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

    def _graduate(self, scale: ColorScale, reach: np.ndarray) -> None:
        """Rings at round values, labelled on the spoke where the curves `reach` (dial, spoke) least."""
        rings = {(value - scale.low) / (scale.high - scale.low): value for value in _round_values(scale)}
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 61))
        spokes = [np.array([0, 1]) * np.exp(1j * np.radians(angle)) for angle in range(0, 360, 30)]
        web = [
            (centre + line).astype(np.complex64)
            for centre in self._centres
            for line in [*(ring * circle for ring in {1.0, *rings}), *spokes]
        ]
        labels = []
        for centre, title, distances in zip(self._centres, self._titles, reach, strict=True):
            labels += [(centre + 1.17, "0°"), (centre - 1.24, "180°"), (centre - 1.17j, title)]
            spoke = np.exp(1j * np.radians(_LABEL_SPOKES_DEG[distances.argmin()]))
            clear = [ring for ring in rings if abs(ring - distances.min()) > 0.1] or list(rings)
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
        curves, columns, reach = [], [], np.zeros((len(self._centres), len(_LABEL_SPOKES_DEG)))
        for curve in series:
            # A gap after each dial's row keeps the line from joining it to the next.
            values = np.pad(np.asarray(curve.y, float), ((0, 0), (0, 1)), constant_values=np.nan)
            degrees = np.broadcast_to(np.append(curve.x, np.nan), values.shape)
            radius = np.maximum((values - scale.low) / (scale.high - scale.low), 0)
            points = (self._centres[:, None] + radius * np.exp(1j * np.radians(degrees))).ravel()
            on_spokes = [np.interp(_LABEL_SPOKES_DEG, degrees[0, :-1], row[:-1]) for row in radius]
            reach = np.maximum(reach, on_spokes)
            curves.append(replace(curve, x=points.real, y=points.imag))
            columns.append({"angle": degrees.ravel().astype(np.float32), "value": values.ravel()})
        self._curves.show(curves, columns)
        self._graduate(scale, reach)
        if scale.label != self._legend.title:
            self._legend.title = scale.label
            self._hover.tooltips = [
                ("Curve", "$name"),
                (self._angle_label, "@angle{0.0}°"),
                (scale.label, "@value{%.4g}"),
            ]
        self._curves.hover_with(self._hover)
