"""The 3D view: named layers drawn by the vtk.js that Panel ships, so the server needs no OpenGL."""

import asyncio
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import panel as pn
import param
from numpy.typing import ArrayLike

from solver.io import Scenario
from viewer._components import BrowserComponent, browser_source
from viewer._types import FloatArray
from viewer.figures import figure, unit_symbol
from viewer.scene.colors import ColorScale
from viewer.scene.layer import Layer

# A view that is not mounted never acknowledges a frame.
_ACKNOWLEDGEMENT_TIMEOUT_MS = 2000


@dataclass(frozen=True)
class Pick:
    """A click on a pickable layer: where, and the nearest vertex."""

    layer: str
    point: FloatArray
    index: int


class Scene(BrowserComponent):
    """A 3D view with colour bars, a ruler, picking, drag handles, axis views, full screen and PNG export.

    One frame is in flight at a time, and holds only the arrays that changed. Whatever is shown
    meanwhile replaces what was waiting, so a slow browser skips frames instead of falling behind.
    """

    title = param.String(doc="Names the view, also for screen readers and in the exported picture.")
    caption = param.String(doc="Small text under the title.")
    explanation = param.String(doc="The answer to “What am I seeing?”, with a blank line between paragraphs.")
    message = param.String(doc="Text in the middle of the view.")
    framed = param.Boolean(True, doc="Whether the view draws its own card and title.")
    dimmed = param.Boolean(False, doc="The picture no longer matches the controls.")
    playing = param.Boolean(False, doc="Whether complex scalars run as a wave.")
    autoplay = param.Boolean(False, doc="Play from the start, unless the visitor prefers reduced motion.")
    home_azimuth = param.Number(
        None, doc="Whence the camera's group looks, in degrees, until the user turns it."
    )
    home_elevation = param.Number(16, doc="Likewise, from how far above.")
    pose = param.String(doc="“azimuth,elevation,zoom”, in degrees; empty while the camera is at home.")
    locked = param.Boolean(False, doc="Whether each colour bar keeps its range.")
    ruler = param.Dict(None, doc="The scale bar's unit, and the wavelength; see `measure`.")
    camera_group = param.String(doc="Views in one group share their orientation and zoom.")
    extent = param.List(doc="Centre and radius of the ball that the camera frames.")
    labels = param.List(doc="Texts at points: text, point and perhaps color, minor, pointer or arrow's tail.")
    note = param.Dict(None, doc="The marker on a picked point: text and point.")
    plane = param.Dict(None, doc="The draggable plane: origin, normal and size (its half-width).")
    direction = param.Dict(None, doc="The draggable direction: vector, centre and radius.")
    grips = param.List(doc="Draggable points: name, point, kind and, optionally, the normal of their plane.")
    brush = param.Dict(None, doc="While it is set, drags on one layer sculpt it; see `Sculptor`.")
    frame = param.Dict(doc="The layers that changed since the frame numbered `base` (0: all of them).")

    synced: ClassVar = ("playing", "note", "locked", "pose")
    plain: ClassVar = ("labels", "plane", "direction", "grips")

    _esm = browser_source(
        __file__,
        "../../controls/browser/dom.js",
        "parts.js",
        "camera.js",
        "layers.js",
        "explanation.js",
        "ruler.js",
        "overlay.js",
        "handles.js",
        "sculpt.js",
        "snapshot.js",
        "scene.js",
    )
    _stylesheets: ClassVar = [browser_source(__file__, "scene.css", "explanation.css")]

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_both", "margin": 0, "min_height": 160} | params)
        self._document = pn.state.curdoc
        self._loop = asyncio.get_running_loop() if getattr(self._document, "session_context", None) else None
        self._thread = threading.get_ident()
        self._lock = threading.RLock()
        self._layers: dict[str, Layer] = {}
        self._ranges: dict[str, ColorScale] = {}
        self._given: dict[str, Layer] = {}
        self._sent: dict[str, Layer] = {}
        self._serial = 0
        self._timeout: Any = None
        self._wake_pending = False
        self._listeners: dict[str, Callable[..., None]] = {}

    @property
    def layers(self) -> dict[str, Layer]:
        """The layers last asked for, by name, with the colour ranges in which they are drawn."""
        with self._lock:
            return dict(self._layers)

    def show(self, **layers: Layer | None) -> None:
        """Replace the named layers, or remove those given as None. Any thread may call this."""
        with self._lock:
            self._given = {name: layer for name, layer in (self._given | layers).items() if layer is not None}
            self._layers = {
                name: self._in_range(layer) if name in layers else self._layers[name]
                for name, layer in self._given.items()
            }
            if threading.get_ident() == self._thread or self._loop is None:
                self._send()
            elif not self._wake_pending:
                self._wake_pending = True
                self._loop.call_soon_threadsafe(self._document.add_next_tick_callback, self._wake)

    def clear(self) -> None:
        """Remove every layer."""
        self.show(**dict.fromkeys(self.layers))

    def held(self, scale: ColorScale) -> ColorScale:
        """The range in which a quantity is drawn: while `locked`, the one that its label had before."""
        with self._lock:
            return self._ranges.setdefault(scale.label, scale) if self.locked else scale

    def release(self) -> None:
        """Forget the locked ranges, so that the next ones shown are kept instead."""
        with self._lock:
            self._ranges.clear()

    def _in_range(self, layer: Layer) -> Layer:
        scale = layer.scale and self.held(layer.scale)
        return layer if scale == layer.scale else replace(layer, scale=scale)

    @param.depends("locked", watch=True)
    def _lock_ranges(self) -> None:
        self.release()
        self.show(**self._given)

    def measure(
        self,
        scenario: Scenario,
        per_length: tuple[float, str] | None = None,
        unit: str = "",
        wavenumber: float | None = None,
    ) -> None:
        """Show a scale bar in the scenario's unit, and its wavelength in the surrounding medium.

        In a chart, `per_length` says how much of what a length of 1 stands for. Measured data bring their
        own `unit` and `wavenumber`.
        """
        unit, wavelength = unit or unit_symbol(scenario), 2 * np.pi / (wavenumber or scenario.wavenumber)
        suffix = unit if scenario.units.medium_index == 1 else f"{unit} in the medium"
        self.ruler = {"unit": unit, "wavelength": wavelength, "wavelength_unit": suffix} | (
            {"per_length": float(per_length[0]), "unit": per_length[1]} if per_length else {}
        )

    def heading(self, vector: ArrayLike) -> float:
        """Where a vector points on the screen, in degrees anticlockwise from the right."""
        try:
            azimuth, elevation, _ = np.radians([float(part) for part in self.pose.split(",")])
        except ValueError:
            azimuth, elevation = np.radians([self.home_azimuth or 0, self.home_elevation])
        right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
        back = np.cos(elevation) * np.cross(right, (0, 0, 1)) + (0, 0, np.sin(elevation))
        return float(np.nan_to_num(np.degrees(np.arctan2(np.cross(back, right) @ vector, right @ vector))))

    def fit(self, centre: ArrayLike, radius: float) -> None:
        """Frame this ball, keeping the user's orientation and zoom."""
        self.extent = [*np.asarray(centre, dtype=float).tolist(), float(radius)]

    def annotate(self, point: ArrayLike, text: str) -> None:
        """Pin a marker with text to a point, in place of the last one."""
        self.note = {"point": np.asarray(point, dtype=float).tolist(), "text": text}

    def on_pick(self, callback: Callable[[Pick], None]) -> None:
        """Answer clicks on pickable layers, instead of showing the vertex's scalar."""
        self._listeners["pick"] = callback

    def on_plane(self, callback: Callable[[FloatArray, FloatArray, bool], None]) -> None:
        """Call `callback(origin, normal, final)` as the plane is dragged; `final` on release."""
        self._listeners["plane"] = callback

    def on_direction(self, callback: Callable[[FloatArray, bool], None]) -> None:
        """Call `callback(vector, final)` as the direction is dragged; `final` on release."""
        self._listeners["direction"] = callback

    def on_grip(self, callback: Callable[[int, FloatArray, bool], None]) -> None:
        """Call `callback(number, point, final)` as a grip is dragged, or once if it is clicked."""
        self._listeners["grips"] = callback

    def on_stroke(self, callback: Callable[[FloatArray, float, bool], None]) -> None:
        """Call `callback(direction, height, final)` as the `brush` is dragged."""
        self._listeners["stroke"] = callback

    @property
    def _watched(self) -> bool:
        """Whether a browser holds this view. Until one does, the frame is complete, to go with the page."""
        return self._loop is not None and self.mounted

    def _wake(self) -> None:
        with self._lock:
            self._wake_pending = False
            self._send()

    def _send(self, everything: bool = False) -> None:
        if not everything and (self._timeout is not None or self._layers == self._sent):
            return
        mounted = self._watched
        held = self._sent if mounted and not everything else {}
        changes: dict[str, Any] = dict.fromkeys(held.keys() - self._layers.keys())
        for name, layer in self._layers.items():
            if layer is not held.get(name):
                changes[name] = layer.changes_from(held.get(name))
        base, self._serial, self._sent = self._serial if held else 0, self._serial + 1, dict(self._layers)
        self.frame = {"serial": self._serial, "base": base, "layers": changes}
        if mounted and self._timeout is None:
            self._timeout = self._document.add_timeout_callback(self._release, _ACKNOWLEDGEMENT_TIMEOUT_MS)

    def _release(self, everything: bool = False) -> None:
        with self._lock:
            if self._timeout is not None:
                with suppress(ValueError):  # It is the timeout itself that is running.
                    self._document.remove_timeout_callback(self._timeout)
                self._timeout = None
            self._send(everything)

    def _handle_msg(self, data: dict[str, Any]) -> None:
        match data:
            case {"type": "drawn", "serial": self._serial}:
                self._release()
            case {"type": "resend"}:
                self._release(everything=True)
            case {"type": "pick", "layer": name, "point": point, "index": index}:
                layer = self.layers.get(name)
                if layer is not None and 0 <= index < layer.mesh.n_points:
                    self._listeners.get("pick", self._show_value)(Pick(name, _vector(point), int(index)))
            case {"type": "plane", "origin": origin, "normal": normal, "final": final} if self.plane:
                self.plane = self.plane | {"origin": origin, "normal": normal}
                if "plane" in self._listeners:
                    self._listeners["plane"](_vector(origin), _vector(normal), bool(final))
            case {"type": "direction", "vector": vector, "final": final} if self.direction:
                self.direction = self.direction | {"vector": vector}
                if "direction" in self._listeners:
                    self._listeners["direction"](_vector(vector), bool(final))
            case {"type": "grips", "number": int(number), "point": point, "final": final}:
                if 0 <= number < len(self.grips):
                    self._listeners["grips"](number, _vector(point), bool(final))
                if final:
                    # The browser lets go of its own position, even if the move was refused.
                    self.grips = [grip | {"answered": time.monotonic()} for grip in self.grips]
            case {"type": "stroke", "direction": direction, "height": height, "final": final} if self.brush:
                self._listeners["stroke"](_vector(direction), float(height), bool(final))

    def _show_value(self, pick: Pick) -> None:
        layer = self._layers[pick.layer]
        lines = [f"at ({', '.join(figure(x, 3) for x in pick.point)})"]
        if layer.scalars is not None and layer.scale is not None:
            lines.insert(0, f"{layer.scale.label}: {figure(layer.scalars[pick.index].real)}")
        self.annotate(pick.point, "\n".join(lines))


def _vector(values: ArrayLike) -> FloatArray:
    return np.asarray(values, dtype=float).reshape(3)
