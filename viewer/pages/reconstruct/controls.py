"""The sidebar's sections for the measurement and for the method."""

import math
import re
from typing import Any

from solver.inverse import PAPER_OPTIONS, Options
from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import (
    bind,
    bind_part,
    bound_number,
    bound_select,
    bound_slider,
    bound_switch,
    depending,
)
from viewer.controls.fields import Field
from viewer.controls.layout import Section, side_by_side
from viewer.figures import format_complex
from viewer.session import Session

_PRESETS = {"Farshape's": Options(), "The paper's": PAPER_OPTIONS}
# A preset says how to solve the problem, not which problem it is.
_NOT_IN_PRESETS = ("parametrization", "fit_index")
_MULTIPLE_OF_PI = re.compile(r"(\d*\.?\d*)\*?(?:π|pi)(?:/([1-9]\d*))?", re.IGNORECASE)


def numbers_in(text: str, example: str) -> list[float]:
    """The numbers of a typed list, in which 3π/2 is one too."""
    numbers = []
    for word in re.findall(r"[^\s,;()\[\]°]+", text.replace("−", "-")):
        try:
            turn = _MULTIPLE_OF_PI.fullmatch(word)
            numbers.append(float(turn[1] or 1) * math.pi / float(turn[2] or 1) if turn else float(word))
        except ValueError:
            raise ValueError(f"{word[:30]!r} is not a number; write a list such as {example}.") from None
    return numbers


def noise_field(session: Session, label: str, hint: str) -> Field:
    def changes(percent: float) -> dict[str, Any]:
        if not 0 <= percent < 100:
            raise ValueError(f"{percent:g} % is out of range; use 0 to under 100 %.")
        return {"measurement.noise": percent / 100}

    field = fields.slider(label, 0.0, 10.0, 0.1, unit="%", help=hint)
    return bind(session, field, lambda scenario: round(100 * scenario.measurement.noise, 10), changes)


def measurement_controls(session: Session) -> Section:
    """How the data are simulated."""

    def more() -> list[Any]:
        return [
            _directions_field(session),
            _wavenumbers_field(session),
            bound_number(session, "measurement.receiver_count", "Receivers per wave"),
            bound_number(session, "measurement.seed", "Seed"),
        ]

    def build() -> list[Any]:
        def count(scenario: Scenario) -> int:
            waves = scenario.measurement.waves
            return waves if isinstance(waves, int) else len(waves)

        waves = fields.slider("Incident waves", 1, 24, 1, help="Up to six travel along the axes")
        receivers = {"Full sphere": "sphere", "A cap": "cap", "Backscatter side": "backscatter"}
        return [
            bind(session, waves, count, lambda number: {"measurement.waves": number}),
            bound_switch(session, "measurement.both_polarizations", "Both polarisations"),
            bound_select(
                session, "measurement.receivers", "Receivers", receivers, help="Where the far field is read"
            ),
            depending(
                session, lambda scenario: scenario.measurement.receivers, lambda kind: _cap(session, kind)
            ),
            noise_field(session, "Noise", "Added to the data, as a share of their size"),
            Section("Directions, wavenumbers, seed", more, expanded=False, minor=True),
        ]

    return Section("Measurement", build)


def _cap(session: Session, kind: str) -> list[Any]:
    if kind == "sphere":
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


def _wavenumbers_field(session: Session) -> Field:
    example = "π/2, π, 3π/2"
    field = fields.text_box(
        "Several wavenumbers",
        placeholder="Only the wave's",
        help=f"Instead of the wave's, as in {example}. They join in from low to high",
    )
    return bind(
        session,
        field,
        lambda scenario: ", ".join(f"{number:.6g}" for number in scenario.measurement.wavenumbers),
        lambda text: {"measurement.wavenumbers": numbers_in(text, example)},
    )


def unknown_controls(session: Session) -> Section:
    """What is sought, and what the reconstruction is told."""

    def build() -> list[Any]:
        surfaces = {"Star-shaped": "star", "Any smooth surface": "general"}
        guesses = {"From the data": "data", "The unit sphere": "unit_sphere", "A sphere I give": "sphere"}
        hint = "Or the first guess of it, if it is sought"
        index = fields.text_box("Assumed index", placeholder="The material's own", optional=True, help=hint)
        return [
            bound_select(session, "reconstruction.parametrization", "Surface", surfaces),
            bound_select(session, "reconstruction.first_guess", "First guess", guesses),
            depending(
                session,
                lambda scenario: scenario.reconstruction.first_guess == "sphere",
                lambda given: _first_sphere(session) if given else [],
            ),
            bound_switch(
                session, "reconstruction.fit_index", "Seek the index too", help="With its absorption"
            ),
            bind(
                session,
                index,
                lambda now: format_complex(given) if (given := now.reconstruction.assumed_index) else "",
                lambda text: {"reconstruction.assumed_index": text},
            ),
            noise_known_field(session, "Tell it the noise level"),
        ]

    return Section("What is sought", build, expanded=False)


def noise_known_field(session: Session, label: str) -> Field:
    hint = "Otherwise it is estimated from the data"
    return bound_switch(session, "reconstruction.noise_known", label, help=hint)


def _first_sphere(session: Session) -> list[Any]:
    centre = [fields.number(f"Centre {axis}") for axis in "xyz"]
    return [
        bound_number(session, "reconstruction.first_radius", "First radius"),
        side_by_side(*(bind_part(session, "reconstruction.first_centre", k, centre[k]) for k in range(3))),
    ]


def method_controls(session: Session) -> Section:
    """The regularisation, the stopping rule and the discretisation."""

    def automatic(key: str, label: str, integer: bool = True) -> Field:
        return bound_number(
            session, f"reconstruction.{key}", label, integer=integer, optional=True, placeholder="auto"
        )

    def build() -> list[Any]:
        methods = {"Automatic": "auto", "Explicit Jacobian": "explicit", "Conjugate gradients": "cg"}
        return [
            _preset_field(session),
            bound_slider(session, "reconstruction.alpha0", "First penalty α₀", 1e-5, 1.0, log=True),
            bound_slider(session, "reconstruction.alpha_ratio", "Ratio of α", 0.1, 0.95, 0.01),
            bound_slider(session, "reconstruction.smoothness", "Smoothness s", 0.0, 5.0, 0.1),
            automatic("tau", "Stopping factor τ", integer=False),
            bound_number(session, "reconstruction.max_steps", "Most steps"),
            bound_select(session, "reconstruction.method", "Newton step", methods),
            automatic("shape_degree", "Shape degree"),
            automatic("solver_degree", "Solver degree"),
            bound_number(session, "reconstruction.max_degree", "Highest solver degree"),
        ]

    return Section("Method", build, expanded=False)


def _preset_field(session: Session) -> Field:
    def changes(name: str) -> dict[str, Any]:
        settings = vars(_PRESETS[name]).items()
        return {f"reconstruction.{key}": value for key, value in settings if key not in _NOT_IN_PRESETS}

    def read(scenario: Scenario) -> str | None:
        matching = (name for name in _PRESETS if all(scenario.get(k) == v for k, v in changes(name).items()))
        return next(matching, None)

    hint = f"The paper starts at the unit sphere, takes CG steps and stops at τ = {PAPER_OPTIONS.tau:g}"
    return bind(
        session, fields.select("Preset", list(_PRESETS), placeholder="Your own", help=hint), read, changes
    )
