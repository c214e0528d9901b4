"""Changing the experiment by hand in 3D: choosing and dragging bodies and the source, and sculpting."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.io import Scenario
from viewer._types import FloatArray
from viewer.layers.bodies import layer_name
from viewer.pages.scatter.framing import ball_around
from viewer.scene import Scene
from viewer.scene.sculptor import Sculptor
from viewer.session import Session

_SOURCE_NAMES = {"wave.focus": "Move the focus", "wave.source": "Move the dipole"}
_MOST_BODY_GRIPS = 6
SCULPTED_DIGITS = 4
_LOWEST_SOURCE = 0.05  # of the scene's radius


class Editor:
    def __init__(self, session: Session, scene: Scene, refused: Callable[[str], None]) -> None:
        self._session, self._scene, self._refused = session, scene, refused
        self._targets: list[int | str] = []
        """What each grip moves: a body by its number, or a key of the wave."""
        scene.on_grip(self._drag)
        self.sculptor = Sculptor(
            scene,
            layer_name(0),
            lambda: self._obstacle.shape(),
            self._sculpt,
            lambda: self._obstacle.shape().centroid,
            refused,
            star=False,
        )

    @property
    def _obstacle(self) -> Any:
        return self._session.scenario.parts[self._session.body].obstacle

    def sculpt(self, active: bool) -> None:
        """Let drags push and pull the chosen body."""
        bodies = [surface.body for surface in self._session.scenario.layers]
        self.sculptor.layer = layer_name(bodies.index(self._session.body))
        self.sculptor.active = active and not self._session.scenario.parts[self._session.body].cluster

    def offer(self, scenario: Scenario, normal: Any = None) -> None:
        """Put a grip on what can be moved. With a slice's `normal`, it moves parallel to the slice."""
        count, chosen = len(scenario.parts), self._session.body
        bodies = [
            body for body in range(count) if count > 1 and (count <= _MOST_BODY_GRIPS or body == chosen)
        ]
        self._targets = [*bodies, *filter(None, [scenario.wave.grip])]
        self._scene.grips = [
            {"point": _place(scenario, target).tolist(), "normal": normal}
            | (
                {"name": _SOURCE_NAMES[target], "kind": "focus"}
                if isinstance(target, str)
                else {"name": f"Move body {target + 1}", "kind": "chosen" if target == chosen else "body"}
            )
            for target in self._targets
        ]

    def choose(self, body: int) -> None:
        """Let the sidebar edit this body."""
        session = self._session
        session.do(session.visit.with_scenario(session.scenario, body))

    def _drag(self, number: int, point: FloatArray, _final: bool) -> None:
        target, scenario = self._targets[number], self._session.scenario
        if isinstance(target, int) and target >= len(scenario.parts):
            return
        # Round numbers in the sidebar, and no move at all for a mere click.
        digits = 2 - math.floor(math.log10(ball_around(scenario).radius / 2))
        shift = np.round(point - _place(scenario, target), digits)
        if scenario.substrate and target == "wave.source":  # It stops just above the surface.
            point = np.maximum(point, (-np.inf, -np.inf, _LOWEST_SOURCE * ball_around(scenario).radius))
        try:
            if isinstance(target, str):
                self._session.change({target: np.round(point, digits).tolist()}, drag=target)
            else:
                moved = scenario.moved(target, shift.tolist()) if shift.any() else scenario
                self._session.do(self._session.visit.with_scenario(moved, target), drag=("body", target))
        except ValueError as error:
            self._refused(str(error))

    def _sculpt(self, coefficients: FloatArray) -> None:
        session, obstacle = self._session, self._obstacle
        # A kind with lengths of its own has size 1, which would be the size of the next shape chosen.
        size = obstacle.scale
        # Few digits keep a link short.
        digits = SCULPTED_DIGITS - math.floor(math.log10(obstacle.shape().equivalent_radius / size))
        form = {
            "kind": "mesh",
            "coefficients": (np.round(coefficients / size, digits) + 0.0).ravel().tolist(),
        }
        place = {"size": size, "position": np.asarray(self.sculptor.about).tolist()}
        session.change({session.scenario.key("obstacle", session.body): form | place}, drag=self.sculptor)


def _place(scenario: Scenario, target: int | str) -> FloatArray:
    if isinstance(target, str):
        return np.array(scenario.get(target), float)
    return np.asarray(scenario.parts[target].obstacle.shape().centroid, float)
