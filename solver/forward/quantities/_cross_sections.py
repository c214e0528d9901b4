"""Cross sections: power taken from the wave, per intensity of the wave."""

from dataclasses import dataclass
from typing import NamedTuple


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

    @property
    def extinction(self) -> float:
        """Scattering plus absorption."""
        return self.scattering + self.absorption

    def efficiencies(self) -> Efficiencies:
        """The cross sections over `geometric`."""
        return Efficiencies(
            *(area / self.geometric for area in (self.extinction, self.scattering, self.absorption))
        )

    def __repr__(self) -> str:
        names = ("extinction", "scattering", "absorption", "asymmetry")
        return f"<{type(self).__name__} {', '.join(f'{name} {getattr(self, name):.7g}' for name in names)}>"
