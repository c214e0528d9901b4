"""One immutable, validated description of an experiment.

>>> scenario = Scenario().changed({"obstacle.kind": "peanut", "material.index": "1.5 + 0.02i"})
>>> solution = scenario.scatterer().solve(scenario.plane_wave())
"""

import cmath
from collections.abc import Mapping
from dataclasses import asdict
from math import pi
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator
from scipy.spatial.transform import Rotation

from solver._types import FloatArray, Progress
from solver.forward import Material, PlaneWave, Scatterer
from solver.inverse import Options
from solver.io.materials._dispersion import Dispersion
from solver.io.materials._named_materials import MATERIALS
from solver.io.scenarios._scenario_obstacle import ObstacleSettings, mesh_coefficients
from solver.io.scenarios._scenario_physics import (
    METRES,
    SPEED_OF_LIGHT,
    AccuracySettings,
    MaterialSettings,
    UnitSettings,
    WaveSettings,
)
from solver.io.scenarios._scenario_studies import MeasurementSettings, ReconstructionSettings, SweepSettings
from solver.io.scenarios._settings import ScenarioError, Settings, blaming, nearest, quote
from solver.shapes import MeshFit, Shape

VERSION = 1
_SWEPT_KEYS = {
    "size": "obstacle.size",
    "wavelength": "wave.wavelength",
    "frequency": "wave.frequency_hz",
    "wavenumber": "wave.wavenumber",
}


