"""The bodies as they are drawn, and the forces on them."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pyvista as pv

from solver.forward import Body, Material
from solver.shapes import Shape
from viewer._types import FloatArray
from viewer.scene import ColorScale, Layer, colors, meshes

_GLASS_OPACITY, _METAL_OPACITY = 0.26, 0.4
_MANY_SURFACES, _CROWD = 3, 40


@dataclass(frozen=True, eq=False)
class Ball:
    centre: FloatArray
    radius: float

    @classmethod
    def around(cls, bodies: Sequence[Shape | Body]) -> "Ball":
        """It holds them all."""
        shapes = [shape_of(body) for body in bodies]
        centres = np.array([shape.centroid for shape in shapes])
        radii = np.array([[shape.bounding_radius] for shape in shapes])
        centre = ((centres - radii).min(axis=0) + (centres + radii).max(axis=0)) / 2
        return cls(centre, float((np.linalg.norm(centres - centre, axis=1) + radii[:, 0]).max()))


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


def shape_of(body: Shape | Body) -> Shape:
    return body if isinstance(body, Shape) else body.shape


def is_metal(material: Material) -> bool:
    return material.is_conductor or material.permittivity.real < 0


def is_round(shape: Shape) -> bool:
    """Whether it is a sphere, whatever it is called."""
    radii = np.linalg.norm(shape.points(meshes.sphere_directions(2)) - shape.centroid, axis=1)
    return bool(np.allclose(radii, shape.equivalent_radius, rtol=1e-6, atol=0))


def surfaces_of(bodies: Sequence[Shape | Body], level: int = 5) -> tuple[pv.PolyData, ...]:
    """A mesh for each: of this level for a lone one, and coarser the more there are."""
    level -= (len(bodies) > 1) + (len(bodies) > _MANY_SURFACES)
    level = max(level, 3) if len(bodies) <= _CROWD else _crowd_level(len(bodies))
    return tuple(_surface(shape_of(body), level) for body in bodies)


def grouped_surfaces(
    shapes: Sequence[Shape], groups: Sequence[range], level: int = 5
) -> tuple[pv.PolyData, ...]:
    """The same with one mesh for each group, so that a cluster turns smoothly. All are of one level."""
    if len(groups) == len(shapes):
        return surfaces_of(shapes, level)
    return tuple(_joined(tuple(shapes[each.start : each.stop]), _crowd_level(len(shapes))) for each in groups)


def _crowd_level(count: int) -> int:
    return 3 if count <= _CROWD else 2


@lru_cache(maxsize=8)
def _joined(shapes: tuple[Shape, ...], level: int) -> pv.PolyData:
    return meshes.surfaces(shapes, level)


@lru_cache(maxsize=32)
def _surface(shape: Shape, level: int) -> pv.PolyData:
    """The same mesh again is not sent to the browser again."""
    return meshes.surface(shape, level)


def shells(surfaces: Sequence[pv.PolyData]) -> list[bool]:
    """Whether each one's box holds another's, which would then be hidden."""
    boxes = np.array([surface.bounds for surface in surfaces]) * np.tile([-1, 1], 3)
    return [bool((box > boxes).all(axis=1).any()) for box in boxes]


def body_layers(
    bodies: Sequence[Shape | Body],
    surfaces: Sequence[pv.PolyData],
    *,
    clear: bool = False,
    pale: Container[int] = (),
    golden: Container[int] = (),
    pickable: bool = False,
) -> dict[str, Layer]:
    """Every surface in its material's colour. Shells are `clear` always, so that their cores show."""
    layers = {}
    for k, (body, mesh, shell) in enumerate(zip(bodies, surfaces, shells(surfaces), strict=True)):
        metal = isinstance(body, Body) and is_metal(body.material)
        glass = clear or shell
        if metal:
            color = colors.GOLD if k in golden else colors.METAL
        else:
            color = colors.GLASS if glass or k in pale else colors.OBSTACLE
        opacity = (_METAL_OPACITY if metal else _GLASS_OPACITY) if glass else 1
        layers[layer_name(k)] = Layer(mesh, color=color, opacity=opacity, pickable=pickable)
    return layers if pickable or len(layers) <= _CROWD else _merged(layers.values())


def _merged(layers: Iterable[Layer]) -> dict[str, Layer]:
    """One for each look. A browser turns a few large meshes far more smoothly than many small ones."""
    alike = defaultdict(list)
    for layer in layers:
        alike[layer.color, layer.opacity, layer.mesh.n_points].append(layer.mesh)
    return {
        layer_name(k): Layer(meshes.joined(parts), color=color, opacity=opacity)
        for k, ((color, opacity, _), parts) in enumerate(alike.items())
    }


def painted_layers(
    surfaces: Sequence[pv.PolyData], values: Iterable[np.ndarray], scale: ColorScale
) -> dict[str, Layer]:
    """Every surface coloured by a value at each of its vertices."""
    return {
        layer_name(k): Layer(mesh, scalars=shade, scale=scale, opacity=0.5 if shell else 1, pickable=True)
        for k, (mesh, shade, shell) in enumerate(zip(surfaces, values, shells(surfaces), strict=True))
    }


def force_marks(
    forces: tuple[Force, ...], radius: float, extinction: float
) -> tuple[Layer | None, list[dict[str, Any]]]:
    """Arrows and their labels. Lengths go as the fourth root, so that a weak force still leaves its body."""
    sizes = np.array([np.linalg.norm(force.vector) for force in forces])
    if not sizes.any():
        return None, []
    reference = max(extinction, sizes.max())
    lengths = radius * (0.2 + 2.4 * (sizes / reference) ** 0.25)
    seen = [k for k, size in enumerate(sizes) if size > 1e-6 * reference]
    starts = np.array([forces[k].point for k in seen]).reshape(-1, 3)
    arrows = np.array([forces[k].vector * lengths[k] / sizes[k] for k in seen]).reshape(-1, 3)
    ends = zip(starts, starts + 0.85 * arrows, strict=True)
    labels = [{"text": "force", "point": head, "tail": tail} for tail, head in ends]
    return Layer(meshes.arrows(starts, arrows, thickness=1.5), colors.FORCE, in_front=True), labels[:4]
