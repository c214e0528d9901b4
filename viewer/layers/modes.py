"""A mode that rings: one component of its field, on the surfaces and on a slice."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv

from solver.forward import Mode, NearFields, SurfaceFields
from viewer._types import ComplexArray, FloatArray, Progress, no_progress
from viewer.layers.bodies import Ball, layer_name, surfaces_of
from viewer.layers.fields import FINE_SAMPLES, MOST_SAMPLES, SCENE_SAMPLES, outline_layer
from viewer.scene import ColorScale, Layer, meshes

FIELDS = {"Electric field": "E", "Magnetic field": "H"}
# The slice's half-width, and how far the field counts towards its colours, in radii. It grows far away.
_REACH, _NEAR = 1.5, 1.1
_NORMALS = np.array([(0, -1, 0), (1, 0, 0), (0, 0, 1)], float)
# This settles ties, and prefers an upright slice unless the level one shows clearly more.
_PREFERENCE = np.array([1, 0.95, 0.7])
_TRIAL_SAMPLES = 14


@dataclass(frozen=True, eq=False)
class ModePicture:
    layers: dict[str, Layer | None]
    ball: Ball
    """What the camera frames."""
    normal: FloatArray
    error: float
    """The field's, at the surface."""


def mode_picture(
    mode: Mode,
    member: int = 0,
    field: str = "E",
    progress: Progress = no_progress,
    level: int = 5,
) -> ModePicture:
    """The slice and the component are those that show the most. A quarter of each surface is cut away."""
    ball, surfaces = Ball.around(mode.shapes), surfaces_of(mode.shapes, level)

    def own(fields: NearFields | SurfaceFields) -> ComplexArray:
        return fields.electric if field == "E" else fields.magnetic

    trials = [meshes.plane_grid(ball.centre, each, ball.radius, _TRIAL_SAMPLES).points for each in _NORMALS]
    tried = mode.near_fields(np.vstack(trials), progress, member=member)
    # A plane that passes between the bodies would show none of them.
    weights = _PREFERENCE * np.where(tried.inside.reshape(3, -1).any(axis=1), 1, 1e-3)
    strengths = (abs(own(tried)) ** 2).reshape(3, -1, 3).sum(axis=1) * np.outer(weights, _PREFERENCE)
    plane, axis = divmod(int(strengths.argmax()), 3)
    normal, size = _NORMALS[plane], _REACH * ball.radius
    samples = int(
        np.clip(8 * mode.degree, FINE_SAMPLES if len(surfaces) == 1 else SCENE_SAMPLES, MOST_SAMPLES)
    )
    sheet = meshes.plane_grid(ball.centre, normal, size, samples)
    near = mode.near_fields(np.asarray(sheet.points), progress, member=member)
    values = own(near)[:, axis]
    close = values[np.linalg.norm(sheet.points - ball.centre, axis=1) < _NEAR * ball.radius]
    # A picture that does not play shows the instant at which the field is strongest.
    unit = np.quantile(abs(close), 0.995) * np.exp(0.5j * np.angle((close**2).sum())) or 1
    unit *= 1 if (close[abs(close).argmax()] / unit).real >= 0 else -1
    scale = ColorScale(f"{field}{'xyz'[axis]} / its greatest", -1, 1, "diverging")
    layers = {
        "slice": Layer(sheet, scalars=values / unit, scale=scale, lit=False),
        "outline": outline_layer(
            [meshes.section(each, ball.centre, normal) for each in surfaces], size / 180
        ),
    }
    for number, surface in enumerate(surfaces):
        progress("the field on the surfaces", number / len(surfaces))
        directions = meshes.sphere_directions(meshes.level_of(surface.n_points))
        painted = own(mode.surface_fields(directions, body=number, member=member))[:, axis] / unit
        layers[layer_name(number)] = _cut_open(surface, painted, scale, ball.centre, normal)
    return ModePicture(
        layers, Ball(ball.centre, 1.12 * size), normal, max(near.error_estimate, mode.error_estimate)
    )


def _cut_open(
    surface: pv.PolyData, values: ComplexArray, scale: ColorScale, centre: FloatArray, normal: FloatArray
) -> Layer | None:
    """Without what lies before the slice's right half."""
    mesh, offsets = surface.copy(), surface.points - centre
    mesh.point_data.set_array(np.column_stack([values.real, values.imag]), "values")
    mesh.point_data.set_array(np.minimum(offsets @ normal, offsets @ meshes.plane_axes(normal)[0]), "depth")
    rest = mesh.clip_scalar(scalars="depth", value=0.0)
    return Layer(rest, scalars=rest["values"] @ (1, 1j), scale=scale) if rest.n_points else None
