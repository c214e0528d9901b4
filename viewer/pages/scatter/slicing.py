"""Where the slice lies, and whence the scene is looked at."""

import zlib
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.io import Scenario
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.bound import passing
from viewer.controls.linked import Setting, within
from viewer.crowds import is_crowd
from viewer.layers.substrate import upright_normal
from viewer.pages.scatter.framing import ball_around, facing_normal, slice_reach, viewpoint
from viewer.scene import meshes
from viewer.session import Session
from viewer.visit import Visit

_NORMALS = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_FARTHEST = 20.0
_CHECKS = {"offset": within(-_FARTHEST, _FARTHEST, "radii"), "width": within(1.0, _FARTHEST, "radii")}
_SLICE, _FRAME = "scatter.slice", "scatter.frame"


class Frame(NamedTuple):
    """The slice's normal and half-width, and the camera's home, as they suit an experiment."""

    kinds: float
    """A digest of its kinds of wave, shape and background. It holds still for as long as those stay."""
    x: float
    y: float
    z: float
    width: float
    azimuth: float
    elevation: float


class Placement(NamedTuple):
    """A slice's place, in units of the scene's radius so that it follows a change of size."""

    orientation: str
    x: float
    y: float
    z: float
    offset: float
    width: float


def _written(entries: tuple[Any, ...]) -> str:
    return ",".join(each if isinstance(each, str) else f"{round(each, 4) + 0:.5g}" for each in entries)


def _numbers(texts: list[str], count: int) -> list[float]:
    if len(texts) != count or not np.isfinite(numbers := [float(text) for text in texts]).all():
        raise ValueError(texts)
    return numbers


def _sound(place: Frame | Placement) -> None:
    _CHECKS["width"](place.width)
    within(0.5, 2.0)(float(np.linalg.norm([place.x, place.y, place.z])))


def _placement(text: str) -> Placement:
    orientation, *texts = text.split(",")
    place = Placement(orientation if orientation in ("wave", *_NORMALS) else "", *_numbers(texts, 5))
    _sound(place)
    _CHECKS["offset"](place.offset)
    return place


def _frame(text: str) -> Frame:
    _sound(frame := Frame(*_numbers(text.split(","), 7)))
    return frame


def _kinds(scenario: Scenario, hologram: bool) -> int:
    kinds = hologram, scenario.wave.kind, *(part.obstacle.kind for part in scenario.parts)
    kinds += ("substrate",) if scenario.substrate else ()
    return zlib.crc32(repr(kinds).encode()) % 100_000


@lru_cache(maxsize=64)
def _suiting(scenario: Scenario, hologram: bool) -> Frame:
    normal, wave = facing_normal(scenario), scenario.wave
    # A hologram's camera is seen from its face, beyond the obstacle.
    behind = wave.phi_deg - 180 + 42, float(np.clip(wave.theta_deg - 90 + 14, -42, 50))
    home = behind if hologram else viewpoint(scenario, normal)
    return _frame(_written((_kinds(scenario, hologram), *normal, slice_reach(scenario), *home)))


