"""Where to cut a scene, and whence to look at it, so that its shape can be told."""

import numpy as np
from scipy.spatial import ConvexHull

from solver.io import Scenario
from viewer._types import FloatArray
from viewer.crowds import is_crowd
from viewer.layers.bodies import Ball
from viewer.layers.substrate import upright_normal
from viewer.layers.waves import wave_axes
from viewer.scene import meshes

# From straight ahead a view looks flat; much further round, the slice is seen edge on.
_TURNS_DEG = (24, -24, 42, -42, 56, -56)
_UPRIGHT_ELEVATION_DEG, _LEVEL_ELEVATION_DEG = 16, 58
# By this factor another plane must show more of the scene, to be preferred to the upright one.
_CLEARLY_LARGER = 1.5
_INTO_SUBSTRATE = 1.1  # radii
_OUTLINE_SECTORS, _NOTICEABLY_HOLLOW = 36, 0.02


def is_dipole(scenario: Scenario) -> bool:
    """Whether the wave comes from a point, and so has decay rates in place of cross sections."""
    return scenario.wave.grip == "wave.source"


def is_resting(scenario: Scenario) -> bool:
    """Whether a body touches a substrate, or all but does."""
    return bool(scenario.substrate) and scenario.height < 0.01 * scenario.equivalent_radius


def ball_around(scenario: Scenario) -> Ball:
    """It holds every body."""
    return Ball.around([part.outline() for part in scenario.parts])


def _points(scenario: Scenario) -> FloatArray:
    """Points on every surface, or a cluster's centres: about the scene's centre, in units of its radius."""
    ball, directions = ball_around(scenario), meshes.sphere_directions(1 if is_crowd(scenario) else 3)
    points = np.vstack(
        [
            each.shape().points(directions) if each.sphere is None else each.geometry.position
            for each in scenario.surfaces
        ]
    )
    return (points - ball.centre) / ball.radius


def facing_normal(scenario: Scenario) -> FloatArray:
    """The normal of the wave's E or H plane, on the side that sees the wave go right, or from above.

    It is the more upright plane, unless the scene is much wider in the other, or is hollow only there.
    Over a substrate it is the plane of incidence.
    """
    direction, electric, magnetic = wave_axes(scenario.plane_wave())
    normal, within = (magnetic, electric) if abs(magnetic[2]) < 0.75 else (electric, magnetic)
    points = _points(scenario)
    if scenario.substrate:
        normal = upright_normal(direction, electric)
    elif np.ptp(points @ normal) > _CLEARLY_LARGER * np.ptp(points @ within):
        normal = within
    elif scenario.is_single and not _is_level(within):
        here, there = (_character(points, _azimuth(axis)) for axis in (normal, within))
        normal = within if there and not here else normal
    side = normal[2] if _is_level(normal) else np.cross((0, 0, 1), normal) @ direction
    return normal * np.sign(side if abs(side) > 1e-6 else normal @ (0.5, -1, 0.1))


def _azimuth(vector: FloatArray) -> float:
    return float(np.degrees(np.arctan2(vector[1], vector[0])))


def _is_level(normal: FloatArray) -> bool:
    return bool(abs(normal[2]) >= 0.75)


def viewpoint(scenario: Scenario, normal: FloatArray) -> tuple[float, float]:
    """The azimuth and elevation, in degrees, that show this slice and the most of the scene's hollows."""
    if _is_level(normal):
        return scenario.wave.phi_deg - 90 + _TURNS_DEG[0] / 2, _LEVEL_ELEVATION_DEG
    ahead = _azimuth(normal)
    if not scenario.is_single:
        return ahead + _TURNS_DEG[0], _UPRIGHT_ELEVATION_DEG
    points = _points(scenario)
    turn = max(_TURNS_DEG, key=lambda turn: _character(points, ahead + turn) - (abs(turn) - turn / 4) / 4000)
    return ahead + turn, _UPRIGHT_ELEVATION_DEG


def facing_image(scenario: Scenario, azimuth_deg: float) -> tuple[float, float]:
    """A viewpoint from the side, turned towards the wave's axis so that an image across that can be read."""
    direction, azimuth = np.array(scenario.plane_wave().direction), np.radians(azimuth_deg)
    side = np.array([np.cos(azimuth), np.sin(azimuth), 0.3])
    side -= direction * (side @ direction)
    # From the lamp's side, unless that is below.
    view = side / (np.linalg.norm(side) or 1) + 1.3 * (direction if direction[2] > 0.5 else -direction)
    return round(_azimuth(view)), round(np.degrees(np.arcsin(view[2] / np.linalg.norm(view))))


def _character(points: FloatArray, azimuth_deg: float) -> float:
    """The share of its convex hull that a silhouette leaves empty, which shows the more the slimmer it is."""
    azimuth = np.radians(azimuth_deg)
    flat = points @ (-np.sin(azimuth), np.cos(azimuth), 0) + 1j * points[:, 2]
    sectors = (np.angle(flat) / (2 * np.pi) * _OUTLINE_SECTORS).round() % _OUTLINE_SECTORS
    rim = np.array([max(flat[sectors == sector], key=abs) for sector in np.unique(sectors)])
    area = (rim.conj() * np.roll(rim, -1)).imag.sum() / 2
    hollow = 1 - area / ConvexHull(np.c_[rim.real, rim.imag], qhull_options="QJ").volume
    slimness = min(np.ptp(rim.imag) / np.ptp(rim.real), 2)
    return float(hollow * slimness**2) if hollow > _NOTICEABLY_HOLLOW else 0.0


def slice_reach(scenario: Scenario) -> float:
    """A slice's half-width in the scene's radii: close about a slender scene, which would else be a speck.

    It takes in a focus, a dipole or a substrate that is not too far away.
    """
    ball = ball_around(scenario)
    fullness = scenario.equivalent_radius / ball.radius
    reach = np.clip(0.9 + (1.5 if len(scenario.parts) == 1 else 0.8) * fullness, 1.3, 1.9)
    if scenario.wave.grip:
        away = np.linalg.norm(scenario.get(scenario.wave.grip) - ball.centre) / ball.radius
        reach = np.clip(away + 1, reach, 5)
    if scenario.substrate:
        reach = np.clip(ball.centre[2] / ball.radius + _INTO_SUBSTRATE, reach, 5)
    return round(float(reach), 1)
