"""What `show` returns: 3D views above plots, to display or to save."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import holoviews as hv
import panel as pn

from viewer.controls.layout import Column, Row
from viewer.controls.text import Text
from viewer.notebook.live import LiveOutput, standalone
from viewer.notebook.plots import picture
from viewer.notebook.scripts import notebook_shell, offline_page, plain_design, prepare_notebook
from viewer.scene import Layer, Scene

_SCENE_HEIGHT, _PLOT_HEIGHT = 400, 320
_CELL = {"flex": "1 1 340px", "min-width": "300px", "max-width": "640px"}
_WRAPPING = {"flex-wrap": "wrap", "gap": "8px"}
_PAPER = {"background": "white", "color": "#1b2333", "font-family": "Roboto, Helvetica, Arial, sans-serif"}


@dataclass(frozen=True)
class Stage:
    """The layers of one 3D view, and its settings as `Scene` names them."""

    layers: Mapping[str, Layer | None]
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Content:
    """All that is shown of a result at one time."""

    text: str
    stages: Mapping[str, Stage] = field(default_factory=dict)
    plots: Mapping[str, Any] = field(default_factory=dict)


class View(pn.viewable.Viewer):
    """An interactive view of a result. A notebook displays it, and `save` writes it to a file.

    Attributes:
        result: What is shown. Of a run, it is the list of all that came.
        plots: HoloViews objects by name, to overlay, restyle and save.
        scenes: The 3D views by title.
    """

    def __init__(self, result: Any, content: Content) -> None:
        prepare_notebook()
        super().__init__()
        self.result, self.plots, self._text = result, dict(content.plots), content.text
        with plain_design():
            self.scenes = {title: self._scene(title, stage) for title, stage in content.stages.items()}
        self._displayed_in: int | None = None

    def save(self, path: str | os.PathLike[str], *plots: str) -> None:
        """Write all as one HTML file that opens offline, or the plots as SVG, PDF or PNG.

        `plots` are the names of those to draw; by default, all of them side by side.
        """
        ending = Path(path).suffix.lower().lstrip(".")
        if ending in ("html", "htm"):
            Path(path).write_bytes(offline_page(self.__panel__(), bool(self.scenes)).encode())
            return
        if ending not in ("svg", "pdf", "png"):
            raise ValueError(f"{Path(path).name!r} names no format of a view; use .html, .svg, .pdf or .png.")
        if not self.plots:
            raise ValueError("This view has no plots. Save it as .html, where its camera button makes a PNG.")
        if unknown := [name for name in plots if name not in self.plots]:
            raise ValueError(
                f"There is no plot {unknown[0]!r}; this view has {', '.join(map(repr, self.plots))}."
            )
        Path(path).write_bytes(picture([self.plots[name] for name in plots or self.plots], ending))

    def display_in(self, output: LiveOutput) -> None:
        """Appear there at once, and not again as the running cell's value."""
        output.show(self.__panel__())
        self._displayed_in = notebook_shell().execution_count

    @plain_design()
    def __panel__(self) -> Any:
        """In the dashboard's own layouts, since Panel's would ask an outside host for their style sheets."""
        figures = [hv.render(plot, backend="bokeh") for plot in self.plots.values()]
        for figure in figures:
            # An image fixes the size of its frame, and Bokeh complains that the figure has none.
            figure.sizing_mode = None if figure.frame_width else figure.sizing_mode
        plots = [Column(pn.pane.Bokeh(figure, margin=0), **_sized(_PLOT_HEIGHT)) for figure in figures]
        cells = Row(*self.scenes.values(), *plots, sizing_mode="stretch_width", margin=0, styles=_WRAPPING)
        return Column(cells, Text(self._text, margin=(6, 8)), sizing_mode="stretch_width", styles=_PAPER)

    def _scene(self, title: str, stage: Stage) -> Scene:
        scene = Scene(title=title, camera_group=self.name, **_sized(_SCENE_HEIGHT), **stage.settings)
        scene.show(**stage.layers)
        return scene

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        shell = notebook_shell()
        if shell is None or shell.execution_count == self._displayed_in:
            return {"text/plain": repr(self)}
        prepare_notebook()
        if pn.config.comms != "default":
            # In VS Code and Colab, Panel would need jupyter_bokeh for its line to the kernel.
            return {"text/html": standalone(self.__panel__()), "text/plain": repr(self)}
        return self.__panel__()._repr_mimebundle_(include, exclude)

    def __repr__(self) -> str:
        return f"<View of {', '.join([*self.scenes, *self.plots])}>"


def _sized(height: int) -> dict[str, Any]:
    return {"height": height, "sizing_mode": "stretch_width", "styles": _CELL, "margin": 0}
