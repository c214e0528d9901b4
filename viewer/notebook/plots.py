"""HoloViews objects in the house style, which Bokeh and Matplotlib draw alike."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import holoviews.plotting.mpl
import numpy as np
from numpy.typing import ArrayLike

from viewer._types import FloatArray
from viewer.scene import ColorScale, colors

hv.Store.set_current_backend("bokeh")

_BOKEH = {
    "responsive": True,
    "min_height": 280,
    "shared_axes": False,
    "active_tools": [],
    "autohide_toolbar": True,
}
_MOST_NAMED = 8

Samples = Mapping[str, tuple[ArrayLike, ArrayLike]]
"""x and y by name. Lines and dots of one name share a colour."""


def chart(
    x: str, y: str, lines: Samples | None = None, dots: Samples | None = None, *, log: bool = False
) -> Any:
    """An overlay of curves and points."""
    lines, dots = lines or {}, dots or {}
    names = list(dict.fromkeys([*lines, *dots]))
    parts = []
    for number, name in enumerate(names):
        color = colors.SERIES[number % len(colors.SERIES)]
        if name in lines:
            curve = hv.Curve(_columns(lines[name], log), x, y, label=name)
            parts.append(
                _styled(curve, {"color": color}, {"line_width": 2, "tools": ["hover"]}, {"linewidth": 1.8})
            )
        if name in dots:
            points = hv.Scatter(_columns(dots[name], log), x, y, label=name)
            parts.append(_styled(points, {"color": color}, {"size": 4, "tools": ["hover"]}, {"s": 9}))
    common = {"logy": log, "show_legend": 1 < len(names) <= _MOST_NAMED, "show_grid": True, "title": ""}
    columns = 4 if sum(map(len, names)) < 36 else 2
    legend = {"legend_position": "top", "legend_cols": columns}
    on_screen = _BOKEH | {"legend_opts": {"border_line_alpha": 0, "padding": 0}}
    on_paper = {"aspect": "auto", "legend_opts": {"frameon": False, "mode": None, "columnspacing": 1.2}}
    return _styled(hv.Overlay(parts), common | legend, on_screen, on_paper)


def image(
    axes: Mapping[str, FloatArray],
    values: FloatArray,
    scale: ColorScale,
    outlines: Sequence[FloatArray] = (),
    *,
    downwards: bool = False,
) -> Any:
    """values[row, column] with square pixels, over two named axes, under lines of shape (N, 2)."""
    picture = hv.Image((*axes.values(), values), list(axes), scale.label)
    look = {"cmap": colors.palette(scale.kind), "clim": (scale.low, scale.high), "colorbar": True}
    look |= {"clabel": scale.label, "invert_yaxis": downwards}
    square = {
        "frame_height": 250,
        "frame_width": round(250 * len(values[0]) / len(values)),
        "responsive": False,
    }
    picture = _styled(picture, look, _BOKEH | square | {"tools": ["hover"]}, {"data_aspect": 1})
    if not outlines:
        return picture
    paths = _styled(
        hv.Path(list(outlines), list(axes)), {"color": "white", "apply_ranges": False}, {}, {"linewidth": 0.8}
    )
    return picture * paths


def picture(plots: Sequence[Any], format: str) -> bytes:
    """The plots side by side, drawn by Matplotlib."""
    from matplotlib.figure import Figure

    columns = min(len(plots), 3)
    rows = -(-len(plots) // columns)
    figure = Figure(figsize=(5.4 * columns, 3.8 * rows))
    figure.subplots_adjust(wspace=0.45, hspace=0.45)
    for number, plot in enumerate(plots, start=1):
        hv.Store.renderers["matplotlib"].get_plot(
            plot, fig=figure, axis=figure.add_subplot(rows, columns, number)
        )
    figure.savefig(file := io.BytesIO(), format=format, dpi=110, bbox_inches="tight")
    return file.getvalue()


def _columns(samples: tuple[ArrayLike, ArrayLike], log: bool) -> tuple[FloatArray, FloatArray]:
    x, y = (np.asarray(column, float) for column in samples)
    return x, np.where(y > 0, y, np.nan) if log else y


def _styled(plot: Any, common: dict[str, Any], bokeh: dict[str, Any], matplotlib: dict[str, Any]) -> Any:
    return plot.opts(backend="bokeh", **common, **bokeh).opts(backend="matplotlib", **common, **matplotlib)
