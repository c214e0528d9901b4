"""Real numbers that a shape can be designed for, each with the wave that reads its change.

A change of the scattered traces changes the number by Re `space.read(change, probe)`. The scene's total
field for that probe is the adjoint one, so a gradient costs one more right side.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, no_progress
from solver.forward.fields._far_field import far_field_grid
from solver.forward.fields._layered import Layered
from solver.forward.fields._receivers import slices
from solver.forward.physics._background import Background
from solver.forward.physics._nesting import height_above
from solver.forward.physics._waves import HerglotzWave, PointSource, Wave
from solver.forward.quantities._decay_rates import is_remote, own_probe, powers_of
from solver.forward.quantities._forces import Force
from solver.forward.quantities._half_spaces import emitted_power, radiating_ball
from solver.forward.systems._field import Field

# The step of the differences that give a wave's slope, in 1/κ or in its source's height.
_STEP = 3e-3
_STENCIL = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}


class Probed(NamedTuple):
    value: float
    probe: ComplexArray


@dataclass(frozen=True)
class Observable:
    """One of the `QUANTITIES`, with the direction or the point that it needs."""

    quantity: str
    direction: tuple[float, ...] | None = None
    point: tuple[float, ...] | None = None

    @classmethod
    def of(cls, quantity: str, direction: ArrayLike | None, point: ArrayLike | None) -> Self:
        _checks.one_of(quantity, "quantity", QUANTITIES)
        for name, given in (("direction", direction), ("point", point)):
            if (given is None) == (_ARGUMENTS.get(quantity) == name):
                need = f"needs a {name}, such as (0, 0, 1)" if given is None else f"takes no {name}"
                raise ValueError(f"the quantity {quantity!r} {need}")
        if direction is not None:
            direction = _checks.unit_triples(_checks.triple(direction, "direction"), "direction")
        place = None if point is None else tuple(_checks.triple(point, "point").tolist())
        return cls(quantity, None if direction is None else tuple(np.ravel(direction).tolist()), place)

    def check(self, wave: Wave | None, background: Background) -> None:
        """Refuse what has no meaning, or no gradient here."""
        what, below = f"the {self.quantity.replace('_', ' ')}", background.substrate
        if wave is None:
            raise ValueError(f"a transmission problem has no incident wave, and so {what} has no gradient")
        if self.quantity.endswith("rate") and not wave._source:
            raise ValueError(f"{what} is that of an ElectricDipole or a PointSource, not of {wave!r}")
        if self.quantity in _SECTIONS and not wave.intensity:
            raise ValueError(f"{what} is defined for a GaussianBeam or a PlaneWave only; a dipole has rates")
        if below and self.quantity == "force":
            raise ValueError(f"over a substrate {what} has no gradient here, since its echo acts on the body")
        if below and self.quantity == "absorption" and below._takes_power:
            raise ValueError(
                f"over a lossy or guiding substrate {what} has no gradient here; the extinction has"
            )
        if below and self.point and self.point[2] <= 0:
            raise ValueError(f"the point {self.point} must lie above the substrate")

    def probed(self, field: Field) -> Probed:
        return _READERS[self.quantity](field, self)


def _extinction(field: Field, observable: Observable) -> Probed:
    below = field.space.background.substrate
    if field.space.scene.lossless and not (below and below._takes_power):
        return _scattering(field, observable)  # The work on a small body is mostly rounding.
    emitted = emitted_power(field) if below else field.far_power[0]
    return _per_intensity(field, emitted + field.absorbed.powers.sum(), _work(field))


def _scattering(field: Field, _: Observable) -> Probed:
    return _per_intensity(field, *_radiated(field))


def _absorption(field: Field, _: Observable) -> Probed:
    probe = 0 * field.sources if field.space.scene.lossless else _work(field) - _radiated(field).probe
    return _per_intensity(field, field.absorbed.powers.sum(), probe)


def _intensity(field: Field, observable: Observable) -> Probed:
    return _summed(field, np.array([observable.direction]), np.ones(1), _wave(field)._source)


def _field(field: Field, observable: Observable) -> Probed:
    space, point = field.space, np.array([observable.point])
    near = field.near.at(point, no_progress, 0.0)
    assert near.body is not None
    (electric,), region = near.electric, int(near.body[0])
    moments = np.array([[electric.real, electric.imag]])
    if region < 0:
        pair = space.dipole_pairs(point, moments)[0]
    elif (medium := space.scene.medium(region)).is_conductor:
        return Probed(0.0, 0 * field.sources)
    elif space.precision:
        raise ValueError("among so many bodies, only the field at a point outside them all has a gradient")
    else:
        pair = np.zeros((2, *field.sources.shape), complex)
        for body in space.scene.bounds(region):
            space.own(pair, body)[...] = space.boundaries[body].dipole_pairs(point, moments, medium)[0]
    return Probed(float(np.vdot(electric, electric).real), 2 * (pair[0] - 1j * pair[1]))


def _force(field: Field, observable: Observable) -> Probed:
    """The momentum that is taken from the wave, less that which the far field carries away."""
    space, wave, along = field.space, _wave(field), np.array(observable.direction)
    if wave._is_plane:
        taken = (wave._heading @ along) * (wave.intensity or 1) * _extinction(field, observable).probe
    else:
        heights = (height_above(body.shape, wave) for body in space.scene.bodies)
        step = _STEP * min(1 / space.wavenumber, *heights)
        moved = space.incident([_moved(wave, -count * step * along) for count in _STENCIL])
        slope = np.tensordot(list(_STENCIL.values()), moved, 1) / step
        taken = slope.conj() / space.wavenumber**2
    grid = space.far_grid
    recoil = _summed(field, grid.points, grid.weights * (grid.points @ along), None).probe
    return _per_intensity(field, Force(None, 0).measured(field)[0] @ along, taken - recoil)


def _rate(field: Field, observable: Observable) -> Probed:
    space, source = field.space, _wave(field)._source
    assert source
    below, total = space.background.substrate, observable.quantity == "total_rate"
    lossy = not space.scene.lossless or (below and below._takes_power)
    if not (total and lossy) and (below or not is_remote(source, space)):
        probe = _radiated(field).probe
    else:
        probe = -1j * own_probe(source, space) / space.wavenumber
        if lossy and not total:
            probe -= _work(field) - _summed(field, space.far_grid.points, space.far_grid.weights, None).probe
    alone = source._power(space.wavenumber)
    return Probed(float(powers_of(source, field)[int(total)] / alone), probe / alone)


def _work(field: Field) -> ComplexArray:
    """The power that is taken from the wave is read by the same wave, run backwards."""
    return -1j * (field.densities - field.sources).conj() / field.space.wavenumber


def _radiated(field: Field) -> Probed:
    """The power that reaches infinity, with a dipole's own."""
    space, source = field.space, _wave(field)._source
    if isinstance(background := space.background, Layered):
        sides = (False, True)[: 1 + background.substrate.clear]
        rules = (background.half_sphere(below, *radiating_ball(field)) for below in sides)
        directions, weights = map(np.concatenate, zip(*rules, strict=True))
        return _summed(field, directions, weights, source)
    grid = far_field_grid(space.wavenumber * radiating_ball(field)[1]) if source else space.far_grid
    return _summed(field, grid.points, grid.weights, source)