class Scenario(Settings):
    """An experiment. Controls, files, links and lessons all make one, so each rule is written once."""

    version: int = Field(default=VERSION, description="The version of this format")
    title: str = Field(default="", max_length=200, description="A name for the experiment")
    units: UnitSettings = Field(default_factory=UnitSettings)
    obstacle: ObstacleSettings = Field(default_factory=ObstacleSettings)
    material: MaterialSettings = Field(default_factory=MaterialSettings)
    wave: WaveSettings = Field(default_factory=WaveSettings)
    accuracy: AccuracySettings = Field(default_factory=AccuracySettings)
    measurement: MeasurementSettings = Field(default_factory=MeasurementSettings)
    reconstruction: ReconstructionSettings = Field(default_factory=ReconstructionSettings)
    sweep: SweepSettings = Field(default_factory=SweepSettings)

    @classmethod
    def from_dict(cls, data: object, *, folder: Path | None = None) -> Self:
        """The scenario described by nested dictionaries, or a `ScenarioError`.

        Without the `folder` of a local file the data count as a visitor's: they can neither name a
        file nor raise the limit on the degree.
        """
        return cls._checked(data, folder=folder, visitor=folder is None)

    def to_dict(self) -> dict[str, Any]:
        """Every setting as JSON's types, for `from_dict`. It never holds a path."""
        return self.model_dump(mode="json", exclude_none=True)

    def get(self, key: str) -> Any:
        """The value of a dotted key, such as "wave.theta_deg"."""
        value: Any = self
        for part in key.split("."):
            if not isinstance(value, Settings) or part not in type(value).model_fields:
                raise ScenarioError(key, f"unknown key. {self._advice_on(part)}")
            value = getattr(value, part)
        return value

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with new values for dotted keys, or a `ScenarioError` whose `key` names the culprit.

        Setting one of several alternatives (index or permittivity, wavenumber or wavelength, tol or
        degree) clears the others.
        """
        data: dict[str, Any] = dict(self)
        edits: dict[str, dict[str, Any]] = {}
        for key, value in changes.items():
            section, _, name = key.partition(".")
            if name and isinstance(dict(self).get(section), Settings):
                edits.setdefault(section, {})[name] = value
            else:
                data[key] = value
        for section, edit in edits.items():
            alternatives = getattr(self, section).alternatives
            replaced = alternatives if any(edit.get(key) is not None for key in alternatives) else ()
            if isinstance(data[section], Settings | Mapping):
                data[section] = dict(data[section]) | dict.fromkeys(replaced) | edit
        keeps_file = self.measurement.file is not None and "measurement.file" not in changes
        return self._checked(data, folder=Path() if keeps_file and "measurement" not in changes else None)

    def with_options(self, options: Options) -> Self:
        """A copy that reconstructs with these options, such as `solver.inverse.PAPER_OPTIONS`."""
        return self.changed({f"reconstruction.{name}": value for name, value in asdict(options).items()})

    def with_mesh(self, fit: MeshFit) -> Self:
        """A copy whose obstacle is a fitted mesh. `obstacle.size` stays, as its equal-volume radius."""
        return self.changed({"obstacle.kind": "mesh", "obstacle.coefficients": mesh_coefficients(fit)})

    def place_mesh(self, fit: MeshFit) -> FloatArray:
        """The points of the original mesh, moved to where `with_mesh(fit).shape()` is."""
        points = (fit.points - fit.centre) * self.obstacle.size / fit.shape.equivalent_radius
        turn = Rotation.from_euler("xyz", self.obstacle.rotation_deg, degrees=True)
        return turn.apply(points) + np.array(self.obstacle.position)

    @classmethod
    def _expanded(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        # A newer version has keys that we do not know, and is the better thing to complain of.
        version = data.get("version")
        if isinstance(version, int) and version > VERSION:
            raise ScenarioError(
                "version", f"{quote(version)} is newer than this Farshape reads ({VERSION}); please upgrade"
            )
        return data

    @classmethod
    def _advice_on(cls, key: str) -> str:
        for section, field in cls.model_fields.items():
            if key in getattr(field.annotation, "model_fields", ()):
                return f"It belongs in [{section}]."
        return nearest(key, cls.model_fields)

    @field_validator("version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != VERSION:
            raise ValueError(f"{quote(version)} is not a version of this format; write {VERSION}")
        return version

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.units.length == "none":
            for key in ("wave.frequency_hz", "material.dispersion"):
                if self.get(key) is not None:
                    raise ScenarioError(key, 'this needs physical units; set units.length, say to "um"')
        if self.dispersion is not None:
            with blaming(f"wave.{self.wave.chosen}"):
                self.index  # noqa: B018
        given = {"mu": self.material.mu, self.material.chosen: self.material.permittivity or self.index}
        for key, value in given.items():
            if value.imag < 0 and not self.material.allow_gain:
                raise ScenarioError(
                    f"material.{key}",
                    f"{value.real:g} − {-value.imag:g}i has a negative imaginary part, which is gain in "
                    f"our sign convention, exp(−iωt). For loss write {value.real:g} + {-value.imag:g}i; "
                    "for gain, set allow_gain.",
                )
        with blaming(f"material.{self.material.chosen}"):
            self.relative_material()
        with blaming("reconstruction.assumed_index"):
            self.assumed_material()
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

    @property
    def size_parameter(self) -> float:
        """κa, where a is the radius of the sphere of equal volume."""
        return self.wavenumber * self.shape().equivalent_radius

    @property
    def dispersion(self) -> Dispersion | None:
        """How the index follows the wavelength, if it does."""
        if self.material.name and self.units.length != "none":
            return MATERIALS[self.material.name].dispersion
        return self.material.dispersion

    @property
    def index(self) -> complex:
        """The obstacle's own refractive index at this wavelength, however the material was given."""
        material = self.material
        if self.dispersion is not None:
            return self.dispersion.index(self.wavelength * METRES[self.units.length] * 1e6)
        if material.name:
            return MATERIALS[material.name].dispersion.index(MATERIALS[material.name].reference_um)
        if material.permittivity is not None:
            # Adding zero turns −0.0 into 0.0, so that a negative permittivity gives a decaying wave.
            return cmath.sqrt(material.permittivity + 0j) * cmath.sqrt(material.mu + 0j)
        return complex(material.index or 0)

    def shape(self) -> Shape:
        """The obstacle, in its size and place."""
        return self.obstacle.shape()

    def relative_material(self) -> Material:
        """The material as the solver takes it: relative to the surrounding medium."""
        return self._relative(self.index)

    def assumed_material(self) -> Material:
        """The material that a reconstruction assumes, or starts from."""
        return self._relative(self.reconstruction.assumed_index or self.index)

    def _relative(self, index: complex) -> Material:
        return Material(index / self.units.medium_index, self.material.mu, self.material.allow_gain)

    def plane_wave(self) -> PlaneWave:
        """The incident wave."""
        return self.wave.plane_wave()

    def scatterer(self, progress: Progress | None = None) -> Scatterer:
        """Assemble and factorise. Scenarios of equal `factorization_key` can share the result."""
        return Scatterer(
            self.shape(),
            self.relative_material(),
            self.wavenumber,
            degree=self.accuracy.degree,
            tol=self.accuracy.tol,
            max_degree=self.accuracy.max_degree,
            progress=progress,
        )

    @property
    def factorization_key(self) -> tuple:
        """Hashable, and equal for scenarios that have the same `scatterer()`."""
        index = self.index / self.units.medium_index
        return self.obstacle.geometry, index, self.material.mu, self.wavenumber, self.accuracy

    def sweep_values(self) -> FloatArray:
        """The swept variable's values. An end that is not given lies near the present value."""
        low, high = self._natural_range()
        start, stop = self.sweep.start or low, self.sweep.stop or high
        for key, value in (("sweep.start", start), ("sweep.stop", stop)):
            with blaming(key):
                self.at(value)
        return (np.geomspace if self.sweep.spacing == "log" else np.linspace)(start, stop, self.sweep.points)

    def at(self, value: float) -> Self:
        """The scenario with the swept variable set to `value`."""
        if self.sweep.variable == "index":
            return self.changed({"material.index": complex(value, self.index.imag)})
        return self.changed({_SWEPT_KEYS[self.sweep.variable]: float(value)})

    def _natural_range(self) -> tuple[float, float]:
        """Mostly smaller problems than the present one, which keeps a first sweep quick."""
        if self.sweep.variable == "size":
            return 0.1 * self.obstacle.size, 1.5 * self.obstacle.size
        if self.sweep.variable == "index":
            return self.units.medium_index, max(1.25 * self.index.real, 2 * self.units.medium_index)
        short, long = 0.7, 2.0
        if self.dispersion is not None:
            now_um = self.wavelength * METRES[self.units.length] * 1e6
            low, high = self.dispersion.range_um
            short, long = max(short, low / now_um), min(long, high / now_um)
        if self.sweep.variable == "wavelength":
            return short * self.wavelength, long * self.wavelength
        now = self.wavenumber if self.sweep.variable == "wavenumber" else self.frequency_hz
        if now is None:
            raise ScenarioError("sweep.variable", "a frequency needs physical units; set units.length")
        return now / long, now / short
