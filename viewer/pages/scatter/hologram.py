"""What a camera behind the obstacle would see: bare, or through a microscope's objective."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver.inverse import hologram_image
from solver.io import Scenario
from solver.sphere import angles, tangent_frame
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import side_by_side
from viewer.controls.linked import linked, within
from viewer.figures import figure, unit_symbol
from viewer.jobs import Job
from viewer.pages.scatter import explanations
from viewer.pages.scatter.comparison import Comparison
from viewer.pages.scatter.framing import ball_around, is_dipole
from viewer.pages.scatter.plot_tab import PlotTab
from viewer.pages.scatter.solving import Solved, physics_of, solution_of
from viewer.plots.images import Images
from viewer.scene import ColorScale, Layer, meshes
from viewer.session import Session

# The picture holds this many rings, and the obstacle's shadow with room to spare.
_RINGS, _SHADOW_RADII = 6, 2.0
_PIXELS, _SKETCH_PIXELS = 160, 64
_NEAREST, _FARTHEST = 1.5, 1000
# An objective's picture is this many wavelengths wide at least, and keeps its size out of focus.
_LENS_WIDTH, _MOST_DEFOCUS = 9, 500.0
# A bright field's colours are not stretched further, so that what fades in focus is seen to fade.
_LEAST_CONTRAST = 0.15

MODES = {"Hologram": "hologram", "Microscope: bright field": "bright", "Microscope: dark field": "dark"}
LENS_MODES = ("bright", "dark")


class Optics(NamedTuple):
    """A bare camera's `distance` is in radii, and an objective's `focus` in wavelengths of the medium."""

    mode: str
    distance: float = 0.0
    focus: float = 0.0
    aperture: float = 0.0


@dataclass(frozen=True, eq=False)
class Exposure:
    """The intensity on a square camera, over that without the obstacle."""

    image: FloatArray
    axes: FloatArray
    """The directions of its rows and of its columns: right and down, as seen from the obstacle."""
    obstacle: FloatArray
    distance: float
    width: float
    mode: str
    aperture: float | None = None
    """The NA that took part, which is at most the medium's index."""

    def caption(self, unit: str) -> str:
        length = f"{figure(abs(self.distance), 3)} {unit}"
        if self.aperture is None:
            return f"Camera {length}\nbehind the obstacle"
        place = f"{length} {'behind' if self.distance > 0 else 'before'}" if self.distance else "on"
        return f"NA {figure(self.aperture, 3)}, focused\n{place} the centre"

    @property
    def layer(self) -> Layer:
        """The picture, where its camera is."""
        pixels, (right, down) = len(self.image), self.axes
        mesh = meshes.square_grid(
            self._place(1), right, down, self.width * (pixels - 1) / (2 * pixels), pixels
        )
        return Layer(mesh, scalars=self.image.ravel(), scale=self.scale, lit=False, pickable=True)

    @property
    def ball(self) -> tuple[FloatArray, float]:
        """The centre and radius that frame the camera with the obstacle."""
        half = (0.66 if self.aperture else 0.56) * self.width
        return self._place(0.55), float(np.hypot(0.55 * self.distance, half))

    def _place(self, share: float) -> FloatArray:
        return self.obstacle + share * self.distance * np.cross(*self.axes)

    @property
    def scale(self) -> ColorScale:
        if self.mode == "dark":
            return ColorScale("Scattered intensity", 0, max(float(self.image.max()), 1e-24), "grey")
        # Without an obstacle the picture is an even grey, and not magnified rounding error.
        least = _LEAST_CONTRAST if self.aperture else 1e-6
        low, high = min(self.image.min(), 1 - least), max(self.image.max(), 1 + least)
        return ColorScale("Relative intensity", float(low), float(high), "grey")


