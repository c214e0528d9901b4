"""Adding, removing, coating and moving bodies, and changing a kind. Each function gives the changed keys."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.spatial import KDTree

from solver import _checks
from solver._types import FloatArray
from solver.io._settings import ScenarioError, times, within
from solver.io.scenarios._body import BodySettings, body_key
from solver.io.scenarios._cluster import ClusterSettings
from solver.io.scenarios._setup import Setup
from solver.io.scenarios._substrate import lowest_point
from solver.shapes import Shape
from solver.shapes._offset import thickest_offset
from solver.sphere import angles, fibonacci_directions, tangent_frame

Changes = dict[str, Any]
_FIRST_GAP = _FIRST_THICKNESS = 0.2  # of the body's radius
_TOUCHING = 1e-5
_FIRST_COATING = {"index": 1.45}


def part(setup: Setup, body: int) -> BodySettings:
    """The settings of a body that exists."""
    _checks.count(body, "body", 0, len(setup.others))
    return setup.parts[body]


def added(setup: Setup, copy_of: int | None) -> Changes:
    """A copy, or a sphere of the first body's material, beside the rest and along the electric field.

    Over a substrate it stands as high as the body that it is modelled on.
    """
    model = first = part(setup, copy_of or 0)
    radius = model.outline().equivalent_radius / (3 if model.cluster else 1)
    if copy_of is None:
        sphere = {"kind": "sphere", "size": _rounded(0.7 * radius, 2), "position": model.obstacle.position}
        model = BodySettings._checked({"obstacle": sphere, "material": model.material})
    along = np.real(setup.plane_wave().polarization)
    if setup.substrate:
        along = along * (1, 1, 0) if np.hypot(*along[:2]) > 1e-6 else np.array([1.0, 0, 0])
    along /= np.linalg.norm(along)
    edge = max(_heights(each.outline(), along).max() for each in setup.parts)
    shift = _rounded(edge - _heights(model.outline(), along).min() + _FIRST_GAP * radius, 3) * along
    if setup.substrate:
        shift[2] = lowest_point([first]) - lowest_point([model])
    return {"others": (*setup.others, model)} | _placed(model, len(setup.parts), shift)


def removed(setup: Setup, body: int) -> Changes:
    part(setup, body)
    if not setup.others:
        raise ScenarioError("others", "the only body cannot be removed")
    first, *others = (each for number, each in enumerate(setup.parts) if number != body)
    return dict(first) | {"others": others}


def coated(setup: Setup, body: int) -> Changes:
    """A first coating, thin enough for the body's hollows. Its neighbours give way, and keep their gaps."""
    own = part(setup, body)
    outline = own.outline()
    thickness = _rounded(
        min(_FIRST_THICKNESS * own.obstacle.shape().equivalent_radius, thickest_offset(outline) / 3), 2
    )
    changes: Changes = {
        body_key("coatings", body): (*own.coatings, {"thickness": thickness, "material": _FIRST_COATING})
    }
    for number, other in enumerate(setup.parts):
        if number != body and _apart(outline, other.outline()):
            away = other.outline().centroid - outline.centroid
            changes |= _placed(other, number, thickness * away / np.linalg.norm(away))
    return changes


def moved(setup: Setup, body: int, shift: ArrayLike) -> Changes:
    """A substrate stops it."""
    own, (x, y, z) = part(setup, body), _checks.triple(shift, "shift")
    if setup.substrate and z < 0:
        z = max(z, min(-lowest_point([own]), 0))
    return _placed(own, body, np.array([x, y, z]))


def lifting(setup: Setup, changes: Mapping[str, Any]) -> str | None:
    """The key that gives a body a new height while `substrate.gap` holds it, if there is one."""
    if not setup.substrate or setup.substrate.gap is None or changes.keys() & {"substrate", "substrate.gap"}:
        return None
    for number, own in enumerate(setup.parts):
        key, (*_, height) = body_key("obstacle.position", number), own.obstacle.position
        if changes.get(f"{key}.2", height) != height:
            return f"{key}.2"
        if isinstance(point := changes.get(key), tuple | list | np.ndarray) and list(point[2:]) != [height]:
            return key
    return None


def on_glass(setup: Setup) -> Changes:
    """A focus or a source rises with the bodies, and a wave that would come from below is mirrored."""
    theta = setup.wave.theta_deg
    changes: Changes = {"substrate": {"gap": 0.0}, "average.orientation": False}
    if setup.wave.grip != "wave.source":
        changes["wave.theta_deg"] = 135.0 if theta == 90 else max(theta, 180 - theta)
    if grip := setup.wave.grip:
        height = setup.get(grip)[2] - setup.height
        if grip == "wave.source" and height <= 0:
            height = 2 * max(_heights(each.outline(), np.array([0, 0, 1])).max() for each in setup.parts)
            height -= 2 * setup.height
        changes[f"{grip}.2"] = _rounded(height, 12)
    return changes


def scaled(setup: Setup, factor: float) -> Changes:
    """A single body grows where it is. A scene grows about the origin, with its gaps and coatings."""
    if setup.is_single:
        return {"obstacle.size": factor * setup.obstacle.size}
    rescaled = (each.rescaled(factor) for each in setup.parts)
    return {body_key(key, body): value for body, own in enumerate(rescaled) for key, value in own.items()}


