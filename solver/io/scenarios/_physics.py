"""The parts of a scenario that every solve needs: units, material and accuracy."""

import cmath
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, ValidatorFunctionWrapHandler, field_validator, model_validator

from solver.forward import MAX_DEGREE, Material
from solver.io._settings import ScenarioError, Settings, blaming, nearest, quote
from solver.io.materials._dispersion import Dispersion
from solver.io.materials._named_materials import MATERIALS
from solver.io.scenarios._values import Complex, parse_complex

METRES = {"nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}
"""The length of each unit in metres."""
SPEED_OF_LIGHT = 299_792_458.0


def limit_visitor_degree(key: str, degree: int, info: ValidationInfo) -> None:
    """Tell a visitor early what they may not ask for. The solver guards memory itself, where it is taken."""
    if degree > (limit := (info.context or {}).get("degree_limit") or degree):
        raise ScenarioError(
            key,
            f"{degree} is above the limit of {limit}, which only the command line and the library can raise",
        )


class UnitSettings(Settings):
    """The unit of every length, and what surrounds the obstacle."""

    length: Literal["none", "nm", "um", "mm", "cm", "m", "in"] = Field(
        default="none", description="The unit of sizes, positions and wavelengths"
    )
    medium_index: float = Field(
        default=1.0, ge=0.01, le=100, description="The index of the surrounding medium"
    )

    @field_validator("length", mode="wrap")
    @classmethod
    def _accept_mu(cls, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        return "um" if value in ("µm", "μm") else validate(value)

    @field_validator("medium_index", mode="before")
    @classmethod
    def _lossless(cls, value: object) -> object:
        if not isinstance(value, str | complex | list | tuple):
            return value
        if (index := parse_complex(value)).imag:
            raise ValueError("a lossy surrounding medium is not supported; its index must be a real number")
        return index.real

    def written(self, length: float) -> str:
        """A length as a message shows it."""
        return f"{float(f'{length:.3g}'):g}{self.suffix}"

    @property
    def suffix(self) -> str:
        """What follows a length in a message."""
        return {"none": "", "um": " µm"}.get(self.length, f" {self.length}")


class MaterialSettings(Settings):
    """What the obstacle is made of. Its index is divided by the medium's."""

    alternatives = ("index", "permittivity", "name", "dispersion", "conductor")
    default_alternative = {"index": 1.6}  # noqa: RUF012
    shorthands = ("file", "file_unit")

    index: Complex | None = Field(
        default=None, description="Refractive index; a positive imaginary part is loss"
    )
    permittivity: Complex | None = Field(default=None, description="Relative permittivity")
    name: str | None = Field(default=None, description="A built-in material")
    dispersion: Dispersion | None = Field(
        default=None, description="The index against the vacuum wavelength in µm"
    )
    conductor: bool | None = Field(default=None, description="A perfect conductor")
    mu: Complex = Field(default=1 + 0j, description="Permeability, relative to the medium's")
    allow_gain: bool = Field(default=False, description="Accept a negative imaginary part, which amplifies")

    @field_validator("name")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        word = name and name.strip().lower()
        if word is not None and word not in MATERIALS:
            raise ValueError(f"{quote(name)} is not a built-in material. {nearest(word, MATERIALS)}")
        return word

    @classmethod
    def _expanded(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        return {**data, "conductor": None} if data.get("conductor") is False else data

    def dispersion_in(self, units: UnitSettings) -> Dispersion | None:
        """How the index follows the wavelength, if it does."""
        return MATERIALS[self.name].dispersion if self.name and units.length != "none" else self.dispersion

    def index_at(self, wavelength: float, units: UnitSettings) -> complex:
        """Its own refractive index, however it was given. A conductor has none, and gives the medium's."""
        if (dispersion := self.dispersion_in(units)) is not None:
            return dispersion.index(wavelength * METRES[units.length] * 1e6)
        if self.name:
            return MATERIALS[self.name].dispersion.index(MATERIALS[self.name].reference_um)
        if self.permittivity is not None:
            # Adding zero turns −0.0 into 0.0, so that a negative permittivity gives a decaying wave.
            return cmath.sqrt(self.permittivity + 0j) * cmath.sqrt(self.mu + 0j)
        return complex(self.index or units.medium_index)

    def relative(self, index: complex, units: UnitSettings) -> Material:
        """The material of this index as the solver takes it: relative to the surrounding medium."""
        if self.conductor:
            return Material.conductor()
        for key, value in {"mu": self.mu, self.chosen: self.permittivity or index}.items():
            if value.imag < 0 and not self.allow_gain:
                raise ScenarioError(
                    key,
                    f"{value.real:g} − {-value.imag:g}i has a negative imaginary part, which is gain in "
                    f"our sign convention, exp(−iωt). For loss write {value.real:g} + {-value.imag:g}i; "
                    "for gain, set allow_gain.",
                )
        with blaming(self.chosen):
            return Material(index / units.medium_index, self.mu, self.allow_gain)


class AccuracySettings(Settings):
    """How finely to solve."""

    alternatives = ("tol", "degree")
    default_alternative = {"tol": 1e-4}  # noqa: RUF012

    tol: float | None = Field(
        default=None, ge=1e-14, le=0.5, description="The relative error of the far field"
    )
    degree: int | None = Field(default=None, ge=1, description="A fixed degree of the spherical harmonics")
    max_degree: int = Field(
        default=MAX_DEGREE,
        ge=1,
        le=200,
        description="The highest degree; at its default, symmetry may go higher in the same memory",
    )
    symmetry: bool = Field(default=True, description="Look for an axis or mirror planes, which save time")

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        limit_visitor_degree("max_degree", self.max_degree, info)
        return self

    @property
    def limits(self) -> dict[str, Any]:
        """The solver's arguments `max_degree` and `symmetry`. By default it is limited by memory alone."""
        return {
            "max_degree": None if self.max_degree == MAX_DEGREE else self.max_degree,
            "symmetry": self.symmetry,
        }
