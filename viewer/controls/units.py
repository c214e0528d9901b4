"""The controls of units, the surrounding medium and the substrate."""

from typing import Any

from viewer.controls import fields
from viewer.controls.bound import bind, bound_slider, noting
from viewer.controls.layout import Section
from viewer.controls.substrate import substrate_controls
from viewer.figures import UNIT_SYMBOLS
from viewer.session import Session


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
            bind(session, unit, lambda now: now.units.length, lambda new: session.scenario.in_unit(new)),
            bind(session, measure, lambda now: now.wave.chosen, given_by),
            bound_slider(
                session,
                "units.medium_index",
                "Surrounding index",
                1,
                2,
                0.01,
                help="1 is air, 1.33 water; it cannot absorb",
            ),
            *substrate_controls(session),
        ]

    return noting(session, Section("Units and medium", build, expanded), "substrate", "units")
