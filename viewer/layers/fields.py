"""The near field: on a slice, or on the surfaces."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv

from solver.forward import Body, PlaneWave, PointSource, Solution, Substrate, SurfaceFields
from viewer._types import FloatArray, Progress, no_progress
from viewer.figures import figure
from viewer.layers.bodies import Ball, painted_layers
from viewer.layers.substrate import arriving_admittance, interface_lines
from viewer.layers.waves import wave_axes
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
CROWDED_SAMPLES, ROUGH_SAMPLES, FINE_SAMPLES, SCENE_SAMPLES, MOST_SAMPLES = 24, 40, 128, 192, 320
# Samples in a wavelength: outside for a first look, and in the densest medium for the picture.
_ROUGH_DENSITY, _FINE_DENSITY = 3.5, 8
_ARROW_COLOUR, _OUTLINE_COLOUR = "#f4f6fb", "#202840"
_FLUX_ARROWS = 16
_CURRENT_ARROWS = 320
# From this many times the incident field, the strongest place of a slice is pointed out.
_HOT = 5
# A colour bar reaches at most this many times the slice's median.
_CONTRAST = 7


@dataclass(frozen=True, eq=False)
class Slice:
    """E and H on a square: for each of PARTS, (field, vertex, 3), in units of `amplitude`."""

    mesh: pv.PolyData
    outline: Layer | None
    fields: dict[str, np.ndarray]
    normal: FloatArray
    size: float
    samples: int
    aim: PlaneWave
    amplitude: float
    singular: bool
    """Whether the incident field is infinite somewhere, as a dipole's is."""
    error: float
    """The relative error right at the surface."""


@dataclass(frozen=True, eq=False)
class Currents:
    """The fields at the vertices of each body. A mesh may hold several."""

    surfaces: tuple[pv.PolyData, ...]
    fields: tuple[SurfaceFields, ...]
    error: float


def sample_counts(
    bodies: Sequence[Body],
    wavenumber: float,
    size: float,
    crowded: bool = False,
    substrate: Substrate | None = None,
) -> tuple[int, int]:
    """Samples a side of a rough slice of half-width `size` and of a fine one, enough to resolve the wave."""
    waves = size * wavenumber / np.pi
    # A wave that dies within its own length needs no samples.
    layers = [each for each in substrate.materials if not each.is_conductor] if substrate else []
    indices = [material.index for material in (*(body.material for body in bodies), *layers)]
    densest = max([1, *(index.real for index in indices if index.imag < 0.3 * index.real)])
    least = FINE_SAMPLES if len(bodies) == 1 and not substrate else SCENE_SAMPLES
    rough = np.clip(_ROUGH_DENSITY * waves, CROWDED_SAMPLES if crowded else ROUGH_SAMPLES, FINE_SAMPLES - 8)
    fine = np.clip(_FINE_DENSITY * densest * waves, least, MOST_SAMPLES)
    # An even count keeps the centre, where a dipole may sit, between samples.
    return 2 * int(rough / 2), 2 * int(fine / 2)


def sample_slice(
    solution: Solution,
    aim: PlaneWave,
    surfaces: Sequence[pv.PolyData],
    origin: FloatArray,
    axes: tuple[FloatArray, FloatArray],
    size: float,
    samples: int,
    progress: Progress = no_progress,
    refine: float = False,
) -> Slice:
    """The fields on a square of half-width `size` along two axes, and the surfaces' outlines in it."""
    mesh, normal = meshes.square_grid(origin, *axes, size, samples), np.cross(*axes)
    near = solution.near_fields(np.asarray(mesh.points), progress, refine=refine)
    amplitude, substrate = _amplitude(solution, aim), solution.scatterer.substrate
    units = amplitude * np.array([1, arriving_admittance(substrate, solution.wave)])[:, None, None]
    total = np.array([near.electric, near.magnetic]) / units
    incident = np.array([near.incident_electric, near.incident_magnetic]) / units
    parts = {"total": total, "scattered": total - incident, "incident": incident}
    parts = {name: part.astype(np.complex64) for name, part in parts.items()}
    rims = [meshes.section(surface, origin, normal) for surface in surfaces]
    rims += interface_lines(substrate, mesh, size)
    thickness = (0.008 if len(rims) == 1 and samples <= FINE_SAMPLES else 0.004) * size
    outline, singular = outline_layer(rims, thickness), isinstance(solution.wave, PointSource)
    return Slice(mesh, outline, parts, normal, size, samples, aim, amplitude, singular, near.error_estimate)


