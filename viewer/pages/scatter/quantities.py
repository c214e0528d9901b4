"""The quantities of the near-field view, as layers: on a slice, or on the surfaces."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv

from solver.forward import SurfaceFields
from solver.io import Scenario
from viewer._types import FloatArray
from viewer.figures import figure
from viewer.pages.scatter.bodies import holds_another, layer_name
from viewer.pages.scatter.patterns import is_dipole, wave_axes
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
# From this many times the incident field, the strongest place of a slice is pointed out.
_HOT = 5
# A colour bar reaches at most this many times the slice's median.
_CONTRAST = 7


@dataclass(frozen=True, eq=False)
class Slice:
    """E and H on a square: for each of PARTS, (field, vertex, 3)."""

    mesh: pv.PolyData
    outline: Layer | None
    fields: dict[str, np.ndarray]
    normal: FloatArray
    size: float
    samples: int
    scenario: Scenario
    error: float
    """The relative error right at the surface."""
    rough: bool


@dataclass(frozen=True, eq=False)
class Currents:
    """The fields at the vertices of each surface."""

    surfaces: tuple[pv.PolyData, ...]
    fields: tuple[SurfaceFields, ...]
    error: float


def _peak(values: np.ndarray, least: float, share: float) -> float:
    """The top of a colour bar. A few hot vertices may exceed it, so as not to wash out the rest."""
    usual, high, highest = np.quantile(np.abs(values), [0.5, 0.9, share])
    return max(min(float(highest), max(_CONTRAST * usual, 1.5 * high)), least) or 1.0


def slice_layers(cut: Slice, mode: str, part: str, component: str) -> dict[str, Any]:
    """The coloured square, with arrows for the power flow."""
    electric, magnetic = cut.fields[part]
    prefix = f"{part.capitalize()} "
    # A dipole's field is infinite at its source.
    share = 0.95 if is_dipole(cut.scenario) else 0.998
    if mode == "flux":
        flux = np.cross(electric, magnetic.conj()).real
        size = np.linalg.norm(flux, axis=1)
        scale = ColorScale(prefix + "power flow |S| / S₀", 0, _peak(size, 0, share))
        sheet = Layer(cut.mesh, scalars=size, scale=scale, lit=False, pickable=True)
        return {"slice": sheet, "arrows": _flux_arrows(cut, flux / scale.high)}
    name, axis = component.split()
    field = electric if name == "E" else magnetic
    # A component that vanishes by symmetry must not have its rounding error magnified.
    least = 1e-3 * _peak(field, 0, share)
    if axis != "main":
        values, symbol = field[:, "xyz".index(axis)], name + axis
    elif mode == "wave":
        values, symbol = (
            field @ wave_axes(cut.scenario.plane_wave())[1 + (name == "H")],
            f"{name} along {name}₀",
        )
    else:
        values, symbol = np.linalg.norm(field, axis=1), name
    if mode == "wave":
        peak = _peak(values, least, share**10)
        scale = ColorScale(f"{prefix}{symbol} (units of {name}₀)", -peak, peak, "diverging")
    else:
        values, scale = (
            np.abs(values),
            ColorScale(f"{prefix}|{symbol}| / {name}₀", 0, _peak(values, least, share)),
        )
    return {"slice": Layer(cut.mesh, scalars=values, scale=scale, lit=False, pickable=True), "arrows": None}


def hot_spot(cut: Slice) -> list[dict[str, Any]]:
    """A label for the strongest field on the slice, if that is remarkable."""
    sizes = np.linalg.norm(cut.fields["total"][0], axis=1)
    if cut.rough or is_dipole(cut.scenario) or not sizes.max() > _HOT:
        return []
    return [
        {
            "text": f"|E| = {figure(sizes.max(), 2)} E₀",
            "point": cut.mesh.points[sizes.argmax()].tolist(),
            "pointer": True,
        }
    ]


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
    """The surfaces coloured by their charge, or by a current's size with arrows for its direction."""
    surfaces, label = currents.surfaces, _SURFACE_LABELS[mode]
    values = [getattr(fields, mode) for fields in currents.fields]
    if mode == "charge":
        shades, scale = values, ColorScale.diverging(label, np.concatenate(values))
    else:
        shades = [np.linalg.norm(current, axis=1) for current in values]
        scale = ColorScale.sequential(label, np.concatenate(shades))
    layers = {
        layer_name(k): Layer(
            surface,
            scalars=shade,
            scale=scale,
            opacity=0.5 if holds_another(surface, surfaces) else 1,
            pickable=True,
        )
        for k, (surface, shade) in enumerate(zip(surfaces, shades, strict=True))
    }
    if mode == "charge":
        return layers | {"arrows": None}
    whole, current = surfaces[0].append_polydata(*surfaces[1:]), np.concatenate(values)
    chosen = _evenly_spread(whole)
    # The arrows are those of the instant at which the current is strongest overall.
    instant = (current[chosen] * np.exp(-0.5j * np.angle((current * current).sum()))).real / scale.high
    spacing = np.sqrt(whole.area / len(chosen))
    normals = np.concatenate([fields.normals for fields in currents.fields])
    lifted = whole.points[chosen] + 0.12 * spacing * normals[chosen]
    return layers | {"arrows": _arrow_layer(lifted, instant, 1.1 * spacing)}


def _evenly_spread(surface: pv.PolyData) -> list[int]:
    """Vertices of which each is as far as can be from all earlier ones."""
    points = ((np.asarray(surface.points) - surface.center) / surface.length).astype(np.float32).T.copy()
    chosen, nearest = [0], np.full(surface.n_points, np.inf, np.float32)
    while len(chosen) < _CURRENT_ARROWS:
        nearest = np.minimum(nearest, ((points - points[:, chosen[-1], None]) ** 2).sum(axis=0))
        chosen.append(int(nearest.argmax()))
    return chosen
