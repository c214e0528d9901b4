"""The controls of units and the surrounding medium."""

from typing import Any

from solver.io import METRES, Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bound_slider
from viewer.controls.layout import Section
from viewer.figures import UNIT_SYMBOLS
from viewer.session import Session

# A first wavelength in each unit: green light, or microwaves.
_FIRST_WAVELENGTH = {"nm": 550, "um": 0.55, "mm": 30, "cm": 3, "m": 0.3, "in": 2}


def unit_changes(scenario: Scenario, unit: str, wavelength: float | None = None) -> dict[str, Any]:
    """The changes that restate an experiment in another unit, leaving κa and the index as they are.

    An experiment that had no units gets this `wavelength`, or a typical one.
    """
    old = scenario.units.length
    changes: dict[str, Any] = {"units.length": unit, "sweep.start": None, "sweep.stop": None}
    if unit == "none":
        factor = 1 / scenario.obstacle.size
        changes["wave.wavenumber"] = scenario.wavenumber / factor
        if scenario.dispersion is not None:
            changes["material.index"] = scenario.index
        if scenario.sweep.variable == "frequency":
            changes["sweep.variable"] = "wavenumber"
    elif old == "none":
        name = scenario.material.name
        changes["wave.wavelength"] = wavelength or _FIRST_WAVELENGTH[unit]
        factor = changes["wave.wavelength"] / scenario.wavelength
        if name and unit not in ("nm", "um"):  # Its table holds light, not microwaves.
            changes["material.index"] = scenario.index
    else:
        factor = METRES[old] / METRES[unit]
        if scenario.wave.chosen != "frequency_hz":
            changes["wave.wavelength"] = scenario.wavelength * factor
    return changes | {
        "obstacle.size": scenario.obstacle.size * factor,
        "obstacle.position": [factor * length for length in scenario.obstacle.position],
        "measurement.wavenumbers": [wavenumber / factor for wavenumber in scenario.measurement.wavenumbers],
        "reconstruction.first_radius": scenario.reconstruction.first_radius * factor,
        "reconstruction.first_centre": [factor * length for length in scenario.reconstruction.first_centre],
    }


def unit_controls(session: Session, expanded: bool = False) -> Section:
    """The section for physical units and the surrounding medium."""

    def given_by(key: str) -> dict[str, Any]:
        if (value := getattr(session.scenario, key)) is None:
            raise ValueError("A frequency needs a unit of length; choose one above.")
        return {f"wave.{key}": value}

    def build() -> list[Any]:
        units = {symbol or "Without units": unit for unit, symbol in UNIT_SYMBOLS.items()}
        unit = fields.select("Unit of length", units, help="The experiment stays the same")
        measures = {"Wavenumber": "wavenumber", "Wavelength": "wavelength", "Frequency": "frequency_hz"}
        measure = fields.select("Wave given by", measures, help="Which one the Wave section sets")
        return [
            bind(
                session, unit, lambda now: now.units.length, lambda new: unit_changes(session.scenario, new)
            ),
            bind(session, measure, lambda now: now.wave.chosen, given_by),
            bound_slider(
                session, "units.medium_index", "Surrounding index", 1, 2, 0.01, help="1 is air, 1.33 water"
            ),
        ]

    return Section("Units and medium", build, expanded)
