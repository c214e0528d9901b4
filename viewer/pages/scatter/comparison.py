"""What a result is shown with: a pinned one, and Mie theory."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from solver.forward import MieSphere
from solver.io import METRES, Scenario
from viewer import spheres
from viewer.layers.patterns import Pattern, length_power
from viewer.pages.scatter.solving import Solved
from viewer.scene import colors

RESULT_STYLE: dict[str, Any] = {"color": colors.SERIES[0], "width": 2.4}
MIE_STYLE: dict[str, Any] = {"color": colors.SERIES[1], "dash": "dashed"}
PINNED_STYLE: dict[str, Any] = {"color": colors.MUTED, "width": 1.6}


def length_ratio(pinned: Scenario, shown: Scenario) -> float:
    """What turns the pinned lengths into the unit that is shown. If one has none, the wavelengths agree."""
    if pinned.units.length == shown.units.length:
        return 1.0
    if "none" in (pinned.units.length, shown.units.length):
        return pinned.wavenumber / shown.wavenumber
    return METRES[pinned.units.length] / METRES[shown.units.length]


def restated(pinned: Solved, shown: Solved) -> Solved:
    """The pinned result with its far field in the unit that is shown."""
    ratio = length_ratio(pinned.scenario, shown.scenario) ** length_power(pinned.scenario.incident_wave())
    return replace(pinned, far_field=ratio * pinned.far_field, cuts=ratio * pinned.cuts)


@dataclass(frozen=True, eq=False)
class Comparison:
    solved: Solved
    pinned: Solved | None
    with_mie: bool
    pattern: Pattern
    heading: float
    """Where the wave goes in the 3D views, in degrees anticlockwise from the right."""

    @property
    def has_sphere(self) -> bool:
        """Whether Mie theory has anything to say: it knows one body with its coatings, in a plane wave."""
        scenario = self.solved.scenario
        return spheres.has_equal_sphere(scenario) and scenario.wave.kind == "plane"

    @cached_property
    def is_sphere(self) -> bool:
        return spheres.is_sphere(self.solved.scenario)

    @cached_property
    def sphere(self) -> MieSphere | None:
        """The sphere of equal volume, if it is wanted."""
        if not (self.has_sphere and (self.with_mie or self.is_sphere)):
            return None
        return spheres.equal_sphere(self.solved.scenario)

    @property
    def mie_name(self) -> str:
        return "Mie theory" if self.is_sphere else "Mie, equal volume"
