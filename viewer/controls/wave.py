"""The controls of the incident wave: its length, direction and polarisation."""

from typing import Any

from viewer.controls import fields
from viewer.controls.bound import bind, bound_select, bound_slider, depending
from viewer.controls.layout import Section
from viewer.controls.units import UNIT_SYMBOLS
from viewer.session import Session

POLARIZATIONS = {
    "Linear": "linear",
    "Left circular": "left",
    "Right circular": "right",
    "Elliptical": "elliptical",
}


def wave_controls(session: Session, expanded: bool = True, direction: bool = True) -> Section:
    """The Wave section; without `direction`, only the wavelength."""

    def build() -> list[Any]:
        length = depending(
            session,
            lambda scenario: (scenario.wave.chosen, scenario.units.length),
            lambda case: [_length_field(session, *case)],
        )
        if not direction:
            return [length]
        return [
            length,
            bound_select(
                session,
                "wave.polarization",
                "Polarisation",
                POLARIZATIONS,
                help="How the electric field swings",
            ),
            depending(
                session, lambda scenario: scenario.wave.polarization, lambda kind: _ellipse(session, kind)
            ),
            Section("Direction of travel", lambda: _direction(session), expanded=False, minor=True),
        ]

    return Section("Wave", build, expanded)


def _length_field(session: Session, key: str, unit: str) -> fields.Field:
    symbol, factor = UNIT_SYMBOLS[unit], 1.0
    if key == "wavenumber":
        hint = "2π over the wavelength around the obstacle"
        field = fields.slider("Wavenumber κ", 0.3, 10, log=True, unit=symbol and f"/{symbol}", help=hint)
    elif key == "wavelength":
        field = fields.slider("Wavelength", 1, 15, log=True, unit=symbol, help="In vacuum")
    else:
        symbol, factor = ("THz", 1e12) if unit in ("nm", "um") else ("GHz", 1e9)
        field = fields.slider("Frequency", 1, 15, log=True, unit=symbol, help="Of the incident wave")
    return bind(
        session,
        field,
        lambda scenario: (getattr(scenario, key) or 0) / factor,
        lambda value: {f"wave.{key}": value * factor},
    )


def _ellipse(session: Session, kind: str) -> list[Any]:
    if kind in ("left", "right"):
        return []
    hint = "From the θ direction towards the φ direction"
    angle = bound_slider(session, "wave.angle_deg", "Field angle", 0.0, 180.0, 1.0, unit="°", help=hint)
    if kind == "linear":
        return [angle]
    hint = "0 is linear; ±45 is circular, left if positive"
    return [
        angle,
        bound_slider(session, "wave.ellipticity_deg", "Ellipticity", -45.0, 45.0, 0.5, unit="°", help=hint),
    ]


def _direction(session: Session) -> list[Any]:
    return [
        bound_slider(
            session, "wave.theta_deg", "Polar angle θ", 0.0, 180.0, 1.0, unit="°", help="From the z axis"
        ),
        bound_slider(
            session, "wave.phi_deg", "Azimuth φ", 0.0, 360.0, 1.0, unit="°", help="From the x axis towards y"
        ),
    ]
