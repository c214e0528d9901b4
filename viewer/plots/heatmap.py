"""A quantity over a rectangle, with hover and a colour bar."""

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the backend, without the notebook resources of hv.extension.
import numpy as np
from bokeh.models import ColorBar, FixedTicker, GlyphRenderer, HoverTool
from numpy.typing import ArrayLike

from viewer.plots.style import COLOR_BAR, Plot, render
from viewer.scene.colors import ColorScale, palette


class Heatmap(Plot):
    """A HoloViews image whose data change in place. `bounds` are left, bottom, right and top."""

    def __init__(
        self,
        x_label: str,
        y_label: str,
        bounds: tuple[float, float, float, float],
        *,
        invert_y: bool = False,
        tick_step: float | None = None,
    ) -> None:
        self._labels = x_label, y_label
        self._hover = HoverTool(visible=False, formatters={"@image": "printf"})
        image = hv.Image(np.zeros((2, 2)), bounds=bounds).opts(
            backend="bokeh",
            xlabel=x_label,
            ylabel=y_label,
            invert_yaxis=invert_y,
            colorbar=True,
            colorbar_opts=COLOR_BAR | {"width": 10, "padding": 6},
            responsive=True,
            shared_axes=False,
            default_tools=[],
            active_tools=[],
            alpha=0,
        )
        super().__init__(render(image))
        self._allow_zoom()
        self.figure.axis.axis_label_standoff = 12
        self.figure.add_tools(self._hover)
        self._image = self.figure.select_one(GlyphRenderer)
        self._bar = self.figure.select_one(ColorBar)
        if tick_step:
            left, bottom, right, top = bounds
            self.figure.xaxis.ticker = FixedTicker(ticks=np.arange(left, right + 1e-9, tick_step).tolist())
            self.figure.yaxis.ticker = FixedTicker(ticks=np.arange(bottom, top + 1e-9, tick_step).tolist())

    def show(self, values: ArrayLike, scale: ColorScale) -> None:
        """Show values[row, column]; the first row lies at the `bottom` bound."""
        source, image = self._image.data_source, np.array(values, dtype=np.float32)
        if not np.array_equal(image, source.data["image"][0], equal_nan=True):
            self.unzoom()
        source.data = dict(source.data) | {"image": [image]}
        self._image.glyph.global_alpha = 1
        self._image.glyph.color_mapper.update(palette=palette(scale.kind), low=scale.low, high=scale.high)
        self._bar.title = scale.label
        x_label, y_label = self._labels
        self._hover.tooltips = [(x_label, "$x{0.0}"), (y_label, "$y{0.0}"), (scale.label, "@image{%.4g}")]
