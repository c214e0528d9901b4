"""A solution: the wave around the bodies, and the far field."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.forward import GaussianBeam, PlaneWave, PointSource, Solution
from viewer._types import FloatArray
from viewer.figures import figure, rounded
from viewer.layers import patterns
from viewer.layers.bodies import Ball, body_layers, surfaces_of
from viewer.layers.fields import Slice, sample_counts, sample_slice, slice_layers
from viewer.layers.substrate import horizon_layer, substrate_layers, upright_normal
from viewer.layers.waves import aim_of, facing_camera, wave_axes, wave_centre, wave_marks
from viewer.notebook import plots
from viewer.notebook.bodies import MESH_LEVEL, framing
from viewer.notebook.view import Content, Stage
from viewer.scene import ColorScale, meshes


def solution_content(
    solution: Solution,
    *,
    unit: str = "",
    width: float | None = None,
    centre: ArrayLike | None = None,
    normal: ArrayLike | None = None,
    samples: int | None = None,
) -> Content:
    """The slice is a square of that `width` about `centre`. By default it holds the wave and its E, or z."""
    bodies, wave, aim = solution.scatterer.bodies, solution.wave, aim_of(solution)
    ball, dipole = Ball.around(bodies), isinstance(wave, PointSource)
    origin = ball.centre if centre is None else np.asarray(centre, float)
    half = width / 2 if width else 2.2 * patterns.radiating_radius(ball, wave) if dipole else 2 * ball.radius
    if origin.shape != (3,) or not 0 < half < np.inf:
        raise ValueError(
            f"A slice needs a positive width and a centre of three numbers, not {width} and {centre!r}."
        )
    substrate = solution.scatterer.substrate
    if substrate and normal is None:
        normal = upright_normal(*wave_axes(aim)[:2])
    axes = wave_axes(aim)[:2] if normal is None else meshes.plane_axes(normal)
    surfaces = surfaces_of(bodies, MESH_LEVEL)
    count = samples or sample_counts(bodies, solution.wavenumber, half, substrate=substrate)[1]
    cut = sample_slice(solution, aim, surfaces, origin, axes, half, count)
    layers = slice_layers(cut) | body_layers(bodies, surfaces, clear=True)
    layers |= substrate_layers(substrate, origin, half, facing=cut.normal)
    labels: list[dict[str, Any]] = []
    if isinstance(wave, PlaneWave | GaussianBeam | PointSource):
        marks, labels = wave_marks(aim, wave_centre(wave, origin), 1.45 * half, dipole)
        layers |= marks
    camera = facing_camera(cut.normal)
    near = framing(origin, 1.3 * half, unit, solution.wavenumber) | {"autoplay": True, "labels": labels}
    far = {"extent": [0, 0, 0, 1.2], "caption": patterns.far_caption(wave)}
    pattern = patterns.Pattern(
        decibels=True,
        unit=patterns.far_unit(wave, unit),
        range_db=patterns.dynamic_range(patterns.optical_size_of(solution)),
        two_sided=patterns.is_two_sided(substrate),
    )
    lobes = {"lobes": pattern.lobes(patterns.lobe_field(solution), aim), "horizon": horizon_layer(substrate)}
    stages = {
        "The wave": Stage(layers, near | camera),
        "Far field": Stage(lobes, far | camera),
    }
    charts = {
        "field": _field(cut, surfaces, origin, axes, unit),
        "pattern": _cuts(solution, aim, pattern),
    }
    return Content(_summary(solution, unit), stages, charts)


def _field(
    cut: Slice, surfaces: Sequence[Any], origin: FloatArray, axes: tuple[FloatArray, FloatArray], unit: str
) -> Any:
    """|E| in the wave's own units."""
    sizes = cut.amplitude * np.linalg.norm(cut.fields["total"][0], axis=1).astype(float)
    steps, sides = np.linspace(-cut.size, cut.size, cut.samples), zip(axes, ("across", "up"), strict=True)
    grid = {_axis_name(axis, unit, side): steps + origin @ axis for axis, side in sides}
    rims = [line for surface in surfaces for line in _lines(meshes.section(surface, origin, cut.normal))]
    scale = ColorScale("|E|", 0, float(np.quantile(sizes, 0.97 if cut.singular else 1)) or 1.0)
    return plots.image(
        grid, sizes.reshape(cut.samples, -1), scale, [rim @ np.transpose(axes) for rim in rims]
    )


def _cuts(solution: Solution, aim: PlaneWave, pattern: patterns.Pattern) -> Any:
    angles = np.linspace(-180, 180, 360 * (1 + int(patterns.fineness_of(solution)) // 20) + 1)
    circles = patterns.cut_directions(aim, angles)
    powers = (abs(patterns.radiation(solution, circles)) ** 2).sum(axis=-1)
    powers = np.maximum(powers, 1e-8 * powers.max())
    lines = {f"Plane of {name}": (angles, power) for name, power in zip("EH", powers, strict=True)}
    label = f"{'n' * pattern.two_sided}|E∞|²{pattern.unit and f' ({pattern.unit}²)'}"
    return plots.chart("Scattering angle (°)", label, lines, log=True)


def _summary(solution: Solution, unit: str) -> str:
    parts = [f"Degree {solution.degree}", f"error {rounded(solution.error_estimate)}"]
    if solution.geometry_error:
        parts.append(f"mesh fit {100 * solution.geometry_error:.2g} %")
    if isinstance(solution.wave, PlaneWave | GaussianBeam):
        sections = solution.cross_sections()
        names: tuple[str, ...] = ("extinction", "scattering", "absorption")
        names += ("upward", "downward", "guided") if solution.scatterer.substrate else ()
        parts += [f"{name} {figure(getattr(sections, name))}{unit and f' {unit}²'}" for name in names]
    return " · ".join(parts)


def _axis_name(axis: FloatArray, unit: str, otherwise: str) -> str:
    along = int(abs(axis).argmax())
    name = ("−" if axis[along] < 0 else "") + "xyz"[along] if abs(axis[along]) > 1 - 1e-9 else otherwise
    return f"{name} ({unit})" if unit else name


def _lines(section: Any) -> list[FloatArray]:
    return [np.array(cell.points) for cell in section.strip(join=True).cell] if section.n_cells else []
