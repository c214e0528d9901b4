"""Which view goes with which result."""

import inspect
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, nullcontext, suppress
from functools import partial
from typing import Any

from solver.forward import Average, Body, Mode, Multipoles, Scatterer, Scene, Solution, SweepPoint
from solver.inverse import Design, Fit, Measurements, Step
from solver.io import Result, Scenario
from solver.shapes import MeshFit, Shape
from viewer.figures import unit_symbol
from viewer.notebook import modes, runs, tables
from viewer.notebook.bodies import bodies_content
from viewer.notebook.live import LiveOutput
from viewer.notebook.scripts import notebook_shell
from viewer.notebook.solutions import solution_content
from viewer.notebook.view import Content, View

Drawing = Callable[..., Content]

_ONE: dict[type, Drawing] = {
    Solution: solution_content,
    Measurements: tables.measurements_content,
    Average: tables.average_content,
    Mode: modes.mode_content,
    Multipoles: tables.multipoles_content,
}
_MANY: dict[type, Drawing] = {
    Shape: bodies_content,
    Body: bodies_content,
    SweepPoint: tables.sweep_content,
    Mode: modes.modes_content,
    Step: runs.steps_content,
    Fit: runs.fits_content,
}
# A run is redrawn only so often that drawing takes this share of the time at most.
_DRAWING_SHARE, _LEAST_SECONDS = 0.25, 1.0


def show(result: Any, **options: Any) -> View:
    """An interactive view, for a notebook or for `.save("view.html")`. Its `plots` are HoloViews objects.

    It takes a shape, bodies, a scatterer, a scenario, a solution, measurements, an average, multipoles, a
    design, resonances or one mode, a result file's content, and the points of a sweep or the steps of a
    reconstruction or fit. Given their generator, it runs it and follows it live. Interrupting that keeps what
    has come, in the view's `result`.

    Args:
        options: `unit` labels lengths. A solution's slice takes `width`, `centre`, `normal` and `samples`, a
            sweep the name of its `variable`, measurements a `model`, a mode its `member`, steps the `truth`,
            and steps and fits their `data`.
    """
    shown, implied = _unpacked(result)
    if drawing := _drawing(shown, _ONE):
        return View(result, _bound(drawing, implied, options)(shown))
    items = iter(shown if isinstance(shown, Iterable) and not isinstance(shown, str) else [shown])
    first = next(items, None)
    if (drawing := _drawing(first, _MANY)) is None:
        what = "an empty sequence" if first is None and shown is not None else f"a {type(first).__name__}"
        kinds = ", ".join(kind.__name__ for kind in (*_MANY, Scatterer, Scenario, *_ONE))
        raise ValueError(f"show cannot draw {what}. It takes: {kinds}.")
    draw = _bound(drawing, implied, options)
    if not isinstance(shown, Iterator):
        return View(result, draw([first, *items]))
    if notebook_shell() and drawing is not bodies_content:
        return _follow(first, items, draw)
    return View(everything := [first, *items], draw(everything))


def _unpacked(result: Any) -> tuple[Any, dict[str, Any]]:
    """What there is to draw in a result, and the options that it implies."""
    match result:
        case Scatterer():
            return result.bodies, {"wavenumber": result.wavenumber, "substrate": result.substrate}
        case Scene() | Design():
            return result.bodies, {}
        case MeshFit():
            return result.shape, {}
        case Scenario():
            return result.bodies(), {
                "wavenumber": result.wavenumber,
                "unit": unit_symbol(result),
                "substrate": result.relative_substrate(),
            }
        case Result():
            scenario = result.scenario
            implied = _unpacked(scenario)[1] | {"truth": scenario.bodies() if result.simulated else None}
            inside = result.steps or result.fit or result.data
            return scenario.bodies() if inside is None else inside, implied
    return result, {}


def _drawing(item: Any, table: dict[type, Drawing]) -> Drawing | None:
    return next((drawing for kind, drawing in table.items() if isinstance(item, kind)), None)


def _bound(drawing: Drawing, implied: dict[str, Any], options: dict[str, Any]) -> Callable[[Any], Content]:
    known = list(inspect.signature(drawing).parameters)[1:]
    if unknown := sorted(options.keys() - known):
        raise ValueError(f"This view has no option {unknown[0]!r}; it takes {', '.join(known)}.")
    return partial(drawing, **{key: value for key, value in implied.items() if key in known} | options)


def _follow(first: Any, rest: Iterator[Any], draw: Callable[[Any], Content]) -> View:
    items, output = [first], LiveOutput()

    def redraw() -> View:
        view = View(items, draw(items))
        view.display_in(output)
        return view

    redraw()
    due = time.monotonic() + _LEAST_SECONDS
    with suppress(KeyboardInterrupt), closing(rest) if isinstance(rest, Generator) else nullcontext():
        for item in rest:
            items.append(item)
            if (began := time.monotonic()) > due:
                redraw()
                due = began + max(_LEAST_SECONDS, (time.monotonic() - began) / _DRAWING_SHARE)
    return redraw()
