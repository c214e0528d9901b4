"""The 3D view: named layers drawn by the vtk.js that Panel ships, so the server needs no OpenGL."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import panel as pn
import param
from numpy.typing import ArrayLike

from solver._types import FloatArray
from viewer._components import BrowserComponent, browser_source
from viewer.figures import figure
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
    """A 3D view with colour bars, picking, drag handles, axis views, full screen and PNG export.

    One frame is in flight at a time, and holds only the arrays that changed. Whatever is shown
    meanwhile replaces what was waiting, so a slow browser skips frames instead of falling behind.
    """

    title = param.String(doc="Names the view, also for screen readers and in the exported picture.")
    caption = param.String(doc="Small text under the title.")
    message = param.String(doc="Text in the middle of the view.")
    framed = param.Boolean(True, doc="Whether the view draws its own card and title.")
    dimmed = param.Boolean(False, doc="The picture no longer matches the controls.")
    playing = param.Boolean(False, doc="Whether complex scalars run as a wave.")
    autoplay = param.Boolean(False, doc="Start playing by itself, where that costs little.")
    home_azimuth = param.Number(
        None, doc="Whence the camera's group looks, in degrees, until the user turns it."
    )
    camera_group = param.String(doc="Views in one group share their orientation and zoom.")
    extent = param.List(doc="Centre and radius of the ball that the camera frames.")
    labels = param.List(doc="Texts pinned to points: text, point and, optionally, color.")
    note = param.Dict(None, doc="The marker on a picked point: text and point.")
    plane = param.Dict(None, doc="The draggable plane: origin, normal and size (its half-width).")
    direction = param.Dict(None, doc="The draggable direction: vector, centre and radius.")
    frame = param.Dict(doc="The layers that changed since the frame numbered `base` (0: all of them).")

    _esm = browser_source(
        __file__,
        "../../controls/browser/dom.js",
        "parts.js",
        "camera.js",
        "layers.js",
        "overlay.js",
        "handles.js",
        "snapshot.js",
        "scene.js",
    )
    _stylesheets: ClassVar = [browser_source(__file__, "scene.css")]

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_both", "margin": 0, "min_height": 160} | params)
        self._document = pn.state.curdoc
        self._loop = asyncio.get_running_loop() if getattr(self._document, "session_context", None) else None
        self._thread = threading.get_ident()
        self._lock = threading.RLock()
        self._layers: dict[str, Layer] = {}
        self._sent: dict[str, Layer] = {}
        self._serial = 0
        self._timeout: Any = None
        self._wake_pending = False
        self._listeners: dict[str, Callable[..., None]] = {}

    @property
    def layers(self) -> dict[str, Layer]:
        """The layers last asked for, by name."""
        with self._lock:
            return dict(self._layers)

    def show(self, **layers: Layer | None) -> None:
        """Replace the named layers, or remove those given as None. Any thread may call this."""
        with self._lock:
            merged = self._layers | layers
            self._layers = {name: layer for name, layer in merged.items() if layer is not None}
            if threading.get_ident() == self._thread or self._loop is None:
                self._send()
            elif not self._wake_pending:
                self._wake_pending = True
                self._loop.call_soon_threadsafe(self._document.add_next_tick_callback, self._wake)

    def clear(self) -> None:
        """Remove every layer."""
        self.show(**dict.fromkeys(self.layers))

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

    @property
    def _watched(self) -> bool:
        """Whether a browser holds this view. Until one does, the frame is complete, to go with the page."""
        context = self._loop and self._models and self._document.session_context
        return bool(context and context.session and context.session.connection_count)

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

    def _show_value(self, pick: Pick) -> None:
        layer = self._layers[pick.layer]
        lines = [f"at ({', '.join(figure(x, 3) for x in pick.point)})"]
        if layer.scalars is not None and layer.scale is not None:
            lines.insert(0, f"{layer.scale.label}: {figure(layer.scalars[pick.index].real)}")
        self.annotate(pick.point, "\n".join(lines))

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        # Pages hand over NumPy vectors; the browser expects plain lists.
        plain = {name: _plain(params[name]) for name in ("labels", "plane", "direction") if name in params}
        return super()._process_param_change(params | plain)

    @property
    def _linked_properties(self) -> tuple[str, ...]:
        return ("playing", "note")


def _vector(values: ArrayLike) -> FloatArray:
    return np.asarray(values, dtype=float).reshape(3)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
