"""The browser's scripts, sent with a notebook or a page so that nothing is asked of an outside host."""

import builtins
import io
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


@cache
def prepare_notebook() -> None:
    """Once for a kernel, in the output of the cell that is running."""
    if notebook_shell():
        from IPython.display import Javascript, display

        display(Javascript(_vtk()))
        hv.extension("bokeh", inline=True, logo=False)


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
