"""A reconstruction or a fit, so far."""

from collections.abc import Sequence
from typing import Any

from solver.forward import Body
from solver.inverse import Fit, Measurements, Step, fitted_data, signed_distance
from solver.shapes import Shape
from viewer.figures import percent
from viewer.layers.bodies import Ball, body_layers, painted_layers, shape_of
from viewer.layers.substrate import substrate_layers
from viewer.notebook import plots
from viewer.notebook.bodies import MESH_LEVEL, bodies_stage, framing
from viewer.notebook.tables import data_plots
from viewer.notebook.view import Content, Stage
from viewer.scene import ColorScale, meshes


def steps_content(
    steps: Sequence[Step],
    *,
    truth: Shape | Sequence[Shape | Body] | None = None,
    data: Measurements | None = None,
    unit: str = "",
) -> Content:
    """The last bodies are coloured by their distance to the `truth`, in the range that the first ones had."""
    first, last = steps[0], steps[-1]
    truths = [truth] if isinstance(truth, Shape) else [shape_of(each) for each in truth or ()]
    surfaces = [meshes.surface(body.shape, MESH_LEVEL) for body in last.bodies]
    layers, parameters = body_layers(last.bodies, surfaces), meshes.sphere_directions(MESH_LEVEL)
    if truths:
        start, now = (
            [signed_distance(body.shape, truths, parameters) for body in step.bodies]
            for step in (first, last)
        )
        layers = painted_layers(surfaces, now, ColorScale.diverging("Distance to the truth", start))
    ball = Ball.around([*truths, *last.bodies, *first.bodies])
    stage = Stage(
        layers | substrate_layers(last.substrate, ball.centre, 1.15 * ball.radius),
        framing(ball.centre, 1.15 * ball.radius, unit, last.wavenumber)
        | {"home_azimuth": -60, "home_elevation": 45},
    )
    count = f" · {len(last.bodies)} bodies" * (len(last.bodies) > 1)
    text = f"Step {last.number}{count} · residual {percent(last.residual)}" + (
        f"\n{last.stop.message}" if last.stop else ""
    )
    return Content(text, {"Reconstruction": stage}, _plots(steps, last.target, data))


def fits_content(fits: Sequence[Fit], *, data: Measurements | None = None, unit: str = "") -> Content:
    stage = bodies_stage(fits[-1].bodies, unit, substrate=fits[-1].substrate)
    return Content(str(fits[-1]), {"Fit": stage}, _plots(fits, None, data))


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
