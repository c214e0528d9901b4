"""The 3D views: a step's surface, over or beside the truth, amid its waves and receivers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from solver.inverse import MeasuredWave
from solver.shapes import Shape
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import NOT_TOO_TALL, Card, Row
from viewer.controls.linked import Setting, link_scene, linked
from viewer.figures import percent
from viewer.layers.bodies import shells
from viewer.layers.substrate import glassy_slab
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.frame import MESH_LEVEL, Frame
from viewer.pages.reconstruct.run import MovieRun, Run, ShapeRun
from viewer.pages.reconstruct.setup_layers import setup_layers
from viewer.scene import ColorScale, Layer, Scene, colors, meshes
from viewer.session import Session

_COLOURINGS = {"Distance to truth": "distance", "Last update": "update", "Plain": "plain"}
_DISTANCE = "Distance outside the truth"
_EXPLANATION = """The solid body is the answer so far. The method knows only the waves that were sent \
(orange arrows, with their electric field in green) and what the receivers (dots) picked up. Step by \
step it changes the body until that scatters as the data say.

With simulated data the true obstacle is drawn as glass, and the colours show the distance to it: red is \
outside, blue inside. They fade as the surface closes in. Open the padlock to stretch them at every \
step.

“Residual” is how far the body's field is from the data, which can always be known. “Shape error” is how \
far its surface is from the truth, which only a simulation can tell."""
_OF_TRACKS = """Each ball is a particle in the frame that is shown, true to size, and the line in its colour \
is its way through the movie. The sheet is the image, in the plane on which the camera is focused. The light \
travels along +z."""
# The framed radius, in bounding radii, with and without the set-up.
_FRAMING = {True: 1.6, False: 1.0}


@dataclass(frozen=True, eq=False)
class Paint:
    """A value for each vertex of a step's surfaces: (body, vertex)."""

    values: np.ndarray
    scale: ColorScale


@dataclass(frozen=True, eq=False)
class Extras:
    """What the open tab adds to the 3D view."""

    paint: Paint | None = None
    caption: str = ""
    layers: Mapping[str, Layer] = field(default_factory=dict)
    plane: dict | None = None
    ball: tuple[FloatArray, float] | None = None
    """Frame this, and leave out the set-up."""
    surfaces: bool = True
    """Whether the step's surfaces are drawn."""
    truth: bool = True
    """Whether the truth may be drawn."""
    wave: MeasuredWave | None = None
    """Draw this wave and its receivers, and no others."""
    runs: Sequence[Run] = ()
    """Show the ends of these runs side by side, instead of the current step."""


def bounding_ball(run: Run) -> tuple[FloatArray, float]:
    """The centre and radius about which a run is drawn. They change only when bodies come or go."""
    shapes, room = run.truths, 1.0
    if not shapes and run.frames:
        newest = [now for before, now in pairwise(run.frames) if len(now.shapes) != len(before.shapes)]
        shapes, room = [run.frames[0], *newest][-1].shapes, 1.2 if isinstance(run, ShapeRun) else 1.5
    if not shapes:
        return np.zeros(3), 1.0
    centre = np.mean([shape.centroid for shape in shapes], axis=0)
    return centre, room * max(
        float(np.linalg.norm(shape.centroid - centre)) + shape.bounding_radius for shape in shapes
    )


def _signed(label: str, values: np.ndarray, largest: float) -> Paint:
    """On a scale that ends at a round number near `largest`."""
    largest = float(largest) or 1.0
    decade = 10 ** np.floor(np.log10(largest))
    limit = decade * next(
        factor for factor in (1, 1.5, 2, 3, 5, 7, 10, 15) if factor * decade >= 0.9 * largest
    )
    return Paint(values, ColorScale(label, -limit, limit, "diverging"))


