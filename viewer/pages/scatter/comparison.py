"""What a result is shown with: a pinned one, and Mie theory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from solver.forward import MieSphere
from viewer.pages.scatter.patterns import Pattern
from viewer.pages.scatter.solving import Solved
from viewer.scene import colors

RESULT_STYLE: dict[str, Any] = {"color": colors.SERIES[0], "width": 2.4}
MIE_STYLE: dict[str, Any] = {"color": colors.SERIES[1], "dash": "dashed"}
PINNED_STYLE: dict[str, Any] = {"color": colors.MUTED, "width": 1.6}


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
        """Whether Mie theory has anything to say: it knows one body, in a plane wave."""
        scenario = self.solved.scenario
        return scenario.is_single and scenario.wave.kind == "plane"

    @property
    def is_sphere(self) -> bool:
        return self.solved.scenario.obstacle.kind == "sphere"

    @cached_property
    def sphere(self) -> MieSphere | None:
        """The sphere of equal volume, if it is wanted."""
        if not (self.has_sphere and (self.with_mie or self.is_sphere)):
            return None
        scenario = self.solved.scenario
        return MieSphere(
            scenario.shape().equivalent_radius, scenario.relative_material(), scenario.wavenumber
        )

    @property
    def mie_name(self) -> str:
        return "Mie theory" if self.is_sphere else "Mie, equal volume"
