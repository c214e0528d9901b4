"""The 3D views: a step's surface, over or beside the truth, amid its waves and receivers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from solver import inverse
from solver.inverse import MeasuredWave
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import Card, Row
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.run import MESH_LEVEL, Frame, Run, parameters
from viewer.pages.reconstruct.setup_layers import setup_layers
from viewer.scene import ColorScale, Layer, Scene, colors, meshes

_COLOURINGS = {"Distance to truth": "distance", "Last update": "update", "Plain": "plain"}
_DISTANCE = "Distance outside the truth"
# A colour bar follows the error down to this share of the first step's; after that the surface fades.
_LEAST_RANGE = 0.15
# The framed radius, in bounding radii, with and without the set-up.
_FRAMING = {True: 1.6, False: 1.0}


@dataclass(frozen=True, eq=False)
class Paint:
    """A value for each vertex of a step's surface."""

    values: np.ndarray
    scale: ColorScale


@dataclass(frozen=True, eq=False)
class Extras:
    """What the open tab adds to the 3D view."""

    paint: Paint | None = None
    caption: str = ""
    layers: Mapping[str, Layer] = field(default_factory=dict)
    plane: dict | None = None
    wave: MeasuredWave | None = None
    """Draw this wave and its receivers, and no others."""
    runs: Sequence[Run] = ()
    """Show the ends of these runs side by side, instead of the current step."""


def bounding_ball(run: Run) -> tuple[FloatArray, float]:
    """The centre and radius about which a run is drawn. They stay the same from step to step."""
    if run.truth is not None:
        return run.truth.centroid, run.truth.bounding_radius
    if not run.frames:
        return np.zeros(3), 1.0
    guess = run.frames[0].step.shape
    return guess.centroid, 1.2 * guess.bounding_radius


def _signed(label: str, values: np.ndarray, least: float = 0.0) -> Paint:
    """On a scale whose ends are round numbers, so that its bar seldom changes."""
    largest = float(max(np.abs(values).max(), least)) or 1.0
    decade = 10 ** np.floor(np.log10(largest))
    limit = decade * next(
        factor for factor in (1, 1.5, 2, 3, 5, 7, 10, 15) if factor * decade >= 0.9 * largest
    )
    return Paint(values, ColorScale(label, -limit, limit, "diverging"))


class Stage:
    def __init__(self, changed: Callable[[], None]) -> None:
        self.scene = Scene(
            title="Reconstruction",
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
        self.rescale = fields.switch(
            "Rescale the colours each step", help="Otherwise the surface fades as its error falls"
        )
        for control in (self.colouring, self.truth, self.setup, self.rescale):
            control.on_change(changed)
        views = Row(self.scene, self.second, sizing_mode="stretch_both", margin=0, styles={"min-height": "0"})
        self.card = Card("Reconstruction", views, self.colouring, self.truth, self.setup)
        self._still: dict[str, tuple[object, dict[str, Layer]]] = {}

    def show(self, run: Run, frame: Frame | None, extras: Extras) -> None:
        has_truth, comparing = run.truth is not None, len(extras.runs) > 1
        self.colouring.visible = extras.paint is None and not comparing
        self.truth.visible = has_truth and not comparing
        self.setup.visible = not comparing and not (has_truth and self.truth.value == "beside")
        offered = {label: kind for label, kind in _COLOURINGS.items() if has_truth or kind != "distance"}
        if (options := fields.choices(offered)) != self.colouring.options:
            self.colouring.param.update(options=options, value=options[0][0])
        self.scene.param.update(plane=extras.plane, note=None)
        self.card.title.value = "Comparison" if comparing else "Reconstruction"
        if comparing:
            self._compare(extras.runs)
        else:
            self._inspect(run, frame, extras)

    def _inspect(self, run: Run, frame: Frame | None, extras: Extras) -> None:
        centre, radius = bounding_ball(run)
        placing = "hidden" if run.truth is None else self.truth.value
        layers = dict(extras.layers)
        if frame is not None:
            layers["surface"] = _surface(frame, extras.paint or self._paint(run, frame))
        if placing == "over":
            # Glass that lies on the surface would only muddy its colours, so it thins as they meet.
            opacity = min(5 * frame.error, 0.05 + 1.5 * frame.error, 0.24) if frame else 0.3
            layers["truth"] = Layer(self._truth(run).mesh, colors.GLASS, opacity=opacity)
        if self.setup.value and placing != "beside":
            key = run, radius, extras.wave
            layers |= self._kept("setup", key, lambda: setup_layers(run, centre, radius, extras.wave))
        beside = {}
        if placing == "beside":
            beside["truth"] = self._truth(run)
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
                error = f", shape error {words.percent(end.error)}"
            scene.caption = f"{run.name}: step {end.step.number}{error}"
            if len({run.scenario.units.length for run in runs}) == 1:
                radius = max(radius for _, radius in balls)
            _replace(scene, {"surface": _surface(end, paint)}, centre, _FRAMING[False] * radius)

    def _paint(self, run: Run, frame: Frame) -> Paint | None:
        first, number = run.frames[0].distance, frame.step.number
        if self.colouring.value == "distance" and frame.distance is not None and first is not None:
            least = 0.0 if self.rescale.value else _LEAST_RANGE * float(np.abs(first).max())
            return _signed(words.with_unit(_DISTANCE, run), frame.distance, least)
        if self.colouring.value == "update" and number:
            moved = inverse.last_update(run.frames[number - 1].step, frame.step, parameters())
            return _signed(words.with_unit("Last update, outwards", run), moved)
        return None

    def _truth(self, run: Run) -> Layer:
        def build() -> dict[str, Layer]:
            mesh = meshes.surface(run.scenario.shape(), MESH_LEVEL)
            return {"truth": Layer(mesh, pickable=True)}

        return self._kept("truth", run.scenario.obstacle.geometry, build)["truth"]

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
            lines += ["Arrows: waves and their E", "Dots: receivers"]
        return "\n".join(lines)


def _surface(frame: Frame, paint: Paint | None) -> Layer:
    mesh = meshes.surface(frame.step.shape, MESH_LEVEL)
    if paint is None:
        return Layer(mesh, pickable=True)
    return Layer(mesh, scalars=paint.values, scale=paint.scale, pickable=True)


def _replace(scene: Scene, layers: Mapping[str, Layer], centre: FloatArray, radius: float) -> None:
    scene.fit(centre, radius)
    shown: dict[str, Layer | None] = dict.fromkeys(scene.layers)
    scene.show(**shown | dict(layers))
