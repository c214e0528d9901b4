"""The sidebar: aiming the next wave, and setting a challenge."""

import math
import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from solver.forward import PlaneWave
from solver.sphere import angles, tangent_frame, unit_vectors
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.bound import passing
from viewer.controls.layout import Section, side_by_side
from viewer.controls.linked import linked, within
from viewer.controls.text import Text
from viewer.pages.challenge.rules import MOST_RECEIVERS, Challenge, receiver_directions
from viewer.pages.challenge.state import ATTEMPT, CHALLENGE, attempt_of, posing
from viewer.session import Session

_PLACES = {"All around": "sphere", "On the source's side": "backscatter", "Behind the obstacle": "cap"}
_NO_SECRET = (
    "Share it with “Copy link”. A link is no secret: it holds the obstacle, and a student who knows a "
    "little Python can decode it. Use challenges for practice, not for marks."
)


class Aim:
    """The next wave, and its receivers."""

    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self._session = session
        self.theta = fields.slider(
            "Direction θ", 0, 180, 5, value=90, unit="°", help="Or drag the wave's handle"
        )
        self.phi = fields.slider("Direction φ", 0, 360, 5, value=120, unit="°")
        self.polarization = fields.select("Polarisation", {"Along θ": 0, "Along φ": 1})
        self.count = fields.slider("Receivers", 2, 200, 1, value=50)
        self.place = fields.select("Where they stand", _PLACES)
        controls = [
            linked(session, "challenge.theta", self.theta, within(0, 180, "degrees")),
            linked(session, "challenge.phi", self.phi, within(-360, 360, "degrees")),
            linked(session, "challenge.polarization", self.polarization),
            linked(session, "challenge.receivers", self.count, within(1, MOST_RECEIVERS)),
            linked(session, "challenge.place", self.place),
        ]
        for control in controls:
            control.on_change(changed)
        self.section = Section("The next wave", lambda: controls)

    @property
    def wave(self) -> PlaneWave:
        theta, phi = math.radians(self.theta.value), math.radians(self.phi.value)
        return PlaneWave(unit_vectors(theta, phi), tangent_frame(theta, phi)[self.polarization.value])

    @property
    def receivers(self) -> FloatArray:
        return receiver_directions(self.place.value, self.count.value, self.wave.direction)

    def turn(self, vector: FloatArray, _final: bool) -> None:
        theta, phi = (round(math.degrees(angle[0])) for angle in angles(vector[None]))
        self._session.look({"challenge.theta": str(theta), "challenge.phi": str(phi % 360)}, drag=self)


def random_challenge(waves: int = Challenge.waves, receivers: int = Challenge.receivers) -> Challenge:
    return Challenge.random(secrets.randbelow(10**6), waves, receivers)


class Setter:
    """Where the budget is changed, and a new challenge is made."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.waves, self.receivers = (
            self._budget("waves", "Waves allowed"),
            self._budget("receivers", "Receivers in all"),
        )
        self.random = passing(session, fields.Button("Hide a random obstacle", self.draw))
        hint = "With its material and wavelength, and the noise that is set on Reconstruct"
        self.own = passing(
            session, fields.Button("Hide the obstacle that is on Scatter", self._hide_own, help=hint)
        )
        self.section = Section("Set a challenge", self._build, expanded=False)

    def _build(self) -> list[Any]:
        return [
            side_by_side(self.waves, self.receivers),
            self.random,
            self.own,
            Text(_NO_SECRET, kind="help"),
        ]

    def _budget(self, name: str, label: str) -> fields.Field:
        session, field = self._session, fields.number(label, integer=True)

        def accept(count: Any) -> None:
            attempt = attempt_of(session.visit)
            challenge = replace(attempt.challenge, **{name: count})
            kept = replace(attempt, challenge=challenge)
            if min(kept.waves_left, kept.receivers_left) < 0:
                raise ValueError(f"More than {count} are spent already. Press Reset to start afresh.")
            session.do(
                session.visit.holding({CHALLENGE: challenge, ATTEMPT: session.visit[ATTEMPT] and kept})
            )

        def show() -> None:
            field.value = getattr(session.visit[CHALLENGE], name, field.value)

        session.follow(show, lambda now: now.visit[CHALLENGE])
        return passing(session, field.on_edit(accept))

    def draw(self) -> None:
        self._session.do(
            posing(self._session.visit, random_challenge(self.waves.value, self.receivers.value))
        )

    def _hide_own(self) -> None:
        challenge = Challenge(self._session.scenario, self.waves.value, self.receivers.value)
        challenge.check()
        self._session.do(posing(self._session.visit, challenge))
        self._session.notify("Your obstacle is hidden. " + _NO_SECRET)
