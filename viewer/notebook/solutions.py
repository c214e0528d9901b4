"""A solution: the wave around the bodies, and the far field."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.forward import GaussianBeam, PlaneWave, PointSource, Solution
from viewer._types import ComplexArray, FloatArray
from viewer.figures import figure, rounded
from viewer.notebook import plots
from viewer.notebook.bodies import ball_around, body_layers, framing
from viewer.notebook.view import Content, Stage
from viewer.scene import ColorScale, Layer, colors, meshes

_SAMPLES_A_WAVELENGTH, _FEWEST_SAMPLES, _MOST_SAMPLES = 12, 90, 260


def solution_content(
    solution: Solution,
    *,
    unit: str = "",
    width: float | None = None,
    centre: ArrayLike | None = None,
    normal: ArrayLike | None = None,
    samples: int | None = None,
) -> Content:
    """The slice is a square of that `width` about `centre`. By default it holds the wave and its E."""
    middle, radius = ball_around(solution.scatterer.bodies)
    axes = _wave_axes(solution)
    if isinstance(solution.wave, PointSource):
        radius = max(radius, 0.6 * float(np.linalg.norm(solution.wave.position - middle)))
    origin, half = middle if centre is None else np.asarray(centre, float), width / 2 if width else 2 * radius
    if origin.shape != (3,) or not 0 < half < np.inf:
        raise ValueError(
            f"A slice needs a positive width and a centre of three numbers, not {width} and {centre!r}."
        )
    across, up = axes[:2] if normal is None else meshes.plane_axes(normal)
    waves = half * solution.wavenumber / np.pi
    # An even count keeps the samples off the axis, where a dipole would be infinite.
    count = samples or 2 * int(np.clip(_SAMPLES_A_WAVELENGTH * waves, _FEWEST_SAMPLES, _MOST_SAMPLES) / 2)
    plane = meshes.square_grid(origin, across, up, half, count)
    electric = solution.near_fields(np.asarray(plane.points), refine=False).electric

    layers, magnitude = body_layers(solution.scatterer.bodies, clear=True), np.linalg.norm(electric, axis=1)
    outlines = [
        (line - origin) @ np.array([across, up]).T
        for layer in layers.values()
        for line in _lines(meshes.section(layer.mesh, origin, np.cross(across, up)))
    ]
    steps = np.linspace(-half, half, count)
    grid = {
        _axis_name(axis, unit, side): steps + origin @ axis for axis, side in ((across, "across"), (up, "up"))
    }
    top = float(np.quantile(magnitude, 0.97 if isinstance(solution.wave, PointSource) else 1))
    field = plots.image(
        grid,
        magnitude.reshape(count, count),
        ColorScale("|E|", 0, top or 1.0),
        [line + np.array([origin @ across, origin @ up]) for line in outlines],
    )
    along = electric @ axes[1]
    limit = float(np.quantile(abs(along), 0.97)) or 1.0
    layers["slice"] = Layer(
        plane, scalars=along, scale=ColorScale("Electric field", -limit, limit, "diverging"), lit=False
    )
    if isinstance(solution.wave, PlaneWave | GaussianBeam):
        layers["incident"] = Layer(
            meshes.arrows(origin - 1.45 * half * axes[0], 0.4 * half * axes[0], 1.6), colors.INCIDENT
        )
    camera = _camera(np.cross(across, up))
    near = Stage(layers, framing(origin, 1.3 * half, unit, solution.wavenumber) | camera | {"autoplay": True})
    stages = {"The wave": near, "Far field": _lobes(solution, radius, camera)}
    return Content(
        _summary(solution, unit), stages, {"field": field, "pattern": _cuts(solution, axes, radius, unit)}
    )


def _wave_axes(solution: Solution) -> FloatArray:
    """The direction of travel, the electric field's major axis, and the magnetic field's."""
    wave = solution.wave
    if not isinstance(wave, PlaneWave | GaussianBeam | PointSource):
        return np.eye(3)[[2, 0, 1]]
    field = np.array(wave.polarization)
    major = (field * np.exp(-0.5j * np.angle(np.round(field @ field, 12)))).real
    major /= np.linalg.norm(major)
    ahead = (
        solution.scatterer.scene.centre - wave.position if isinstance(wave, PointSource) else wave.direction
    )
    side = np.cross(ahead, major)
    side = (
        side / np.linalg.norm(side)
        if np.linalg.norm(side) > 1e-9 * np.linalg.norm(ahead)
        else meshes.plane_axes(major)[0]
    )
    return np.array([np.cross(major, side), major, side])


def _far_field(solution: Solution, directions: FloatArray) -> ComplexArray:
    """With a dipole's own, since that is what an observer sees."""
    wave, scattered = solution.wave, solution.far_field(directions)
    return (
        scattered + wave.far_field(directions, solution.wavenumber)
        if isinstance(wave, PointSource)
        else scattered
    )


