"""The topological derivative in 3D: of the data before a run, and then of what each step leaves of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyvista as pv
from scipy import ndimage

from solver import inverse
from solver.inverse import Step, TopologicalDerivative
from viewer._types import FloatArray
from viewer.controls.layout import column
from viewer.controls.linked import Setting
from viewer.jobs import Job
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.plane import Plane, axis_names
from viewer.pages.reconstruct.run import Run, ShapeRun
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import Analysis, RunTab, footnote
from viewer.plots.images import Images
from viewer.scene import ColorScale, Layer, colors, meshes
from viewer.session import Session

# The glow's shells, as shares of an image's own peak, with their opacities at full strength.
_SHELLS = {0.3: 0.18, 0.5: 0.35, 0.8: 0.7}
# Below this share of the colour bar an image is not drawn in 3D: it is mostly noise.
_GONE = 0.004
# Nor is a faint one whose peak is under so many times its median. That of noise is 6 to 8 times.
_FAINT, _STANDS_OUT = 0.05, 13
_SAMPLES = 81
_EXPLANATION = """The topological derivative: how much a tiny ball of the material, put at each point, \
would improve the fit. It needs no inversion, and is bright where bodies are. Small bodies are faint, and \
blurred to about half a wavelength.

Once the run has begun it is the image of what the bodies so far leave unexplained. A new body is tried \
at its brightest point, and the image fades as the data are fitted. Open the padlock of the 3D view to \
stretch its colours at every step."""


@dataclass(frozen=True, eq=False)
class Picture:
    """An image, with what the pool has prepared of it. Its values are shares of `unit`."""

    image: TopologicalDerivative
    unit: float
    scale: ColorScale
    glow: dict[str, Layer]
    strength: float
    """How opaque it is drawn. A small body's peak is a hundredth of a large one's, and must still show."""

    @classmethod
    def of(cls, image: TopologicalDerivative, unit: float | None, stretched: bool) -> "Picture":
        highest = max(float(image.values.max()), np.finfo(float).tiny)
        unit = unit or highest
        scale = ColorScale("Image (first peak = 1)", 0, highest / unit if stretched else 1)
        grid = pv.RectilinearGrid(*image.axes)
        grid["share"] = image.values.reshape(image.shape).ravel(order="F") / unit
        share, glow = highest / unit / scale.high, {}
        stands_out = share > _FAINT or highest > _STANDS_OUT * np.median(abs(image.values))
        strength = min(share, 1) ** 0.2 if share > _GONE and stands_out else 0
        for number, (level, opacity) in enumerate(_SHELLS.items() if strength else ()):
            shell = grid.contour([level * highest / unit], compute_normals=True)
            if shell.n_points:
                glow[f"glow{number}"] = Layer(
                    shell, scalars=shell["share"], scale=scale, opacity=strength * opacity
                )
        return cls(image, unit, scale, glow, strength)

    @property
    def ball(self) -> tuple[FloatArray, float]:
        axes = self.image.axes
        return np.array([axis.mean() for axis in axes]), max(float(np.ptp(axis)) for axis in axes) / 2

    def at(self, points: FloatArray) -> FloatArray:
        """NaN outside the lattice."""
        image = self.image
        places = [(x - axis[0]) / (axis[1] - axis[0]) for x, axis in zip(points.T, image.axes, strict=True)]
        values = image.values.reshape(image.shape) / self.unit
        return ndimage.map_coordinates(values, np.round(places, 6), order=1, cval=np.nan)


def _picture(
    imaging: Callable[..., TopologicalDerivative],
    step: Step | None,
    unit: float | None,
    stretched: bool,
    job: Job,
) -> Picture:
    return Picture.of(imaging(step, job.progress), unit, stretched)


class ImageTab(RunTab):
    name = "Image"

    @staticmethod
    def suits(run: Run) -> bool:
        return isinstance(run, ShapeRun) and (run.seeks_several or run.measured is not None)

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        hint = "From the first peak, in half-widths of the image"
        self.plane = Plane(session, "reconstruct.image_", hint, redraw)
        self.slice = Images([""], flipped=False)
        self.slice.explanation = _EXPLANATION
        self.note = footnote()
        self._locked = Setting(session, "reconstruct.lock", True)
        self._first, self._latest = Analysis(session.jobs, redraw), Analysis(session.jobs, redraw)
        self._table: dict[str, Any] = {}
        self.view = column(self.plane.controls, self.slice, self.note, weights=(0, 1, 0), styles={"gap": "0"})

    def show(self, run: Run, frame: Frame | None) -> Extras:
        self.slice.dimmed, self._table = True, {}
        data, material, first = run.data, run.scenario.assumed_material(), self._first
        if data is None or not (data.has_phase or run.frames):
            self.note.value = "There is nothing to image yet."
            return Extras()
        # Without phases only a residual has an image.
        start = None if data.has_phase else run.steps[0]
        calibration = run.scenario.reconstruction.options().calibration
        imaging = partial(inverse.topological_derivative, data, material, calibration=calibration)
        if not first.want(
            (data, material, start, calibration), partial(_picture, imaging, start, None, False)
        ):
            self.note.value = "Imaging the data…"
            return Extras()
        if first.value is None:
            self.note.value = first.error
            return Extras()
        begun = frame is not None and (start is not None or len(run.frames) > 1 or run.ended)
        picture, fresh, caption = first.value, not begun, "The data's image"
        if begun and frame is not None and isinstance(step := frame.step, Step):
            latest, stretched = self._latest, not self._locked.value
            # The data's image took the gain for 1, and a step's knows it.
            gain = float(np.abs(step.gains).max()) if step.gains and start is None else 1
            work = partial(_picture, imaging, step, gain * picture.unit, stretched)
            fresh = latest.want((frame, stretched), work)
            if latest.value is not None and (imaged := latest.subject[0]) in run.frames:
                picture, caption = latest.value, f"what step {imaged.step.number} leaves"
            elif fresh:
                self.note.value = latest.error
                return Extras()
            caption = f"Step {step.number}\nGlow: {caption.lower()}"
        self.slice.dimmed = not fresh
        self.note.value = "Bright is where material is missing. Drag the square handle to move the slice."
        return replace(self._sliced(run, picture, first.value), caption=caption, surfaces=begun)

    def _sliced(self, run: Run, picture: Picture, first: Picture) -> Extras:
        centre, size = first.ball
        through, normal = self.plane.place(first.image.points[first.image.values.argmax()], size)
        origin, axes = centre + (through - centre) @ normal * normal, np.array(meshes.plane_axes(normal))
        square = meshes.plane_grid(origin, normal, size, _SAMPLES)
        values, scale = picture.at(square.points), picture.scale
        self._table = dict(zip("xyz", square.points.T, strict=True)) | {"image": values}
        corner, spacing = axes @ origin - size, 2 * size / (_SAMPLES - 1)
        unit = run.unit_symbol or "length"
        self.slice.show([(values.reshape(_SAMPLES, -1), scale)], spacing, unit, corner, axis_names(axes))
        # The square is smaller than the image, so that its handles stay in view.
        frame = meshes.plane_grid(origin, normal, 0.62 * size, 2)
        layers = picture.glow | {"plane": Layer(frame, colors.MUTED, opacity=0.16, lit=False)}
        # Only its bright part is drawn, or it would hide the bodies.
        square["share"], least = (
            np.nan_to_num(values),
            min(_SHELLS) * picture.image.values.max() / picture.unit,
        )
        if picture.strength and (bright := square.clip_scalar(value=least, invert=False)).n_points:
            opacity = 0.8 * picture.strength**2
            layers["slice"] = Layer(bright, scalars=bright["share"], scale=scale, opacity=opacity, lit=False)
        plane = {"origin": origin.tolist(), "normal": normal.tolist(), "size": 0.62 * size}
        return Extras(layers=layers, plane=plane, ball=(centre, 0.85 * size))

    def columns(self) -> dict[str, Any]:
        return {} if self.slice.dimmed else self._table