def of_shape(setup: Setup, body: int, kind: str) -> Changes:
    """Another kind of shape, of about the same size."""
    own = part(setup, body)
    new = type(own.obstacle)._checked(dict(own.obstacle) | {"kind": kind})
    scale = _rounded(own.obstacle.size * own.count ** (1 / 3), 3) if own.cluster else own.obstacle.scale
    changes = within(body_key("obstacle", body), {"kind": kind} | new.resized(scale / new.scale))
    return changes | {body_key("cluster", body): None}


def as_aggregate(setup: Setup, body: int, count: int) -> Changes:
    """Spheres with about the body's volume."""
    own, cluster = part(setup, body), ClusterSettings._checked({"count": count})
    radius = _rounded(own.obstacle.shape().equivalent_radius * (own.count / cluster.total) ** (1 / 3), 2)
    sphere = {"kind": "sphere", "size": radius, "stretch": (1, 1, 1)}
    return within(body_key("obstacle", body), sphere) | {body_key("cluster", body): cluster}


def of_wave(setup: Setup, kind: str) -> Changes:
    """Another kind of wave. Its unset lengths suit the wavelength, and its unset points the bodies."""
    old = setup.wave
    new = type(old)._checked(dict(old) | {"kind": kind})
    farthest = max(
        np.linalg.norm(each.outline().points(fibonacci_directions(200)), axis=1).max() for each in setup.parts
    )
    wavelengths = type(old)().wavenumber / setup.wavenumber  # type: ignore[operator]
    lengths = {
        key: times(_rounded(farthest if isinstance(value, tuple) else wavelengths, 2), value)
        for key, value in new.own_lengths.items()
        if key in old.idle_keys
    }
    # A plane wave's power is per area, and no other's is.
    power = old.power_w if (old.kind == "plane") == (kind == "plane") else None
    return within("wave", {"kind": kind, "power_w": power} | lengths)


def side_by_side(setup: Setup) -> bool:
    """Whether there is a last body, and neither its centroid nor the first one's lies within the other."""
    first, last = setup.parts[0], setup.parts[-1]
    return (
        bool(setup.others) and not (first.cluster or last.cluster) and _apart(first.outline(), last.outline())
    )


@lru_cache(maxsize=16)
def _apart(first: Shape, last: Shape) -> bool:
    if np.linalg.norm(first.centroid - last.centroid) > 1.02 * max(
        first.bounding_radius, last.bounding_radius
    ):
        return True
    return min(first.closest(last.centroid)[1][0], last.closest(first.centroid)[1][0]) > 0


def gap(setup: Setup) -> float | None:
    return _distance(setup.parts[0].outline(), setup.parts[-1].outline()) if side_by_side(setup) else None


def at_gap(setup: Setup, width: float) -> Changes:
    """The last body slides along the line from the first one's centroid to its own, or along a substrate."""
    first, last = setup.parts[0].outline(), setup.parts[-1].outline()
    width = _checks.positive(width, "the gap")
    line = last.centroid - first.centroid
    if setup.substrate:
        step = lowest_point(setup.parts[:1]) - lowest_point(setup.parts[-1:])
        line[2] *= abs(step) > _TOUCHING * first.bounding_radius
    along = _checks.unit_triples(line, "the line between the bodies")
    # The gap grows no faster than the shift, so steps from afar never carry one body into the other.
    margin = width + 0.02 * (first.bounding_radius + last.bounding_radius)
    shift = margin + _heights(first, along).max() - _heights(last, along).min()
    for _ in range(40):
        excess = _distance(first, last.translated(shift * along)) - width
        shift -= excess
        if abs(excess) < 1e-7 * width:
            break
    return _placed(setup.parts[-1], len(setup.others), shift * along)


@lru_cache(maxsize=16)
def _distance(first: Shape, second: Shape) -> float:
    """The least distance between two surfaces, by sliding a point on each from the nearest samples."""
    seeds, scale = fibonacci_directions(1000), first.bounding_radius
    distances, nearest = KDTree(first.points(seeds)).query(second.points(seeds))

    def square(both: FloatArray) -> tuple[float, FloatArray]:
        places = both.reshape(2, 3)
        lengths = np.linalg.norm(places, axis=1, keepdims=True)
        frames = np.array([first.frame(places[0]), second.frame(places[1])]) / scale
        across = frames[0, 0] - frames[1, 0]
        slopes = np.einsum("st,tsi->si", frames[:, 1:] @ across, tangent_frame(*angles(places / lengths)))
        return across @ across, (np.array([[2], [-2]]) * slopes / lengths).ravel()

    start = seeds[[nearest[distances.argmin()], distances.argmin()]].ravel()
    least = float(np.sqrt(minimize(square, start, jac=True, method="BFGS", tol=1e-8).fun))
    return scale * least if least > _TOUCHING else 0.0


def _heights(shape: Shape, along: FloatArray) -> FloatArray:
    return shape.points(fibonacci_directions(2000)) @ along


def _placed(own: BodySettings, body: int, shift: FloatArray) -> Changes:
    # A coordinate that was zero stays so, and the scene keeps its symmetry.
    shift = np.where(abs(shift) > 1e-12 * abs(shift).max(), shift, 0)
    return {body_key("obstacle.position", body): [_rounded(x, 12) for x in own.obstacle.position + shift]}


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
