"""The hologram that a camera behind the obstacle would see."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.inverse import hologram_image
from solver.sphere import angles, tangent_frame
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.linked import linked, within
from viewer.figures import unit_symbol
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


@dataclass(frozen=True, eq=False)
class Exposure:
    """The intensity on a square camera, over that without the obstacle."""

    image: FloatArray
    axes: FloatArray
    """The directions of its rows and of its columns: right and down, as seen from the obstacle."""
    obstacle: FloatArray
    distance: float
    width: float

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
        return self._place(0.55), float(np.hypot(0.55 * self.distance, 0.56 * self.width))

    def _place(self, share: float) -> FloatArray:
        return self.obstacle + share * self.distance * np.cross(*self.axes)

    @property
    def scale(self) -> ColorScale:
        # Without an obstacle the picture is an even grey, and not magnified rounding error.
        low, high = min(self.image.min(), 1 - 1e-6), max(self.image.max(), 1 + 1e-6)
        return ColorScale("Relative intensity", float(low), float(high), "grey")


def distance_field(session: Session) -> fields.Field:
    hint = "Of the hologram, behind the obstacle, in its radii"
    field = fields.slider("Camera distance", 2.0, 40.0, 0.5, value=8.0, help=hint)
    return linked(session, "scatter.distance", field, within(_NEAREST, _FARTHEST, "radii"))


def expose(job: Job, solved: Solved, radii: float) -> Exposure:
    """With the camera this many of the scene's radii behind it."""
    scenario = solved.scenario
    if is_dipole(scenario):
        raise ValueError(
            "A hologram needs a plane wave or a beam to light the camera; choose one under Wave."
        )
    ball = ball_around(scenario)
    radius, wavelength = ball.radius, 2 * np.pi / scenario.wavenumber
    distance = float(np.clip(radii, _NEAREST, _FARTHEST)) * radius
    last_ring = np.sqrt((distance + _RINGS * wavelength) ** 2 - distance**2)
    width = 2 * float(np.clip(0.8 * last_ring, _SHADOW_RADII * radius, 1.2 * distance + radius))

    def compute() -> Exposure:
        pixels = _SKETCH_PIXELS if solved.sketchy else _PIXELS
        image = hologram_image(solution_of(job, solved), distance, width, pixels, centre=ball.centre)
        e_theta, e_phi = tangent_frame(*angles(np.array(scenario.plane_wave().direction)))
        if scenario.wave.theta_deg % 180:  # Stand the picture upright.
            return Exposure(image.T[:, ::-1], np.array([-e_phi, e_theta]), ball.centre, distance, width)
        return Exposure(image, np.array([e_theta, e_phi]), ball.centre, distance, width)

    return job.cached(("hologram", physics_of(solved.recipe), solved.sketchy, distance), compute)


class HologramTab(PlotTab):
    name = "Hologram"
    explanation = explanations.HOLOGRAM
    distance: fields.Field

    def build(self) -> None:
        self.plot = Images([""])
        self.plot.figure.margin = (0, 80, 0, 0)  # Enlarge would cover the colour bar.

    def compute(self, job: Job, shown: Comparison) -> Any:
        return expose(job, shown.solved, self.distance.value)

    def draw(self, shown: Comparison, data: Exposure) -> None:
        unit, pixels = unit_symbol(shown.solved.scenario), len(data.image)
        spacing = data.width / pixels
        steps = spacing * (np.arange(pixels) - (pixels - 1) / 2)
        self.plot.show([(data.image, data.scale)], spacing, unit, (steps[0], steps[0]))
        x, y = np.meshgrid(steps, steps)
        self.columns = {"x": x.ravel(), "y": y.ravel(), "intensity": data.image.ravel()}
