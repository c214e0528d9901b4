"""Shapes and bodies in 3D."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.forward import Body, Material
from solver.shapes import Shape
from viewer._types import FloatArray
from viewer.figures import figure
from viewer.notebook.view import Content, Stage
from viewer.scene import Layer, colors, meshes

_CLEAR = 0.32


def shape_of(body: Shape | Body) -> Shape:
    return body if isinstance(body, Shape) else body.shape


def ball_around(bodies: Sequence[Shape | Body]) -> tuple[FloatArray, float]:
    """The centre and radius of a ball that holds them all."""
    points = np.vstack([shape_of(body).points(meshes.sphere_directions(3)) for body in bodies])
    centre = (points.max(axis=0) + points.min(axis=0)) / 2
    return centre, float(np.linalg.norm(points - centre, axis=1).max())


def body_layers(bodies: Sequence[Shape | Body], clear: bool = False) -> dict[str, Layer]:
    """Metals look like metal, and a shell lets its core show."""
    surfaces = [meshes.surface(shape_of(body), 4 if len(bodies) < 8 else 3) for body in bodies]
    boxes = np.array([surface.bounds for surface in surfaces]) * np.tile([-1, 1], 3)
    layers = {}
    for number, (body, surface) in enumerate(zip(bodies, surfaces, strict=True)):
        glass = clear or (boxes[number] > boxes).all(axis=1).any()
        metal = isinstance(body, Body) and _is_metal(body.material)
        color = colors.METAL if metal else colors.GLASS if glass else colors.OBSTACLE
        layers[f"body {number}"] = Layer(surface, color, opacity=_CLEAR if glass else 1.0)
    return layers


def framing(centre: FloatArray, radius: float, unit: str, wavenumber: float | None = None) -> dict[str, Any]:
    """A `Stage`'s settings for its camera and its scale bar."""
    wavelength = {"wavelength": 2 * np.pi / wavenumber} if wavenumber else {}
    return {"extent": [*centre.tolist(), radius], "ruler": {"unit": unit} | wavelength}


def bodies_stage(bodies: Sequence[Shape | Body], unit: str = "", wavenumber: float | None = None) -> Stage:
    centre, radius = ball_around(bodies)
    return Stage(body_layers(bodies), framing(centre, 1.15 * radius, unit, wavenumber))


def bodies_content(
    bodies: Sequence[Shape | Body], *, unit: str = "", wavenumber: float | None = None
) -> Content:
    lines = [
        f"{body if isinstance(body, Body) else body.name} · volume "
        f"{figure(shape_of(body).volume)}{unit and f' {unit}³'}"
        for body in bodies
    ]
    text = "\n".join(lines) if len(lines) <= 6 else f"{len(lines)} bodies"
    return Content(
        text, {"Bodies" if len(bodies) > 1 else "Obstacle": bodies_stage(bodies, unit, wavenumber)}
    )


def _is_metal(material: Material) -> bool:
    return material.is_conductor or material.permittivity.real < 0
