"""How the gap between a body and a substrate slows convergence: as that between the body and its image."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solver.forward.accuracy._gaps import SLOWEST_POWER, mismatch
from solver.forward.physics._clearance import clearance
from solver.forward.physics._material import BACKGROUND, Material
from solver.forward.physics._scene import Scene
from solver.forward.physics._substrate import Substrate

_CLOSE = 0.3  # radii
_MOST_INTERFACES = 4


class Floor(NamedTuple):
    """An interface that lies close under a body. `spread` and `reflection` are as for a gap."""

    body: int
    width: float
    spread: float
    reflection: float

    def rate(self, degree: int) -> float:
        """As `gap_rate`."""
        return max(
            2 * self.spread,
            2 * max(1 - self.reflection, SLOWEST_POWER) / degree,
            math.sqrt(self._fading / degree),
        )

    def surface_rate(self, degree: int) -> float:
        """That of the field in the gap: half as fast, and in contact slower with each degree."""
        return max(self.spread, self.rate(degree) / 4)

    def degree(self, tol: float) -> float:
        """As `degree_for_gap`."""
        in_contact = math.log(4 / tol) ** 2 / 6.25 / max(self._fading, 1e-9)
        return min(0.75 * math.log(max(self.reflection, tol) / tol) / (2 * self.spread + 1e-9), in_contact)

    @property
    def _fading(self) -> float:
        return -math.log(max(self.reflection, 1e-3))


def floors(scene: Scene, substrate: Substrate | None) -> Iterator[Floor]:
    """Of the top few interfaces. The others show in the change from degree to degree."""
    if substrate is None:
        return
    layers = zip(
        substrate.levels[:_MOST_INTERFACES],
        (BACKGROUND, *substrate.materials),
        substrate.materials,
        strict=False,
    )
    for level, above, below in layers:
        for number in scene.outermost:
            body = scene.bodies[number]
            if body.shape.centroid[2] - level < (1 + _CLOSE) * body.shape.bounding_radius:
                height, spread, _ = clearance(body.shape)
                width, strength = (
                    max(height, 0) - level,
                    _image(below, above) * _image(body.material, BACKGROUND),
                )
                if strength:
                    yield Floor(number, width, spread * math.sqrt(width), strength**2)


def too_close(scene: Scene, substrate: Substrate | None, degrees: Sequence[int], error: float) -> str:
    """The cause of an error, if a gap to the substrate explains it."""
    for floor in floors(scene, substrate):
        if floor.reflection * math.exp(-2 * floor.spread * degrees[floor.body]) > min(error / 100, 0.01):
            touching = floor.width < 1e-6 * scene.bodies[floor.body].shape.bounding_radius
            return (
                "Fields converge slowly where a body touches the substrate."
                if touching
                else f"The gap of {floor.width:.3g} to the substrate is too narrow for it."
            )
    return ""


def _image(material: Material, host: Material) -> float:
    if material.is_conductor:
        return 1.0
    return min(max(mismatch(material.permittivity, host.permittivity), mismatch(material.mu, host.mu)), 1.0)
