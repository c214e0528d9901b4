"""Pictures with square pixels, side by side, each with its colour bar."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import ColorBar, ColumnDataSource, DataRange1d, HoverTool, LinearColorMapper, Row, SaveTool
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from viewer.plots.style import COLOR_BAR, Plot, restyle
from viewer.scene.colors import ColorScale, palette


class _Picture:
    def __init__(self, title: str, flipped: bool) -> None:
        self.figure = restyle(
            figure(
                title=title or None,
                match_aspect=True,
                x_range=DataRange1d(range_padding=0),
                y_range=DataRange1d(range_padding=0, flipped=flipped),
                tools=[SaveTool(filename="farshape-image")],
            )
        )
        self.figure.grid.visible = False
        self.source = ColumnDataSource({"image": [], "x": [], "y": [], "dw": [], "dh": []})
        self.mapper = LinearColorMapper(palette("grey"), low=0, high=1, nan_color=(0, 0, 0, 0))
        image = self.figure.image(source=self.source, color_mapper=self.mapper)
        self.figure.x_range.renderers = self.figure.y_range.renderers = [image]
        self.marks = ColumnDataSource({"x": [], "y": [], "text": [], "color": []})
        self.figure.scatter(
            source=self.marks, x="x", y="y", size=22, fill_color=None, line_color="color", line_width=2
        )
        self.figure.text(
            source=self.marks,
            x_offset=13,
            y_offset=-9,
            text_color="white",
            text_font_size="12px",
            background_fill_color="color",
            padding=(3, 1),
            border_radius=3,
        )
        self.bar = ColorBar(color_mapper=self.mapper, width=8, padding=4, **COLOR_BAR)
        self.hover = HoverTool(visible=False, renderers=[image], formatters={"@image": "printf"})
        self.figure.add_layout(self.bar, "right")
        self.figure.add_tools(self.hover)

    def show(self, values: np.ndarray, scale: ColorScale, spacing: float, origin: Any) -> None:
        height, width = spacing * np.array(values.shape)
        x, y = np.asarray(origin, float) - spacing / 2
        self.source.data = {"image": [values], "x": [x], "y": [y], "dw": [width], "dh": [height]}
        self.mapper.update(palette=palette(scale.kind), low=scale.low, high=scale.high)
        self.bar.title = scale.label
        self.hover.tooltips = [("x", "$x"), ("y", "$y"), (scale.label, "@image{%.4g}")]


class Images(Plot):
    """One picture for each title. As on a camera, x runs along a row and, if `flipped`, y downwards."""

    def __init__(self, titles: Sequence[str], flipped: bool = True) -> None:
        self._pictures = [_Picture(title, flipped) for title in titles]
        super().__init__(Row(*(picture.figure for picture in self._pictures), sizing_mode="stretch_both"))
        self.images: list[np.ndarray] = []

    def mark(self, marks: Sequence[tuple[float, float, str, str]]) -> None:
        """Ring these places of the first picture: x, y, a label and a colour."""
        names = "x", "y", "text", "color"
        self._pictures[0].marks.data = {name: [mark[k] for mark in marks] for k, name in enumerate(names)}

    def show(
        self,
        images: Sequence[tuple[ArrayLike, ColorScale]],
        spacing: float,
        unit: str = "",
        origin: ArrayLike = (0, 0),
        axes: Sequence[str] = ("", "Position"),
    ) -> None:
        """Show each values[row, column] on its scale. `origin` is the first pixel's centre; NaN is clear.

        Height is what a picture is short of, so by default one label serves both `axes`.
        """
        self.images = [np.array(values, dtype=np.float32) for values, _ in images]
        for picture, values, (_, scale) in zip(self._pictures, self.images, images, strict=True):
            picture.show(values, scale, spacing, origin)
            for axis, name in zip((picture.figure.xaxis, picture.figure.yaxis), axes, strict=True):
                axis.axis_label = f"{name} ({unit})" if name and unit else name or None
