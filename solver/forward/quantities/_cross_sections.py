"""Cross sections: power taken from the wave, per intensity of the wave."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._types import FloatArray
from solver.forward.accuracy._estimate import Estimate
from solver.forward.accuracy._ladder import UNLIKELY
from solver.forward.accuracy._plan import Plan
from solver.forward.fields._absorption import Absorbed
from solver.forward.quantities._quantity import Quantity, error_from, faint_mode_degree
from solver.forward.systems._field import Field


class Efficiencies(NamedTuple):
    """Cross sections divided by the geometric one."""

    extinction: float
    scattering: float
    absorption: float


@dataclass(frozen=True, repr=False)
class CrossSections:
    """Areas, in the square of the obstacle's unit of length."""

    scattering: float
    absorption: float
    asymmetry: float
    """The mean cosine of the scattering angle."""
    geometric: float
    """πa² for the sphere of equal volume."""
    absorptions: tuple[float, ...] = ()
    """What each body's own material absorbs, in the order of `scatterer.bodies`."""
    downward: float = dataclasses.field(default=0.0, kw_only=True)
    """The part of `scattering` that leaves through a substrate."""
    guided: float = dataclasses.field(default=0.0, kw_only=True)
    """What is scattered into a substrate's losses and guided waves, and so is no part of `scattering`."""

    @property
    def upward(self) -> float:
        """The rest of `scattering`."""
        return self.scattering - self.downward

    @property
    def extinction(self) -> float:
        """Scattering plus absorption, and what is `guided`."""
        return self.scattering + self.absorption + self.guided

    def efficiencies(self) -> Efficiencies:
        """The cross sections over `geometric`."""
        return Efficiencies(
            *(area / self.geometric for area in (self.extinction, self.scattering, self.absorption))
        )

    def __repr__(self) -> str:
        names = ("extinction", "scattering", "absorption", *["guided"] * bool(self.guided), "asymmetry")
        return f"<{type(self).__name__} {', '.join(f'{name} {getattr(self, name):.7g}' for name in names)}>"


@dataclass(frozen=True)
class Absorption(Quantity[Field]):
    """The field whose absorption is good, however small a share of the extinction that is."""

    name = "absorption"

    def least_degree(self, plan: Plan, tol: float) -> int:
        return max(min(faint_mode_degree(plan, tol), plan.highest), faint_mode_degree(plan, UNLIKELY * tol))

    def estimate(self, field: Field, second: Callable[[], Field]) -> Estimate[Field]:
        other = second()
        return Estimate(field, error_from(absorption_change(field.absorbed, other.absorbed), field, other))


def absorption_change(own: Absorbed, other: Absorbed) -> float:
    """The largest relative one among the bodies. One that takes under 1 % of the sum is judged by that."""
    sizes = np.maximum(abs(own.powers), abs(other.powers)).sum(axis=0)
    return float((own.changes(other).sum(axis=0) / np.maximum(sizes, sizes.sum() / 100 + 1e-300)).max())


def cross_sections(
    field: Field, heading: FloatArray, intensity: float, far_power: tuple[float, FloatArray] | None = None
) -> CrossSections:
    (power, moment), absorptions = far_power or field.far_power, field.absorbed.powers[0] / intensity
    return CrossSections(
        scattering=power / intensity,
        absorption=float(absorptions.sum()),
        asymmetry=float(moment @ heading / power) if power else 0.0,
        geometric=np.pi * field.space.scene.equivalent_radius**2,
        absorptions=tuple(absorptions.tolist()),
    )
