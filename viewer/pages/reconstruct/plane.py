"""A plane in the 3D view, set by its handles or by two controls."""

from collections.abc import Callable

import numpy as np

from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.linked import Setting, linked, within
from viewer.pages.reconstruct.tab import control_line
from viewer.session import Session

_NORMALS = {"x": (1.0, 0.0, 0.0), "y": (0.0, -1.0, 0.0), "z": (0.0, 0.0, 1.0)}


def _normal(plane: str) -> FloatArray:
    """Of a plane that is named by an axis, or by three numbers."""
    normal = np.array(_NORMALS.get(plane) or [float(part) for part in plane.split(",")])
    if normal.shape != (3,) or not 0.5 < (length := np.linalg.norm(normal)) < 2:
        raise ValueError(plane)
    return normal / length


def axis_names(axes: FloatArray) -> list[str]:
    """Of a plane's two axes."""
    return [
        "xyz"[int(np.argmax(axis))] if axis.max() > 1 - 1e-9 else otherwise
        for axis, otherwise in zip(axes, ("Across the plane", "Up the plane"), strict=True)
    ]


class Plane:
    """Its settings are named `prefix` + "plane" and + "offset". `hint` says what the offset is from."""

    def __init__(self, session: Session, prefix: str, hint: str, redraw: Callable[[], None]) -> None:
        self._session, self._prefix = session, prefix
        across = {f"Across {axis}": axis for axis in _NORMALS}
        self.orientation = fields.select("Plane", across, value="x", placeholder="As dragged", inline=True)
        self.offset = fields.slider("Offset", -1.0, 1.0, 0.02, value=0.0, inline=True, help=hint)
        self._plane = Setting(session, f"{prefix}plane", "x", check=_normal).on_change(redraw)
        self._plane.edited_by(self.orientation)
        linked(session, f"{prefix}offset", self.offset, within(-3.0, 3.0, "radii")).on_change(redraw)
        self._ball = np.zeros(3), 1.0
        self.controls = control_line(self.orientation, self.offset)

    def place(self, centre: FloatArray, radius: float) -> tuple[FloatArray, FloatArray]:
        """Its origin and normal, for offsets from this centre in units of this radius."""
        self._ball, chosen = (centre, radius), self._plane.value
        self.orientation.value = chosen if chosen in _NORMALS else None
        return centre + self.offset.value * radius * _normal(chosen), _normal(chosen)

    def drag(self, origin: FloatArray, normal: FloatArray, _final: bool) -> None:
        """Follow the handles in the 3D view."""
        (centre, radius), normal = self._ball, normal / np.linalg.norm(normal)
        offset = round(float(np.clip((origin - centre) @ normal / radius, -3, 3)), 3)
        moved = {f"{self._prefix}offset": str(offset)}
        if not np.allclose(normal, _normal(self._plane.value)):
            moved[self._plane.name] = ",".join(f"{part:.4f}" for part in normal)
        self._session.look(moved, drag=self)