class CameraControls:
    """`mode` is the near view's choice of what to show."""

    def __init__(self, session: Session, mode: fields.Field) -> None:
        def slider(name: str, field: fields.Field, *limits: Any) -> fields.Field:
            return linked(session, f"scatter.{name}", field, within(*limits))

        self._mode = mode
        hint = "Of the hologram, behind the obstacle, in its radii"
        distance = fields.slider("Camera distance", 2.0, 40.0, 0.5, value=8.0, help=hint)
        hint = "Wavelengths behind the centre"
        focus = fields.slider("Focus", -12.0, 12.0, 0.25, value=0.0, help=hint)
        hint = "Wider shows finer detail"
        aperture = fields.slider("Aperture (NA)", 0.1, 1.4, 0.05, value=0.9, help=hint)
        self.distance = slider("distance", distance, _NEAREST, _FARTHEST, "radii")
        self.focus = slider("focus", focus, -_MOST_DEFOCUS, _MOST_DEFOCUS, "wavelengths")
        self.aperture = slider("aperture", aperture, 0.05, 4.0)
        self.knobs = side_by_side(self.focus, self.aperture, visible=False)
        """The objective's, which show only while one is chosen."""
        self.knobs.styles = {"gap": "1.25rem", "padding": "0 0.85rem 0.4rem"}

    @property
    def has_lens(self) -> bool:
        return self._mode.value in LENS_MODES

    @property
    def optics(self) -> Optics:
        if self.has_lens:
            return Optics(self._mode.value, focus=self.focus.value, aperture=self.aperture.value)
        return Optics("hologram", self.distance.value)

    def on_change(self, callback: Callable[[], None]) -> None:
        for field in (self.distance, self.focus, self.aperture):
            field.on_change(callback)


def lens_width(scenario: Scenario, numerical_aperture: float) -> float:
    """A narrow aperture's blur needs more room."""
    wavelengths = _LENS_WIDTH * max(0.4 * scenario.units.medium_index / numerical_aperture, 1)
    return max(
        wavelengths * 2 * np.pi / scenario.wavenumber, 2 * _SHADOW_RADII * ball_around(scenario).radius
    )


def expose(job: Job, solved: Solved, optics: Optics) -> Exposure:
    scenario = solved.scenario
    if optics.aperture and scenario.wave.kind != "plane":
        raise ValueError("The microscope is lit by a plane wave; choose one under Wave.")
    if is_dipole(scenario):
        raise ValueError(
            "A hologram needs a plane wave or a beam to light the camera; choose one under Wave."
        )
    if not optics.aperture and (below := scenario.relative_substrate()) and not below.clear:
        raise ValueError("A hologram's camera stands behind the obstacle, and this substrate is opaque.")
    ball = ball_around(scenario)
    radius, wavelength = ball.radius, 2 * np.pi / scenario.wavenumber
    medium = scenario.units.medium_index
    aperture = min(optics.aperture / medium, 1.0) or None
    if aperture:
        distance, width = optics.focus * wavelength, lens_width(scenario, optics.aperture)
    else:
        distance = float(np.clip(optics.distance, _NEAREST, _FARTHEST)) * radius
        last_ring = np.sqrt((distance + _RINGS * wavelength) ** 2 - distance**2)
        width = 2 * float(np.clip(0.8 * last_ring, _SHADOW_RADII * radius, 1.2 * distance + radius))

    def compute() -> Exposure:
        pixels = _SKETCH_PIXELS if solved.sketchy else _PIXELS
        solution, dark = solution_of(job, solved), optics.mode == "dark"
        image = hologram_image(
            solution, distance, width, pixels, centre=ball.centre, aperture=aperture, dark_field=dark
        )
        e_theta, e_phi = tangent_frame(*angles(np.array(scenario.plane_wave().direction)))
        axes = np.array([e_theta, e_phi])
        if scenario.wave.theta_deg % 180:  # Stand the picture upright.
            image, axes = image.T[:, ::-1], np.array([-e_phi, e_theta])
        return Exposure(
            image, axes, ball.centre, distance, width, optics.mode, aperture and aperture * medium
        )

    return job.cached(("hologram", physics_of(solved.recipe), solved.sketchy, optics, medium), compute)


class HologramTab(PlotTab):
    name = "Hologram"
    explanation = explanations.HOLOGRAM
    camera: CameraControls

    def build(self) -> None:
        self.plot = Images([""])
        self.plot.figure.margin = (0, 80, 0, 0)  # Enlarge would cover the colour bar.

    def compute(self, job: Job, shown: Comparison) -> Any:
        return expose(job, shown.solved, self.camera.optics)

    def draw(self, shown: Comparison, data: Exposure) -> None:
        unit, pixels = unit_symbol(shown.solved.scenario), len(data.image)
        spacing = data.width / pixels
        self.plot.explanation = explanations.MICROSCOPE if data.aperture else self.explanation
        steps = spacing * (np.arange(pixels) - (pixels - 1) / 2)
        self.plot.show([(data.image, data.scale)], spacing, unit, (steps[0], steps[0]))
        x, y = np.meshgrid(steps, steps)
        self.columns = {"x": x.ravel(), "y": y.ravel(), "intensity": data.image.ravel()}
