"""Optical force and torque, from Maxwell's stress.

A body's scattered field takes momentum from the field that excites it, and carries some away. The first is an
integral over its surface and the second one over its far field, so both are as accurate as far fields.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from solver import _checks
from solver._types import ComplexArray, FloatArray
from solver.forward.accuracy._estimate import Estimate, relative
from solver.forward.accuracy._sources import TOO_CLOSE, decay, remaining
from solver.forward.operators._surface import SampledSurface
from solver.forward.physics._background import Background
from solver.forward.physics._scene import Scene
from solver.forward.physics._waves import Wave
from solver.forward.quantities._quantity import Quantity, error_from
from solver.forward.systems._field import Field
from solver.sphere import SphereGrid, gauss_grid
from solver.sphere._series import HarmonicSeries

# Beyond this κR the bodies' loads are added up, since the far field of all has too many fringes.
_WIDE = 60.0
# A source's field is integrated until its harmonics have fallen by e to this power.
_SOURCE_DECAY = 25.0
_ROUNDING = 1e-14
# Below this decay at the highest degree, over a tenth of an image's pull lies beyond it.
_HOPELESS = 6.7
_FAINT = "The body is so faint that rounding hides it."


class Load(NamedTuple):
    """Force·v and torque·ω for the speed v in the medium, with what their errors are judged by."""

    force: FloatArray
    torque: FloatArray
    taken: float = 0.0
    """The power that is scattered or absorbed."""
    pushes: float = 0.0
    """The sum of the sizes of the terms that mostly cancel."""


@dataclass(frozen=True)
class Force(Quantity[FloatArray]):
    """On one of the outermost bodies, or on all together. Over the wave's intensity, it is an area."""

    name = "force"
    body: int | None
    highest: int
    """The limit of the degree."""

    def estimate(self, field: Field, second: Callable[[], Field]) -> Estimate[FloatArray]:
        space, wave, other = field.space, field.wave, second()
        assert wave is not None
        (value, scale, rounding), (compared, *_) = self.measured(field), self.measured(other)
        difference, rounding = relative(value - compared, scale), relative(rounding, scale)
        # The pull of a source's image has terms l³·exp(−2l·height/radius).
        rate, body = min((2 * decay(space, wave, each), each) for each in _chosen(space.scene, self.body))
        unresolved = 1.5 * difference * remaining(rate, 3, space.degrees[body], other.space.degrees[body])
        error = max(error_from(difference, field, other), unresolved) + rounding
        faint, hopeless = rounding > error / 30, unresolved > 1 and rate * self.highest < _HOPELESS
        cause = _FAINT if faint else TOO_CLOSE * (unresolved > error / 3)
        return Estimate(
            value / (space.background.intensity(wave) or 1.0), error, cause, final=faint or hopeless
        )

    def measured(self, field: Field) -> tuple[FloatArray, float, float]:
        """The vector, the size that it is judged by even where it vanishes, and its rounding error."""
        chosen = _chosen(field.space.scene, self.body)
        if field.wave and field.wave._is_plane and _isolated(field, chosen):
            # Each photon that is taken had the same momentum, so nothing cancels.
            (scattered, moment), heading = field.far_power, field.wave._heading
            force = (scattered + field.absorbed.powers.sum()) * heading - moment
            return force, float(np.linalg.norm(force)), 0.0
        load = _load(field, chosen, np.zeros(3))
        return load.force, float(np.linalg.norm(load.force)) + 0.1 * load.taken, _ROUNDING * load.pushes


@dataclass(frozen=True)
class Torque(Force):
    """About a point, by default the centroid."""

    name = "torque"
    about: tuple[float, ...] | None

    def measured(self, field: Field) -> tuple[FloatArray, float, float]:
        scene, wavenumber = field.space.scene, field.space.wavenumber
        chosen = _chosen(scene, self.body)
        about = scene._centroid(chosen) if self.about is None else np.array(self.about)
        load, shapes = _load(field, chosen, about), [scene.bodies[number].shape for number in chosen]
        arm = wavenumber * max(
            np.linalg.norm(each.centroid - about) + each.bounding_radius for each in shapes
        )
        # Most torques vanish by symmetry, and need not do so to better than a millionth of their terms.
        scale = np.linalg.norm(load.torque) + 0.1 * load.taken + 1e-6 * arm * load.pushes
        return load.torque, float(scale), float(_ROUNDING * arm * load.pushes)


def newtons(background: Background, wave: Wave, power: float, medium_index: float) -> float:
    """The force that one unit of area stands for, when the wave carries `power` watts."""
    watts, index = _checks.positive(power, "power"), _checks.positive(medium_index, "medium_index")
    return (
        watts
        * (background.intensity(wave) or 1)
        / (wave.intensity or 1)
        / background.power(wave)
        * index
        / speed_of_light
    )


def outermost(scene: Scene, body: int | None) -> int | None:
    """The number of a body that has a force of its own."""
    if body is None:
        return None
    _checks.count(body, "body", 0, len(scene.parents) - 1)
    if scene.parents[body] is not None:
        raise ValueError(
            f"body {body} lies inside body {scene.parents[body]} and moves with it, and how a force divides "
            f"between two solids depends on their elasticity; ask for one of {list(scene.outermost)}"
        )
    return int(body)