def _lobes(solution: Solution, radius: float, camera: dict[str, float]) -> Stage:
    large = solution.wavenumber * radius > 10
    power = (abs(_far_field(solution, meshes.sphere_directions(6 if large else 5))) ** 2).sum(axis=1)
    decibels = 10 * np.log10(np.maximum(power, 1e-300))
    top = float(np.ceil(decibels.max()))
    scale = ColorScale("Intensity |E∞|² (dB)", top - (60 if large else 30), top)
    lengths = np.clip((decibels - scale.low) / (scale.high - scale.low), 0, 1)
    lobes = Layer(meshes.radial(lengths), scalars=decibels, scale=scale, contours=not large)
    caption = "How much is scattered in each direction"
    return Stage({"lobes": lobes}, {"extent": [0, 0, 0, 1.2], "caption": caption} | camera)


def _cuts(solution: Solution, axes: FloatArray, radius: float, unit: str) -> Any:
    angles = np.linspace(-180, 180, 360 * (1 + int(solution.wavenumber * radius) // 20) + 1)
    cosine, sine = (function(np.radians(angles))[:, None] for function in (np.cos, np.sin))
    lines = {
        name: (angles, (abs(_far_field(solution, cosine * axes[0] + sine * side)) ** 2).sum(axis=1))
        for name, side in zip(("Plane of E", "Plane of H"), axes[1:], strict=True)
    }
    floor = 1e-8 * max(power.max() for _, power in lines.values())
    lines = {name: (x, np.maximum(power, floor)) for name, (x, power) in lines.items()}
    return plots.chart("Scattering angle (°)", f"|E∞|²{unit and f' ({unit}²)'}", lines, log=True)


def _summary(solution: Solution, unit: str) -> str:
    parts = [f"Degree {solution.degree}", f"error {rounded(solution.error_estimate)}"]
    if solution.geometry_error:
        parts.append(f"mesh fit {100 * solution.geometry_error:.2g} %")
    if isinstance(solution.wave, PlaneWave | GaussianBeam):
        sections = solution.cross_sections()
        names = ("extinction", "scattering", "absorption")
        parts += [f"{name} {figure(getattr(sections, name))}{unit and f' {unit}²'}" for name in names]
    return " · ".join(parts)


def _camera(normal: FloatArray) -> dict[str, float]:
    """Nearly face on."""
    x, y, z = normal if normal[2] > 0.5 or normal[1] <= 0 else -normal
    elevation = float(np.clip(np.degrees(np.arcsin(np.clip(z, -1, 1))) + 14, -65, 65))
    return {"home_azimuth": float(np.degrees(np.arctan2(y, x))) + 20, "home_elevation": elevation}


def _axis_name(axis: FloatArray, unit: str, otherwise: str) -> str:
    along = int(abs(axis).argmax())
    name = ("−" if axis[along] < 0 else "") + "xyz"[along] if abs(axis[along]) > 1 - 1e-9 else otherwise
    return f"{name} ({unit})" if unit else name


def _lines(section: Any) -> list[FloatArray]:
    return [np.array(cell.points) for cell in section.strip(join=True).cell] if section.n_cells else []
