"""The sidebar: aiming the next wave, arranging the guess, and setting a challenge."""

import math
import secrets
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from solver.forward import PlaneWave
from solver.sphere import angles, tangent_frame, unit_vectors
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.bound import passing
from viewer.controls.layout import Section, side_by_side, stack
from viewer.controls.linked import linked, within
from viewer.controls.text import Text
from viewer.figures import unit_symbol
from viewer.pages.challenge.guess import Guess
from viewer.pages.challenge.rules import MOST_RECEIVERS, Attempt, Challenge, receiver_directions
from viewer.pages.challenge.state import ATTEMPT, CHALLENGE, attempt_of, posing
from viewer.session import Session

_PLACES = {"All around": "sphere", "On the source's side": "backscatter", "Behind the obstacle": "cap"}
# How far from the middle a body can be dragged and stay in sight, in the challenge's `reach`.
_FARTHEST = 2.0
_FROM_ABOVE = "140"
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
        substrate = getattr(self._session.visit[CHALLENGE], "substrate", None)
        return receiver_directions(self.place.value, self.count.value, self.wave.direction, substrate)

    def turn(self, vector: FloatArray, _final: bool) -> None:
        theta, phi = (round(math.degrees(angle[0])) for angle in angles(vector[None]))
        self._session.look({"challenge.theta": str(theta), "challenge.phi": str(phi % 360)}, drag=self)


class Arranger:
    """The bodies of the guess, where several are hidden."""

    def __init__(self, session: Session) -> None:
        self._session = session
        hint = "Of the blue body. Click another's ring to choose it"
        self.radius = passing(
            session, fields.slider("Radius", 0.1, 1.0, 0.01, help=hint).on_edit(self._resize)
        )
        self.add = passing(session, fields.Button("Add a ball", self._add))
        self.remove = passing(session, fields.Button("Remove it", self._remove, help="The blue body"))
        section = Section("Your guess", lambda: [self.radius, side_by_side(self.add, self.remove)])
        self.view = stack(section, visible=False)

    def show(self, attempt: Attempt) -> None:
        self.view.visible = attempt.challenge.hides_several and not attempt.revealed
        size = attempt.challenge.ball.equivalent_radius
        step = 10.0 ** math.floor(math.log10(size / 30))
        self.radius.param.update(
            limits=self.radius.limits
            | {"start": float(f"{size / 5:.2g}"), "end": float(f"{1.5 * size:.2g}"), "step": step},
            value=float(f"{attempt.guess.shape.equivalent_radius:.3g}"),
            unit=unit_symbol(attempt.challenge.scenario),
        )
        self.remove.disabled = len(attempt.guess.shapes) == 1

    def move(self, number: int, point: FloatArray, _final: bool) -> None:
        """Follow a body's ring in the 3D view. A mere click chooses the body."""
        attempt = attempt_of(self._session.visit)
        if attempt.revealed or number >= len(attempt.guess.shapes):
            return
        guess = replace(attempt.guess, chosen=number)
        middle = attempt.challenge.middle
        farthest, distance = _FARTHEST * attempt.challenge.reach, float(np.linalg.norm(point - middle))
        if not np.allclose(point, guess.centre, rtol=0, atol=1e-6 * farthest):
            guess = guess.moved_to(middle + (point - middle) * farthest / max(distance, farthest))
        if guess != attempt.guess:
            self._hold(guess, drag=("guess", number))

    def _resize(self, radius: float) -> None:
        attempt = attempt_of(self._session.visit)
        size = attempt.challenge.ball.equivalent_radius
        within(size / 20, 3.0 * size)(radius)
        self._hold(attempt.guess.resized(radius), self.radius if self.radius.dragged else None)

    def _add(self) -> None:
        attempt = attempt_of(self._session.visit)
        size = attempt.challenge.ball.equivalent_radius
        distance = max(attempt.challenge.reach, 1.7 * size)
        self._hold(attempt.guess.with_ball(size / 2, distance, attempt.challenge.middle))

    def _remove(self) -> None:
        self._hold(attempt_of(self._session.visit).guess.without_chosen())

    def _hold(self, guess: Guess, drag: Hashable = None) -> None:
        with self._session.step(drag):
            self._session.hold(ATTEMPT, attempt_of(self._session.visit).with_guess(guess))


def random_challenge(
    waves: int = Challenge.waves, receivers: int = Challenge.receivers, many: bool = False
) -> Challenge:
    return Challenge.random(secrets.randbelow(10**6), waves, receivers, many)


class Setter:
    """Where the budget is changed, and a new challenge is made."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.waves, self.receivers = (
            self._budget("waves", "Waves allowed"),
            self._budget("receivers", "Receivers in all"),
        )
        self.random = passing(session, fields.Button("Hide a random obstacle", self.draw))
        self.several = passing(
            session,
            fields.Button("Hide several bodies", lambda: self.draw(many=True), help="Two to four, at random"),
        )
        hint = "With its material, substrate and wavelength, and the noise that is set on Reconstruct"
        self.own = passing(
            session, fields.Button("Hide the obstacle that is on Scatter", self._hide_own, help=hint)
        )
        self.section = Section("Set a challenge", self._build, expanded=False)

    def _build(self) -> list[Any]:
        return [
            side_by_side(self.waves, self.receivers),
            self.random,
            self.several,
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

    def draw(self, many: bool = False) -> None:
        self._session.do(
            posing(self._session.visit, random_challenge(self.waves.value, self.receivers.value, many))
        )

    def _hide_own(self) -> None:
        challenge = Challenge(self._session.scenario, self.waves.value, self.receivers.value)
        challenge.check()
        from_above = {"challenge.theta": _FROM_ABOVE} if challenge.substrate else {}
        self._session.do(posing(self._session.visit, challenge).with_view(from_above))
        self._session.notify("Your obstacle is hidden. " + _NO_SECRET)