def _chosen(scene: Scene, body: int | None) -> tuple[int, ...]:
    return scene.outermost if body is None else (body,)


def _isolated(field: Field, chosen: tuple[int, ...]) -> bool:
    """Whether nothing but the wave acts on them."""
    return chosen == field.space.scene.outermost and not field.space.background.substrate


def _load(field: Field, chosen: tuple[int, ...], about: FloatArray) -> Load:
    """On one of the outermost bodies, or on all of them."""
    space, wave, wavenumber, scene = field.space, field.wave, field.space.wavenumber, field.space.scene
    assert wave is not None
    isolated = _isolated(field, chosen)
    if len(chosen) > 1 and (wavenumber * scene.radius > _WIDE or not isolated):
        return Load(*map(sum, zip(*(_load(field, (each,), about) for each in chosen), strict=True)))  # type: ignore[arg-type]
    others, centre = (
        tuple(number for number in scene.outermost if number not in chosen),
        scene._centroid(chosen),
    )
    force, torque, taken, sizes = np.zeros(3), np.zeros(3), 0.0, 0.0
    for number in chosen:
        surface = _surface_under(field, number)
        exciting = np.array(space.arriving(wave, surface.points))
        if not isolated:
            exciting += field.near.scattered(surface.points, others).swapaxes(0, 1)
        pushes, power = _exchange(
            surface, _scattered(surface, space.own(field.sources, number), wavenumber), exciting
        )
        force += pushes.sum(axis=0)
        torque += wavenumber * np.cross(surface.points - centre, pushes).sum(axis=0)
        taken, sizes = taken + power, sizes + float(np.linalg.norm(pushes, axis=1).sum())
    if not isolated:
        boundary = space.boundaries[chosen[0]]
        far_field = boundary.pattern(space.own(field.sources, chosen[0])).at
        recoil = _radiated(far_field, boundary.far_grid, wavenumber * centre)
    else:
        recoil = _radiated(field.far_field, space.far_grid, wavenumber * centre)
    force, torque = force - recoil.force, torque - recoil.torque
    if isolated:
        balance = recoil.taken + float(field.absorbed.powers.sum())
        if wave._heading is not None:
            # What a small body takes from the wave is mostly rounding. The balance of power knows better.
            force += (balance - taken) * wave._heading
        taken = balance
    return Load(force, torque + wavenumber * np.cross(centre - about, force), max(taken, recoil.taken), sizes)


def _surface_under(field: Field, body: int) -> SampledSurface:
    """A finer grid, if the peak under a close source would alias into the traces' degrees."""
    boundary = field.space.boundaries[body]
    # A degree that needs more than this has not resolved the source either, and its error says so.
    more = min(_SOURCE_DECAY / (2 * decay(field.space, field.wave, body)), 1.5 * boundary.degree + 24)
    if more <= boundary.grid.degree - boundary.degree / 2:
        return boundary.surface
    # In steps, so that a source that is dragged along finds its grid's tables again.
    degree = 8 * math.ceil(((boundary.degree + boundary.series.degree) / 2 + more) / 8)
    return SampledSurface.of(boundary.series, gauss_grid(degree))


def _scattered(surface: SampledSurface, traces: ComplexArray, wavenumber: float) -> ComplexArray:
    """E and H from their traces, whose divergences give the normal parts: → (E or H, point, 3)."""
    normals, charges = surface.normals, surface.density_divergence(traces)[::-1, :, None] / wavenumber
    fields = (np.cross(surface.density(traces), normals) - charges * normals) / surface.jacobian[:, None]
    return fields * np.array([1, -1j])[:, None, None]


def _exchange(surface: SampledSurface, first: ComplexArray, second: ComplexArray) -> tuple[FloatArray, float]:
    """The mixed terms of two fields: in the stress on each patch, and in the inflow of power."""
    areas, second = surface.normals * (surface.jacobian * surface.grid.weights)[:, None], second.conj()

    def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (a * b).sum(axis=-1, keepdims=True)

    stress = first * dot(second, areas) + second * dot(first, areas) - dot(first, second) * areas
    flow = np.cross(first[0], second[1]) + np.cross(second[0], first[1])
    return stress.real.sum(axis=0), -float(dot(flow.real, areas).sum())


def _radiated(far_field: Callable[[SphereGrid], ComplexArray], grid: SphereGrid, centre: FloatArray) -> Load:
    """The power, momentum and angular momentum, orbital and spin, of a far field. `centre` is times κ."""
    field = np.ascontiguousarray(far_field(grid) * np.exp(1j * grid.points @ centre)[:, None])
    powers = grid.weights * (abs(field) ** 2).sum(axis=1)
    slopes = HarmonicSeries.fit(field.view(float), grid, grid.degree).derivatives_on_grid(grid)
    along_theta, along_phi = (
        (field.conj() * slope.view(complex)).imag.sum(axis=1, keepdims=True) for slope in slopes
    )
    e_theta, e_phi = grid.frame
    spinning = along_theta * e_phi - along_phi * e_theta + np.cross(field.conj(), field).imag
    return Load(powers @ grid.points, grid.weights @ spinning, float(powers.sum()))
