"""What a sweep can vary: for each variable its name, its unit, a first range, and the keys that it sets."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solver.io.scenarios import _arranging
from solver.io.scenarios._physics import METRES
from solver.io.scenarios._setup import Setup

NEEDS = {
    "frequency": "a frequency needs physical units; set units.length",
    "index": "a conductor has no index",
    "gap": "a gap needs two bodies side by side, and no clusters; add one under [[others]]",
    "thickness": "a thickness needs a coating; add one under [[coatings]]",
    "height": "a height needs a surface; add one under [substrate]",
    "film_thickness": "this needs a film; add one under [[substrate.films]]",
    "film_index": "this needs a film; add one under [[substrate.films]]",
    "substrate_index": "this needs a [substrate] that is no conductor",
} | {f"focus_{axis}": 'a focus needs wave.kind = "beam" or "dipole"' for axis in "xyz"}


class Variable(NamedTuple):
    """`unit` is "length", "1/length", "Hz" or empty. `span` mostly holds smaller, quick problems."""

    label: str
    unit: str
    span: Callable[[], tuple[float, float]]
    changes: Callable[[float], dict[str, Any]]


def variables(setup: Setup) -> dict[str, Variable]:
    """Those that apply to this scenario."""
    size = setup.obstacle.size
    short, long = _wavelength_factors(setup)

    def keyed(label: str, unit: str, key: str, span: Callable[[], tuple[float, float]]) -> Variable:
        return Variable(label, unit, span, lambda value: {key: value})

    def plain(label: str, unit: str, key: str, start: float, stop: float) -> Variable:
        return keyed(label, unit, key, lambda: (start, stop))

    def sized(value: float) -> dict[str, Any]:
        return {"obstacle.size": value} if setup.is_single else _arranging.scaled(setup, value / size)

    wavelength, wavenumber = setup.wavelength, setup.wavenumber
    found = {
        "size": Variable(*setup.obstacle.size_meaning, lambda: (0.1 * size, _growth(setup) * size), sized),
        "wavelength": plain("Wavelength", "length", "wave.wavelength", short * wavelength, long * wavelength),
        "wavenumber": plain(
            "Wavenumber", "1/length", "wave.wavenumber", wavenumber / long, wavenumber / short
        ),
    }
    if hertz := setup.frequency_hz:
        found["frequency"] = plain("Frequency", "Hz", "wave.frequency_hz", hertz / long, hertz / short)
    if not setup.material.conductor:
        found["index"] = _index(setup, "Refractive index", "material")
    if _arranging.side_by_side(setup):
        radius = setup.shape().equivalent_radius
        found["gap"] = Variable(
            "Gap",
            "length",
            lambda: (0.15 * radius, 2 * radius),
            lambda value: _arranging.at_gap(setup, value),
        )
    if coatings := [surface.key("thickness") for surface in setup.layers if surface.layer]:
        thickness = setup.get(coatings[-1])
        found["thickness"] = plain("Shell thickness", "length", coatings[-1], 0.5 * thickness, 2 * thickness)
    if grip := setup.wave.grip:
        for place, axis in enumerate("xyz"):
            label = setup.wave.kinds.parameters[grip.partition(".")[2]].label.format(axis=axis)
            span = partial(_grip_span, setup, grip, place)
            found[f"focus_{axis}"] = keyed(label, "length", f"{grip}.{place}", span)
    if below := setup.substrate:
        found["height"] = keyed("Height", "length", "substrate.gap", partial(_heights, setup))
        if below.films:
            film, depth = "Film" if len(below.films) == 1 else "Top film", below.films[0].thickness
            key = "substrate.films.0.thickness"
            found["film_thickness"] = plain(f"{film}’s thickness", "length", key, 0.5 * depth, 2 * depth)
            found["film_index"] = _index(setup, f"{film}’s index", "substrate.films.0.material")
        if not below.material.conductor:
            found["substrate_index"] = _index(setup, "Substrate’s index", "substrate.material")
    return found


def _index(setup: Setup, label: str, table: str) -> Variable:
    """The real part. The loss stays."""
    index, medium = setup.index_of(setup.get(table)), setup.units.medium_index
    return Variable(
        label,
        "",
        lambda: (medium, max(1.25 * index.real, 2 * medium)),
        lambda value: {f"{table}.index": complex(value, index.imag)},
    )


def _heights(setup: Setup) -> tuple[float, float]:
    """Up through one fringe of the standing wave, or as far as a dipole overhead lets the bodies rise."""
    radius, now = setup.equivalent_radius, max(setup.height, 0.0)
    top = max(2 * radius, 2 * now, np.pi / setup.wavenumber)
    if setup.wave.grip == "wave.source":
        room = min(part.outline().closest([setup.wave.source])[1][0] for part in setup.parts)
        top = min(top, now + room / 2) if room > 0 else top
    return min(now, 0.1 * radius), top


def _growth(setup: Setup) -> float:
    """How far the size goes up: not at all, if the body would swallow a dipole."""
    if setup.is_single and setup.wave.grip == "wave.source":
        origin = np.array(setup.obstacle.position)
        heights = setup.shape().closest([origin + (setup.wave.source - origin) / 1.5])[1]
        if heights[0] <= 1e-9 * setup.obstacle.size:
            return 1.0
    return 1.5


def _wavelength_factors(setup: Setup) -> tuple[float, float]:
    """How far the wavelength may go down and up, within the range of every material."""
    short, long = 0.7, 2.0
    for material in setup.materials.values():
        if dispersion := material.dispersion_in(setup.units):
            now_um = setup.wavelength * METRES[setup.units.length] * 1e6
            low, high = dispersion.range_um
            short, long = max(short, low / now_um), min(long, high / now_um)
    return short, long


def _grip_span(setup: Setup, grip: str, place: int) -> tuple[float, float]:
    """Across the first body, unless the point is outside it along this axis: then away from it."""
    outline = setup.parts[0].outline()
    middle, radius, now = outline.centroid[place], outline.bounding_radius, setup.get(grip)[place]
    if place == 2 and setup.substrate and grip == "wave.source" and now < middle + radius:
        # It must stay above z = 0.
        return now / 2, (now + setup.height) / 2 if now < setup.height else 2 * now
    if abs(now - middle) > radius:
        return now, now + 2 * (now - middle)
    half = 2 * radius + 1.5 / setup.wavenumber
    return round(middle / half, 9) * half - half, round(middle / half, 9) * half + half
