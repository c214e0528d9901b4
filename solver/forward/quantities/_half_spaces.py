"""Where the power goes over a substrate: up, down, or into its losses and its guided waves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver._types import FloatArray
from solver.forward.accuracy._estimate import Estimate, relative
from solver.forward.fields._emission import echoed_power
from solver.forward.fields._far_field import far_field_grid
from solver.forward.fields._layered_space import LayeredSpace
from solver.forward.physics._waves import PointSource
from solver.forward.quantities._cross_sections import CrossSections, cross_sections
from solver.forward.quantities._quantity import Quantity, error_from
from solver.forward.systems._field import Field

_WIDEST = 400.0
# A share of the power that is fainter than this is judged by it.
_FAINT = 0.01


@dataclass(frozen=True)
class Collected(Quantity[float]):
    """The far field's power on one side, up to an angle from the normal. A dipole's own counts too."""

    name = "collected power"
    below: bool
    widest: float

    def estimate(self, field: Field, second: Callable[[], Field]) -> Estimate[float]:
        other = second()
        own, compared = (far_power(each, self.below, self.widest)[0] for each in (field, other))
        return Estimate(own, error_from(relative(own - compared, own), field, other))


@dataclass(frozen=True)
class Guided(Quantity[float]):
    """The power that the bodies send into the substrate's losses and guided waves."""

    name = "guided power"

    def estimate(self, field: Field, second: Callable[[], Field]) -> Estimate[float]:
        other = second()
        totals = [emitted_power(each) for each in (field, other)]
        own, compared = (
            total - radiated_power(each) for total, each in zip(totals, (field, other), strict=True)
        )
        return Estimate(
            max(own, 0.0), error_from(relative(own - compared, max(own, _FAINT * totals[0])), field, other)
        )


def sections_over_substrate(
    field: Field, heading: FloatArray, intensity: float, guided: float
) -> CrossSections:
    (up, first), (down, second) = far_power(field, False), far_power(field, True)
    sections = cross_sections(field, heading, intensity, (up + down, first + second))
    return replace(sections, downward=down / intensity, guided=guided / intensity)


def far_power(field: Field, below: bool, widest: float = np.pi / 2) -> tuple[float, FloatArray]:
    """∫ intensity ds and ∫ intensity·x̂ ds, on one side."""
    space, source = _space(field), _source(field)
    if below and not space.background.substrate.clear:
        return 0.0, np.zeros(3)
    directions, weights = space.background.half_sphere(below, *radiating_ball(field), widest)
    far_field = field.far_field(directions) + (
        space.background.far_field(source, directions) if source else 0
    )
    powers = weights * (abs(far_field) ** 2).sum(axis=1)
    return float(powers.sum()), powers @ directions


def radiated_power(field: Field) -> float:
    return far_power(field, False)[0] + far_power(field, True)[0]


def emitted_power(field: Field) -> float:
    """What the bodies and a dipole give off: as in free space, and by the work of their echo on them."""
    space, source = _space(field), _source(field)
    background, wavenumber = space.background, space.wavenumber
    grid = far_field_grid(wavenumber * radiating_ball(field)[1])
    alone = space.free.far_field(field.sources, grid) + (
        source.far_field(grid.points, wavenumber) if source else 0
    )
    emitters = [space.currents(field.sources, body) for body in space.scene.outermost]
    emitters += [background.dipole(source)] if source else []
    path = background.path(emitters, np.vstack([each.points for each in emitters]))
    echoed = echoed_power(emitters, path, background.substrate._reflection(path.u, wavenumber))
    return float(grid.weights @ (abs(alone) ** 2).sum(axis=1)) + echoed / wavenumber**2


def radiating_ball(field: Field) -> tuple[FloatArray, float]:
    """One that holds all that radiates."""
    scene, source = field.space.scene, _source(field)
    distance = float(np.linalg.norm(source.position - scene.centre)) if source else 0.0
    if field.space.wavenumber * distance > _WIDEST:
        raise ValueError(
            f"the source lies κr = {field.space.wavenumber * distance:.4g} from the bodies, and "
            f"over a substrate powers are found up to {_WIDEST:g}; bring it closer"
        )
    return scene.centre, max(distance, 1.02 * scene.radius)


def _space(field: Field) -> LayeredSpace:
    assert isinstance(field.space, LayeredSpace)
    return field.space


def _source(field: Field) -> PointSource | None:
    return field.wave._source if field.wave else None
