"""The incident wave as it is drawn in the 3D views."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
import pyvista as pv

from solver.forward import GaussianBeam, PlaneWave, PointSource, Solution, Wave
from viewer._types import ComplexArray, FloatArray
from viewer.scene import Layer, colors, meshes


def wave_axes(wave: PlaneWave) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The direction of travel, the electric field's major axis, and the magnetic field's."""
    direction, major = np.asarray(wave.direction, float), _major_axis(np.asarray(wave.polarization, complex))
    return direction, major, np.cross(direction, major)


def _major_axis(field: ComplexArray) -> FloatArray:
    field = field / np.linalg.norm(field)
    square = field @ field
    # A circle has no major axis; the field at time zero serves.
    major = (field * np.exp(-0.5j * np.angle(square)) if abs(square) > 1e-9 else field).real
    return major / np.linalg.norm(major)


def aim_of(solution: Solution) -> PlaneWave:
    """The plane wave by whose axes a solution is drawn, where no scenario says. A dipole faces the bodies."""
    wave = solution.wave
    if isinstance(wave, PlaneWave | GaussianBeam):
        return PlaneWave(wave.direction, wave.polarization)
    if not isinstance(wave, PointSource):
        return PlaneWave()
    moment = np.array(wave.polarization)
    major, ahead = _major_axis(moment), solution.scatterer.scene.centre - wave.position
    side = np.cross(moment.real, moment.imag)
    if np.linalg.norm(side) > 1e-9 * np.linalg.norm(moment) ** 2:  # It turns, about this axis.
        return PlaneWave(side * (np.sign(side @ ahead) or 1), moment)
    side = np.cross(ahead, major)
    if np.linalg.norm(side) <= 1e-9 * np.linalg.norm(ahead):
        side = meshes.plane_axes(major)[0]
    return PlaneWave(np.cross(major, side), major)


def wave_marks(
    aim: PlaneWave, centre: FloatArray, distance: float, dipole: bool = False
) -> tuple[dict[str, Layer | None], list[dict[str, Any]]]:
    """Layers and labels: an arrow that starts so far before the centre, with the curve that the electric
    field's tip runs along. A dipole has only the curve, at the centre."""
    direction, major, minor = wave_axes(aim)
    length = 0.36 * distance
    tail = centre if dipole else centre - distance * direction
    placement = np.array([length * major, length * minor, length * direction, tail])
    field = np.asarray(aim.polarization, complex) / np.sqrt(aim.intensity)
    ellipticity = np.arcsin(np.clip(2 * (np.conj(field @ major) * (field @ minor)).imag, -1, 1)) / 2
    arrow = Layer(_travel_arrow(), color=colors.INCIDENT, placement=placement, in_front=True)
    swing = Layer(_swing(round(ellipticity, 3)), color=colors.ELECTRIC, placement=placement, in_front=True)
    label = {"text": "E", "point": (tail + 0.75 * length * major).tolist(), "color": colors.ELECTRIC}
    if dipole:
        return {"incident": None, "polarization": swing}, [label | {"text": "dipole", "tail": tail.tolist()}]
    return {"incident": arrow, "polarization": swing}, [label]


def wave_centre(wave: Wave, centre: FloatArray) -> FloatArray:
    """Where a wave's marks point: a dipole's own place, or the point of a beam's axis beside the centre."""
    if isinstance(wave, GaussianBeam):
        return wave.focus + ((centre - wave.focus) @ wave.direction) * np.array(wave.direction)
    return np.array(wave.position) if isinstance(wave, PointSource) else centre


@cache
def _travel_arrow() -> pv.PolyData:
    return meshes.arrows((0, 0, 0), (0, 0, 1), thickness=1.2)


@lru_cache(maxsize=8)
def _swing(ellipticity: float) -> pv.PolyData:
    """For a wave along z whose major axis is x."""
    if not ellipticity:
        return meshes.arrows(np.zeros((2, 3)), [(0.55, 0, 0), (-0.55, 0, 0)], thickness=1.3)
    phases = np.exp(-1j * np.linspace(0, 1.8 * np.pi, 33))[:, None]
    curve = 0.5 * (phases * (np.cos(ellipticity), 1j * np.sin(ellipticity), 0)).real
    heading = curve[-1] - curve[-2]
    heading *= 0.3 / np.linalg.norm(heading)
    head = meshes.arrows(curve[-1] - 0.65 * heading, heading, thickness=2.4)
    return meshes.tube(curve, 0.02).append_polydata(head)


def facing_camera(normal: FloatArray) -> dict[str, float]:
    """The settings of a scene that looks at a slice nearly face on."""
    x, y, z = normal if normal[2] > 0.5 or normal[1] <= 0 else -normal
    elevation = float(np.clip(np.degrees(np.arcsin(np.clip(z, -1, 1))) + 14, -65, 65))
    return {"home_azimuth": float(np.degrees(np.arctan2(y, x))) + 20, "home_elevation": elevation}
