"""Where the slice lies."""

from collections.abc import Callable
from typing import Any

import numpy as np
import param

from solver.io import Scenario
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.pages.scatter.framing import ball_around, facing_normal, slice_reach
from viewer.scene import meshes

_NORMALS = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_FARTHEST = 20


class Cutter(param.Parameterized):
    """The slice's place, in units of the obstacle's radius so that it follows a change of size."""

    placement = param.String(
        doc="For links: orientation, normal, offset and half-width; empty until it is moved."
    )

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__()
        self._changed, self._stated = changed, ""
        self._normal = np.array([0.0, -1.0, 0.0])
        orientations = {"Along the wave": "wave"} | {f"Across {axis}": axis for axis in "xyz"}
        self.orientation = fields.select(
            "Slice plane", orientations, placeholder="As dragged", help="Or drag its two corner handles"
        )
        self.offset = fields.slider(
            "Slice offset", -2.0, 2.0, 0.02, value=0.0, help="From the centre, in obstacle radii"
        )
        self.width = fields.slider(
            "Slice half-width", 1.2, 8.0, 0.1, value=1.9, help="In obstacle radii, from 1 to 20"
        )
        self.controls = [self.orientation, self.offset, self.width]
        for field in self.controls:
            field.on_edit(self._setter(field))

    def _setter(self, field: fields.Field) -> Callable[[Any], None]:
        def accept(value: Any) -> None:
            least = 1 if field is self.width else -_FARTHEST
            if field is not self.orientation and not least <= value <= _FARTHEST:
                raise ValueError(f"{value:g} is out of range; use {least} to {_FARTHEST} radii.")
            field.value = value
            self._moved()

        return accept

    @property
    def reach(self) -> float:
        return self.width.value

    @property
    def untouched(self) -> bool:
        return not self.placement

    def face(self, scenario: Scenario) -> FloatArray:
        """Start afresh along a scenario's wave, and give the slice's normal."""
        self._normal, self._stated = facing_normal(scenario), ""
        self.orientation.value, self.offset.value, self.width.value = "wave", 0.0, slice_reach(scenario)
        self.placement = ""
        return self._normal

    def _moved(self) -> None:
        numbers = [*self._normal, self.offset.value, self.width.value]
        self._stated = ",".join([self.orientation.value or "", *(f"{number:.4g}" for number in numbers)])
        self.placement = self._stated
        self._changed()

    @param.depends("placement", watch=True)
    def _follow_link(self) -> None:
        orientation, *texts = self.placement.split(",")
        try:
            x, y, z, offset, width = map(float, texts)
        except ValueError:
            return
        length = np.hypot(np.hypot(x, y), z)
        sound = 0.5 < length < 2 and abs(offset) <= _FARTHEST and 1 <= width <= _FARTHEST
        if sound and self.placement != self._stated:
            self._normal, self._stated = np.array([x, y, z]) / length, self.placement
            self.orientation.value = orientation if orientation in ("wave", *_NORMALS) else None
            self.offset.value, self.width.value = offset, width
            self._changed()

    def move_to(self, scenario: Scenario, origin: FloatArray, normal: FloatArray) -> None:
        """Follow a drag."""
        ball, normal = ball_around(scenario), normal / np.linalg.norm(normal)
        if not np.allclose(normal, self._normal):
            self._normal, self.orientation.value = normal, None
        self.offset.value = round(float((origin - ball.centre) @ normal / ball.radius), 3)
        self._moved()

    def plane(self, scenario: Scenario) -> dict[str, Any]:
        """The slice as a scene's `plane`."""
        if self.orientation.value == "wave":
            # The least turn that brings the direction of travel into the plane, which keeps it in view.
            direction = np.asarray(scenario.plane_wave().direction)
            across = self._normal - (self._normal @ direction) * direction
            across = across if np.linalg.norm(across) > 1e-6 else meshes.plane_axes(direction)[0]
            self._normal = across / np.linalg.norm(across)
        elif self.orientation.value is not None:
            self._normal = np.array(_NORMALS[self.orientation.value])
        ball = ball_around(scenario)
        origin = ball.centre + self.offset.value * ball.radius * self._normal
        size = self.reach * ball.radius
        return {"origin": origin.tolist(), "normal": self._normal.tolist(), "size": float(size)}
