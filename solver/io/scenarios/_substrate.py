"""What lies under a scenario's bodies, and how they are held above it."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field

from solver.forward import Substrate
from solver.forward.physics._clearance import clearance
from solver.io._settings import Positive, ScenarioError, Settings, blaming, inside
from solver.io.scenarios._body import BodySettings, body_key
from solver.io.scenarios._cluster import members
from solver.io.scenarios._obstacle import shape_of
from solver.io.scenarios._physics import MaterialSettings, UnitSettings

MAX_FILMS = 100
# To find an aggregate's lowest sphere it must be grown, and checking a scenario has to stay quick.
MOST_HELD_SPHERES = 500
_SETTLED = 1e-11


class FilmSettings(Settings):
    """A flat layer on the half space."""

    lengths = ("thickness",)

    thickness: Positive = Field(description="From its upper face to its lower one")
    material: MaterialSettings = Field(default_factory=MaterialSettings)


class SubstrateSettings(Settings):
    """It fills z < 0: `films` from the top down, and then a half space of `material`."""

    lengths = ("gap",)

    gap: float | None = Field(
        default=None,
        ge=0,
        le=1e30,
        description="Keeps the bodies' lowest point at this height, by moving them all; 0 rests them on it",
    )
    aperture: float | None = Field(
        default=None, gt=0, le=100, description="The NA of an objective that collects the scattered light"
    )
    material: MaterialSettings = Field(default_factory=lambda: MaterialSettings(index=1.5 + 0j))
    films: tuple[FilmSettings, ...] = Field(default=(), max_length=MAX_FILMS)

    @classmethod
    def _advice_on(cls, key: str) -> str:
        if key in (*MaterialSettings.known_keys(), *MaterialSettings.shorthands):
            return "It belongs in [substrate.material]."
        return "It belongs in [[substrate.films]]." if key == "thickness" else super()._advice_on(key)

    @property
    def materials(self) -> dict[str, MaterialSettings]:
        """From the top down, by their keys in a scenario."""
        films = {
            f"substrate.films.{number}.material": film.material for number, film in enumerate(self.films)
        }
        return films | {"substrate.material": self.material}

    def relative(self, wavelength: float, units: UnitSettings) -> Substrate:
        """As the solver takes it, at a wavelength that all its materials cover."""
        layers = []
        for key, material in self.materials.items():
            with inside(key):
                if material.conductor and key != "substrate.material":
                    raise ScenarioError(
                        "conductor",
                        "no field passes a conducting film; make substrate.material the conductor",
                    )
                layers.append(material.relative(material.index_at(wavelength, units), units))
            with blaming(key):
                Substrate(layers[-1])
        return Substrate(layers, [film.thickness for film in self.films])


def lowest_point(parts: Sequence[BodySettings]) -> float:
    """The least z on any of the bodies."""
    return min(_lowest(part) for part in parts)


def _lowest(part: BodySettings) -> float:
    geometry = part.outermost
    if part.cluster:
        return min(each.position[2] - each.size for each in members(part.cluster, geometry, geometry.depth))
    if part.obstacle.kind == "sphere" and geometry.stretch == (1, 1, 1):
        return geometry.position[2] - geometry.size - geometry.depth
    # At the origin, so that a body that is only moved is not searched again.
    return geometry.position[2] + clearance(shape_of(geometry._replace(position=(0, 0, 0)))).height


def held_at(parts: Sequence[BodySettings], gap: float) -> dict[str, Any]:
    """The changed keys that move all the bodies up or down, until the lowest is at this height."""
    if (grown := sum(part.cluster.count or 0 for part in parts if part.cluster)) > MOST_HELD_SPHERES:
        raise ScenarioError(
            "substrate.gap",
            f"it holds aggregates of up to {MOST_HELD_SPHERES} spheres, not {grown:,}. "
            "Leave it out, and give the height in obstacle.position",
        )
    lift = gap - lowest_point(parts)
    heights = [part.obstacle.position[2] for part in parts]
    if abs(lift) <= _SETTLED * max(gap, *map(abs, heights)):
        return {}
    if len(parts) == 1:  # From z = 0, so that the result does not depend on where the body has been.
        (part,), (x, y, _) = parts, parts[0].obstacle.position
        level = part.model_copy(
            update={"obstacle": part.obstacle.model_copy(update={"position": (x, y, 0.0)})}
        )
        heights, lift = [0.0], gap - _lowest(level)
    return {
        body_key("obstacle.position.2", number): float(f"{height + lift:.13g}")
        for number, height in enumerate(heights)
    }
