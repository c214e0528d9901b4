"""Polar plots side by side in one figure, lit by a wave that travels towards 0°."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, HoverTool, SaveTool
from bokeh.plotting import figure

from viewer.plots.chart import INKED, Curves, Series, add_legend
from viewer.plots.style import FONT, Plot, restyle
from viewer.scene import colors
from viewer.scene.colors import ColorScale

_SPACING = 3.4
_LABELLED_ANGLES = np.array([0, 45, 90, 135, 225, 270, 315])
# The wave's arrow, which stands at 180° and points at the centre.
_ARROW = np.array([-1.36, -1.04, -1.16 + 0.07j, -1.04, -1.16 - 0.07j])
_ONE_LINE_ON_PHONES = "@media (max-width: 600px) { .bk-grid { display: flex !important } }"


def _round_values(scale: ColorScale) -> list[float]:
    """Up to three round values above the scale's low end."""
    least = (scale.high - scale.low) / 3.2
    power = 10 ** np.floor(np.log10(least))
    step = power * next(factor for factor in (1, 2, 5, 10) if factor * power >= least)
    multiples = range(int(np.floor(scale.low / step)) + 1, int(np.floor(scale.high / step)) + 1)
    return [float(f"{k * step:.3g}") for k in multiples]


def _is_taken(place: complex) -> bool:
    """Round the first dial, the rings' axis has the upper left and the legend the lower left."""
    return place.real < 0.1 if place.imag > 0.5 else place.real < -0.5 and place.imag < -0.5


