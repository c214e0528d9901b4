"""A substrate as it is drawn: a piece of it under the bodies, and its two sides in the far field."""

from collections.abc import Container
from dataclasses import replace
from functools import cache

import numpy as np
import pyvista as pv
from numpy.typing import ArrayLike

from solver.forward import GaussianBeam, PlaneWave, Substrate, Wave
from viewer._types import FloatArray
from viewer.layers.bodies import is_metal
from viewer.scene import Layer, colors, meshes

NAME = "substrate"
_MOST_DRAWN = 12
# In half-widths of the piece.
_DEPTH, _LEAST_OF_HALF_SPACE, _THINNEST = 0.3, 0.12, 0.004
_ABOUT_SLICE = 0.5
_SEEN_THROUGH, _GLASSY, _CLEAR_OPACITY = 0.16, 0.22, 0.4
_UP = np.array([0.0, 0.0, 1.0])


def admittances(substrate: Substrate | None, directions: ArrayLike) -> FloatArray:
    """The intensity of a wave of amplitude 1, far away in each direction."""
    below = substrate.materials[-1] if substrate and substrate.clear else None
    return np.where(np.asarray(directions)[..., 2] < 0, (below.index / below.mu).real if below else 1.0, 1.0)


def arriving_admittance(substrate: Substrate | None, wave: Wave | None) -> float:
    """The same on the side that a wave comes from."""
    if not isinstance(wave, PlaneWave | GaussianBeam):
        return 1.0
    return float(admittances(substrate, np.negative(wave.direction)))


def substrate_layers(
    substrate: Substrate | None,
    centre: ArrayLike,
    half_width: float,
    *,
    facing: ArrayLike | None = None,
    golden: Container[int] = (),
) -> dict[str, Layer]:
    """A block for each layer that lies near the top. If it is `facing` a slice's normal, it is turned
    to that slice, reaches as deep, and lets it show through."""
    if substrate is None:
        return {}
    middle = np.asarray(centre, float)
    depth = _DEPTH * half_width if facing is None else max(half_width - middle[2], _DEPTH * half_width)
    depth = min(max(depth, _LEAST_OF_HALF_SPACE * half_width - substrate.levels[-1]), half_width)
    across = meshes.plane_axes((0, -1, 0) if facing is None else facing)[0] * (1, 1, 0)
    across /= np.linalg.norm(across)
    length = half_width * (1 if facing is None else _ABOUT_SLICE)
    numbers, layers = _drawn_levels(substrate, depth, _THINNEST * half_width), {}
    for number, bottom in zip(numbers, [*substrate.levels[numbers[1:]], -depth], strict=True):
        metal, top = is_metal(substrate.materials[number]), substrate.levels[number]
        clear = colors.OBSTACLE if (len(substrate.thicknesses) - number) % 2 else colors.GLASS
        sides = half_width * across, length * np.cross(_UP, across), (top - bottom) * _UP
        layers[f"{NAME} {number}"] = Layer(
            _block(),
            (colors.GOLD if number in golden else colors.METAL) if metal else clear,
            opacity=_SEEN_THROUGH if facing is not None else 1 if metal else _CLEAR_OPACITY,
            placement=np.array([*sides, (*middle[:2], bottom)]),
        )
    return layers


def glassy_slab(substrate: Substrate | None, centre: ArrayLike, half_width: float) -> dict[str, Layer]:
    """Even a metal is seen through, for where a body's underside matters."""
    layers = substrate_layers(substrate, centre, half_width)
    return {name: replace(layer, opacity=_GLASSY) for name, layer in layers.items()}


def _drawn_levels(substrate: Substrate, depth: float, thinnest: float) -> list[int]:
    """The numbers of the layers that get a block. Of very many, those too thin to see get none."""
    near = np.flatnonzero(substrate.levels > -depth)
    if len(near) > _MOST_DRAWN:
        spacing = max(thinnest, -substrate.levels[near[-1]] / _MOST_DRAWN)
        near = near[np.unique(-substrate.levels[near] // spacing, return_index=True)[1]]
    return near.tolist()


@cache
def _block() -> pv.PolyData:
    return pv.Box((-1, 1, -1, 1, 0, 1), quads=False).compute_normals(cell_normals=False, split_vertices=True)


def interface_lines(substrate: Substrate | None, square: pv.PolyData, size: float) -> list[pv.PolyData]:
    """Where the interfaces cross a slice of this half-width."""
    low, high = square.bounds[4:]
    if substrate is None or high - low < 1e-6 * size:
        return []
    levels = substrate.levels[_drawn_levels(substrate, -low, _THINNEST * size)]
    return [meshes.section(square, level * _UP, _UP) for level in levels if level < high]


def horizon_layer(substrate: Substrate | None) -> Layer | None:
    """The substrate's plane about the origin, which parts the lobes above it from those below."""
    return Layer(_disc(), colors.MUTED, opacity=0.28, lit=False) if substrate else None


@cache
def _disc() -> pv.PolyData:
    return pv.Disc(inner=0, outer=1, c_res=64).triangulate()


def upright_normal(direction: FloatArray, otherwise: FloatArray) -> FloatArray:
    """That of the plane of incidence. A wave along z has none, and gets the one that holds `otherwise`."""
    normal = np.cross(direction if np.hypot(*direction[:2]) > 1e-6 else otherwise, _UP)
    return normal / np.linalg.norm(normal)
