"""The controls of the incident wave: its length, direction, polarisation and kind."""

from typing import Any

from solver.io import WAVE_KINDS
from viewer.controls import fields
from viewer.controls.bound import bind, bound_number, bound_select, bound_slider, depending, noting, opening
from viewer.controls.declared import declared_controls
from viewer.controls.layout import Section
from viewer.controls.substrate import arriving
from viewer.figures import UNIT_SYMBOLS, frequency_unit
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
                session,
                lambda scenario: scenario.wave.polarization == "elliptical",
                lambda is_elliptical: [_ellipticity(session)] if is_elliptical else [],
            ),
            noting(
                session,
                Section("Direction and field angle", lambda: _angles(session), expanded=False, minor=True),
                "wave.angle_deg",
            ),
            opening(
                session,
                Section("Beam or dipole", lambda: _source(session), expanded=False, minor=True),
                lambda scenario: scenario.wave.kind != "plane",
            ),
        ]

    keys = ("wavenumber", "wavelength", "frequency_hz", *("kind", "polarization") * direction)
    return noting(session, Section("Wave", build, expanded), *(f"wave.{key}" for key in keys))


def _source(session: Session) -> list[Any]:
    def own(kind: str) -> list[Any]:
        return list(declared_controls(session, WAVE_KINDS[kind], lambda: "wave"))

    def power(unit: str) -> list[Any]:
        label, hint = "Power" if unit == "W" else "Irradiance", "Gives the force in newtons"
        return (
            [bound_number(session, "wave.power_w", label, unit=unit, optional=True, help=hint)]
            if unit
            else []
        )

    field = fields.select("Kind of wave", {kind.label: name for name, kind in WAVE_KINDS.items()})
    return [
        bind(
            session,
            field,
            lambda now: now.wave.kind,
            lambda kind: arriving(session, session.scenario.with_wave(kind)),
        ),
        depending(session, lambda now: now.wave.kind, own),
        depending(
            session,
            lambda now: "" if now.units.length == "none" else "W/m²" if now.wave.kind == "plane" else "W",
            power,
        ),
    ]


def _length_field(session: Session, key: str, unit: str) -> fields.Field:
    symbol, factor = UNIT_SYMBOLS[unit], 1.0
    if key == "wavenumber":
        hint = "2π over the wavelength around the obstacle"
        field = fields.slider("Wavenumber κ", 0.3, 10, log=True, unit=symbol and f"/{symbol}", help=hint)
    elif key == "wavelength":
        field = fields.slider("Wavelength", 1, 15, log=True, unit=symbol, help="In vacuum")
    else:
        symbol, factor = frequency_unit(unit)
        field = fields.slider("Frequency", 1, 15, log=True, unit=symbol, help="Of the incident wave")
    return bind(
        session,
        field,
        lambda scenario: (getattr(scenario, key) or 0) / factor,
        lambda value: {f"wave.{key}": value * factor},
    )


def _ellipticity(session: Session) -> fields.Field:
    hint = "0 is linear; ±45 is circular, left if positive"
    return bound_slider(session, "wave.ellipticity_deg", "Ellipticity", -45, 45, 0.5, unit="°", help=hint)


def _angles(session: Session) -> list[Any]:
    angles = [
        ("theta_deg", "Polar angle θ", 180, "Where the wave travels to, from the z axis"),
        ("phi_deg", "Azimuth φ", 360, "From the x axis towards y"),
        ("angle_deg", "Field angle", 180, "From the θ direction towards the φ direction"),
    ]
    sliders = [
        bound_slider(session, f"wave.{key}", label, 0.0, end, 1.0, unit="°", help=hint)
        for key, label, end, hint in angles
    ]

    def explain() -> None:
        sides = "Where it travels to: 180° is straight down, and under 90° it comes from below"
        sliders[0].help = sides if session.scenario.substrate else angles[0][-1]

    session.follow(explain)
    return sliders
