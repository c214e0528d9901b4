"""What one solve needs: the bodies, the wave and the accuracy, in the user's units."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import accumulate, pairwise
from math import pi
from typing import Any, Self

from pydantic import Field, model_validator

from solver._types import Progress
from solver.forward import (
    Body,
    Material,
    Message,
    OverlapError,
    Plan,
    PlaneWave,
    Scatterer,
    Scene,
    Substrate,
    Term,
    TooLarge,
    Wave,
    highest_degree,
)
from solver.forward.fields._layered import background_of
from solver.forward.physics._clearance import CrossesSubstrate
from solver.io._settings import ScenarioError, Settings, blaming, inside, quote
from solver.io.materials._dispersion import Dispersion
from solver.io.scenarios._body import BodySettings, Coatings, Surface, body_key
from solver.io.scenarios._cluster import ClusterSettings
from solver.io.scenarios._obstacle import ObstacleSettings, enclosed_volume, lies_within
from solver.io.scenarios._physics import (
    METRES,
    SPEED_OF_LIGHT,
    AccuracySettings,
    MaterialSettings,
    UnitSettings,
)
from solver.io.scenarios._substrate import SubstrateSettings, lowest_point
from solver.io.scenarios._wave import WaveSettings
from solver.shapes import Shape
from solver.shapes._aggregate import MOST_SPHERES

VERSION = 1
MAX_BODIES = 200
_MAX_DEGREE = Term("accuracy.max_degree", "accuracy.max_degree")
_scene = lru_cache(maxsize=16)(Scene)


class Setup(Settings):
    """The part of a `Scenario` that describes the scattering itself."""

    version: int = Field(default=VERSION, description="The version of this format")
    title: str = Field(default="", max_length=200, description="A name for the experiment")
    units: UnitSettings = Field(default_factory=UnitSettings)
    obstacle: ObstacleSettings = Field(default_factory=ObstacleSettings)
    material: MaterialSettings = Field(default_factory=MaterialSettings)
    coatings: Coatings = ()
    cluster: ClusterSettings | None = None
    others: tuple[BodySettings, ...] = Field(default=(), max_length=MAX_BODIES - 1)
    substrate: SubstrateSettings | None = None
    wave: WaveSettings = Field(default_factory=WaveSettings)
    accuracy: AccuracySettings = Field(default_factory=AccuracySettings)

    @model_validator(mode="after")
    def _check_setup(self) -> Self:
        for number, part in enumerate(self.parts):
            part.check_cluster(number)
        if (count := self.groups[-1].stop) > MOST_SPHERES:
            key = next(body_key("cluster", number) for number, part in enumerate(self.parts) if part.cluster)
            raise ScenarioError(
                key, f"there are {count:,} surfaces in all, and the limit is {MOST_SPHERES:,}"
            )
        surfaces = self.layers
        needing_units = [
            "wave.frequency_hz",
            "wave.power_w",
            *(f"{key}.dispersion" for key in self.materials),
        ]
        for key in needing_units if self.units.length == "none" else ():
            if self.get(key) is not None:
                raise ScenarioError(key, 'this needs physical units; set units.length, say to "um"')
        for surface in surfaces:
            with blaming(f"wave.{self.wave.chosen}"):
                index = self.index_of(surface.material)
            with inside(surface.key("material")):
                surface.material.relative(index, self.units)
            if surface.layer and surface.material.conductor:
                raise ScenarioError(
                    surface.key("material.conductor"),
                    "a conducting coating would hide all that is inside it; make the body itself a conductor",
                )
            if surface.layer:
                with blaming(surface.key("thickness")):
                    surface.shape()
        for key, material in self.substrate.materials.items() if self.substrate else ():
            try:
                self.index_of(material)
            except ValueError as error:
                raise ScenarioError(f"wave.{self.wave.chosen}", f"for {key}, {error}") from error
        self.relative_substrate()
        degree, limit = self.accuracy.degree or 0, self.accuracy.max_degree
        if degree > limit and degree > (limit := max(limit, self.highest_degree)):
            raise ScenarioError(
                "accuracy.degree",
                Message(
                    f"{quote(degree)} is above the limit of {limit}. Choose a lower degree.",
                    ("The command line and the library can raise the limit with ", _MAX_DEGREE, "."),
                ),
            )
        return self

    @property
    def wavenumber(self) -> float:
        """κ in the surrounding medium, per unit of length."""
        return self.wave.wavenumber or 2 * pi * self.units.medium_index / self.wavelength

    @property
    def wavelength(self) -> float:
        """The wavelength in vacuum, in the unit of length."""
        if self.wave.frequency_hz:
            return SPEED_OF_LIGHT / self.wave.frequency_hz / METRES[self.units.length]
        return self.wave.wavelength or 2 * pi * self.units.medium_index / self.wavenumber

    @property
    def frequency_hz(self) -> float | None:
        """The frequency, or None without physical units."""
        if self.units.length == "none":
            return None
        return self.wave.frequency_hz or SPEED_OF_LIGHT / (self.wavelength * METRES[self.units.length])

    def plane_wave(self) -> PlaneWave:
        """The plane wave with the incident wave's direction and polarisation."""
        return self.wave.plane_wave()

    def incident_wave(self) -> Wave:
        """The wave to solve for, of whatever kind."""
        return self.wave.incident_wave()

    @property
    def power(self) -> float | None:
        """`wave.power_w` as `Solution.force` takes it: for a plane wave, per square unit of length."""
        if self.wave.power_w and self.wave.kind == "plane":
            return self.wave.power_w * METRES[self.units.length] ** 2
        return self.wave.power_w

    def shape(self) -> Shape:
        """The first body's shape, in its size and place, without its coatings."""
        return self.obstacle.shape()

    @property
    def dispersion(self) -> Dispersion | None:
        """How the first body's index follows the wavelength, if it does."""
        return self.material.dispersion_in(self.units)

    @property
    def index(self) -> complex:
        """The first body's own refractive index at this wavelength, however the material was given."""
        return self.index_of(self.material)

    def index_of(self, material: MaterialSettings) -> complex:
        """The own index of any of the scenario's materials."""
        return material.index_at(self.wavelength, self.units)

    def relative_material(self, material: MaterialSettings | None = None) -> Material:
        """The first body's material, or another, as the solver takes it: relative to the medium."""
        material = material or self.material
        return material.relative(self.index_of(material), self.units)

    def relative_substrate(self) -> Substrate | None:
        """The substrate as the solver takes it, at this wavelength. None in free space."""
        return self.substrate.relative(self.wavelength, self.units) if self.substrate else None

    @property
    def materials(self) -> dict[str, MaterialSettings]:
        """Those of the `layers` and then of the substrate, by their keys."""
        own = {layer.key("material"): layer.material for layer in self.layers}
        return own | (self.substrate.materials if self.substrate else {})

    @property
    def height(self) -> float:
        """The z of the bodies' lowest point, which is their gap to a substrate. It grows an aggregate."""
        held = self.substrate.gap if self.substrate else None
        return lowest_point(self.parts) if held is None else held

    @property
    def parts(self) -> tuple[BodySettings, ...]:
        """The settings of each body. The first is made of the scenario's own tables."""
        own: dict[str, Any] = {key: getattr(self, key) for key in BodySettings.model_fields}
        return BodySettings.model_construct(**own), *self.others

    @property
    def layers(self) -> tuple[Surface, ...]:
        """Each body, followed by its coatings. In a cluster, each stands for that layer of every sphere."""
        return tuple(layer for number, part in enumerate(self.parts) for layer in part.layers(number))

    @property
    def surfaces(self) -> tuple[Surface, ...]:
        """The `layers`, with every sphere of a cluster. That grows an aggregate, which may take a while."""
        return tuple(surface for number, part in enumerate(self.parts) for surface in part.surfaces(number))

    @property
    def groups(self) -> tuple[range, ...]:
        """For each of the `layers`, the numbers of its `surfaces`."""
        counts = (part.count for part in self.parts for _ in range(1 + len(part.coatings)))
        return tuple(range(*ends) for ends in pairwise(accumulate(counts, initial=0)))

    @property
    def is_single(self) -> bool:
        """Whether there is one body, without a coating, that is no cluster."""
        return not (self.coatings or self.others or self.cluster)

    @property
    def geometry(self) -> tuple:
        """Hashable, and equal for scenarios of equal surfaces."""
        clusters = ((number, part.cluster) for number, part in enumerate(self.parts) if part.cluster)
        return *(layer.geometry for layer in self.layers), *clusters

    def bodies(self) -> list[Body]:
        """What `Scatterer.of` takes: a `Body` for each of the `surfaces`."""
        surfaces, materials = self.surfaces, (self.relative_material(each.material) for each in self.layers)
        return [
            Body(surfaces[number].shape(), material)
            for group, material in zip(self.groups, materials, strict=True)
            for number in group
        ]

    def scene(self) -> Scene:
        """The `bodies`, with what lies inside what. Surfaces that meet are refused."""
        with self._in_users_terms():
            return _scene(tuple(self.bodies()))

    @property
    def equivalent_radius(self) -> float:
        """The radius of the sphere with the volume of all bodies together."""
        if not (self.others or self.cluster):
            return self.parts[0].outline().equivalent_radius
        plain = tuple(part.outermost for part in self.parts if not part.cluster)
        clusters = sum(
            part.cluster_volume()
            for part in self.parts
            if part.cluster and not lies_within(part.obstacle.position, plain)
        )
        return (3 * (enclosed_volume(plain) + clusters) / (4 * pi)) ** (1 / 3)

    @property
    def size_parameter(self) -> float:
        """κa, where a is the radius of the sphere of equal volume."""
        return self.wavenumber * self.equivalent_radius

    @property
    def highest_degree(self) -> int:
        """The highest degree allowed. Only one body in free space is sure to gain from symmetry."""
        if self.is_single and not self.substrate:
            return highest_degree(self.shape(), **self.accuracy.limits)
        return self.accuracy.max_degree

    def check_size(self) -> None:
        """Raise at once what `scatterer` would, if the problem is too large or surfaces cross."""
        accuracy = self.accuracy
        with self._in_users_terms():
            Plan.of(
                self.scene(),
                self.wavenumber,
                accuracy.degree,
                accuracy.tol or 1e-4,
                **accuracy.limits,
                substrate=self.relative_substrate(),
            )

    def check_wave(self) -> None:
        """Raise a `ScenarioError` if the wave cannot arrive over the substrate."""
        if not (below := self.relative_substrate()):
            return
        try:
            background_of(self.wavenumber, below).check(wave := self.incident_wave())
        except ValueError as error:
            theta = self.wave.theta_deg
            if wave._source:
                raise ScenarioError(self.wave.grip or "wave.kind", str(error)) from error
            if theta < 89.9 and not below.clear:
                turned = Term(f"wave.theta_deg = {180 - theta:g}", "wave.theta_deg", 180 - theta)
                reason = Message(
                    f"at {theta:g}° the wave comes from below, and none crosses this substrate.",
                    ("To send it from above, set ", turned, "."),
                )
                raise ScenarioError("wave.theta_deg", reason) from error
            raise ScenarioError("wave.theta_deg", str(error)) from error

    def scatterer(self, progress: Progress | None = None, *, warn: bool = True) -> Scatterer:
        """Assemble and factorise. Scenarios of equal `factorization_key` can share the result."""
        accuracy = self.accuracy
        with self._in_users_terms():
            return Scatterer.of(
                self.bodies(),
                self.wavenumber,
                accuracy.degree,
                accuracy.tol,
                **accuracy.limits,
                warn=warn,
                progress=progress,
                substrate=self.relative_substrate(),
            )

    @property
    def factorization_key(self) -> tuple:
        """Hashable, and equal for scenarios that have the same `scatterer()`."""
        materials = tuple(self.relative_material(surface.material) for surface in self.layers)
        return self.geometry, materials, self.wavenumber, self.accuracy, self.relative_substrate()

    @contextmanager
    def _in_users_terms(self) -> Iterator[None]:
        try:
            yield
        except OverlapError as error:
            first, second = (self.surfaces[number].label for number in error.bodies)
            advice = "Move them apart, or put one wholly inside the other"
            raise OverlapError(
                f"{first} and {second.lower()} overlap or touch. {advice}.", error.bodies
            ) from None
        except CrossesSubstrate as error:
            surface, lift = self.surfaces[Message.of(error).facts["body"]], -self.height
            rest = Term("substrate.gap = 0", "substrate.gap", 0)
            refusal = (
                f"{'The obstacle' if self.is_single else surface.label} crosses the substrate, which fills "
                f"z < 0. Raise {'it' if self.is_single else 'the bodies'} by {lift:.7g}{self.units.suffix}."
            )
            raise CrossesSubstrate(
                Message(refusal, ("Or set ", rest, " to rest on it."), body=surface.body, lift=lift)
            ) from None
        except TooLarge as error:
            radius, size, written = self.equivalent_radius, self.size_parameter, self.units.written
            scale = 0.995 * error.scale  # So that the figures still fit when they are rounded.
            refusal = (
                f"the obstacle is too large for this wavelength and material: κa = {size:.3g}, and "
                f"{scale * size:.3g} would fit. That is a radius (equal volume) up to "
                f"{written(scale * radius)} instead of {written(radius)}, or a wavelength from "
                f"{written(self.wavelength / scale)}."
            )
            raise ValueError(
                Message(refusal, error.ways_out, size=size, largest_size=scale * size)
            ) from error
