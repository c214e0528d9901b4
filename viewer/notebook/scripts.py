"""The browser's scripts, sent with a notebook or a page so that nothing is asked of an outside host."""

import builtins
import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import holoviews as hv
import panel as pn
from bokeh.resources import INLINE
from panel.io.resources import DIST_DIR

_PAGE = "{% block preamble %}<script>{{ vtk | safe }}</script>{% endblock %}"


def notebook_shell() -> Any:
    """IPython's shell, if a notebook runs this."""
    shell = getattr(builtins, "get_ipython", lambda: None)()
    return shell if hasattr(shell, "kernel") else None


class _Carrier:
    """The cell in whose output the scripts are. They go when it runs again, or is deleted."""

    def __init__(self, shell: Any) -> None:
        self.cell: str | None = None
        self._shell = shell
        shell.events.register("pre_run_cell", self._before_a_cell)

    @property
    def running(self) -> str:
        """The running cell's id or, from a frontend that sends none, its code."""
        request = self._shell.get_parent()
        return request.get("metadata", {}).get("cellId") or request.get("content", {}).get("code", "")

    def _before_a_cell(self, _: Any) -> None:
        deleted = self._shell.get_parent().get("metadata", {}).get("deletedCells", ())
        # Colab shows each cell's output in a page of its own.
        if self.cell in (self.running, *deleted) or "google.colab" in sys.modules:
            self.cell = None


_carrier = cache(_Carrier)


def prepare_notebook() -> None:
    """Put the scripts into the running cell's output, unless another cell holds them."""
    if (shell := notebook_shell()) and (carrier := _carrier(shell)).cell is None:
        from IPython.display import Javascript, display

        # Where RequireJS is loaded, as in VS Code, vtk.js would register with it and set no global.
        display(Javascript(f"(function (define, exports, module) {{\n{_vtk()}\n}})()"))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*jupyter_bokeh")  # No view needs it.
            hv.extension("bokeh", inline=True, logo=False)
        carrier.cell = carrier.running


@contextmanager
def plain_design() -> Iterator[None]:
    """A design that the user has chosen for Panel would fetch its scripts from outside."""
    with pn.config.set(design=None):
        yield


@plain_design()
def offline_page(layout: Any, with_scenes: bool) -> str:
    variables = {"vtk": _vtk() if with_scenes else ""}
    layout.save(page := io.StringIO(), "Farshape", INLINE, template=_PAGE, template_variables=variables)
    return page.getvalue()


def _vtk() -> str:
    """Not by `pn.extension("vtk", inline=True)`, which breaks one of its strings across two lines."""
    return next(DIST_DIR.glob("bundled/abstractvtkplot/vtk.js@*/vtk.js")).read_text(encoding="utf-8")