def outline_layer(rims: Sequence[pv.PolyData], thickness: float) -> Layer | None:
    """The lines in which a slice cuts the surfaces."""
    wires = [meshes.wire(rim, thickness) for rim in rims if rim.n_points]
    return Layer(pv.PolyData().append_polydata(*wires), _OUTLINE_COLOUR, lit=False) if wires else None


def _amplitude(solution: Solution, aim: PlaneWave) -> float:
    """E₀. A dipole's field has no amplitude of its own: it is measured by that at the scene's radius."""
    wave = solution.wave
    if not isinstance(wave, PointSource):
        return float(np.sqrt(getattr(wave, "intensity", None) or 1))
    beside = wave.position + Ball.around(solution.scatterer.bodies).radius * np.array(aim.direction)
    return float(np.linalg.norm(wave.fields(beside[None], solution.wavenumber)[0]))


def sample_currents(
    solution: Solution, surfaces: tuple[pv.PolyData, ...], groups: Sequence[range] | None = None
) -> Currents:
    """The fields on the bodies themselves. Each mesh is one body's, or holds those of a group."""
    fields = tuple(
        solution.surface_fields(
            meshes.sphere_directions(meshes.level_of(mesh.n_points // len(group))), refine=False, body=k
        )
        for mesh, group in zip(
            surfaces, groups or [range(k, k + 1) for k in range(len(surfaces))], strict=True
        )
        for k in group
    )
    error = solution.near_fields(surfaces[0].points[:1], refine=False).error_estimate
    return Currents(surfaces, fields, error)


def _peak(values: np.ndarray, least: float, share: float) -> float:
    """The top of a colour bar. A few hot vertices may exceed it, so as not to wash out the rest."""
    usual, high, highest = np.quantile(np.abs(values), [0.5, 0.9, share])
    return max(min(float(highest), max(_CONTRAST * usual, 1.5 * high)), least) or 1.0


def _quantity(cut: Slice, mode: str, part: str, component: str) -> tuple[np.ndarray, str, str]:
    """What a picture shows: its value at each vertex, its symbol and its unit."""
    electric, magnetic = cut.fields[part]
    if mode == "flux":
        return np.linalg.norm(np.cross(electric, magnetic.conj()).real, axis=1), "S", "S₀"
    name, axis = component.split()
    field = electric if name == "E" else magnetic
    if axis != "main":
        return field[:, "xyz".index(axis)], name + axis, f"{name}₀"
    if mode == "wave":
        return field @ wave_axes(cut.aim)[1 + (name == "H")], f"{name} along {name}₀", f"{name}₀"
    return np.linalg.norm(field, axis=1), name, f"{name}₀"


def slice_layers(
    cut: Slice, mode: str = "wave", part: str = "total", component: str = "E main"
) -> dict[str, Layer | None]:
    """The coloured square with the bodies' outlines, and arrows for the power flow."""
    (electric, magnetic), (values, symbol, unit) = cut.fields[part], _quantity(cut, mode, part, component)
    prefix, share, arrows = part.capitalize(), 0.95 if cut.singular else 0.998, None
    # A component that vanishes by symmetry must not have its rounding error magnified.
    least = 1e-3 * _peak(magnetic if unit == "H₀" else electric, 0, share)
    if mode == "flux":
        scale = ColorScale(f"{prefix} power flow |S| / S₀", 0, _peak(values, 0, share))
        arrows = _flux_arrows(cut, np.cross(electric, magnetic.conj()).real / scale.high)
    elif mode == "wave":
        peak = _peak(values, least, share**10)
        scale = ColorScale(f"{prefix} {symbol} (units of {unit})", -peak, peak, "diverging")
    else:
        values = np.abs(values)
        scale = ColorScale(f"{prefix} |{symbol}| / {unit}", 0, _peak(values, least, share))
    sheet = Layer(cut.mesh, scalars=values, scale=scale, lit=False, pickable=True)
    return {"outline": cut.outline, "slice": sheet, "arrows": arrows}


def hot_spot(
    cut: Slice, mode: str = "wave", part: str = "total", component: str = "E main"
) -> list[dict[str, Any]]:
    """A label for the greatest value of what `slice_layers` shows, if that is remarkable."""
    values, symbol, unit = _quantity(cut, mode, part, component)
    sizes = np.abs(values)
    if cut.singular or not sizes.max() > (_HOT**2 if mode == "flux" else _HOT):
        return []
    text = f"{'' if part == 'total' else f'{part} '}|{symbol}| = {figure(sizes.max(), 2)} {unit}"
    return [{"text": text, "point": cut.mesh.points[sizes.argmax()].tolist(), "pointer": True}]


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
    ends = np.cumsum([mesh.n_points for mesh in surfaces])[:-1]
    layers = painted_layers(surfaces, np.split(np.concatenate(shades), ends), scale)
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
