"""The quantities of the near-field view, as layers: on a slice, or on the obstacle's surface."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv

from solver._types import FloatArray
from solver.forward import PlaneWave, SurfaceFields
from viewer.pages.scatter.patterns import wave_axes
from viewer.scene import ColorScale, Layer, meshes

SLICE_MODES = {"Wave": "wave", "Magnitude": "magnitude", "Power flow": "flux"}
SURFACE_MODES = {
    "Electric current": "electric_current",
    "Magnetic current": "magnetic_current",
    "Surface charge": "charge",
}
PARTS = {"Total": "total", "Scattered": "scattered", "Incident": "incident"}
_AXES = {f"{field}{axis}": f"{field} {axis}" for field in "EH" for axis in "xyz"}
COMPONENTS = {
    "wave": {"E along E₀": "E main", "H along H₀": "H main"} | _AXES,
    "magnitude": {"|E|": "E main", "|H|": "H main"} | {f"|{name}|": key for name, key in _AXES.items()},
}
_SURFACE_LABELS = {
    "electric_current": "Electric current |n × H| / H₀",
    "magnetic_current": "Magnetic current |E × n| / E₀",
    "charge": "Surface charge n·E / E₀",
}
_ARROW_COLOUR = "#f4f6fb"
_FLUX_ARROWS = 16
_CURRENT_ARROWS = 320


@dataclass(frozen=True, eq=False)
class Slice:
    """E and H on a square: for each of PARTS, (field, vertex, 3)."""

    mesh: pv.PolyData
    outline: Layer | None
    fields: dict[str, np.ndarray]
    normal: FloatArray
    size: float
    samples: int
    wave: PlaneWave
    error: float
    """The relative error right at the surface."""


@dataclass(frozen=True, eq=False)
class Currents:
    """The fields at the vertices of the obstacle's surface."""

    surface: pv.PolyData
    fields: SurfaceFields
    error: float


def _peak(values: np.ndarray, least: float, share: float = 0.998) -> float:
    """The top of a colour bar. A few hot vertices may exceed it, so as not to wash out the rest."""
    return max(float(np.quantile(np.abs(values), share)), least) or 1.0


def slice_layers(cut: Slice, mode: str, part: str, component: str) -> dict[str, Any]:
    """The coloured square, with arrows for the power flow."""
    electric, magnetic = cut.fields[part]
    prefix = f"{part.capitalize()} "
    if mode == "flux":
        flux = np.cross(electric, magnetic.conj()).real
        size = np.linalg.norm(flux, axis=1)
        scale = ColorScale(prefix + "power flow |S| / S₀", 0, _peak(size, 0))
        sheet = Layer(cut.mesh, scalars=size, scale=scale, lit=False, pickable=True)
        return {"slice": sheet, "arrows": _flux_arrows(cut, flux / scale.high)}
    name, axis = component.split()
    field = electric if name == "E" else magnetic
    # A component that vanishes by symmetry must not have its rounding error magnified.
    least = 1e-3 * float(np.abs(field).max())
    if axis != "main":
        values, symbol = field[:, "xyz".index(axis)], name + axis
    elif mode == "wave":
        values, symbol = field @ wave_axes(cut.wave)[1 + (name == "H")], f"{name} along {name}₀"
    else:
        values, symbol = np.linalg.norm(field, axis=1), name
    if mode == "wave":
        peak = _peak(values, least, share=0.98)
        scale = ColorScale(f"{prefix}{symbol} (units of {name}₀)", -peak, peak, "diverging")
    else:
        values, scale = np.abs(values), ColorScale(f"{prefix}|{symbol}| / {name}₀", 0, _peak(values, least))
    return {"slice": Layer(cut.mesh, scalars=values, scale=scale, lit=False, pickable=True), "arrows": None}


def _flux_arrows(cut: Slice, flux: FloatArray) -> Layer:
    steps = ((np.arange(_FLUX_ARROWS) + 0.5) * cut.samples / _FLUX_ARROWS).astype(int)
    chosen = (steps[:, None] * cut.samples + steps).ravel()
    flat = flux[chosen] - np.outer(flux[chosen] @ cut.normal, cut.normal)
    return _arrow_layer(cut.mesh.points[chosen], flat, 1.9 * cut.size / _FLUX_ARROWS)


def _arrow_layer(centres: FloatArray, vectors: FloatArray, longest: float) -> Layer:
    """Lengths go as the square root of the size, so that weak flow still shows its direction."""
    size = np.linalg.norm(vectors, axis=1)
    seen = size > 0.005
    arrows = vectors[seen] * (longest * np.sqrt(np.minimum(size[seen], 1)) / size[seen])[:, None]
    mesh = meshes.arrows(np.asarray(centres)[seen] - arrows / 2, arrows, thickness=1.6)
    return Layer(mesh, color=_ARROW_COLOUR)


def surface_layers(currents: Currents, mode: str) -> dict[str, Any]:
    """The obstacle coloured by its charge, or by a current's size with arrows for its direction."""
    surface, values, label = currents.surface, getattr(currents.fields, mode), _SURFACE_LABELS[mode]
    if mode == "charge":
        scale = ColorScale.diverging(label, values)
        return {"obstacle": Layer(surface, scalars=values, scale=scale, pickable=True), "arrows": None}
    size = np.linalg.norm(values, axis=1)
    scale = ColorScale.sequential(label, size)
    chosen = _evenly_spread(surface)
    # The arrows are those of the instant at which the current is strongest overall.
    instant = (values[chosen] * np.exp(-0.5j * np.angle((values * values).sum()))).real / scale.high
    spacing = np.sqrt(surface.area / len(chosen))
    lifted = surface.points[chosen] + 0.12 * spacing * surface.point_data.active_normals[chosen]
    return {
        "obstacle": Layer(surface, scalars=size, scale=scale, pickable=True),
        "arrows": _arrow_layer(lifted, instant, 1.1 * spacing),
    }


def _evenly_spread(surface: pv.PolyData) -> list[int]:
    """Vertices of which each is as far as can be from all earlier ones."""
    points = ((np.asarray(surface.points) - surface.center) / surface.length).astype(np.float32).T.copy()
    chosen, nearest = [0], np.full(surface.n_points, np.inf, np.float32)
    while len(chosen) < _CURRENT_ARROWS:
        nearest = np.minimum(nearest, ((points - points[:, chosen[-1], None]) ** 2).sum(axis=0))
        chosen.append(int(nearest.argmax()))
    return chosen
