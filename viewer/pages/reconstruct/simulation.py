"""The sidebar's section on how the data are simulated."""

from collections.abc import Callable
from typing import Any

from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import (
    bind,
    bind_part,
    bound_number,
    bound_select,
    bound_slider,
    bound_switch,
    bound_text,
    depending,
    noting,
)
from viewer.controls.fields import Field
from viewer.controls.layout import Section, side_by_side
from viewer.pages.reconstruct.entries import list_field, noise_field, numbers_in
from viewer.session import Session

KINDS = {
    "Complex fields": "field",
    "Magnitudes": "magnitude",
    "Intensities": "intensity",
    "Radar cross sections": "rcs",
    "A hologram": "hologram",
}
_RECEIVERS = {
    "Full sphere": "sphere",
    "A cap": "cap",
    "Backscatter side": "backscatter",
    "At the source": "monostatic",
}
_ANALYSERS = {"Both components": "both", "θ only": "theta", "φ only": "phi", "The wave's own": "co"}


def measurement_controls(session: Session) -> Section:
    def build() -> list[Any]:
        return [
            bound_select(session, "measurement.kind", "Measured", KINDS, help="What the instrument records"),
            depending(
                session,
                lambda scenario: scenario.measurement.kind == "hologram",
                lambda hologram: _camera(session) if hologram else _antennas(session),
            ),
            noise_field(session, "Noise", "Added to the data, as a share of their size"),
            _fold(session, "Faults of the instrument", lambda: _faults(session), "gain drift outliers seed"),
        ]

    return Section("Measurement", build)


def _fold(session: Session, title: str, build: Callable[[], list[Any]], keys: str) -> Section:
    section = Section(title, build, expanded=False, minor=True)
    return noting(session, section, *(f"measurement.{key}" for key in keys.split()))


def _optional(session: Session, key: str, label: str, placeholder: str) -> Field:
    return bound_number(session, key, label, optional=True, placeholder=placeholder)


def _camera(session: Session) -> list[Any]:
    def place(lens: bool) -> list[Any]:
        if lens:
            return [bound_number(session, "hologram.focus", "Focal plane z")]
        return [_optional(session, "measurement.distance", "Distance to the camera", "Ten radii")]

    return [
        _optional(session, "hologram.aperture", "Objective's NA", "No lens"),
        depending(session, lambda scenario: scenario.hologram.aperture is not None, place),
        _optional(session, "hologram.spacing", "Pixel size", "To suit the fringes"),
        bound_number(session, "hologram.pixels", "Pixels a side"),
        bound_switch(session, "hologram.all_pixels", "Fit all pixels"),
    ]


def _antennas(session: Session) -> list[Any]:
    def count(scenario: Scenario) -> int:
        waves = scenario.measurement.waves
        return waves if isinstance(waves, int) else len(waves)

    def more() -> list[Any]:
        several = "Instead of the wave's. They join in from low to high"
        return [
            bound_switch(session, "measurement.both_polarizations", "Both polarisations"),
            _directions_field(session),
            list_field(
                session, "measurement.wavenumbers", "Several wavenumbers", "π/2, π, 3π/2", several, ()
            ),
            bound_number(session, "measurement.receiver_count", "Receivers per wave"),
            bound_select(session, "measurement.analyser", "Analyser", _ANALYSERS),
            _optional(session, "measurement.distance", "Distance to the receivers", "Infinite"),
            _optional(session, "measurement.source_distance", "Distance to the sources", "Infinite"),
        ]

    waves = fields.slider(
        "Incident waves",
        1,
        24,
        1,
        help="Up to six travel along the axes. Over a substrate all come from above",
    )
    return [
        bind(session, waves, count, lambda number: {"measurement.waves": number}),
        bound_select(
            session, "measurement.receivers", "Receivers", _RECEIVERS, help="Where the field is read"
        ),
        depending(session, lambda scenario: scenario.measurement.receivers, lambda kind: _cap(session, kind)),
        _fold(
            session,
            "Directions, wavenumbers, distances",
            more,
            "both_polarizations wavenumbers receiver_count analyser distance source_distance",
        ),
    ]


def _faults(session: Session) -> list[Any]:
    return [
        bound_text(session, "measurement.gain", "Gain"),
        bound_slider(session, "measurement.drift", "Drift", 0.0, 30.0, 1.0, factor=100, unit="%"),
        bound_slider(session, "measurement.outliers", "Outliers", 0.0, 10.0, 0.5, factor=100, unit="%"),
        bound_number(session, "measurement.seed", "Seed"),
    ]


def _cap(session: Session, kind: str) -> list[Any]:
    if kind in ("sphere", "monostatic"):
        return []
    opening = bound_slider(session, "measurement.half_angle_deg", "Half-angle", 5.0, 180.0, 1.0, unit="°")
    if kind == "backscatter":
        return [opening]
    axis = [fields.number(label) for label in ("Cap's centre θ (°)", "Cap's centre φ (°)")]
    return [opening, side_by_side(*(bind_part(session, "measurement.axis_deg", k, axis[k]) for k in (0, 1)))]


def _directions_field(session: Session) -> Field:
    example = "0, 0; 90, 45"

    def read(scenario: Scenario) -> str:
        waves = scenario.measurement.waves
        return "" if isinstance(waves, int) else "; ".join(f"{theta:g}, {phi:g}" for theta, phi in waves)

    def changes(text: str) -> dict[str, Any]:
        numbers, waves = numbers_in(text, example), session.scenario.measurement.waves
        if len(numbers) % 2:
            raise ValueError(
                f"Each wave needs two angles, θ and φ, as in {example}; got {len(numbers)} numbers."
            )
        pairs = list(zip(numbers[::2], numbers[1::2], strict=True))
        return {"measurement.waves": pairs or (waves if isinstance(waves, int) else len(waves))}

    hint = f"θ, φ in degrees that each wave travels to, as in {example}"
    return bind(
        session, fields.text_box("Wave directions", placeholder="Spread evenly", help=hint), read, changes
    )