class PolarCuts(Plot):
    """One dial for each title. A series has angles in degrees as `x`, and a row of `y` for each dial.

    The rings' values stand on an axis beside the first dial, where no curve crosses them.
    """

    def __init__(self, titles: Sequence[str], angle_label: str) -> None:
        self._centres = _SPACING * np.arange(len(titles))
        ranges = {axis: DataRange1d(range_padding=0) for axis in ("x_range", "y_range")}
        tools = [SaveTool(filename="farshape-polar-cuts")]
        plot = figure(match_aspect=True, x_axis_type=None, y_axis_type=None, tools=tools, **ranges)
        super().__init__(restyle(plot))
        plot.update(min_border=0, min_border_top=0, min_border_right=0)
        self._titles = titles
        self._graduation: tuple = ()
        self._add_dials()
        self._legend = add_legend(plot, "center")
        # In the corner that both a wide and a tall card leave free.
        self._legend.update(
            location=(27, 2), padding=0, spacing=0, glyph_width=14, glyph_height=13, label_height=13
        )
        self._legend.stylesheets = [INKED, _ONE_LINE_ON_PHONES]
        self._curves = Curves(plot, self._legend, columns=1)
        self._hover = HoverTool(renderers=[], line_policy="nearest", visible=False)
        self._hover.formatters = {"@value": "printf"}
        self._angle_label = angle_label
        plot.add_tools(self._hover)

    def _add_dials(self) -> None:
        self._ground = ColumnDataSource({"xs": [], "ys": []})
        self.figure.patches(source=self._ground, fill_color=colors.MUTED, fill_alpha=0.2, line_alpha=0)
        self._web = ColumnDataSource({"xs": [], "ys": [], "color": [], "alpha": [], "width": []})
        self.figure.multi_line(source=self._web, line_color="color", line_alpha="alpha", line_width="width")
        # Unseen corners make the ranges leave room for the labels.
        self.figure.scatter([-2.3, self._centres[-1] + 1.8], [-1.3, 1.38], alpha=0)
        self._labels = ColumnDataSource({"x": [], "y": [], "text": [], "align": []})
        self.figure.text(
            source=self._labels,
            text_align="align",
            text_baseline="middle",
            text_color=colors.MUTED,
            text_font_size="0.9em",
            text_font={"value": FONT},
        )

    def _graduate(self, scale: ColorScale, forwards: list[complex], lit: bool, grounded: list[bool]) -> None:
        rings = {(value - scale.low) / (scale.high - scale.low): value for value in _round_values(scale)}
        if (rings, forwards, lit, grounded, scale.label) == self._graduation:
            return
        self._graduation = rings, forwards, lit, grounded, scale.label
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 61))
        spokes = [np.array([0, 1]) * np.exp(1j * np.radians(angle)) for angle in range(0, 360, 45)]
        dial = [*(ring * circle for ring in {1.0, *rings}), *spokes]
        dials = list(zip(self._centres, forwards, strict=True))
        web = [centre + forward * line for centre, forward in dials for line in dial]
        halves = [centre + circle[30:] for centre in self._centres[grounded]]
        self._ground.data = {"xs": [h.real.tolist() for h in halves], "ys": [h.imag.tolist() for h in halves]}
        start = -1.62
        web += [np.array([start, 0]) + 1j * ring for ring in rings]
        arrows = [centre + forward * _ARROW for centre, forward in dials if lit]
        # Each array travels in two messages of its own, so the lines are joined, with gaps between them.
        lines = [np.concatenate([np.append(line, np.nan) for line in part or [[]]]) for part in (web, arrows)]
        self._web.data = {
            "xs": [line.real.astype(np.float32) for line in lines],
            "ys": [line.imag.astype(np.float32) for line in lines],
            "color": [colors.MUTED, colors.INCIDENT],
            "alpha": [0.28, 1],
            "width": [1, 2],
        }
        labels = [
            (start - 0.04 + 1j * ring, f"{value:g}".replace("-", "−"), "right")
            for ring, value in rings.items()
        ]
        labels.append((-2.25 + 1.24j, scale.label, "left"))
        for (centre, forward), title in zip(dials, self._titles, strict=True):
            rim = forward * np.exp(1j * np.radians(_LABELLED_ANGLES))
            # Over a substrate the scale's label is longer.
            labels.append((centre + (0.65 if any(grounded) else 0.5) + 1.24j, title, "left"))
            labels += [
                (centre + 1.26 * place.real + 1.15j * place.imag, f"{min(angle, 360 - angle)}°", "center")
                for angle, place in zip(_LABELLED_ANGLES, rim, strict=True)
                if (centre or not _is_taken(place)) and not (place.imag > 0.85 and place.real > 0.1)
            ]
        places, texts, alignments = zip(*labels, strict=True)
        self._labels.data = {
            "x": np.real(places).tolist(),
            "y": np.imag(places).tolist(),
            "text": list(texts),
            "align": list(alignments),
        }
        self._hover.tooltips = [
            ("Curve", "$name"),
            (self._angle_label, "@angle{0.0}°"),
            (scale.label, "@value{%.4g}"),
        ]

    def show(
        self,
        series: Sequence[Series],
        scale: ColorScale,
        heading: float = 0,
        lit: bool = True,
        down: Sequence[float | None] | None = None,
    ) -> None:
        """Draw with `scale.low` at the centres and `scale.high` on the rims.

        0° lies `heading` degrees anticlockwise from the right. An arrow shows the wave if it is `lit` by one.
        A dial that has an angle in `down` is turned to have that at the bottom, and is shaded there.
        """
        curves, columns, down = [], [], down or [None] * len(self._titles)
        forward = np.exp(1j * np.radians([[heading if each is None else abs(each) - 90] for each in down]))
        # Mirrored where need be, so that the wave goes to the right.
        senses = np.array([[-1 if (each or 0) > 0 else 1] for each in down])
        for curve in series:
            # A gap after each dial's row keeps the line from joining it to the next.
            values = np.pad(np.asarray(curve.y, float), ((0, 0), (0, 1)), constant_values=np.nan)
            degrees = np.broadcast_to(np.append(curve.x, np.nan), values.shape)
            radius = np.clip((values - scale.low) / (scale.high - scale.low), 0, 1.1)
            points = (
                self._centres[:, None] + forward * radius * np.exp(1j * senses * np.radians(degrees))
            ).ravel()
            curves.append(replace(curve, x=points.real, y=points.imag, legend=len(series) > 1))
            columns.append({"angle": degrees.ravel().astype(np.float32), "value": values.ravel()})
        self._curves.show(curves, columns)
        self._graduate(scale, forward.ravel().tolist(), lit, [each is not None for each in down])
        self._curves.hover_with(self._hover)