class Cutter:
    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self._session = session
        self._moved = Setting(session, _SLICE, "", check=_placement)
        self._framed = Setting(session, _FRAME, "", check=_frame)
        self._first_width = Setting(session, "scatter.width", 0.0, check=_CHECKS["width"])
        orientations = {"Along the wave": "wave"} | {f"Across {axis}": axis for axis in "xyz"}
        self.orientation = fields.select(
            "Slice plane", orientations, placeholder="As dragged", help="Or drag its two corner handles"
        )
        self.offset = fields.slider(
            "Slice offset", -2.0, 2.0, 0.02, help="From the centre, in obstacle radii"
        )
        self.width = fields.slider("Slice half-width", 1.2, 8.0, 0.1, help="In obstacle radii, from 1 to 20")
        self.controls = [self.orientation, self.offset, self.width]
        for name in ("orientation", "offset", "width"):
            passing(session, getattr(self, name).on_edit(self._setter(name)))
        self.frame = Frame(0, 0, -1, 0, 1.9, 0, 16)
        self.placement = Placement("wave", 0, -1, 0, 0, 1.9)
        self._changed = changed
        self._faced: Scenario | None = None
        session.watch(self._follow, lambda now: (now.visit.view, now.visit.opened))

    def face(self, scenario: Scenario) -> None:
        """The page draws this scenario now."""
        self._faced = scenario
        self._follow()

    @property
    def reach(self) -> float:
        return self.placement.width

    def _follow(self) -> None:
        """An experiment that has been edited keeps its frame, which its link must therefore hold."""
        session, visit = self._session, self._session.visit
        if visit.page != "scatter" or visit.scenario != self._faced:
            return
        before = self.frame, self.placement
        self.frame = self._frame_of(visit)
        as_opened = visit.scenario == visit.origin.scenario and _FRAME not in visit.origin.view
        session.note(visit.with_view({_FRAME: None if as_opened else _written(self.frame)}))
        _, x, y, z, width, *_ = self.frame
        unmoved = Placement("wave", x, y, z, 0.0, self._first_width.value or width)
        place = self.placement = _placement(self._moved.value) if self._moved.value else unmoved
        self.orientation.value, self.offset.value = place.orientation or None, place.offset
        self.width.value = place.width
        if before != (self.frame, place):
            self._changed()

    def _frame_of(self, visit: Visit) -> Frame:
        hologram = visit.view.get("scatter.show") == "hologram"
        kinds, began = _kinds(visit.scenario, hologram), visit.origin.scenario
        if self._framed.value and (visit.scenario != began or _FRAME in visit.origin.view):
            frame = _frame(self._framed.value)
        else:  # A crowd that was opened earlier would have to be measured again.
            frame = _suiting(visit.scenario if is_crowd(began) else began, hologram)
        if frame.kinds == kinds or "scatter.sculpt" in visit.view:
            return frame._replace(kinds=kinds)
        return _suiting(visit.scenario, hologram)

    def _setter(self, name: str) -> Callable[[Any], None]:
        def accept(value: Any) -> None:
            if name in _CHECKS:
                _CHECKS[name](value)
            x, y, z = self._normal(self._session.scenario).tolist()
            place = self.placement._replace(x=x, y=y, z=z, **{name: value})
            self._session.look({_SLICE: _written(place)}, name if getattr(self, name).dragged else None)

        return accept

    def move_to(self, scenario: Scenario, origin: FloatArray, normal: FloatArray) -> None:
        """Follow a drag."""
        ball, normal = ball_around(scenario), normal / np.linalg.norm(normal)
        orientation = self.placement.orientation if np.allclose(normal, self._normal(scenario)) else ""
        offset = np.clip((origin - ball.centre) @ normal / ball.radius, -_FARTHEST, _FARTHEST).round(3)
        self._moved.set(_written((orientation, *normal, offset, self.reach)), drag=True)

    def _normal(self, scenario: Scenario) -> FloatArray:
        place = self.placement
        normal = np.array(_NORMALS.get(place.orientation, (place.x, place.y, place.z)))
        if place.orientation == "wave":
            # The least turn that brings the direction of travel into the plane, which keeps it in view.
            direction = np.asarray(scenario.plane_wave().direction)
            if scenario.substrate:  # It stays upright.
                upright = upright_normal(direction, meshes.plane_axes(normal)[0])
                return upright if upright @ normal >= 0 else -upright
            normal = normal - (normal @ direction) * direction
            normal = normal if np.linalg.norm(normal) > 1e-3 else meshes.plane_axes(direction)[0]
        return normal / np.linalg.norm(normal)

    def plane(self, scenario: Scenario) -> dict[str, Any]:
        """The slice as a scene's `plane`."""
        ball, normal = ball_around(scenario), self._normal(scenario)
        origin = ball.centre + self.placement.offset * ball.radius * normal
        return {"origin": origin.tolist(), "normal": normal.tolist(), "size": float(self.reach * ball.radius)}
