"""The house style of 2D plots. Their colours follow the page's theme in the browser."""

from typing import Any

import panel as pn
import param
from bokeh.models import BoxZoomTool, CustomJS, ResetTool, SaveTool
from panel.viewable import Viewer

from viewer.controls.layout import Column
from viewer.scene.explanation import Explanation

FONT = "Roboto, sans-serif"
_DIMMED = {"opacity": "0.4", "transition": "opacity 0.2s 0.15s"}
_CORNER = {"position": "absolute", "left": "4px", "bottom": "2px", "z-index": "2"}
_BRIGHT = {"opacity": "1", "transition": "none"}
# A figure that is not on the page has no view to hear the signal.
_UNZOOM = "cb_obj.x_range.reset(); cb_obj.y_range.reset(); cb_obj.reset.emit()"
# A colour bar is drawn apart from the page's style sheet, so its text has a colour that suits both themes.
COLOR_BAR: dict[str, Any] = {"background_fill_alpha": 0, "major_tick_line_alpha": 0, "bar_line_alpha": 0} | {
    f"{text}_text_{name}": value
    for text in ("title", "major_label")
    for name, value in {
        "color": "#78839a",
        "font": FONT,
        "font_size": "0.9em",
        "font_style": "normal",
    }.items()
}


def restyle(figure: Any) -> Any:
    """Make a Bokeh figure fill its card, with a toolbar that shows only under the pointer."""
    figure.update(
        sizing_mode="stretch_both",
        width=None,
        height=None,
        min_height=110,
        background_fill_alpha=0,
        border_fill_alpha=0,
        outline_line_color=None,
        min_border_right=14,
        min_border_top=8,
        toolbar_location="above",
        toolbar_inner=True,
    )
    figure.toolbar.update(logo=None, autohide=True, stylesheets=[":host { background: none !important }"])
    # The page turns the zoom on under a mouse; see `figures.js`.
    figure.toolbar.active_drag = None
    return figure


def render(element: Any) -> Any:
    """A HoloViews element or overlay as a Bokeh figure in the house style."""
    import holoviews as hv

    return restyle(hv.render(element, backend="bokeh"))


class Plot(Viewer):
    """A Bokeh figure that can be dimmed while it no longer matches the controls."""

    dimmed = param.Boolean(False)
    explanation = param.String(doc="The answer to “What am I seeing?”.")

    def __init__(self, figure: Any) -> None:
        super().__init__()
        self.figure, self._unzoomed = figure, 0
        self._asker = Explanation(margin=0, styles=_CORNER)
        self._view = Column(
            pn.pane.Bokeh(figure, sizing_mode="stretch_both", margin=0),
            self._asker,
            sizing_mode="stretch_both",
            margin=0,
            styles={"min-width": "0", "min-height": "0", "padding": "0 6px 4px", "position": "relative"},
        )

    def _allow_zoom(self) -> None:
        self.figure.add_tools(BoxZoomTool(), ResetTool(), SaveTool(filename="farshape-plot"))
        self.figure.js_on_change("tags", CustomJS(code=_UNZOOM))

    def unzoom(self) -> None:
        """Show the whole plot again. Only the browser knows whether it is zoomed."""
        self._unzoomed += 1
        self.figure.tags = [self._unzoomed]

    @param.depends("dimmed", watch=True)
    def _dim(self) -> None:
        self._view.styles = self._view.styles | (_DIMMED if self.dimmed else _BRIGHT)

    @param.depends("explanation", watch=True)
    def _explain(self) -> None:
        self._asker.text = self.explanation

    def __panel__(self) -> Column:
        return self._view