class Stage:
    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self.scene = Scene(
            title="Reconstruction",
            explanation=_EXPLANATION,
            locked=True,
            framed=False,
            camera_group="reconstruct",
            home_azimuth=24,  # from here the opening bean shows its bend
            styles={"white-space": "pre-line"},
        )
        self.second = Scene(title="Second view", framed=False, camera_group="reconstruct", visible=False)
        self.colouring = fields.select("Colour", _COLOURINGS, inline=True)
        self.truth = fields.select(
            "Truth", {"Over": "over", "Beside": "beside", "Hidden": "hidden"}, inline=True
        )
        self.setup = fields.switch("Set-up", value=True, inline=True, help="Draw the waves and receivers")
        link_scene(session, "reconstruct", self.scene)
        self.scene.param.watch(lambda _: changed(), "locked", precedence=1)
        self._colour = Setting(session, "reconstruct.colour", "distance", _COLOURINGS.values()).on_change(
            changed
        )
        self._colour.edited_by(self.colouring)
        for name, control in (("truth", self.truth), ("setup", self.setup)):
            linked(session, f"reconstruct.{name}", control).on_change(changed)
        views = Row(self.scene, self.second, sizing_mode="stretch_both", margin=0, styles={"min-height": "0"})
        self.card = Card("Reconstruction", views, self.colouring, self.truth, self.setup, styles=NOT_TOO_TALL)
        self._still: dict[str, tuple[object, dict[str, Layer]]] = {}

    def show(self, run: Run, frame: Frame | None, extras: Extras) -> None:
        has_truth, comparing = bool(run.truths) and extras.truth, len(extras.runs) > 1
        self.colouring.visible = (
            extras.paint is None and extras.surfaces and not comparing and isinstance(run, ShapeRun)
        )
        self.truth.visible = has_truth and not comparing
        self.setup.visible = not (comparing or extras.ball) and not (
            has_truth and self.truth.value == "beside"
        )
        offered = {label: kind for label, kind in _COLOURINGS.items() if run.references or kind != "distance"}
        colour = self._colour.value if self._colour.value in offered.values() else "update"
        self.colouring.param.update(options=fields.choices(offered), value=colour)
        explanation = _OF_TRACKS if isinstance(run, MovieRun) else _EXPLANATION
        self.scene.param.update(plane=extras.plane, note=None, explanation=explanation)
        name = (
            "Reconstruction"
            if isinstance(run, ShapeRun)
            else "Tracks"
            if isinstance(run, MovieRun)
            else "Fit"
        )
        self.card.title.value = "Comparison" if comparing else name
        # The ranges are worked out here, from the run's first step, whichever step is drawn first.
        self.scene.release()
        wavenumber = None if run.data is None else float(run.data.wavenumbers.max())
        for scene in (self.scene, self.second):
            scene.measure(run.scenario, unit=run.unit_symbol, wavenumber=wavenumber)
        if comparing:
            self._compare(extras.runs)
        else:
            self._inspect(run, frame, extras)

    def _inspect(self, run: Run, frame: Frame | None, extras: Extras) -> None:
        centre, radius = extras.ball or bounding_ball(run)
        placing = self.truth.value if run.truths and extras.truth else "hidden"
        layers = dict(extras.layers)
        if frame is not None and extras.surfaces:
            layers |= _surfaces("surface", frame.shapes, extras.paint or self._paint(run, frame))
        if placing == "over":
            # Glass that lies on the surface would only muddy its colours, so it thins as they meet.
            error = frame.error if frame and np.isfinite(frame.error) else 1.0
            opacity = min(5 * error, 0.05 + 1.5 * error, 0.24) if frame else 0.3
            layers |= {
                name: Layer(each.mesh, colors.GLASS, opacity=opacity)
                for name, each in self._truth(run).items()
            }
        if self.setup.value and self.setup.visible:
            key = run.data_key, run.measured and run.data, *centre, radius, extras.wave
            layers |= self._kept("setup", key, lambda: setup_layers(run, centre, radius, extras.wave))
        slab = self._kept(
            "slab", (run.substrate, *centre, radius), lambda: glassy_slab(run.substrate, centre, radius)
        )
        layers |= slab
        beside = self._truth(run) | slab if placing == "beside" else {}
        self.scene.caption = extras.caption or self._caption(frame, layers)
        self.second.param.update(caption="The true obstacle", visible=placing == "beside")
        for scene, shown in ((self.scene, layers), (self.second, beside)):
            _replace(scene, shown, centre, _FRAMING["waves" in layers] * radius)

    def _compare(self, runs: Sequence[Run]) -> None:
        ends = [run.frames[-1] for run in runs]
        largest = max((np.abs(end.distance).max() for end in ends if end.distance is not None), default=0)
        balls = [bounding_ball(run) for run in runs]
        self.second.visible = True
        for scene, run, end, (centre, radius) in zip(
            (self.scene, self.second), runs, ends, balls, strict=False
        ):
            paint, error = None, ""
            if end.distance is not None:
                paint = _signed(words.with_unit(_DISTANCE, run), end.distance, largest)
                error = f", shape error {percent(end.error)}"
            scene.caption = f"{run.name}: step {end.step.number}{error}"
            if len({run.length_unit for run in runs}) == 1:
                radius = max(radius for _, radius in balls)
            _replace(
                scene,
                _surfaces("surface", end.shapes, paint) | glassy_slab(run.substrate, centre, radius),
                centre,
                _FRAMING[False] * radius,
            )

    def _paint(self, run: Run, frame: Frame) -> Paint | None:
        """While the scale is locked, its range is that of the first step that has such values."""
        label, name = {"distance": (_DISTANCE, "distance"), "update": ("Last update, outwards", "moved")}.get(
            self.colouring.value, ("", "")
        )
        if not name or (values := getattr(frame, name)) is None or not isinstance(run, ShapeRun):
            return None
        first = next(each for each in (getattr(other, name) for other in run.frames) if each is not None)
        return _signed(
            words.with_unit(label, run), values, np.abs(first if self.scene.locked else values).max()
        )

    def _truth(self, run: Run) -> dict[str, Layer]:
        return self._kept("truth", run.scenario.geometry, lambda: _surfaces("truth", run.truths, None))

    def _kept(self, name: str, key: object, build: Callable[[], dict[str, Layer]]) -> dict[str, Layer]:
        """Layers that outlast a step, built again only when their key changes."""
        if name not in self._still or self._still[name][0] != key:
            self._still[name] = key, build()
        return self._still[name][1]

    @staticmethod
    def _caption(frame: Frame | None, layers: Mapping[str, Layer]) -> str:
        lines = ["The true obstacle"] if "truth" in layers else []
        if frame is not None:
            name = f"Step {frame.step.number}" if frame.step.number else "First guess"
            lines = [f"{name}, in the translucent truth" if lines else name]
        if "waves" in layers:
            lines += ["Arrows: waves and their E", *["Dots: receivers"] * ("receivers" in layers)]
        return "\n".join(lines)


def _surfaces(name: str, shapes: Sequence[Shape], paint: Paint | None) -> dict[str, Layer]:
    """One that holds another is translucent."""
    surfaces = [meshes.surface(shape, MESH_LEVEL) for shape in shapes]
    return {
        f"{name}{k or ''}": Layer(
            mesh,
            scalars=paint.values[k] if paint else None,
            scale=paint.scale if paint else None,
            opacity=0.5 if shell else 1,
            pickable=True,
        )
        for k, (mesh, shell) in enumerate(zip(surfaces, shells(surfaces), strict=True))
    }


def _replace(scene: Scene, layers: Mapping[str, Layer], centre: FloatArray, radius: float) -> None:
    scene.fit(centre, radius)
    shown: dict[str, Layer | None] = dict.fromkeys(scene.layers)
    scene.show(**shown | dict(layers))
