"""How sure a step is: the standard error on its surfaces, plausible surfaces, and each body's figures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.inverse import Sensitivity
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.linked import linked
from viewer.controls.text import Table
from viewer.figures import figure
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.frame import MESH_LEVEL, Frame, parameters
from viewer.pages.reconstruct.run import Run
from viewer.pages.reconstruct.stage import Extras, Paint, bounding_ball
from viewer.scene import ColorScale, Layer, colors, meshes
from viewer.session import Session

_DRAWS = 6
_MAGNIFICATIONS = {"Hidden": 0, "True to scale": 1, "Magnified 5 times": 5, "Magnified 20 times": 20}
_NOTE = (
    "± and the colours are one standard error: expect most of the true surface within two. They hold the "
    "noise and the detail that the data cannot see. They take the number of bodies, the set-up and any "
    "material that is not sought on trust."
)


@dataclass(frozen=True, eq=False)
class BodyErrors:
    surface: FloatArray
    draws: FloatArray
    volume: tuple[float, float]
    index: tuple[complex, float]

    @classmethod
    def of(cls, found: Sensitivity, body: int) -> "BodyErrors":
        at = parameters()
        draws = found.draws(at, _DRAWS, body=body)
        return cls(found.uncertainty(at, body), draws, found.volume(body), found.index(body))


def _plausible(frame: Frame, bodies: list[BodyErrors], magnification: int) -> dict[str, Layer]:
    surfaces = [meshes.surface(shape, MESH_LEVEL) for shape in frame.shapes]
    layers = {}
    for turn in range(_DRAWS):
        mesh = meshes.joined(surfaces)
        outwards = magnification * np.concatenate([body.draws[turn] for body in bodies])
        mesh.points = mesh.points + outwards[:, None] * mesh.point_data.active_normals
        layers[f"plausible{turn}"] = Layer(mesh, colors.GLASS, opacity=0.5, turn=turn)
    return layers


class ErrorBars:
    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        hint = "Others that the data allow, shown in turn"
        self.plausible = fields.select("Plausible surfaces", _MAGNIFICATIONS, inline=True, help=hint)
        linked(session, "reconstruct.plausible", self.plausible).on_change(redraw)
        self.table = Table(stacks=True, sizing_mode="stretch_both", styles={"min-height": "0"})
        self.columns: dict[str, Any] = {}

    @staticmethod
    def note(frame: Frame) -> str:
        fitted = frame.step.stop is not None and frame.step.stop.success
        return "This step is not a fitted answer, so do not rely on its errors. " * (not fitted) + _NOTE

    def show(self, run: Run, frame: Frame, bodies: list[BodyErrors]) -> Extras:
        self._tabulate(run, frame, bodies)
        errors, times = np.array([body.surface for body in bodies]), self.plausible.value
        paint = Paint(errors, ColorScale.sequential(words.with_unit("Standard error", run), errors))
        caption = f"How sure step {frame.step.number} is of its surface"
        if not times:
            return Extras(paint, caption, ball=bounding_ball(run))
        caption += "\nGlass: plausible surfaces" + f", {times} times as far off" * (times > 1)
        return Extras(paint, caption, _plausible(frame, bodies, times), ball=bounding_ball(run), truth=False)

    def _tabulate(self, run: Run, frame: Frame, bodies: list[BodyErrors]) -> None:
        medium, unit, rows = run.scenario.units.medium_index, run.unit_symbol, []
        for shape, body in zip(frame.shapes, bodies, strict=True):
            own = {f"Volume{unit and f' ({unit}³)'}": words.with_error(*body.volume)}
            if body.index[1]:
                own["Index"] = words.with_error(medium * body.index[0], medium * body.index[1])
            own["Surface, at worst"] = f"± {figure(body.surface.max(), 2)} {unit}".strip()
            # To a hundredth of the body's size or so.
            centre = shape.centroid.round(1 - int(np.floor(np.log10(shape.equivalent_radius))))
            place = f"({', '.join(map(figure, centre))})".replace(" ", "\N{NO-BREAK SPACE}")
            rows.append([place, *own.values()])
        self.table.param.update(columns=["Body at", *own], rows=rows)
        self.columns = {
            "volume": [body.volume[0] for body in bodies],
            "volume_error": [body.volume[1] for body in bodies],
            "index": [medium * body.index[0] for body in bodies],
            "index_error": [medium * body.index[1] for body in bodies],
            "largest_surface_error": [body.surface.max() for body in bodies],
        }
