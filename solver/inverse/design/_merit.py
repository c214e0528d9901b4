"""Figures of merit, and their derivatives with respect to a design's unknowns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import FloatArray, Progress
from solver.forward import PlaneWave, Scene, Substrate, Wave
from solver.forward.accuracy._limits import MOST_MEMORY
from solver.forward.fields._interfaces import Interfaces
from solver.forward.fields._layered import background_of
from solver.forward.physics._body import require
from solver.forward.physics._clearance import check_above
from solver.forward.physics._dipole import ElectricDipole
from solver.forward.physics._nesting import height_above
from solver.forward.quantities._gradients import Adjoint
from solver.forward.quantities._observables import Observable
from solver.forward.systems._choice import system_for
from solver.forward.systems._excitation import Excitation
from solver.forward.systems._field import Field
from solver.inverse.chain._parametrisation import Obstacle, Variation

Degrees = Mapping[float, Sequence[int]]
"""Each body's, for each wavenumber."""

_STEP = 1e-6
_ROUNDING = 1e-11


class Merits(NamedTuple):
    values: FloatArray
    roundings: FloatArray
    """What each could change by if a surface moved by next to nothing. A symmetry's zero is below it."""
    derivatives: FloatArray
    """Over (merit, unknown)."""


@dataclass(frozen=True, init=False)
class Merit:
    """A quantity of `Solution.shape_gradient`, at one wavenumber: for one wave, or the mean over several.

    >>> Merit("intensity", 0.9, direction=(0, 0, -1))
    <Merit intensity towards (0, 0, -1) at κ = 0.9>
    """

    observable: Observable
    wavenumber: float
    waves: tuple[Wave, ...]

    def __init__(
        self,
        quantity: str,
        wavenumber: float,
        wave: Wave | Sequence[Wave] = PlaneWave(),  # noqa: B008 - it is immutable
        *,
        direction: ArrayLike | None = None,
        point: ArrayLike | None = None,
    ) -> None:
        waves = tuple(wave) if isinstance(wave, list | tuple) and wave else (wave,)
        for each in waves:
            require(each, Wave, "wave", "PlaneWave()")
        object.__setattr__(self, "observable", Observable.of(quantity, direction, point))
        object.__setattr__(self, "wavenumber", _checks.positive(wavenumber, "wavenumber"))
        object.__setattr__(self, "waves", waves)

    @property
    def points(self) -> list[tuple[float, ...]]:
        """Where a surface must not come: its sources, and the point that it reads."""
        own = [self.observable.point] if self.observable.point else []
        return own + [wave._source.position for wave in self.waves if wave._source]

    def __repr__(self) -> str:
        vector = self.observable.direction or self.observable.point
        where = f" {'towards' if self.observable.direction else 'at'} {written(vector or ())}"
        return f"<Merit {self.observable.quantity}{where * bool(vector)} at κ = {self.wavenumber:g}>"


@dataclass(frozen=True)
class Objective:
    """The user's function of some merits."""

    merits: tuple[Merit, ...]
    combine: Callable[..., float]
    substrate: Substrate | None
    progress: Progress

    def __post_init__(self) -> None:
        for merit in self.merits:
            for wave in merit.waves:
                (background := background_of(merit.wavenumber, self.substrate)).check(wave)
                merit.observable.check(wave, background)

    @property
    def wavenumbers(self) -> list[float]:
        return sorted({merit.wavenumber for merit in self.merits})

    def of(self, values: FloatArray) -> float:
        return _checks.finite(self.combine(*values.tolist()), "what combine returns")

    def slopes(self, values: FloatArray) -> FloatArray:
        """By differences that keep each merit's sign, so that its logarithm or its root may be taken."""
        steps = _STEP * np.where(values, abs(values), abs(values).max() or 1)
        changes = [
            self.of(values + step) - self.of(values - step * bool(value))
            for step, value in zip(np.diag(steps), values, strict=True)
        ]
        return np.array(changes) / (steps * (1 + (values != 0)))

    def solved(self, obstacle_at: Callable[[float], Obstacle], degrees: Degrees) -> Merits:
        """Each wavenumber takes one LU."""
        found = {}
        for wavenumber in self.wavenumbers:
            obstacle, own = obstacle_at(wavenumber), degrees[wavenumber]
            scene, background = self._scene(obstacle), background_of(wavenumber, self.substrate)
            system = system_for(scene, background, own, obstacle.symmetry, self.progress, memory=MOST_MEMORY)
            interfaces, fields = Interfaces(system.space), dict[Wave, Field]()
            variation = obstacle.variation(max(own), interfaces.surfaces)
            for merit in (each for each in self.merits if each.wavenumber == wavenumber):
                _check_media(merit, scene, variation)
                rows = []
                for wave in merit.waves:
                    field = fields[wave] = fields.get(wave) or Field(system, Excitation(wave, direct=True))
                    adjoint = Adjoint(merit.observable, field, system)
                    rows.append(_row(adjoint, interfaces, variation))
                found[merit] = np.mean(rows, axis=0)
        table = np.array([found[merit] for merit in self.merits])
        return Merits(table[:, 0], table[:, 1], table[:, 2:])

    def _scene(self, obstacle: Obstacle) -> Scene:
        scene = Scene(obstacle.bodies(0))
        if self.substrate:
            check_above(scene)
        for wave in (wave for merit in self.merits for wave in merit.waves if wave._source):
            if min(height_above(body.shape, wave) for body in scene.bodies) <= 0:
                raise ValueError(f"the source of {wave!r} is not outside the bodies")
        return scene


def written(vector: Sequence[float]) -> str:
    return f"({', '.join(f'{x:g}' for x in vector)})"


def _row(adjoint: Adjoint, interfaces: Interfaces, variation: Variation) -> FloatArray:
    """Of the `Merits`."""
    weighted = adjoint.on(interfaces) * interfaces.quadrature
    radius = min(body.shape.bounding_radius for body in adjoint.space.scene.bodies)
    total = weighted @ variation.displacements
    for medium, changes in variation.media.items():
        total += (adjoint.of_medium(interfaces, *medium) * changes).real
    return np.append([adjoint.value, _ROUNDING * radius * abs(weighted).sum()], total)


def _check_media(merit: Merit, scene: Scene, variation: Variation) -> None:
    point = merit.observable.point
    if point and any(
        height_above(scene.bodies[body].shape, ElectricDipole(point)) < 0 for body, _ in variation.media
    ):
        raise ValueError("the field at a point inside a body has no derivative here by that body's index")
