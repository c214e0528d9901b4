"""The bodies as they are drawn, and the forces on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv

from solver.io import Scenario
from viewer._types import FloatArray
from viewer.pages.scatter.solving import Outline
from viewer.scene import Layer, colors, meshes

_GLASS_OPACITY, _METAL_OPACITY = 0.26, 0.4


@dataclass(frozen=True, eq=False)
class Force:
    """The optical force on one outermost surface."""

    label: str
    point: FloatArray
    vector: FloatArray
    """As an area, like a cross section."""
    torque: FloatArray
    newtons: float | None


def layer_name(surface: int) -> str:
    return f"obstacle {surface}" if surface else "obstacle"


def holds_another(surface: pv.PolyData, others: tuple[pv.PolyData, ...]) -> bool:
    """Whether its box holds another's, which would then be hidden."""
    signs = np.tile([-1, 1], 3)
    return any((signs * surface.bounds > signs * other.bounds).all() for other in others)


def body_layers(outline: Outline, clear: bool, chosen: int) -> dict[str, Layer]:
    """Every surface in its material's colour. Shells are `clear` always, so that their cores show."""
    scenario, layers = outline.scenario, {}
    several = len(scenario.parts) > 1
    for k, (surface, body, mesh) in enumerate(
        zip(scenario.surfaces, scenario.bodies(), outline.surfaces, strict=True)
    ):
        metal = body.material.is_conductor or body.material.permittivity.real < 0
        glass = clear or holds_another(mesh, outline.surfaces)
        if metal:
            color = colors.GOLD if surface.material.name == "gold" else colors.METAL
        else:
            color = colors.GLASS if glass or (several and surface.body != chosen) else colors.OBSTACLE
        opacity = (_METAL_OPACITY if metal else _GLASS_OPACITY) if glass else 1
        layers[layer_name(k)] = Layer(mesh, color=color, opacity=opacity, pickable=several or not clear)
    return layers


def force_marks(
    forces: tuple[Force, ...], scenario: Scenario, extinction: float
) -> tuple[Layer | None, list[dict[str, Any]]]:
    """Arrows and their labels. Lengths go as the square root, so that a weak force still shows its way."""
    sizes = np.array([np.linalg.norm(force.vector) for force in forces])
    if not sizes.any():
        return None, []
    reference = max(extinction, sizes.max())
    lengths = scenario.equivalent_radius * (0.15 + 2.2 * np.sqrt(sizes / reference))
    seen = [k for k, size in enumerate(sizes) if size > 1e-6 * reference]
    starts = np.array([forces[k].point for k in seen]).reshape(-1, 3)
    arrows = np.array([forces[k].vector * lengths[k] / sizes[k] for k in seen]).reshape(-1, 3)
    labels = [{"text": "force", "point": tip} for tip in starts + 1.25 * arrows]
    return Layer(meshes.arrows(starts, arrows, thickness=1.5), colors.FORCE, in_front=True), labels[:4]
