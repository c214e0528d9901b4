"""Shapes and bodies in 3D."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.forward import Body, Substrate
from solver.shapes import Shape
from viewer._types import FloatArray
from viewer.figures import figure
from viewer.layers.bodies import Ball, body_layers, shape_of, surfaces_of
from viewer.layers.substrate import substrate_layers
from viewer.notebook.view import Content, Stage

# Every mesh is stored in the notebook.
MESH_LEVEL = 4


def framing(centre: FloatArray, radius: float, unit: str, wavenumber: float | None = None) -> dict[str, Any]:
    """A `Stage`'s settings for its camera and its scale bar."""
    wavelength = {"wavelength": 2 * np.pi / wavenumber} if wavenumber else {}
    return {"extent": [*centre.tolist(), radius], "ruler": {"unit": unit} | wavelength}


def bodies_stage(
    bodies: Sequence[Shape | Body],
    unit: str = "",
    wavenumber: float | None = None,
    substrate: Substrate | None = None,
) -> Stage:
    ball, layers = Ball.around(bodies), body_layers(bodies, surfaces_of(bodies, MESH_LEVEL))
    radius = max(1.5 * ball.radius, 1.15 * ball.centre[2]) if substrate else 1.15 * ball.radius
    layers |= substrate_layers(substrate, ball.centre, radius)
    return Stage(layers, framing(ball.centre, radius, unit, wavenumber))


def bodies_content(
    bodies: Sequence[Shape | Body],
    *,
    unit: str = "",
    wavenumber: float | None = None,
    substrate: Substrate | None = None,
) -> Content:
    lines = [
        f"{body if isinstance(body, Body) else body.name} · volume "
        f"{figure(shape_of(body).volume)}{unit and f' {unit}³'}"
        for body in bodies
    ]
    text = "\n".join(lines) if len(lines) <= 6 else f"{len(lines)} bodies"
    text += f"\nOver {substrate}" if substrate else ""
    return Content(
        text, {"Bodies" if len(bodies) > 1 else "Obstacle": bodies_stage(bodies, unit, wavenumber, substrate)}
    )