def _summed(field: Field, directions: FloatArray, weights: FloatArray, source: PointSource | None) -> Probed:
    """Σ weight·|E∞|²."""
    space, far = field.space, field.far_field(directions)
    far = far + space.background.far_field(source, directions) if source else far
    analysers = 2 * weights[:, None] * far.conj()
    if space.background.substrate or len(directions) == 1:
        parts = slices(len(directions), 12 * len(space.points))
        probe = np.sum(
            [space.receiver_traces(directions[part], analysers[part]).sum(axis=0) for part in parts], 0
        )
    else:
        probe = space.incident([HerglotzWave(-directions, analysers / (4 * np.pi))])[0]
    return Probed(float(weights @ (abs(far) ** 2).sum(axis=1)), probe)


def _per_intensity(field: Field, value: float, probe: ComplexArray) -> Probed:
    intensity = field.space.background.intensity(_wave(field)) or 1.0
    return Probed(float(value / intensity), probe / intensity)


def _wave(field: Field) -> Wave:
    assert field.wave
    return field.wave


@dataclass(frozen=True, eq=False)
class _Moved(Wave):
    wave: Wave
    shift: FloatArray

    def fields(self, points: FloatArray, wavenumber: float) -> tuple[ComplexArray, ComplexArray]:
        return self.wave.fields(points - self.shift, wavenumber)


def _moved(wave: Wave, shift: FloatArray) -> Wave:
    """A source stays one, since its traces need a rule of their own."""
    if not (source := copy(wave._source)):
        return _Moved(wave, shift)
    object.__setattr__(source, "position", tuple((source.position + shift).tolist()))
    return source


_SECTIONS = {"extinction": _extinction, "scattering": _scattering, "absorption": _absorption}
_READERS: dict[str, Callable[[Field, Observable], Probed]] = _SECTIONS | {
    "intensity": _intensity,
    "field": _field,
    "force": _force,
    "total_rate": _rate,
    "radiative_rate": _rate,
}
_ARGUMENTS = {"intensity": "direction", "force": "direction", "field": "point"}
QUANTITIES = tuple(_READERS)
