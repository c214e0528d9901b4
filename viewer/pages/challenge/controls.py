"""The sidebar: aiming the next wave, and setting a challenge."""

import math
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.forward import PlaneWave
from solver.inverse import Receivers
from solver.sphere import angles, tangent_frame, unit_vectors
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import Section, side_by_side
from viewer.controls.text import Text
from viewer.pages.challenge.rules import Challenge
from viewer.session import OPENING, Session

_PLACES = {"All around": "sphere", "On the source's side": "backscatter", "Behind the obstacle": "cap"}
_NO_SECRET = (
    "Share it with “Copy link”. A link is no secret: it holds the obstacle, and a student who knows a "
    "little Python can decode it. Use challenges for practice, not for marks."
)


class Aim:
    """The next wave, and its receivers."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.theta = fields.slider(
            "Direction θ", 0, 180, 5, value=90, unit="°", help="Or drag the wave's handle"
        )
        self.phi = fields.slider("Direction φ", 0, 360, 5, value=120, unit="°")
        self.polarization = fields.select("Polarisation", {"Along θ": 0, "Along φ": 1})
        self.count = fields.slider("Receivers", 2, 200, 2, value=50, help="Rounded to a regular grid")
        self.count.on_edit(self._set_count)
        self.place = fields.select("Where they stand", _PLACES)
        controls = [self.theta, self.phi, self.polarization, self.count, self.place]
        for control in controls:
            control.on_change(changed)
        self.section = Section("The next wave", lambda: controls)

    @property
    def wave(self) -> PlaneWave:
        theta, phi = math.radians(self.theta.value), math.radians(self.phi.value)
        return PlaneWave(unit_vectors(theta, phi), tangent_frame(theta, phi)[self.polarization.value])

    @property
    def receivers(self) -> Receivers:
        x, y, z = np.asarray(self.wave.direction).tolist()
        return Receivers(self.place.value, self.count.value, axis=(x, y, z))

    def turn(self, vector: FloatArray, _final: bool) -> None:
        theta, phi = (round(math.degrees(angle[0])) for angle in angles(vector[None]))
        self.theta.value, self.phi.value = theta, phi % 360

    def _set_count(self, count: int) -> None:
        Receivers(count=count)
        self.count.value = count


class Setter:
    """Where a new challenge is made."""

    def __init__(self, session: Session, use: Callable[[Challenge], None]) -> None:
        self._session, self._use = session, use
        self.waves = fields.number("Waves allowed", value=Challenge.waves, integer=True)
        self.receivers = fields.number("Receivers in all", value=Challenge.receivers, integer=True)
        self.random = fields.Button("Hide a random obstacle", self.draw)
        hint = "With its material and wavelength, and the noise that is set on Reconstruct"
        self.own = fields.Button("Hide the obstacle that is on Scatter", self._hide_own, help=hint)
        self.section = Section("Set a challenge", self._build, expanded=False)

    def _build(self) -> list[Any]:
        return [
            side_by_side(self.waves, self.receivers),
            self.random,
            self.own,
            Text(_NO_SECRET, kind="help"),
        ]

    def draw(self) -> None:
        self._use(Challenge.random(secrets.randbelow(10**6), self.waves.value, self.receivers.value))

    def _hide_own(self) -> None:
        scenario = self._session.scenario
        scenario.check_size()
        self._use(Challenge(scenario, self.waves.value, self.receivers.value))
        # The link carries Scatter's experiment too, which would show the students the answer.
        self._session.open(self._session.page, OPENING)
        self._session.notify(
            "Your obstacle is hidden, and off Scatter; Undo puts it back there. " + _NO_SECRET
        )
