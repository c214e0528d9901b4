"""A reconstruction or a fit, so far."""

from collections.abc import Sequence
from typing import Any

from solver.inverse import Fit, Measurements, Step, fitted_data, signed_distance
from solver.shapes import Shape
from viewer.figures import percent
from viewer.notebook import plots
from viewer.notebook.bodies import ball_around, bodies_stage, framing
from viewer.notebook.tables import data_plots
from viewer.notebook.view import Content, Stage
from viewer.scene import ColorScale, Layer, meshes

_LEVEL = 4


def steps_content(
    steps: Sequence[Step], *, truth: Shape | None = None, data: Measurements | None = None, unit: str = ""
) -> Content:
    """The last shape is coloured by its distance to the `truth`, in the range that the first one had."""
    first, last = steps[0], steps[-1]
    surface = meshes.surface(last.shape, _LEVEL)
    layers = {"shape": Layer(surface)}
    if truth is not None:
        start, now = (
            signed_distance(step.shape, truth, meshes.sphere_directions(_LEVEL)) for step in (first, last)
        )
        layers["shape"] = Layer(
            surface, scalars=now, scale=ColorScale.diverging("Distance to the truth", start)
        )
    centre, radius = ball_around([truth or last.shape, first.shape])
    stage = Stage(
        layers,
        framing(centre, 1.15 * radius, unit, last.wavenumber) | {"home_azimuth": -60, "home_elevation": 45},
    )
    text = f"Step {last.number} · residual {percent(last.residual)}" + (
        f"\n{last.stop.message}" if last.stop else ""
    )
    return Content(text, {"Reconstruction": stage}, _plots(steps, last.target, data))


def fits_content(fits: Sequence[Fit], *, data: Measurements | None = None, unit: str = "") -> Content:
    return Content(str(fits[-1]), {"Fit": bodies_stage(fits[-1].bodies, unit)}, _plots(fits, None, data))


def _plots(
    run: Sequence[Step] | Sequence[Fit], target: float | None, data: Measurements | None
) -> dict[str, Any]:
    charts = {}
    if len(run) > 1 or data is None or run[-1].stop is None:
        numbers = [each.number for each in run]
        residuals = {"Residual": (numbers, [each.residual for each in run])}
        level = {"Noise level": (numbers, [target] * len(run))} if target else {}
        charts["residual"] = plots.chart("Step", "Relative residual", residuals | level, residuals, log=True)
    return charts | ({} if data is None else data_plots(data, fitted_data(run[-1], data)))
